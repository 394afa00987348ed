"""Writes and reads through Cassandra's coordinator, on many keys at once."""

import asyncio
import random
import time

from cassandra import ConsistencyLevel

LEVELS = {1: ConsistencyLevel.ONE, 2: ConsistencyLevel.QUORUM, 3: ConsistencyLevel.ALL}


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
        self.insert = session.prepare(f"INSERT INTO test.{name} (key, version) VALUES (?, ?)")
        self.select = session.prepare(f"SELECT version FROM test.{name} WHERE key = ?")

    async def execute(self, statement, values, replies):
        """The rows, and when they arrived."""
        bound = statement.bind(values)
        bound.consistency_level = LEVELS[replies]
        loop = asyncio.get_running_loop()
        answer = loop.create_future()
        self.session.execute_async(bound, timeout=None).add_callbacks(
            lambda rows: loop.call_soon_threadsafe(answer.set_result, (rows, time.monotonic())),
            lambda error: loop.call_soon_threadsafe(answer.set_exception, error),
        )
        return await answer

    async def write(self, key, w, version=1):
        """Returns when it committed, and its latency in ms."""
        start = time.monotonic()
        _, end = await self.execute(self.insert, (key, version), w)
        return end, (end - start) * 1000

    async def read(self, key, r):
        """Returns the version, which is 0 for no row, and the latency in ms."""
        start = time.monotonic()
        rows, end = await self.execute(self.select, (key,), r)
        return rows[0][0] if rows else 0, (end - start) * 1000

    async def measure(self, writes, operations_per_second, w, r, times_ms):
        """Returns, for each time, whether each read was stale; and the latencies of writes and of reads."""
        stale = [[] for _ in times_ms]
        latencies_ms = {"write": [], "read": []}

        async def read_at(key, instant, outcomes):
            await sleep_until(instant)
            version, latency = await self.read(key, r)
            outcomes.append(version == 0)
            latencies_ms["read"].append(latency)

        async def trial():
            key = new_key()
            commit, latency = await self.write(key, w)
            latencies_ms["write"].append(latency)
            await asyncio.gather(*(read_at(key, commit + t / 1000, reads) for t, reads in zip(times_ms, stale, strict=True)))

        await at_a_steady_rate(writes, operations_per_second / (1 + len(times_ms)), trial)
        return stale, latencies_ms
