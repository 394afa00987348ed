import random

import pytest

from quorumsim._probe.arrivals import Arrivals


@pytest.mark.parametrize("poll_seconds", [0.0002, 0.002])
def test_polls_far_apart_still_give_the_distribution_of_arrivals(poll_seconds):
    draws = random.Random(1)
    truths = [draws.expovariate(1 / 0.0005) - 0.001 for _ in range(4000)]
    gaps = []
    for truth in truths:
        missed = seen = -0.01
        while seen < truth:
            missed, seen = seen, seen + poll_seconds * draws.uniform(0.5, 1.5)
        gaps.append((missed, seen))
    arrivals = Arrivals(gaps)
    drawn = [arrivals.within(gap, draws.random()) for gap in gaps]
    assert all(missed <= one <= seen for one, (missed, seen) in zip(drawn, gaps, strict=True))
    # The middles of the wide gaps would be out by 0.1 at t = 0.
    for t in (0, 0.001):
        assert sum(one > t for one in drawn) / 4000 == pytest.approx(sum(one > t for one in truths) / 4000, abs=0.025)


def test_a_gap_of_no_length_is_its_own_answer():
    assert Arrivals([(0.5, 0.5)]).within((0.5, 0.5), 0.3) == 0.5
