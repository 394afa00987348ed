"""A scipy.stats distribution, frozen or of the newer classes, as a scenario's delay."""

import math
from types import SimpleNamespace
from typing import Any

from quorumsim._program import InputError

# Percentiles have 15 digits, so this is about as far as a table can go.
TAIL = 1e-13
TAIL_KNOTS_PER_DECADE = 60
BODY_KNOTS = 500
MAX_DISCRETE_VALUES = 2000


def is_random_variable(value: object) -> bool:
    """Returns whether this is an instance of scipy's newer classes, such as Uniform or Mixture."""
    return hasattr(value, "iccdf") and not isinstance(value, type)


def is_distribution(value: object) -> bool:
    # One that is made from data has no parameters to freeze.
    is_of_data = type(value).__name__ in ("rv_histogram", "rv_sample")
    return is_random_variable(value) or (hasattr(value, "isf") and (hasattr(value, "dist") or is_of_data))


def as_frozen(variable: Any) -> Any:
    """Gives an instance of the newer classes the methods of a frozen distribution."""
    import scipy.stats

    if type(variable) is scipy.stats.Uniform:
        return scipy.stats.uniform(variable.a, variable.b - variable.a)
    dist = SimpleNamespace(name=" ".join(str(variable).split()))
    # The newer continuous classes have a pmf too, so only the base class tells the two kinds apart.
    if any(base.__name__ == "DiscreteDistribution" for base in type(variable).__mro__):
        dist.pmf = variable.pmf
    methods = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf"} | {name: name for name in ("cdf", "median", "support")}
    renamed = {old: getattr(variable, new) for old, new in methods.items()}
    return SimpleNamespace(dist=dist, pmf=getattr(dist, "pmf", None), **renamed)


def parameters_of(frozen: Any) -> dict[str, float]:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {**dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    return {"loc": 0.0, "scale": 1.0} | {name: float(value) for name, value in given.items()}


def own_family(frozen: Any) -> dict[str, Any] | None:
    """Returns the same distribution as a delay, if quorumsim has its family."""
    import scipy.stats

    name = frozen.dist.name
    known = ("expon", "uniform", "pareto", "lognorm", "weibull_min", "gamma", "erlang", "chi2")
    # A user's own class may have any name.
    if name not in known or type(frozen.dist) is not type(getattr(scipy.stats, name)):
        return None
    given = parameters_of(frozen)
    shift, scale = given.pop("loc"), given.pop("scale")
    shape = next(iter(given.values()), 1.0)
    if shift < 0:
        return None
    families: dict[str, dict[str, Any]] = {
        "expon": {"type": "exponential", "mean": scale},
        "pareto": {"type": "pareto", "scale": scale, "shape": shape},
        "lognorm": {"type": "lognormal", "mu": math.log(scale), "sigma": shape},
        "weibull_min": {"type": "weibull", "scale": scale, "shape": shape},
        "gamma": {"type": "gamma", "scale": scale, "shape": shape},
        "erlang": {"type": "gamma", "scale": scale, "shape": shape},
        "chi2": {"type": "gamma", "scale": 2 * scale, "shape": shape / 2},
    }
    if name == "uniform":
        return {"type": "uniform", "min": shift, "max": shift + scale}
    return families[name] | ({"shift": shift} if shift else {})


def table_of(frozen: Any, place: str) -> tuple[dict[str, Any], float, float]:
    """Returns a table of percentiles, the value at which it ends, and the share of draws that lie beyond that."""
    import numpy as np

    tail = np.geomspace(0.1, TAIL, round(-math.log10(TAIL * 10) * TAIL_KNOTS_PER_DECADE) + 1)
    low = np.unique(np.round([0, *np.geomspace(1e-9, 0.01, 8 * 15), *np.linspace(0, 0.5, BODY_KNOTS // 2 + 1)], 15))
    high = np.unique(np.round([*tail, *np.linspace(0.1, 0.5, BODY_KNOTS * 2 // 5, endpoint=False)], 15))[::-1]
    with np.errstate(all="ignore"):
        values = np.concatenate([np.maximum(frozen.ppf(low), 0), frozen.isf(high)])
    levels = np.concatenate([low, 1 - high])
    # scipy's numerical inverses can give up far out in a tail.
    sound = np.isfinite(values) & (values >= np.fmax.accumulate(values) * (1 - 1e-9))
    count = len(sound) if sound.all() else int(np.argmin(sound))
    if count <= len(low):
        raise InputError(f"{place}: scipy cannot give the percentiles of this {frozen.dist.name}")
    values = np.maximum.accumulate(values[:count])
    percentiles = {f"{100 * level:.13f}": float(value) for level, value in zip(levels, values, strict=False)}
    return {"type": "percentiles", "values": percentiles}, float(values[-1]), float(high[count - len(low) - 1])


def mixture_of(frozen: Any, place: str) -> tuple[dict[str, Any], float, float]:
    """Does what table_of() does for a discrete distribution, with a mixture of constants."""
    first, last = float(frozen.ppf(TAIL)), float(frozen.isf(TAIL))
    if hasattr(frozen.dist, "xk"):
        values = [float(value) + first - float(frozen.dist.ppf(TAIL)) for value in frozen.dist.xk]
        weights = list(frozen.dist.pk)
    elif last - first < MAX_DISCRETE_VALUES:
        values = [first + step for step in range(round(last - first) + 1)]
        weights = list(frozen.pmf(values))
    else:
        raise InputError(f"{place}: this {frozen.dist.name} has over {MAX_DISCRETE_VALUES} values; give samples of it")
    parts = [
        {"type": "constant", "value": x, "weight": float(p)} for x, p in zip(values, weights, strict=True) if p > 0
    ]
    return {"type": "mixture", "components": parts}, values[-1], float(frozen.sf(values[-1]))


def delay_of(frozen: Any, place: str, notices: list[str]) -> dict[str, Any]:
    """Returns the delay, and adds a notice if it cuts off the tail of the distribution."""
    if is_random_variable(frozen) and hasattr(frozen, "components"):
        weighted = zip(frozen.components, frozen.weights, strict=True)
        parts = [delay_of(part, place, notices) | {"weight": float(weight)} for part, weight in weighted if weight > 0]
        return {"type": "mixture", "components": parts}
    frozen = as_frozen(frozen) if is_random_variable(frozen) else frozen
    frozen = frozen if hasattr(frozen, "dist") else frozen.freeze()
    name = frozen.dist.name
    median = frozen.median()
    if getattr(median, "ndim", 0) > 0 or math.isnan(median):
        raise InputError(f"{place}: this {name} needs one valid value for each parameter")
    if (negative := float(frozen.cdf(-1e-300))) > TAIL:
        raise InputError(f"{place}: a delay cannot be negative, but {negative:.2g} of this {name}'s draws are")
    if delay := own_family(frozen):
        return delay
    delay, end, beyond = (mixture_of if hasattr(frozen.dist, "pmf") else table_of)(frozen, place)
    if end < frozen.support()[1]:
        notices.append(
            f"{place}: scipy's {name} is a table here, which follows it up to {end:.6g}; {beyond:.2g} of its draws lie "
            "beyond, so rarer events, and a mean that rests on them, are not its own"
        )
    return delay
