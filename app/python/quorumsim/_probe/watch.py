"""The measurement. Writes count up a version; polls time its arrival on each replica; other reads test for staleness.

Every instant is on the probe's own clock, in seconds, and a read is timed by when it was sent.
"""

import asyncio
import bisect
import math
import random
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from enum import Enum, auto
from time import monotonic
from typing import Any

from quorumsim._probe.address import Address
from quorumsim._probe.identities import check_primary, check_replica
from quorumsim._probe.links import Link, Links
from quorumsim._probe.stores import CommitRule
from quorumsim._program import InputError, RunError

# A read is not made if all of a replica's reading connections are busy.
READERS_PER_REPLICA = 3
# A replica that is far behind is polled less often, at this share of its lag.
POLL_SHARE_OF_LAG = 0.01
# After an early stop, polls and reads go on for this long, so that a replica that keeps up has no censored write.
WIND_DOWN_SECONDS = 1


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
    #: This is infinite if the connection was lost before a poll saw the write.
    seen: float


class Outcome(Enum):
    FRESH = auto()
    STALE = auto()
    #: The probe could not start the read on time, and so did not make it.
    LATE = auto()
    #: The read was not made, because one of its replicas had not answered earlier reads.
    BLOCKED = auto()
    #: The read is not yet due, or has had no answer.
    PENDING = auto()


@dataclass(slots=True)
class Read:
    t_ms: float
    replicas: list[int]
    outcome: Outcome = Outcome.PENDING
    late: float = 0


@dataclass(slots=True)
class Write:
    version: int
    start: float
    #: Each replica has an entry, which is None until that replica shows the write.
    sightings: list[Sighting | None]
    reads: list[Read]
    commit: float | None = None
    #: Where the store tells, this is its place in the log, and when each replica had flushed the log past that.
    log_position: int | None = None
    flushes: list[Sighting | None] | None = None


async def sleep_until(instant: float) -> None:
    if (wait := instant - monotonic()) > 0:
        await asyncio.sleep(wait)


class Replica:
    def __init__(self, poller: Link, readers: list[Link]) -> None:
        self.poller = poller
        self.idle_readers = readers
        self.awaited: deque[Write] = deque()
        self.has_work = asyncio.Event()
        #: Each entry is a position that the replica's flushed log has reached, and when.
        self.flushes: list[tuple[int, Sighting]] = []

    def flush_of(self, write: Write) -> Sighting | None:
        index = bisect.bisect_right(self.flushes, write.log_position or 0, key=lambda flush: flush[0])
        if index == len(self.flushes):
            return None
        sighting = self.flushes[index][1]
        return Sighting(max(sighting.missed, write.start), max(sighting.seen, write.start))

    async def poll(self, index: int, interval: float) -> None:
        missed = 0.0
        while await self.has_work.wait():
            sent = monotonic()
            try:
                version = await self.poller.read()
            except RunError:
                for write in self.awaited:
                    write.sightings[index] = Sighting(max(missed, write.start), math.inf)
                raise
            while self.awaited and self.awaited[0].version <= version:
                write = self.awaited.popleft()
                write.sightings[index] = Sighting(max(missed, write.start), max(sent, write.start))
            flushed = self.poller.connection.log_position
            if flushed is not None and (not self.flushes or flushed > self.flushes[-1][0]):
                self.flushes.append((flushed, Sighting(missed, sent)))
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
    """Runs the measurement. However and whenever it ends, `writes` holds all that has been measured."""

    def __init__(self, plan: Plan, links: Links, say: Callable[[str, str], None]) -> None:
        self.plan = plan
        self.links = links
        self.say = say
        self.rule = CommitRule(0, "")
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

    async def measure(self) -> BaseException | None:
        """Runs until the end or an early stop, and cancels what is left. Returns the cause of an early stop."""
        self.spawn(self.run())
        cause = await self.ended
        if cause and self.writes:
            await asyncio.sleep(WIND_DOWN_SECONDS + 2 * self.plan.poll_ms / 1000)
        for task in self.tasks:
            task.cancel()
        await asyncio.sleep(0)
        for write in self.writes:
            if write.log_position is not None:
                write.flushes = [replica.flush_of(write) for replica in self.replicas]
        return cause

    async def run(self) -> None:
        self.spawn(self.links.watch_for_silence())
        primary = await self.connect()
        await self.create(primary)
        for index, replica in enumerate(self.replicas):
            self.spawn(replica.poll(index, self.plan.poll_ms / 1000))

        indices = range(len(self.replicas))
        for version in range(1, self.plan.writes + 1):
            reads = [Read(t_ms, random.sample(indices, self.plan.r)) for t_ms in self.plan.times_ms]
            write = Write(version, monotonic(), [None] * len(indices), reads)
            committed = asyncio.Event()
            self.spawn(self.write_and_read(primary, write, committed))
            await committed.wait()
            # Uneven gaps keep the writes out of step with any timer in the store.
            await sleep_until(write.start + random.uniform(1, 1.2) / self.plan.rate)

        give_up = monotonic() + self.plan.timeout_seconds
        while any(replica.awaited for replica in self.replicas) and monotonic() < give_up:
            await asyncio.sleep(0.01)
        while any(read.outcome is Outcome.PENDING for write in reversed(self.writes) for read in write.reads):
            await asyncio.sleep(0.05)
        self.end(None)

    async def connect(self) -> Link:
        """Opens every connection and checks every server. It changes nothing in the store."""
        store = self.links.store
        primary = await self.links.open(self.plan.primary)
        identity = await primary.identify()
        check_primary(primary.address, identity)
        servers = [(primary.address, identity)]
        for address in self.plan.replicas:
            links = [await self.links.open(address) for _ in range(1 + READERS_PER_REPLICA)]
            answers = [await link.identify() for link in links]
            check_replica(address, answers, servers)
            servers.append((address, answers[0]))
            self.replicas.append(Replica(links[0], links[1:]))

        self.rule = await primary.do("to show its settings", store.prepare(primary.connection, self.plan.w))
        if self.rule.w > len(self.replicas):
            raise InputError(f"a write waits for {self.rule.w} replicas, so give at least that many with --replica")
        for link in (primary, *(replica.poller for replica in self.replicas)):
            await link.do("to show what depends on it", store.check_safety(link.connection))
        for warning in dict.fromkeys(store.warnings):
            self.say("warning", warning)
        return primary

    async def create(self, primary: Link) -> None:
        """Creates the key or table, and waits until every connection to a replica sees it."""
        store = self.links.store
        self.say("note", f"writing to {store.what}; if the probe is killed, {store.remedy}")
        await self.links.create(primary)
        give_up = monotonic() + self.plan.timeout_seconds
        for link in [link for replica in self.replicas for link in (replica.poller, *replica.idle_readers)]:
            while await link.read_if_there() is None:
                if monotonic() > give_up:
                    raise InputError(
                        f"{link.address} did not get {store.what} within --timeout, {self.plan.timeout_seconds:g} s; "
                        "either it is further behind than that, or it does not follow this primary"
                    )
                await asyncio.sleep(0.02)

    async def write_and_read(self, primary: Link, write: Write, committed: asyncio.Event) -> None:
        # After an early stop no write begins, and `run` waits for this one until it is cancelled.
        if self.ended.done():
            return
        self.writes.append(write)
        for replica in self.replicas:
            replica.awaited.append(write)
            replica.has_work.set()
        write.start = monotonic()
        await primary.do("to commit a write", primary.store.write(primary.connection, write.version))
        write.commit = commit = monotonic()
        write.log_position = primary.connection.log_position
        committed.set()
        # The first read stays in this task, so that nothing comes between a commit and a read at t = 0.
        first, *later = write.reads
        for read in later:
            self.spawn(self.read(read, write.version, commit))
        await self.read(first, write.version, commit)

    async def read(self, read: Read, version: int, commit: float) -> None:
        due = commit + read.t_ms / 1000
        await sleep_until(due)
        read.late = monotonic() - due
        asked = [self.replicas[index] for index in read.replicas]
        if not all(replica.idle_readers for replica in asked):
            read.outcome = Outcome.BLOCKED
        elif read.late * 1000 > max(self.plan.poll_ms, read.t_ms / 10):
            # A late read would see newer data than it should.
            read.outcome = Outcome.LATE
        else:
            replies = [replica.read(replica.idle_readers.pop()) for replica in asked]
            newest = await replies[0] if len(replies) == 1 else max(await asyncio.gather(*replies))
            read.outcome = Outcome.STALE if newest < version else Outcome.FRESH
