"""Staleness by direct sampling, for the cases that have no formula."""

import numpy as np

from .delays import MESSAGES, draw, message_delays, quorum

SEED = 7


def draw_messages(scenario, trials, rng):
    """Returns the four message delays, each with a row for every trial and a column for every replica."""
    replicas = scenario.get("replicas", [{}] * scenario["quorum"]["n"])
    delays = [scenario["delays"] | replica.get("delays", {}) for replica in replicas]
    write, ack, read, response = (
        np.stack([draw(own.get(message, 0), trials, rng) for own in delays], 1) for message in MESSAGES
    )
    if "platform" not in scenario:
        return write, ack, read, response
    sites, latency = scenario["platform"]["sites"], np.array(scenario["platform"]["latency"], float)
    hosts = [sites.index(replica["host"]) for replica in replicas]
    writer, reader = (
        rng.choice([sites.index(host) for host in scenario["clients"][role]], trials) for role in ("write", "read")
    )
    out, back = latency[:, hosts], latency.T[:, hosts]
    return write + out[writer], ack + back[writer], read + out[reader], response + back[reader]


def monte_carlo(scenario, trials=20_000_000, chunk=500_000):
    """Returns p at each listed time, with unlike replicas, an inline latency matrix or erasure coding."""
    rng = np.random.default_rng(SEED)
    _, w, r = quorum(scenario)
    k = scenario.get("erasure_coding", {}).get("k", 1)
    stale = np.zeros(len(scenario["times"]))
    for _ in range(trials // chunk):
        write, ack, read, response = draw_messages(scenario, chunk, rng)
        commit = np.sort(write + ack, 1)[:, w - 1 : w]
        preference = rng.random(read.shape) if scenario.get("read_fanout") == "quorum" else read + response
        used = np.lexsort((rng.random(read.shape), preference))[:, :r]
        fresh_after = np.sort(np.take_along_axis(write - commit - read, used, 1), 1)[:, k - 1]
        stale += [(fresh_after > t + 1e-12).sum() for t in scenario["times"]]
    return stale / trials


def delayed_gossip(scenario, trials=2_000_000, chunk=50_000):
    """Returns p at each listed time, under gossip with any interval and a constant delay.

    The peer graph is complete, W = R = 1, and reads and replies are instant.
    """
    rng = np.random.default_rng(SEED)
    n, gossip = scenario["quorum"]["n"], scenario["anti_entropy"]
    mean_interval, delay = draw(gossip["interval"], 10**6, rng).mean(), gossip["delay"]
    rounds = 20 + int(2 * (delay + max(scenario["times"])) / mean_interval)
    replica, trial = np.arange(n)[:, None], np.arange(chunk)[:, None, None]
    stale = np.zeros(len(scenario["times"]))
    for _ in range(trials // chunk):
        fresh_at = draw(scenario["delays"]["write"], (chunk, n), rng)
        # Gossip is stationary, so time can start at the commit.
        fresh_at -= fresh_at.min(1, keepdims=True)
        intervals = draw(gossip["interval"], (chunk, n, rounds), rng)
        sent = np.cumsum(intervals, 2) - delay - mean_interval * (10 + rng.random((chunk, n, 1)))
        peer = (replica + rng.integers(1, n, sent.shape)) % n
        # The write takes at most N - 1 hops to reach a replica.
        for _ in range(n - 1):
            if "pull" in gossip["mode"]:
                pulled = np.where(fresh_at[trial, peer] <= sent + delay, sent + 2 * delay, np.inf)
                fresh_at = np.minimum(fresh_at, pulled.min(2))
            if "push" in gossip["mode"]:
                arrives = np.where(fresh_at[:, :, None] <= sent, sent + delay, np.inf)
                pushed = [np.where(peer == receiver, arrives, np.inf).min((1, 2)) for receiver in range(n)]
                fresh_at = np.minimum(fresh_at, np.stack(pushed, 1))
        stale += [(fresh_at > t).mean(1).sum() for t in scenario["times"]]
    return stale / trials


def newest_version(arrivals, at):
    """Returns, for each time in `at`, the highest index whose arrival is earlier."""
    order = np.argsort(arrivals)
    return np.maximum.accumulate(order)[np.searchsorted(arrivals[order], at) - 1]


def workload_stale_fraction(scenario, writes=4_000_000):
    """Samples one key with Poisson writes and reads. Versions are ordered by the start of their write."""
    rng = np.random.default_rng(SEED)
    n, w, r = quorum(scenario)
    write_start = np.cumsum(rng.exponential(1 / scenario["workload"]["write_rate"], writes))
    write, ack, read, response = (draw(delay, (writes, n), rng) for delay in message_delays(scenario))
    read_start = rng.uniform(write_start[1000], write_start[-1000], writes)

    due = newest_version(write_start + np.sort(write + ack, 1)[:, w - 1], read_start)
    held = np.stack([newest_version(write_start + write[:, i], read_start + read[:, i]) for i in range(n)], 1)
    returned = np.take_along_axis(held, np.argsort(read + response, 1)[:, :r], 1).max(1)
    return float((returned < due).mean())
