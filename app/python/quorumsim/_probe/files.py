"""What was measured, as the files that quorumsim reads, and how far to trust them."""

import json
import math
import random
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from quorumsim._probe.arrivals import Arrivals, Gap
from quorumsim._probe.watch import Plan, Write

NAMES = ("recording.csv", "measured.csv", "scenario.json")
# Of the reads at one time.
MOST_SKIPPED = 0.1


def percentile_ms(seconds: list[float], share: float) -> float:
    return sorted(seconds)[int(share * (len(seconds) - 1))] * 1000


def is_explained(write: Write, commit: float, w: int) -> bool:
    """Whether w of the replicas that were polled could have had the write when it committed."""
    return sum(1 for sighting in write.sightings if sighting and sighting.missed <= commit) >= w


def gaps_of(write: Write, commit: float, w: int) -> list[Gap | None]:
    gaps = [(one.missed - commit, one.seen - commit) if one else None for one in write.sightings]
    # The first w had it by the commit, even if the next poll came later.
    possible = [(sum(gap), i, gap) for i, gap in enumerate(gaps) if gap and gap[0] <= 0]
    for _, i, (missed, seen) in sorted(possible)[:w]:
        gaps[i] = (missed, min(seen, 0))
    return gaps


def row_of(arrivals: list[float], latency: float, w: int) -> list[float]:
    """From times after the commit: the write legs and, unless w is 0, the ack that makes the model commit then too."""
    if w == 0:
        return [max(arrival, 0) for arrival in arrivals]
    return [*(max(latency + arrival, 0) for arrival in arrivals), abs(sorted(arrivals)[w - 1])]


@dataclass
class Findings:
    plan: Plan
    w: int
    #: Committed, and in order. A replica that has no sighting of one never showed it.
    writes: list[Write]

    def __post_init__(self) -> None:
        self.commits = [(write, write.commit) for write in self.writes if write.commit is not None]
        self.unexplained = sum(not is_explained(write, commit, self.w) for write, commit in self.commits)
        self.modelled_w = 0 if self.unexplained else self.w
        self.reads = [read for write in self.writes for read in write.reads]

    def recording(self) -> str:
        columns = [f"write_{i}_ms" for i in range(len(self.plan.replicas))] + ["ack_ms"] * (self.modelled_w > 0)
        lines = [",".join(columns)]
        gaps = [gaps_of(write, commit, self.modelled_w) for write, commit in self.commits]
        spreads = [Arrivals([gap for gap in column if gap] or [(0, 0)]) for column in zip(*gaps, strict=True)]
        shares = random.Random(0)
        for (write, commit), own in zip(self.commits, gaps, strict=True):
            # One draw for the row, since one for each replica would make them less alike than they are.
            share = shares.random()
            arrivals = [one.within(gap, share) if gap else math.inf for one, gap in zip(spreads, own, strict=True)]
            row = row_of(arrivals, commit - write.start, self.modelled_w)
            lines.append(",".join("lost" if cell == math.inf else f"{cell * 1000:.3f}" for cell in row))
        return "\n".join(lines) + "\n"

    def measured(self) -> str:
        return "t_ms,stale\n" + "".join(f"{r.t_ms:.15g},{r.stale:d}\n" for r in self.reads if r.stale is not None)

    def scenario(self) -> str:
        scenario = {
            "name": f"{self.plan.primary.store}, recorded by quorumsim-probe",
            "description": f"{len(self.writes):,} writes. {self.resolution()}",
            "quorum": {"n": len(self.plan.replicas), "w": self.modelled_w, "r": self.plan.r},
            "recording": {"file": NAMES[0]},
            "read_fanout": "quorum",
            "times": self.plan.times_ms,
            "targets": [0.9, 0.99],
        }
        return json.dumps(scenario, indent=2) + "\n"

    def resolution(self) -> str:
        gaps = [one.seen - one.missed for write in self.writes for one in write.sightings if one] or [math.nan]
        late = [read.late for read in self.reads if read.stale is not None] or [math.nan]
        return (
            f"Time resolution: an arrival is known to {percentile_ms(gaps, 0.5):.2f} ms "
            f"(99% to {percentile_ms(gaps, 0.99):.2f} ms), and a read started {percentile_ms(late, 0.5):.2f} ms late "
            f"(99% within {percentile_ms(late, 0.99):.2f} ms)."
        )

    def doubts(self) -> list[str]:
        doubts = []
        if self.unexplained:
            doubts.append(
                f"{self.unexplained:,} of the writes committed before {self.w} of these replicas showed them, so "
                "another must have answered; the recording counts from the commit, and its scenario has w = 0"
            )
        for i, address in enumerate(self.plan.replicas):
            if lost := sum(write.sightings[i] is None for write in self.writes):
                doubts.append(f"{address} never showed the last {lost:,} of the writes, which are recorded as lost")
        tried = Counter(read.t_ms for read in self.reads)
        skipped = Counter(read.t_ms for read in self.reads if read.stale is None)
        if shares := [
            f"{n / tried[t]:.0%} at {t:g} ms" for t, n in sorted(skipped.items()) if n > MOST_SKIPPED * tried[t]
        ]:
            doubts.append(
                f"reads that could not start on time were not made ({', '.join(shares)}), so the rest may be a biased "
                "sample; lower --rate, or run the probe on an idle machine near the replicas"
            )
        return doubts

    def save(self, folder: Path) -> None:
        for name, text in zip(NAMES, (self.recording(), self.measured(), self.scenario()), strict=True):
            (folder / name).write_text(text)
