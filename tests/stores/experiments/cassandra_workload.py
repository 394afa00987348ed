"""A scenario's `workload` on a real Cassandra: Poisson writes and reads, on each of many keys at once."""

import asyncio
import random
import time
from collections import defaultdict

import numpy
from cassandra import ReadTimeout, WriteTimeout

from experiments.cassandra_client import new_key

KEYS = 40
WARM_UP_SECONDS = 10


class Key:
    """One session's view of one key. Versions are numbered in the order that their writes begin."""

    def __init__(self, table, scenario):
        self.table = table
        self.quorum = scenario["quorum"]
        self.offsets_ms = [client["clock_offset"] for client in scenario.get("clients", {}).get("write", [])] or [0]
        self.key = new_key()
        self.begun = self.committed = self.seen = 0
        self.measured_from = time.monotonic() + WARM_UP_SECONDS
        self.outcomes = defaultdict(list)

    def note(self, figure, value):
        if time.monotonic() > self.measured_from:
            self.outcomes[figure].append(value)

    async def write(self):
        self.begun = version = self.begun + 1
        await self.table.write(self.key, self.quorum["w"], version, random.choice(self.offsets_ms))
        self.committed = max(self.committed, version)
        if len(self.offsets_ms) > 1:
            self.note("lost_writes", (await self.table.read(self.key, self.quorum["r"]))[0] < version)

    async def read(self):
        committed, seen = self.committed, self.seen
        version, _ = await self.table.read(self.key, self.quorum["r"])
        self.seen = max(self.seen, version)
        self.note("stale_fraction", version < committed)
        self.note("monotonic_read_violations", version < seen)


async def run_workload(table, scenario, seconds):
    """Returns each figure and its standard error, which comes from the spread between the keys."""
    keys = [Key(table, scenario) for _ in range(KEYS)]
    end = time.monotonic() + WARM_UP_SECONDS + seconds

    async def attempt(operation):
        try:
            await operation()
        except (ReadTimeout, WriteTimeout):
            return

    async def arrivals(operation, per_ms):
        while True:
            await asyncio.sleep(random.expovariate(per_ms * 1000))
            if time.monotonic() > end:
                return
            operations.create_task(attempt(operation))

    async with asyncio.TaskGroup() as operations:
        for key in keys:
            operations.create_task(arrivals(key.write, scenario["workload"]["write_rate"]))
            operations.create_task(arrivals(key.read, scenario["workload"]["read_rate"]))

    figures = {}
    for figure in keys[0].outcomes:
        hits, counts = numpy.array([(sum(key.outcomes[figure]), len(key.outcomes[figure])) for key in keys]).T
        p = hits.sum() / counts.sum()
        figures[figure] = p, (hits - p * counts).std(ddof=1) * KEYS**0.5 / counts.sum()
    return figures
