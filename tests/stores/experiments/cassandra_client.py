"""Writes and reads through Cassandra's coordinator, on many keys at once."""

import asyncio
import random
import time
from collections import defaultdict

from cassandra import ConsistencyLevel

LEVELS = {1: ConsistencyLevel.ONE, 2: ConsistencyLevel.QUORUM, 3: ConsistencyLevel.ALL}
# A read starts at the nearest tick, so it is as often early as late.
TICKS_BETWEEN_READS = 60


def new_key():
    return random.getrandbits(63)


async def sleep_until(instant):
    if (wait := instant - time.monotonic()) > 0:
        await asyncio.sleep(wait)


async def at_a_steady_rate(count, per_second, trial):
    """Starts each trial on time, however long the others take."""
    start = time.monotonic()
    async with asyncio.TaskGroup() as trials:
        for i in range(count):
            await sleep_until(start + i / per_second)
            trials.create_task(trial())


class Table:
    def __init__(self, session, name):
        self.session = session
        self.insert = session.prepare(f"INSERT INTO test.{name} (key, version) VALUES (?, ?) USING TIMESTAMP ?")
        self.select = session.prepare(f"SELECT version FROM test.{name} WHERE key = ?")
        self.select_many = session.prepare(f"SELECT key FROM test.{name} WHERE key IN ?")
        # A paged query would read its keys one after another.
        self.select_many.fetch_size = None

    async def execute(self, statement, values, replies):
        """The rows, and when they arrived."""
        bound = statement.bind(values)
        bound.fetch_size = statement.fetch_size
        bound.consistency_level = LEVELS[replies]
        loop = asyncio.get_running_loop()
        answer = loop.create_future()
        self.session.execute_async(bound, timeout=None).add_callbacks(
            lambda rows: loop.call_soon_threadsafe(answer.set_result, (rows, time.monotonic())),
            lambda error: loop.call_soon_threadsafe(answer.set_exception, error),
        )
        return await answer

    async def write(self, key, w, version=1, clock_offset_ms=0):
        """Returns when it committed, and its latency in ms."""
        start = time.monotonic()
        stamp_us = time.time_ns() // 1000 + clock_offset_ms * 1000
        _, end = await self.execute(self.insert, (key, version, stamp_us), w)
        return end, (end - start) * 1000

    async def read(self, key, r):
        """Returns the version, which is 0 for no row, and the latency in ms."""
        start = time.monotonic()
        rows, end = await self.execute(self.select, (key,), r)
        return rows[0][0] if rows else 0, (end - start) * 1000

    async def read_together(self, instant, reads, r):
        await sleep_until(instant)
        rows, _ = await self.execute(self.select_many, ([key for key, _ in reads],), r)
        found = {key for (key,) in rows}
        for key, stale in reads:
            stale.append(key not in found)
        reads.clear()

    async def measure(self, case, seconds):
        """Spreads the case's writes over that long, each to a new key, and fills in its staleness and latencies.

        Reads that are due at nearly the same time share a query, which is several times cheaper. Each key still has
        its own messages and delays. The read at t = 0 goes alone, and gives the latency.
        """
        tick_seconds = case.times_ms[1] / 1000 / TICKS_BETWEEN_READS
        due = defaultdict(list)

        async def trial():
            key = new_key()
            commit, latency = await self.write(key, case.w)
            case.latencies_ms["write"].append(latency)
            for t_ms, stale in zip(case.times_ms[1:], case.stale[1:], strict=True):
                tick = round((commit + t_ms / 1000) / tick_seconds)
                if tick not in due:
                    queries.create_task(self.read_together(tick * tick_seconds, due[tick], case.r))
                due[tick].append((key, stale))
            version, latency = await self.read(key, case.r)
            case.stale[0].append(version == 0)
            case.latencies_ms["read"].append(latency)

        async with asyncio.TaskGroup() as queries:
            await at_a_steady_rate(case.writes, case.writes / seconds, trial)
