"""Staleness with exponential writes and reads and instant replies: a closed form, and two Markov chains."""

from functools import cache
from itertools import combinations
from math import comb, exp, prod

import numpy as np
from scipy import linalg, stats

from .delays import quorum


def rates(scenario):
    """Returns the rates of the write and read delays, and the read delay's shift."""
    write, read = scenario["delays"]["write"], scenario["delays"]["read"]
    return write["rate"], read["rate"], read.get("shift", 0)


def closed_form(scenario, t):
    n, w, r = quorum(scenario)
    write_rate, read_rate, shift = rates(scenario)
    at_start = comb(n - w, r) / comb(n, r) * exp(-r * write_rate * (t + shift))
    if scenario.get("read_fanout") == "quorum":
        return at_start * (read_rate / (read_rate + write_rate)) ** r
    return at_start * prod((n - j) * read_rate / ((n - j) * read_rate + (r - j) * write_rate) for j in range(r))


def erasure_chain(scenario, t):
    """Returns the probability that the first R responses hold fewer than k new fragments."""
    n, w, r = quorum(scenario)
    write_rate, read_rate, shift = rates(scenario)
    k = scenario["erasure_coding"]["k"]

    @cache
    def fails(answered, found, stale):
        if found >= k or answered == r:
            return float(found < k)
        fresh = n - answered - stale
        total = fresh * read_rate * fails(answered + 1, found + 1, stale) if fresh else 0
        if stale:
            total += stale * read_rate * fails(answered + 1, found, stale - 1)
            total += stale * write_rate * fails(answered, found, stale - 1)
        return total / ((fresh + stale) * read_rate + stale * write_rate)

    still_stale = exp(-write_rate * (t + shift))
    return sum(stats.binom.pmf(stale, n - w, still_stale) * fails(0, 0, stale) for stale in range(n - w + 1))


def peers_of(graph, n):
    """Returns the set of each replica's peers."""
    named = {
        "complete": list(combinations(range(n), 2)),
        "ring": [(i, (i + 1) % n) for i in range(n)],
        "star": [(0, i) for i in range(1, n)],
    }
    edges = graph["edges"] if isinstance(graph, dict) else named[graph]
    return [{b if a == i else a for a, b in edges if i in (a, b)} for i in range(n)]


def after_first_of(moves):
    """Returns the expected outcome of a race between exponential moves, each given as (rate, outcome)."""
    return sum(rate * outcome for rate, outcome in moves) / sum(rate for rate, _ in moves)


def gossip_chain(scenario, t):
    """Solves a chain over the set of fresh replicas, with Poisson gossip that is instant, and with lost writes."""
    n, w, r = quorum(scenario)
    write_rate, read_rate, _ = rates(scenario)
    gossip = scenario.get("anti_entropy", {"mode": "push", "interval": {"rate": 0}, "peers": "complete"})
    peers = peers_of(gossip["peers"], n)
    push, pull = "push" in gossip["mode"], "pull" in gossip["mode"]
    loss = scenario.get("faults", {}).get("loss", {}).get("write", 0)
    everyone, nobody = frozenset(range(n)), frozenset()
    subsets = [frozenset(members) for size in range(n + 1) for members in combinations(everyone, size)]

    def gossip_rate(fresh, j):
        return gossip["interval"]["rate"] * sum(push / len(peers[i]) + pull / len(peers[j]) for i in peers[j] & fresh)

    def staleness_given(lost):
        def learning_rate(fresh, j):
            return gossip_rate(fresh, j) + write_rate * (j not in lost)

        @cache
        def during_read(fresh, answered):
            if len(answered) == r:
                return 1.0
            moves = [(read_rate, 0 if j in fresh else during_read(fresh, answered | {j})) for j in everyone - answered]
            moves += [(learning_rate(fresh, j), during_read(fresh | {j}, answered)) for j in everyone - fresh]
            return after_first_of(moves)

        generator = np.zeros((len(subsets), len(subsets)))
        for state, fresh in enumerate(subsets):
            for j in everyone - fresh:
                generator[state, subsets.index(fresh | {j})] += learning_rate(fresh, j)
                generator[state, state] -= learning_rate(fresh, j)
        from_commit = linalg.expm(generator * t) @ [during_read(fresh, nobody) for fresh in subsets]

        @cache
        def during_write(fresh, acked):
            if len(acked) == w:
                return from_commit[subsets.index(fresh)]
            moves = [(write_rate, during_write(fresh | {j}, acked | {j})) for j in everyone - acked - lost]
            moves += [(gossip_rate(fresh, j), during_write(fresh | {j}, acked)) for j in everyone - fresh]
            return after_first_of(moves)

        return during_write(nobody, nobody)

    # Staleness is conditional on a write that commits.
    odds = {lost: loss ** len(lost) * (1 - loss) ** (n - len(lost)) for lost in subsets if n - len(lost) >= w}
    return sum(chance * staleness_given(lost) for lost, chance in odds.items() if chance) / sum(odds.values())
