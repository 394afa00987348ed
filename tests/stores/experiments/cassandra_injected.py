"""Cassandra's own quorum reads and writes, with a delay added to every message."""

import asyncio

from experiments.cassandra_client import Table
from experiments.injected import cases, with_limit, without_pauses
from servers.cassandra import cassandra_cluster

# Long beside the few milliseconds that four JVMs on two cores add to a request.
WRITE_MS = 10_000
OTHER_MS = 1000
WRITES_PER_SECOND = 200
WARM_UP_SECONDS = 60


async def measure(table, all_cases, writes_per_second):
    seconds = sum(case.writes for case in all_cases) / writes_per_second
    await asyncio.gather(*(table.measure(case, seconds) for case in all_cases))


def warm_up(store, table):
    """Java is slow until it has compiled its code."""
    short = list(cases("Cassandra", "exponential", 200, 20, WARM_UP_SECONDS / 1000))
    store.delay(short[0].scenario["delays"])
    asyncio.run(measure(table, short, sum(case.writes for case in short) / WARM_UP_SECONDS))


def run(folder, share):
    rows = []
    with cassandra_cluster() as store, without_pauses():
        store.create_table("injected")
        table = Table(store.session, "injected")
        warm_up(store, table)
        for family in ("exponential", "pareto"):
            quorums = list(cases("Cassandra", family, WRITE_MS, OTHER_MS, share, read_fanout="quorum"))
            store.delay(with_limit(quorums[0].scenario["delays"]))
            asyncio.run(measure(table, quorums, WRITES_PER_SECOND))
            rows += [case.row(folder, digest_reads=True) for case in quorums]
    return rows
