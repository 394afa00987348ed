"""Staleness and latency of identical replicas with any delays, by numerical integration."""

from math import comb

import numpy as np
from scipy import optimize, special

from .delays import components, message_delays, quorum, survival


def logit_rule(points):
    """Returns the upper-tail probabilities and weights of a trapezoid rule in sinh-logit space."""
    grid = np.linspace(-4.0, 4.0, points)
    logit = np.sinh(grid)
    weights = special.expit(logit) * special.expit(-logit) * np.cosh(grid)
    return special.expit(-logit), weights / weights.sum()


def nodes(delay, points):
    """Returns the nodes and weights that integrate over a delay."""
    tails, rule = logit_rule(points)
    parts = components(delay)
    values = [shift + law.isf(tails) if law else np.array([shift]) for _, law, shift in parts]
    weights = [weight * rule if law else np.array([weight]) for weight, law, _ in parts]
    return np.concatenate(values), np.concatenate(weights)


def log_odds(tail):
    return np.log1p(-np.minimum(tail, 1 - 1e-16)) - np.log(np.maximum(tail, 1e-300))


def order_statistic(first, second, rank, count, points):
    """Returns the nodes and weights of the rank-th smallest of `count` copies of first + second."""
    seconds, second_weights = nodes(second, points)
    firsts, _ = nodes(first, 4 * points)
    pairs = (nodes(first, points // 20)[0][:, None] + nodes(second, points // 20)[0]).ravel()
    sums = np.unique(np.concatenate([firsts + seconds.min(), firsts.min() + nodes(second, 4 * points)[0], pairs]))
    one_above = [survival(first, chunk[:, None] - seconds) @ second_weights for chunk in np.array_split(sums, 40)]
    above = special.betainc(count - rank + 1, rank, np.clip(np.concatenate(one_above), 1e-300, 1))
    tails, weights = logit_rule(points)
    return np.interp(log_odds(tails), np.maximum.accumulate(log_odds(above)), sums), weights


def quadrature(scenario, points=2000):
    """Returns p(t) = C(N, R) E[K(U + t, V)^R], as a function of t.

    U is the commit time among the N - R replicas that the read does not use, and V is their first response.
    K is the probability that one replica responds before V, and is stale when it does.
    """
    n, w, r = quorum(scenario)
    write, ack, read, response = message_delays(scenario)
    commits, commit_weights = order_statistic(write, ack, w, n - r, points)
    reads, read_weights = nodes(read, points)
    order = np.argsort(reads)
    reads, read_weights = reads[order], read_weights[order]

    def stale(t):
        return survival(write, commits[:, None] + t + reads)

    def asking_only_r(t):
        return float(commit_weights @ (stale(t) @ read_weights) ** r)

    def with_instant_responses(t):
        # The distribution of V is folded in directly, which avoids a step in the integrand.
        density = stale(t) * read_weights
        earlier = np.cumsum(density, 1) - density / 2
        others_later = survival(read, reads) ** (n - r)
        return float(comb(n, r) * r * commit_weights @ ((density * earlier ** (r - 1)) @ others_later))

    if scenario.get("read_fanout") == "quorum":
        return asking_only_r
    if response == 0:
        return with_instant_responses
    firsts, first_weights = order_statistic(read, response, 1, n - r, points)
    responded = read_weights[:, None] * (1 - survival(response, firsts - reads[:, None]))
    return lambda t: float(comb(n, r) * commit_weights @ (stale(t) @ responded) ** r @ first_weights)


def t_visibility(staleness, target):
    """Returns the time at which the function `staleness` falls to 1 - target."""
    return optimize.brentq(lambda t: staleness(t) - (1 - target), 0, 1e4, rtol=1e-6)


def latency_quantile(scenario, operation, level, points=2000):
    """Returns a quantile of the latency of a "write" or a "read"."""
    n, w, r = quorum(scenario)
    write, ack, read, response = message_delays(scenario)
    request, reply, rank = (write, ack, w) if operation == "write" else (read, response, r)
    replies, weights = nodes(reply, points)

    def finished_by(x):
        return special.betainc(rank, n - rank + 1, max(0, 1 - survival(request, x - replies) @ weights))

    return optimize.brentq(lambda x: finished_by(x) - level, 0, 1e7)
