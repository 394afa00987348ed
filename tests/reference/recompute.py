"""Recomputes the values that oracle/ and peer/ made, and compares them with those in this folder.

usage: recompute.py PEER [PART OF A CASE'S NAME...]
"""

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from oracle import chains, integrals, sampling

HERE = Path(__file__).parent
# The peer runs this many times the trials that the tests give the product.
BATCHES = 10


class Value(NamedTuple):
    path: str
    stored: float
    recomputed: float
    tolerance: float

    def matches(self):
        return abs(self.recomputed - self.stored) <= self.tolerance


def rounded(path, stored, recomputed):
    """Compares with a value that is stored to four significant digits."""
    return Value(path, stored, recomputed, 10 ** (math.floor(math.log10(stored)) - 3))


def from_oracle(case):
    scenario, method = case["scenario"], case["method"]
    if method == "workload":
        yield Value("stale_fraction", case["stale_fraction"], sampling.workload_stale_fraction(scenario), case["error"])
        return
    if method == "quadrature":
        staleness = integrals.quadrature(scenario)
        curve = [staleness(t) for t in scenario["times"]]
        visibility = case["t_visibility"]
        yield rounded("t_visibility", visibility["t"], integrals.t_visibility(staleness, visibility["target"]))
        for operation, percentiles in case["latency"].items():
            for name, stored in percentiles.items():
                recomputed = integrals.latency_quantile(scenario, operation, float("0." + name.removeprefix("p")))
                yield rounded(f"latency.{operation}.{name}", stored, recomputed)
    elif method in ("monte_carlo", "delayed_gossip"):
        curve = getattr(sampling, method)(scenario)
    else:
        curve = [getattr(chains, method)(scenario, t) for t in scenario["times"]]
    for index, row in enumerate(zip(case["staleness"], curve, case["error"], strict=True)):
        yield Value(f"staleness.{index}", *row)


def from_peer(case, peer):
    scenario = case["scenario"]
    size = scenario["workload"]["duration"] if "workload" in scenario else case["trials"]
    command = [peer, "/dev/stdin", str(BATCHES), str(size)]
    output = subprocess.run(command, input=json.dumps(scenario), stdout=subprocess.PIPE, text=True, check=True).stdout
    found = json.loads(output)
    for expected in case["expect"]:
        yield Value(expected["path"], expected["value"], found[expected["path"]][0], expected["tolerance"])


def cases_in(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def main(peer, *wanted):
    work = [(case["name"], from_oracle(case)) for case in cases_in("cases.json")]
    work += [
        (case["name"], from_peer(case, peer)) for case in cases_in("production.json") if case["method"] != "by hand"
    ]
    chosen = [(name, values) for name, values in work if not wanted or any(part in name for part in wanted)]
    if not chosen:
        print(f"error: no case's name contains {' or '.join(wanted)}", file=sys.stderr)
        return 2
    outcomes = []
    for name, values in chosen:
        print(f"{name:<52}{'stored':>14}{'recomputed':>14}{'tolerance':>11}", flush=True)
        for value in values:
            outcomes.append(value.matches())
            numbers = f"{value.stored:>14.7g}{value.recomputed:>14.7g}{value.tolerance:>11.2g}"
            print(f"  {value.path:<50}{numbers}{'' if value.matches() else '  DIFFERS'}")
    print(f"{sum(outcomes)} of {len(outcomes)} values match, in {len(chosen)} cases.")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
