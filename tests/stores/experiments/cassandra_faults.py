"""Crashes, pauses, slow clocks and read repair on a real Cassandra, beside what "store": "cassandra" says of them."""

import asyncio
import random
import signal
import time

import numpy
from cassandra import Unavailable, WriteTimeout

import quorumsim
from experiments.cassandra_client import Table, at_a_steady_rate, new_key
from experiments.cassandra_workload import run_workload
from servers.cassandra import REPLICAS, cassandra_cluster
from servers.processes import wait_until

KEYS = 1000
VICTIM = REPLICAS[2]
RESTARTS_WITH_HINTS = 3
WORKLOAD_SECONDS = 50
# How the test cluster is set up differently from a usual one.
CLUSTER = {"store": "cassandra", "coordinator": "client", "speculative_retry": "none"}
LOOPBACK = dict.fromkeys(["write", "ack", "read", "response"], 0.5)


def predict(w, r, **keys):
    scenario = CLUSTER | {"quorum": {"n": 3, "w": w, "r": r}, "delays": LOOPBACK, "hinted_handoff": False} | keys
    return quorumsim.run(scenario, progress=False)["points"][0]


def outage(kind, at, duration):
    return {kind: [{"replicas": 2, "at": at, "duration": duration}]}


def row(name, predicted, measured, error):
    """The prediction's own error is a small part of the measurement's. With neither, the two must be equal."""
    cells = {"Case": name, "Predicted": f"{predicted:.1%}", "Measured": f"{measured:.1%} ± {1.96 * error:.1%}"}
    return cells | {"passed": abs(measured - predicted) <= 4 * error}


def row_of_keys(name, predicted, outcomes):
    return row(name, predicted, numpy.mean(outcomes), numpy.std(outcomes) / len(outcomes) ** 0.5)


def write_keys(table, w, expected=(), count=KEYS):
    """Writes new keys within a second. Each write must end in the `expected` error, if there is one."""
    keys = []

    async def write():
        keys.append(new_key())
        try:
            await table.write(keys[-1], w)
        except expected:
            return
        if expected:
            raise AssertionError(f"a write did not end in {expected}")

    asyncio.run(at_a_steady_rate(count, KEYS, write))
    return keys


def misses(table, keys):
    """Whether a read at ONE finds nothing, for each key."""
    waiting, outcomes = list(keys), []

    async def read():
        outcomes.append((await table.read(waiting.pop(), 1))[0] == 0)

    asyncio.run(at_a_steady_rate(len(keys), KEYS, read))
    return outcomes


class Crash:
    def __init__(self, store):
        self.store = store
        store.processes.stop(store.nodes[VICTIM])
        self.began = time.monotonic()

    def await_detection(self):
        wait_until(lambda: self.store.refuses_reads_at_all("faults"), "the crash to be detected")
        return time.monotonic() - self.began

    def end(self):
        """Returns when the coordinator took the replica to be up again."""
        self.store.launch(VICTIM)
        wait_until(lambda: self.store.is_everywhere("faults"), "the replica to return", 240)
        back = time.monotonic()
        self.store.await_answer(VICTIM)
        return back


def restart_without_hints(store, table, detections):
    crash = Crash(store)
    timed_out = write_keys(table, 3, WriteTimeout)
    detections.append(crash.await_detection())
    refused, committed = write_keys(table, 3, Unavailable), write_keys(table, 2)
    crash.end()
    time.sleep(15)

    def at_15_s_after(w, crashed_for):
        return predict(w, 1, faults=outage("crashes", -crashed_for, crashed_for + 30_000), times=["45 s"])["staleness"][
            0
        ]

    def seen(keys):
        return numpy.logical_not(misses(table, keys))

    return [
        row_of_keys(
            "A restart without hints: stale 15 s later", at_15_s_after(2, 30_000)["p"], misses(table, committed)
        ),
        row_of_keys("A write that timed out is read", at_15_s_after(3, 1000)["failed_write_seen"], seen(timed_out)),
        row_of_keys("A write that was refused is read", at_15_s_after(3, 30_000)["failed_write_seen"], seen(refused)),
    ]


def restarts_with_hints(store, table, detections):
    """Between the two times, the outcome rests on where one timer stood, and a few restarts cannot give a fraction."""
    store.nodetool("enablehandoff")
    outcomes = {8: [], 22: []}
    for _ in range(RESTARTS_WITH_HINTS):
        crash = Crash(store)
        detections.append(crash.await_detection())
        keys = write_keys(table, 2)
        time.sleep(random.uniform(0, 10))  # Or each restart would meet the timer at the same point.
        back = crash.end()
        for seconds, stale in outcomes.items():
            time.sleep(max(back + seconds - time.monotonic(), 0))
            stale += misses(table, keys)
    store.nodetool("disablehandoff")
    times = [f"{30 + seconds} s" for seconds in outcomes]
    predicted = predict(2, 1, faults=outage("crashes", "-30 s", "60 s"), hinted_handoff=True, times=times)
    return [
        row_of_keys(f"A restart with hints: stale {seconds} s later", at["p"], stale)
        for (seconds, stale), at in zip(outcomes.items(), predicted["staleness"], strict=True)
    ]


def pause(store, table, seconds):
    store.nodes[VICTIM].send_signal(signal.SIGSTOP)
    end = time.monotonic() + seconds
    try:
        keys = write_keys(table, 1, count=KEYS // 2)
        time.sleep(max(end - time.monotonic(), 0))
    finally:
        store.nodes[VICTIM].send_signal(signal.SIGCONT)
    time.sleep(10)
    predicted = predict(1, 1, faults=outage("pauses", 0, f"{seconds} s"), times=["15 s"])["staleness"][0]["p"]
    return row_of_keys(f"A pause of {seconds} s, without hints: stale 10 s later", predicted, misses(table, keys))


def workload(table, name, figures, w, r, **keys):
    keys["workload"] = {"write_rate": 0.001, "read_rate": 0.002, "duration": "100 h"}
    measured = asyncio.run(run_workload(table, keys | {"quorum": {"w": w, "r": r}}, WORKLOAD_SECONDS))
    predicted = predict(w, r, **keys)["workload"]
    shares = {figure: one["fraction"] if isinstance(one := predicted[figure], dict) else one for figure in figures}
    return [row(f"{name}: `{figure}`", shares[figure], *measured[figure]) for figure in figures]


def run(_folder, _share):
    with cassandra_cluster(write_request_timeout="2s", read_request_timeout="5s") as store:
        store.nodetool("disablehandoff")
        for name, repair in (("faults", "NONE"), ("repaired", "BLOCKING")):
            store.create_table(name, repair)
        table, repaired = Table(store.session, "faults"), Table(store.session, "repaired")

        clients = {"write": [{"clock_offset": offset} for offset in (0, 0, -1000)]}
        rows = workload(
            repaired, "One clock of three 1 s slow", ["lost_writes", "stale_fraction"], 2, 2, clients=clients
        )

        delays = {leg: {"type": "exponential", "mean": 700 if leg == "write" else 50} for leg in LOOPBACK}
        store.delay(delays)
        for selection, repair in (("nearest", "none"), ("uniform", "none"), ("uniform", "blocking")):
            store.shuffle_reads(selection == "uniform")
            keys = {"delays": delays, "read_repair": repair, "replica_selection": selection}
            name, figures = (
                f"{selection.capitalize()}, repair {repair}",
                ["monotonic_read_violations", "stale_fraction"],
            )
            rows += workload(table if repair == "none" else repaired, name, figures, 1, 2, **keys)
        store.shuffle_reads(False)
        store.delay({})

        rows += [pause(store, table, seconds) for seconds in (1.5, 5)]
        detections = []
        rows += restart_without_hints(store, table, detections) + restarts_with_hints(store, table, detections)
        print("Crashes were detected after:", ", ".join(f"{seconds:.1f} s" for seconds in detections))
    return rows
