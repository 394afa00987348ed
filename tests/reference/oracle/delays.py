"""Reads a scenario's delays as mixtures of SciPy's distributions."""

from math import exp

import numpy as np
from scipy import stats

MESSAGES = ("write", "ack", "read", "response")

FAMILIES = {
    "exponential": lambda delay: stats.expon(scale=delay.get("mean") or 1 / delay["rate"]),
    "shifted_exponential": lambda delay: stats.expon(scale=1 / delay["rate"]),
    "uniform": lambda delay: stats.uniform(delay["min"], delay["max"] - delay["min"]),
    "pareto": lambda delay: stats.pareto(delay["shape"], scale=delay["scale"]),
    "lognormal": lambda delay: stats.lognorm(delay["sigma"], scale=exp(delay["mu"])),
    "weibull": lambda delay: stats.weibull_min(delay["shape"], scale=delay["scale"]),
    "gamma": lambda delay: stats.gamma(delay["shape"], scale=delay["scale"]),
}


def quorum(scenario):
    """Returns N, W and R."""
    return tuple(scenario["quorum"][key] for key in "nwr")


def message_delays(scenario):
    """Returns the delays of the write, its acknowledgement, the read and its response."""
    return tuple(scenario["delays"].get(message, 0) for message in MESSAGES)


def components(delay):
    """Returns a list of (weight, distribution, shift). The distribution of a constant is None."""
    if isinstance(delay, int | float):
        return [(1.0, None, float(delay))]
    shift = delay.get("shift", 0.0)
    if delay["type"] == "mixture":
        return [
            (part["weight"] * weight, law, own_shift + shift)
            for part in delay["components"]
            for weight, law, own_shift in components(part)
        ]
    if delay["type"] == "empirical":
        return [(1 / len(delay["samples"]), None, sample + shift) for sample in delay["samples"]]
    return [(1.0, FAMILIES[delay["type"]](delay), shift)]


def survival(delay, x):
    """Returns the probability that the delay exceeds x."""
    return sum(weight * (law.sf(x - shift) if law else x < shift) for weight, law, shift in components(delay))


def draw(delay, shape, rng):
    """Returns an array of independent draws."""
    parts = components(delay)
    weights = [weight for weight, _, _ in parts]
    chosen = rng.choice(len(parts), shape, p=weights) if len(parts) > 1 else np.zeros(shape, int)
    values = np.empty(shape)
    for index, (_, law, shift) in enumerate(parts):
        here = chosen == index
        values[here] = shift + (law.rvs(here.sum(), random_state=rng) if law else 0)
    return values
