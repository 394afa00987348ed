"""What was measured, as the files that quorumsim reads, and how far to trust them."""

import json
import math
import random
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from quorumsim._probe.arrivals import Arrivals, Gap
from quorumsim._probe.stores import CommitRule
from quorumsim._probe.watch import Outcome, Plan, Read, Sighting, Write

NAMES = ("recording.csv", "measured.csv", "scenario.json")
# A warning is due if more than this share of the reads at one time were not made.
MAX_SKIPPED = 0.1
ANSWERED = (Outcome.FRESH, Outcome.STALE)


def percentile_ms(seconds: list[float], share: float) -> float:
    return sorted(seconds)[int(share * (len(seconds) - 1))] * 1000


def is_explained(sightings: list[Sighting | None], commit: float, w: int) -> bool:
    """Returns whether w of the replicas that were polled could have had the write when it committed."""
    return sum(1 for sighting in sightings if sighting and sighting.missed <= commit) >= w


def gaps_of(sightings: list[Sighting | None], commit: float, w: int) -> list[Gap | None]:
    """Returns when each replica got the write, counted from the commit. None means that the write is censored."""
    gaps = [(one.missed - commit, one.seen - commit) if one else None for one in sightings]
    # The first w had it by the commit, even if the next poll came later.
    possible = [(sum(gap), i, gap) for i, gap in enumerate(gaps) if gap and gap[0] <= 0]
    for _, i, (missed, seen) in sorted(possible)[:w]:
        gaps[i] = (missed, min(seen, 0))
    return [gap if gap and gap[1] < math.inf else None for gap in gaps]


def is_stale(read: Read, gaps: list[Gap | None]) -> bool | None:
    """Returns the read's entry in measured.csv, or None if it has none.

    Reads go unanswered when the run stops or a replica hangs, which is when replicas are behind. Leaving them out would
    make the store look fresher, so each counts as stale unless a poll had seen the write on one of its replicas.
    """
    if read.outcome in ANSWERED:
        return read.outcome is Outcome.STALE
    own = [gaps[index] for index in read.replicas]
    if read.outcome is Outcome.PENDING or (read.outcome is Outcome.BLOCKED and None in own):
        return not any(gap and gap[1] * 1000 <= read.t_ms for gap in own)
    return None


def row_of(arrivals: list[float], latency: float, w: int) -> list[float]:
    """Returns the write delays and, unless w is 0, the ack delay with which the model commits when the store did."""
    if w == 0:
        return [max(arrival, 0) for arrival in arrivals]
    return [*(max(latency + arrival, 0) for arrival in arrivals), abs(sorted(arrivals)[w - 1])]


def arrivals_in(rows: list[list[Gap | None]]) -> list[list[float]]:
    """Draws an instant from each gap. A censored write never arrives."""
    spreads = [Arrivals([gap for gap in column if gap] or [(0, 0)]) for column in zip(*rows, strict=True)]
    shares = random.Random(0)
    # There is one draw for a row, since one for each replica would make them less alike than they are.
    return [
        [one.within(gap, share) if gap else math.inf for one, gap in zip(spreads, row, strict=True)]
        for row, share in ((row, shares.random()) for row in rows)
    ]


@dataclass
class Findings:
    plan: Plan
    rule: CommitRule
    #: These are the writes that committed, in order.
    writes: list[Write]
    ended_early: bool = False

    def __post_init__(self) -> None:
        self.commits = [(write, write.commit) for write in self.writes if write.commit is not None]
        self.unexplained = sum(not is_explained(write.sightings, commit, self.rule.w) for write, commit in self.commits)
        self.w = 0 if self.unexplained else self.rule.w
        self.gaps = [gaps_of(write.sightings, commit, self.w) for write, commit in self.commits]
        # Where writes wait for a flush that the polls can account for, that is when they arrive, and `apply` follows.
        self.flush_gaps: list[list[Gap | None]] = []
        awaited = self.rule.flushed_by
        flushes = [(write.flushes or [], commit) for write, commit in self.commits]
        if awaited and all(is_explained(own, commit, awaited) for own, commit in flushes):
            self.w = awaited
            self.flush_gaps = [gaps_of(own, commit, awaited) for own, commit in flushes]
        # A time that the run never reached has not been measured at all.
        reached = {read.t_ms for write in self.writes for read in write.reads if read.outcome is not Outcome.PENDING}
        self.reads = [
            (read, is_stale(read, gaps))
            for write, gaps in zip(self.writes, self.gaps, strict=True)
            for read in write.reads
            if read.t_ms in reached
        ]

    def recording(self) -> str:
        replicas = range(len(self.plan.replicas))
        columns = [f"write_{i}_ms" for i in replicas] + ["ack_ms"] * (self.w > 0)
        lines = [",".join(columns + [f"apply_{i}_ms" for i in replicas if self.flush_gaps])]
        shown = arrivals_in(self.gaps)
        arrived = arrivals_in(self.flush_gaps) if self.flush_gaps else shown
        for (write, commit), arrivals, sightings in zip(self.commits, arrived, shown, strict=True):
            row = row_of(arrivals, commit - write.start, self.w)
            if self.flush_gaps:
                row += [max(seen - at, 0) if at < math.inf else 0 for at, seen in zip(arrivals, sightings, strict=True)]
            lines.append(",".join("lost" if cell == math.inf else f"{cell * 1000:.3f}" for cell in row))
        return "\n".join(lines) + "\n"

    def measured(self) -> str:
        rows = (f"{read.t_ms:.15g},{stale:d}\n" for read, stale in self.reads if stale is not None)
        return "t_ms,stale\n" + "".join(rows)

    def scenario(self) -> str:
        # The warnings stay with the data, for whoever runs the scenario later.
        warnings = "".join(f" Warning: {warning}." for warning in self.warnings(with_addresses=False))
        scenario = {
            "name": f"{self.plan.primary.store}, recorded by quorumsim-probe",
            "description": f"{len(self.writes):,} writes. {self.rule.description} {self.resolution()}{warnings}",
            "quorum": {"n": len(self.plan.replicas), "w": self.w, "r": self.plan.r},
            "recording": {"file": NAMES[0]},
            "read_fanout": "quorum",
            "times": self.plan.times_ms,
            "targets": [0.9, 0.99],
        }
        return json.dumps(scenario, indent=2) + "\n"

    def resolution(self) -> str:
        sightings = (one for write in self.writes for one in write.sightings if one and one.seen < math.inf)
        gaps = [one.seen - one.missed for one in sightings]
        late = [read.late for read, _ in self.reads if read.outcome in ANSWERED]
        if not gaps or not late:
            return "Too little was measured to give the time resolution."
        return (
            f"Time resolution: an arrival is known to {percentile_ms(gaps, 0.5):.2f} ms "
            f"(99% to {percentile_ms(gaps, 0.99):.2f} ms), and a read started {percentile_ms(late, 0.5):.2f} ms late "
            f"(99% within {percentile_ms(late, 0.99):.2f} ms)."
        )

    def warnings(self, with_addresses: bool = True) -> list[str]:
        warnings = []
        if self.unexplained:
            warnings.append(
                f"{self.unexplained:,} of the writes committed before {self.rule.w} of these replicas showed them, so "
                "another may have answered; the recording counts from the commit, and its scenario has w = 0"
            )
        if self.ended_early:
            censored = sum(None in gaps for gaps in self.gaps)
            fate = f"{censored:,} had not been seen on every replica, and are kept as" if censored else "none is"
            warnings.append(
                f"the run ended early, after {len(self.writes):,} of {self.plan.writes:,} writes; {fate} censored"
            )
        for i, address in enumerate(self.plan.replicas):
            if censored := sum(gaps[i] is None for gaps in self.gaps):
                warnings.append(
                    f"{address if with_addresses else address.role} never showed the last {censored:,} of the writes; "
                    "their delays are censored and recorded as lost, so staleness at later times is an upper bound"
                )
        if assumed := sum(bool(stale) and read.outcome not in ANSWERED for read, stale in self.reads):
            warnings.append(
                f"{assumed:,} reads were cut off or got no answer, and count as stale in {NAMES[1]} because their "
                "replicas had not shown the write"
            )
        tried = Counter(read.t_ms for read, _ in self.reads)
        skipped = Counter(read.t_ms for read, stale in self.reads if stale is None)
        if shares := [
            f"{n / tried[t]:.0%} at {t:g} ms" for t, n in sorted(skipped.items()) if n > MAX_SKIPPED * tried[t]
        ]:
            warnings.append(
                f"reads that could not start on time were not made ({', '.join(shares)}), so the rest may be a biased "
                "sample; lower --rate, or run the probe on an idle machine near the replicas"
            )
        return warnings

    def save(self, folder: Path) -> None:
        for name, text in zip(NAMES, (self.recording(), self.measured(), self.scenario()), strict=True):
            (folder / name).write_text(text)
