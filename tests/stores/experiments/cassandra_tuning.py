"""From Cassandra's traces at QUORUM, `tune` picks a quorum for a target, and the cluster is then run at it."""

import asyncio
import shutil
import time

import numpy

import quorumsim
from experiments.cassandra_client import Table, at_a_steady_rate, new_key, sleep_until
from experiments.injected import without_pauses
from servers.cassandra import cassandra_cluster

# Only the cluster is told of these. Loopback alone is quicker than the millisecond that a trace can show.
DELAYS = {
    "write": {"type": "pareto", "scale": 20, "shape": 1.5, "longest": 4000},
    **{leg: {"type": "exponential", "mean": 20} for leg in ("ack", "read", "response")},
}
TARGET = {"within": "100ms", "probability": 0.98}
WITHIN_SECONDS = 0.1
QUORUM = (2, 2)
TRACED_WRITES = 1200
# Tracing twice as many would overload four nodes on two cores, and they would drop events.
TRACED_PER_SECOND = 10
WRITES = 6000
WRITES_PER_SECOND = 150


def run_at(table, quorum, writes, per_second=WRITES_PER_SECOND):
    """Reads each write at the target's time. Returns whether each read was stale, and the latencies."""
    outcomes = []

    async def trial():
        key = new_key()
        commit, write_ms = await table.write(key, quorum[0])
        await sleep_until(commit + WITHIN_SECONDS)
        version, read_ms = await table.read(key, quorum[1])
        outcomes.append((version == 0, write_ms, read_ms))

    asyncio.run(at_a_steady_rate(writes, per_second, trial))
    return numpy.array(outcomes).T


def export_traces(store, table, writes, path):
    store.nodetool("settraceprobability", "1")
    run_at(table, QUORUM, 20 * TRACED_PER_SECOND, TRACED_PER_SECOND)  # Tracing has its own code to compile.
    time.sleep(DELAYS["write"]["longest"] / 1000)
    store.session.execute("TRUNCATE system_traces.events")
    run_at(table, QUORUM, writes, TRACED_PER_SECOND)
    store.nodetool("settraceprobability", "0")
    time.sleep(2 * DELAYS["write"]["longest"] / 1000)
    store.delay({})
    store.cqlsh(f"COPY system_traces.events TO '{store.processes.folder}/events.csv'")
    shutil.copy(store.processes.folder / "events.csv", path)
    store.delay(DELAYS)


def row_of(name, candidate, outcomes):
    stale, write_ms, read_ms = outcomes
    margin = 1.96 * stale.std() / len(stale) ** 0.5
    row = {
        "Case": f"{name}: W={candidate['w']} R={candidate['r']}",
        "Stale: predicted": "{p:.2%} ({data_low:.2%} to {data_high:.2%})".format(**candidate),
        "Measured": f"{stale.mean():.2%} ± {margin:.2%}",
    }
    for side, measured in (("write", write_ms), ("read", read_ms)):
        row[f"{side.capitalize()} p50, p99: predicted"] = "{p50:.0f}, {p99:.0f}".format(**candidate["latency"][side])
        row[f"{side.capitalize()}: measured"] = "{:.0f}, {:.0f}".format(*numpy.percentile(measured, [50, 99]))
    return row | {"passed": stale.mean() + margin <= 1 - TARGET["probability"]}


def run(folder, share):
    writes = round(WRITES * share)
    with cassandra_cluster() as store, without_pauses():
        store.create_table("tuned")
        table = Table(store.session, "tuned")
        store.delay(DELAYS)
        run_at(table, QUORUM, 20 * WRITES_PER_SECOND)  # Java is slow until it has compiled its code.
        export_traces(store, table, round(TRACED_WRITES * share), folder / "events.csv")

        recording = {"file": str(folder / "events.csv")}
        scenario = {"quorum": {"n": 3, "w": 2, "r": 2}, "recording": recording, "read_fanout": "quorum"}
        tuning = quorumsim.tune(scenario, **TARGET, minimize="sum.p50", progress=False)
        candidates = {"Chosen": tuning["best"], "QUORUM": tuning["majority"]}
        return [row_of(name, one, run_at(table, (one["w"], one["r"]), writes)) for name, one in candidates.items()]
