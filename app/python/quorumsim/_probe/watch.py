"""The measurement. Writes count up a version; polls time its arrival on each replica; other reads test for staleness.

Every instant is on the probe's own clock, in seconds, and a read is timed by when it was sent.
"""

import asyncio
import random
from collections import deque
from collections.abc import Coroutine
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from quorumsim._probe.address import Address
from quorumsim._probe.links import Link, Links
from quorumsim._program import InputError

# A read that finds them all busy is not made.
READERS_PER_REPLICA = 3
# A replica that is far behind is polled less often, at this share of its lag.
POLL_SHARE_OF_LAG = 0.01


@dataclass(frozen=True)
class Plan:
    primary: Address
    replicas: list[Address]
    w: int | None
    r: int
    writes: int
    rate: float
    times_ms: list[float]
    poll_ms: float
    timeout_seconds: float


@dataclass(frozen=True, slots=True)
class Sighting:
    """The write arrived between the last poll that missed it and the first that saw it."""

    missed: float
    seen: float


@dataclass(frozen=True, slots=True)
class Read:
    t_ms: float
    #: None if it could not start on time, and so was not made.
    stale: bool | None
    late: float


@dataclass(slots=True)
class Write:
    version: int
    start: float
    sightings: list[Sighting | None]
    commit: float | None = None
    reads: list[Read] = field(default_factory=list)


async def sleep_until(instant: float) -> None:
    if (wait := instant - monotonic()) > 0:
        await asyncio.sleep(wait)


class Replica:
    def __init__(self, poller: Link, readers: list[Link]) -> None:
        self.poller = poller
        self.idle_readers = readers
        self.awaited: deque[Write] = deque()
        self.has_work = asyncio.Event()

    async def poll(self, index: int, interval: float) -> None:
        missed = 0.0
        while await self.has_work.wait():
            sent = monotonic()
            version = await self.poller.read()
            while self.awaited and self.awaited[0].version <= version:
                write = self.awaited.popleft()
                write.sightings[index] = Sighting(max(missed, write.start), max(sent, write.start))
            missed = sent
            if not self.awaited:
                self.has_work.clear()
                continue
            # At uneven intervals, the errors of many writes cancel.
            gap = max(interval, (sent - self.awaited[0].start) * POLL_SHARE_OF_LAG) * random.uniform(0.5, 1.5)
            await sleep_until(sent + gap)

    async def read(self, reader: Link) -> int:
        version = await reader.read()
        self.idle_readers.append(reader)
        return version


class Watch:
    """`writes` holds all that has been measured, whenever and however `ended` is settled."""

    def __init__(self, plan: Plan, links: Links) -> None:
        self.plan = plan
        self.links = links
        self.w = 0
        self.replicas: list[Replica] = []
        self.writes: list[Write] = []
        self.tasks: set[asyncio.Task[None]] = set()
        self.ended: asyncio.Future[BaseException | None] = asyncio.get_running_loop().create_future()

    def end(self, cause: BaseException | None) -> None:
        if not self.ended.done():
            self.ended.set_result(cause)

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        def on_done(task: asyncio.Task[None]) -> None:
            self.tasks.discard(task)
            if not task.cancelled() and task.exception():
                self.end(task.exception())

        task = asyncio.ensure_future(work)
        self.tasks.add(task)
        task.add_done_callback(on_done)

    async def run(self) -> None:
        self.spawn(self.links.watch_for_silence())
        primary = await self.connect()
        for index, replica in enumerate(self.replicas):
            self.spawn(replica.poll(index, self.plan.poll_ms / 1000))

        for version in range(1, self.plan.writes + 1):
            write = Write(version, monotonic(), [None] * len(self.replicas))
            committed = asyncio.Event()
            self.spawn(self.write_and_read(primary, write, committed))
            await committed.wait()
            # Uneven gaps keep the writes out of step with any timer in the store.
            await sleep_until(write.start + random.uniform(1, 1.2) / self.plan.rate)

        give_up = monotonic() + self.plan.timeout_seconds
        while any(replica.awaited for replica in self.replicas) and monotonic() < give_up:
            await asyncio.sleep(0.01)
        while any(len(write.reads) < len(self.plan.times_ms) for write in reversed(self.writes)):
            await asyncio.sleep(0.05)
        self.end(None)

    async def connect(self) -> Link:
        primary = await self.links.open(self.plan.primary)
        self.w = await primary.do("to show its settings", primary.store.replies_awaited(self.plan.w))
        if self.w > len(self.plan.replicas):
            raise InputError(f"a write waits for {self.w} replicas, so give at least that many with --replica")
        for address in self.plan.replicas:
            poller, *readers = [await self.links.open(address) for _ in range(1 + READERS_PER_REPLICA)]
            self.replicas.append(Replica(poller, readers))

        await self.links.create(primary)
        give_up = monotonic() + self.plan.timeout_seconds
        for link in [link for replica in self.replicas for link in (replica.poller, *replica.idle_readers)]:
            while await link.do("to read", link.store.read()) is None:
                if monotonic() > give_up:
                    raise InputError(
                        f"{link.address} did not get {link.store.what} within --timeout, "
                        f"{self.plan.timeout_seconds:g} s; is it a replica of this primary, and the same database?"
                    )
                await asyncio.sleep(0.02)
        return primary

    async def write_and_read(self, primary: Link, write: Write, committed: asyncio.Event) -> None:
        self.writes.append(write)
        for replica in self.replicas:
            replica.awaited.append(write)
            replica.has_work.set()
        write.start = monotonic()
        await primary.do(f"to commit a write with W={self.w}", primary.store.write(write.version, self.w))
        write.commit = commit = monotonic()
        committed.set()
        # The first read stays in this task, so that nothing comes between a commit and a read at t = 0.
        first, *later = self.plan.times_ms
        for t_ms in later:
            self.spawn(self.read(write, commit, t_ms))
        await self.read(write, commit, first)

    async def read(self, write: Write, commit: float, t_ms: float) -> None:
        due = commit + t_ms / 1000
        await sleep_until(due)
        late = monotonic() - due
        asked = random.sample(self.replicas, self.plan.r)
        # A late read would see newer data than it should.
        if late * 1000 > max(self.plan.poll_ms, t_ms / 10) or not all(replica.idle_readers for replica in asked):
            write.reads.append(Read(t_ms, None, late))
            return
        reads = [replica.read(replica.idle_readers.pop()) for replica in asked]
        newest = await reads[0] if len(reads) == 1 else max(await asyncio.gather(*reads))
        write.reads.append(Read(t_ms, newest < write.version, late))
