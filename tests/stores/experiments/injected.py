"""What the experiments with injected delays share: the delays, the times, and the verdict."""

import contextlib
import gc
import math
import random
from dataclasses import dataclass, field

import numpy

import quorumsim
from experiments.verdict import judge

QUORUMS = [(1, 1), (1, 2), (2, 1)]
LEGS = ["write", "ack", "read", "response"]
# The RMSE that Bailis et al. (VLDB 2012) report against Cassandra, and half of it for chance.
GOAL = 0.0028
NOISE = GOAL / 2
# A run must end, so no injected delay is longer than this many of the write leg's scale. The model has no such limit.
LONGEST = 30


def delays(family, write_ms, other_ms):
    """Exponential delays with these means, or Pareto ones with no finite variance and about the same medians."""
    means = {leg: write_ms if leg == "write" else other_ms for leg in LEGS}
    if family == "exponential":
        return {leg: {"type": family, "mean": mean} for leg, mean in means.items()}
    return {leg: {"type": family, "scale": mean / 2, "shape": 1.5} for leg, mean in means.items()}


def with_limit(legs):
    if legs["write"]["type"] != "pareto":
        return legs
    return {leg: delay | {"longest": LONGEST * legs["write"]["scale"]} for leg, delay in legs.items()}


def draw_seconds(delay):
    if delay["type"] == "exponential":
        return random.expovariate(1000 / delay["mean"])
    return min(delay["scale"] * random.paretovariate(delay["shape"]), delay["longest"]) / 1000


@contextlib.contextmanager
def without_pauses():
    """A full collection of garbage would make reads late."""
    thresholds = gc.get_threshold()
    gc.set_threshold(20_000, 10**9, 10**9)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def predict(scenario):
    return quorumsim.run(scenario, engine="sampler", trials=10**7, progress=False)


@dataclass
class Case:
    """One quorum under one set of delays. All of it is fixed from the model before anything is measured."""

    name: str
    scenario: dict
    writes: int = 0
    stale: list = field(default_factory=list)
    latencies_ms: dict = field(default_factory=lambda: {"write": [], "read": []})

    def __post_init__(self):
        start = predict(self.scenario | {"times": [0]})["points"][0]["staleness"][0]["p"]
        end = predict(self.scenario | {"times": [0], "targets": [1 - start / 20]})["points"][0]["t_visibility"][0]["t"]
        self.scenario["times"] = self.times_ms = [round(end / 9) * i for i in range(10)]
        self.prediction = predict(self.scenario)
        variances = [entry["p"] * (1 - entry["p"]) for entry in self.prediction["points"][0]["staleness"]]
        self.writes = math.ceil(numpy.mean(variances) / NOISE**2)
        self.stale = [[] for _ in self.times_ms]
        self.w, self.r = self.scenario["quorum"]["w"], self.scenario["quorum"]["r"]

    def row(self, folder, **habits):
        """`habits` of the store bear on latency but not on staleness, and only SimGrid models them."""
        rows = [f"{t},{sum(reads)},{len(reads)}\n" for t, reads in zip(self.times_ms, self.stale, strict=True)]
        row, comparison = judge(self.name, self.prediction, "t_ms,stale,reads\n" + "".join(rows), folder)
        row["Writes"] = f"{len(self.stale[0]):,}"
        timed = quorumsim.run(self.scenario | {"times": [0], "habits": habits}, trials=10**6, progress=False)
        for side, measured in self.latencies_ms.items():
            if not measured:
                continue
            predicted = timed["points"][0]["latency"][side]
            row[f"{side.capitalize()} p50, p99: predicted"] = f"{predicted['p50']:.0f}, {predicted['p99']:.0f}"
            row[f"{side.capitalize()}: measured"] = "{:.0f}, {:.0f}".format(*numpy.percentile(measured, [50, 99]))
        return row | {"passed": comparison["rmse"] < GOAL}


def cases(store, family, write_ms, other_ms, share, **keys):
    """`share` scales the number of writes, for a quick look."""
    for w, r in QUORUMS:
        scenario = {"quorum": {"n": 3, "w": w, "r": r}, "delays": delays(family, write_ms, other_ms), **keys}
        case = Case(f"{store}, {family}, W={w} R={r}", scenario)
        case.writes = math.ceil(case.writes * share)
        yield case
