"""Where, between two polls, a write arrived.

The middle would be too late where arrivals thin out, as they do just after a commit. So the distribution of arrivals is
first estimated from all the gaps (Turnbull's estimator), and each arrival is then drawn from it, within its own gap.
"""

import bisect
import itertools
import math
from collections.abc import Sequence

#: Seconds from the commit to the poll that missed a write, and to the one that saw it.
Gap = tuple[float, float]

# Bins are narrowest around the commit, and far from it each is a quarter wider than the last.
FINEST_SECONDS = 2e-4
BINS_PER_E_FOLD = 4
MAX_GAPS = 5000
ROUNDS = 60


def place_of(seconds: float) -> float:
    return math.asinh(seconds / FINEST_SECONDS) * BINS_PER_E_FOLD


def seconds_at(place: float) -> float:
    return math.sinh(place / BINS_PER_E_FOLD) * FINEST_SECONDS


class Arrivals:
    def __init__(self, gaps: Sequence[Gap]) -> None:
        first = math.floor(place_of(min(missed for missed, _ in gaps))) - 1
        last = math.ceil(place_of(max(seen for _, seen in gaps))) + 1
        self.edges = [seconds_at(place) for place in range(first, last + 1)]
        self.set_masses([high - low for low, high in itertools.pairwise(self.edges)])
        sample = gaps[:: 1 + len(gaps) // MAX_GAPS]
        located = [(self.locate(missed), self.locate(seen)) for missed, seen in sample if missed < seen]
        for _ in range(ROUNDS if located else 0):
            self.share_out(located)

    def set_masses(self, masses: list[float]) -> None:
        # A trace of mass everywhere leaves every gap something to draw from.
        total = sum(masses)
        self.masses = [mass / total + 1e-9 for mass in masses]
        self.below = [0.0, *itertools.accumulate(self.masses)]

    def locate(self, seconds: float) -> tuple[int, float]:
        """Returns the bin of a time, and how far through that bin it is."""
        i = bisect.bisect_right(self.edges, seconds) - 1
        return i, (seconds - self.edges[i]) / (self.edges[i + 1] - self.edges[i])

    def mass_below(self, i: int, part: float) -> float:
        return self.below[i] + part * self.masses[i]

    def share_out(self, located: list[tuple[tuple[int, float], tuple[int, float]]]) -> None:
        """Each gap divides one write among the bins that it covers, in proportion to their masses so far."""
        steps, ends = [0.0] * (len(self.masses) + 1), [0.0] * len(self.masses)
        for (i, low), (j, high) in located:
            weight = 1 / max(self.mass_below(j, high) - self.mass_below(i, low), 1e-15)
            steps[i] += weight
            steps[j] -= weight
            ends[i] -= weight * low
            ends[j] += weight * high
        covered = zip(self.masses, itertools.accumulate(steps), ends, strict=False)
        self.set_masses([mass * max(whole + end, 0) for mass, whole, end in covered])

    def within(self, gap: Gap, share: float) -> float:
        """Returns the time that has this share of the gap's arrivals before it."""
        low, high = (self.mass_below(*self.locate(end)) for end in gap)
        mass = low + share * (high - low)
        i = min(bisect.bisect_right(self.below, mass), len(self.masses)) - 1
        seconds = self.edges[i] + (mass - self.below[i]) / self.masses[i] * (self.edges[i + 1] - self.edges[i])
        return min(max(seconds, gap[0]), gap[1])
