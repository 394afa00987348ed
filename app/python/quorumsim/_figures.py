"""A result's main figure, in matplotlib. Colours, fonts and sizes are left to the user's style."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib import pyplot
from matplotlib.axes import Axes

from quorumsim._program import InputError

Fields = dict[str, Any]

MARKERS = "os^Dv<>PX*"
MAX_POINTS = 12
LOWEST_PROBABILITY = 1e-15
QUANTITY = re.compile(r"(-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?) *([^0-9]*)")
STALE = "Probability of a stale read"


def draw(result: Fields, ax: Axes | None, points: Sequence[int] | None, figure: str | None) -> Axes:
    if result["kind"] == "run":
        for point, legend in zip(result["points"], result["legends"], strict=True):
            point["legend"] = as_text(legend)
        figure = chosen_figure(result, figure)
        # These two figures are of the whole sweep, however large.
        is_of_all = figure in ("traffic", "age") and not points
        chosen = chosen_points(result, range(len(result["points"])) if is_of_all else points)
    elif points is not None or figure is not None:
        raise InputError(f"points and figure apply only to a result of run, but this is one of {result['kind']}")
    ax = ax or pyplot.subplots(layout="constrained")[1]
    of_runs = {"staleness": draw_staleness, "reached": draw_reached, "traffic": draw_traffic, "age": draw_age}
    of_others = {"tune": draw_tuning, "solve": draw_solution, "fit": draw_fits, "compare": draw_comparison}
    if figure:
        of_runs[figure](result, chosen, ax)
    else:
        of_others[result["kind"]](result, ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax


def chosen_figure(result: Fields, wanted: str | None) -> str:
    """Returns the wanted figure or, by default, the first one that the run has measured enough for."""
    points = result["points"]
    available = {
        "traffic": len(points) > 1 and any(point.get("traffic") and point["t_visibility"] for point in points),
        "reached": any(point.get("convergence") for point in points),
        "staleness": any(point.get("staleness") or "stale_fraction" in point.get("workload", ()) for point in points),
        "age": any("age_of_information" in point.get("workload", ()) for point in points),
    }
    needs = {
        "traffic": "a sweep that measures t_visibility and traffic",
        "reached": "the measure convergence",
        "age": "a workload",
    }
    if wanted is not None and wanted not in available:
        raise InputError(f"figure must be 'staleness', 'reached', 'traffic' or 'age', but is {wanted!r}")
    if wanted in needs and not available[wanted]:
        raise InputError(f"the figure {wanted!r} needs {needs[wanted]}")
    figure = wanted or next((name for name, is_there in available.items() if is_there), "staleness")
    if not available[figure]:
        raise InputError("there is no staleness to plot; to_pandas() has what was measured")
    return figure


def chosen_points(result: Fields, indices: Sequence[int] | None) -> dict[int, Fields]:
    count = len(result["points"])
    if indices is None and count > MAX_POINTS:
        indices = [round(i * (count - 1) / 7) for i in range(8)]
    if indices is not None and not all(0 <= index < count for index in indices):
        raise InputError(f"points must be from 0 to {count - 1}")
    return {index: result["points"][index] for index in (range(count) if indices is None else indices)}


def as_text(label: str) -> str:
    """Keeps matplotlib from reading a user's text as mathematics."""
    return label.replace("$", r"\$")


def quorum_label(quorum: Fields) -> str:
    return f"N={quorum['n']} W={level_label(quorum['w'])} R={level_label(quorum['r'])}"


def level_label(level: Any) -> str:
    if not isinstance(level, dict):
        return str(level)
    total = sum(level.values())
    return " + ".join(f"{weight / total:.0%} {name}" for name, weight in level.items())


def interval_of(estimate: Fields, key: str) -> tuple[float, float, float]:
    """Returns the value and the ends of its interval. With a recording, the interval allows for its few rows."""
    value, prefix = estimate[key], "data_" if estimate.get("data_low") is not None else ""
    low, high = estimate.get(prefix + "low"), estimate.get(prefix + "high")
    return value, value if low is None else min(low, value), value if high is None else max(high, value)


def draw_estimates(ax: Axes, rows: list[tuple[Any, float, float, float]], label: str, series: int, joined: bool) -> Any:
    """Rows are (x, value, low, high). A count of 0 is an arrow from its upper bound. Returns the colour used."""
    seen = [row for row in rows if row[1] > 0]
    unseen = [row for row in rows if row[1] == 0 and row[3] > 0]
    if not seen:
        label += " (none seen)" if unseen else " (never stale)" if rows else " (no read completed)"
    marks = ax.errorbar(
        [row[0] for row in seen],
        [row[1] for row in seen],
        yerr=([row[1] - row[2] for row in seen], [row[3] - row[1] for row in seen]) if seen else None,
        label=label,
        marker=MARKERS[series % len(MARKERS)],
        markersize=4,
        linestyle=":" if joined else "none",
        capsize=2,
    )
    colour = marks.lines[0].get_color()
    if unseen:
        bounds = [row[3] for row in unseen]
        ax.errorbar([row[0] for row in unseen], bounds, [b / 3 for b in bounds], uplims=True, fmt="none", color=colour)
    return colour


def use_probability_axis(ax: Axes, label: str = STALE) -> None:
    ax.set_ylabel(label)
    if ax.dataLim.ymax > 0:
        ax.set_yscale("log")
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, LOWEST_PROBABILITY * min(top, 1)), min(top, 1.5))


def use_time_axis(ax: Axes, times: list[float], unit: str) -> None:
    ax.set_xlabel(f"Time after the commit, t ({unit})")
    positive = sorted({t for t in times if t > 0})
    if len(positive) >= 3 and positive[-1] >= 50 * positive[0] and positive[len(positive) // 2] < positive[-1] / 6:
        ax.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
        ax.set_xlim(-0.3 * positive[0] if 0 in times else 0.8 * positive[0], 1.3 * positive[-1])


def draw_staleness(result: Fields, points: dict[int, Fields], ax: Axes) -> None:
    if any(point.get("workload") for point in points.values()):
        return draw_workloads(points, ax)
    curves = {curve["point"]: list(zip(curve["t"], curve["exact"], strict=True)) for curve in result.get("curves", ())}
    lowest = 1.0
    for series, (index, point) in enumerate(points.items()):
        listed = sorted((at for at in point["staleness"] if at["p"] is not None), key=lambda at: at["t"])
        curve = curves.get(index) or [(at["t"], at["exact"]) for at in listed if at.get("exact") is not None]
        # Where the probability is known to be 0, an upper bound says nothing.
        is_never_stale = point["check"]["method"] == "quorum_overlap"
        rows = [(at["t"], *((0, 0, 0) if is_never_stale else interval_of(at, "p"))) for at in listed]
        colour = draw_estimates(ax, rows, point["legend"], series, joined=len(curve) < 2)
        if len(curve := [(t, p) for t, p in curve if p > 0]) > 1:
            ax.plot(*zip(*curve, strict=True), color=colour, linewidth=1, label="_exact")
        lowest = min([lowest, *(row[1] or row[3] for row in rows if row[3] > 0)])
    use_probability_axis(ax)
    if ax.get_yscale() == "log":
        # An exact curve may fall far below all that was measured.
        ax.set_ylim(bottom=max(ax.get_ylim()[0], lowest / 10))
    use_time_axis(ax, [at["t"] for point in points.values() for at in point["staleness"]], result["time_unit"])


def draw_workloads(points: dict[int, Fields], ax: Axes) -> None:
    for series, (index, point) in enumerate(points.items()):
        workload = point.get("workload") or {}
        known = workload.get("stale_fraction") is not None
        rows = [(index, *interval_of(workload, "stale_fraction"))] if known else []
        draw_estimates(ax, rows, point["legend"], series, joined=False)
    ax.set(xlabel="Point", xticks=list(points), ylabel="Fraction of reads that are stale")
    ax.set_ylim(bottom=0)


def numbers_of(values: list[Any]) -> tuple[list[float], str] | None:
    """Splits values such as 2 or "100/s" into numbers and a unit. Returns None unless all are numbers in one unit."""
    found = [match for value in values if (match := QUANTITY.fullmatch(str(value)))]
    units = {match[2] for match in found}
    if len(found) < len(values) or len(units) != 1:
        return None
    return [float(match[1]) for match in found], units.pop()


def draw_age(result: Fields, points: dict[int, Fields], ax: Axes) -> None:
    """Draws the mean age against the swept number that has the most values, with a line for each other setting."""
    swept = [point["parameters"] for point in points.values()]
    numeric = {path: numbers for path in swept[0] if (numbers := numbers_of([one.get(path) for one in swept]))}
    along = max(numeric, key=lambda path: len(set(numeric[path][0])), default=None)
    xs, unit = numeric[along] if along else (list(points), "")
    lines: dict[str, list[tuple[Any, float, float, float]]] = {}
    for x, point in zip(xs, points.values(), strict=True):
        age = point.get("workload", {}).get("age_of_information") or {}
        others = {path: value for path, value in point["parameters"].items() if path != along}
        if along and not any(isinstance(value, dict | list) for value in others.values()):
            label = as_text(", ".join(f"{path}={value}" for path, value in others.items()))
        else:
            label = point["legend"]
        if age.get("mean") is not None:
            lines.setdefault(label, []).append((x, *interval_of(age, "mean")))
    for series, (label, rows) in enumerate(lines.items()):
        draw_estimates(ax, sorted(rows), label, series, joined=True)
    ax.set_xlabel(as_text(f"{along} ({unit})" if unit else along or "Point"))
    ax.set_ylabel(f"Mean age of information ({result['time_unit']})")
    if ax.dataLim.ymax > 10 * ax.dataLim.ymin > 0:
        ax.set_yscale("log")


def draw_solution(result: Fields, ax: Axes) -> None:
    tried = [(point["parameters"][result["for"]], point["staleness"][0]) for point in result["points"]]
    draw_estimates(ax, [(x, *interval_of(at, "p")) for x, at in tried if at["p"] is not None], "tried", 0, joined=True)
    ax.axhline(1 - result["probability"], color="grey", linestyle="--", linewidth=1, label="target")
    if result["value"] is not None:
        ax.axvline(result["value"], color="black", linewidth=1, label=f"{result['value']:.4g}")
    ax.set_xlabel(as_text(result["for"]))
    use_probability_axis(ax)


def draw_reached(result: Fields, points: dict[int, Fields], ax: Axes) -> None:
    for point in points.values():
        curve = point.get("convergence", {}).get("reached", ())
        ax.plot([at["t"] for at in curve], [at["fraction"] for at in curve], label=point["legend"])
    unit = result["time_unit"]
    ax.set(xlabel=f"Time since the write began ({unit})", ylabel="Fraction of replicas reached", ylim=(0, 1.02))


def draw_traffic(result: Fields, points: dict[int, Fields], ax: Axes) -> None:
    """Draws t-visibility against messages, for the highest target that the most points have met."""
    marks: dict[float, list[tuple[float, float, float, float, str]]] = {}
    for point in points.values():
        for at in point["t_visibility"] if point.get("traffic") else ():
            if at["t"] is not None:
                messages = point["traffic"]["total"]["mean"]
                marks.setdefault(at["target"], []).append((messages, *interval_of(at, "t"), point["legend"]))
    if not marks:
        raise InputError("no point has a t-visibility to plot; to_table() says why")
    target = max(marks, key=lambda one: (len(marks[one]), one))
    front: list[tuple[float, float]] = []
    for messages, t, *_ in sorted(marks[target]):
        if not front or t < front[-1][1]:
            front.append((messages, t))
    ax.plot(*zip(*front, strict=True), color="grey", linestyle="--", label="Pareto front")
    is_few = len(points) <= MAX_POINTS
    for series, (messages, t, low, high, label) in enumerate(marks[target]):
        style: Fields = {"marker": MARKERS[series % len(MARKERS)], "label": label} if is_few else {"fmt": ".C0"}
        ax.errorbar(messages, t, [[t - low], [high - t]], linestyle="none", capsize=2, **style)
    ax.set_xlabel("Messages per write")
    ax.set_ylabel(f"Wait until {100 * target:.12g}% of reads are fresh ({result['time_unit']})")


def draw_tuning(result: Fields, ax: Axes) -> None:
    known = [one for one in result["candidates"] if one["cost"] is not None and one["t_visibility"] is not None]
    for label, meets, marker in (("misses the target", False, "x"), ("meets it", True, "o")):
        if group := [one for one in known if one["meets"] == meets]:
            ax.plot([one["cost"] for one in group], [one["t_visibility"] for one in group], marker, label=label)
    for role, marker in (("best", "*"), ("majority", "s")):
        if (one := result[role]) in known:
            label = f"{role}: {quorum_label(one)}"
            ax.plot(
                one["cost"], one["t_visibility"], marker, color="black", fillstyle="none", markersize=14, label=label
            )
    ax.axhline(result["within"], color="grey", linestyle="--", linewidth=1, label="target")
    unit = result["time_unit"]
    ax.set_xlabel(f"Latency, {result['minimize']} ({unit})")
    ax.set_ylabel(f"Wait until {100 * result['probability']:.12g}% of reads are fresh ({unit})")


def draw_fits(result: Fields, ax: Axes) -> None:
    slower = [1 - point["probability"] for point in result["measured"]]
    ax.plot([point["value"] for point in result["measured"]], slower, ".", color="black", label="measured")
    for one in result["fits"][:3]:
        ax.plot([float("nan") if x is None else x for x in one["curve"]], slower, linewidth=1, label=one["name"])
    ax.set(xlabel=f"Latency ({result['time_unit']})", xscale="log" if ax.dataLim.xmax > 0 else "linear")
    use_probability_axis(ax, "Fraction that is slower")


def draw_comparison(result: Fields, ax: Axes) -> None:
    for pair, described in enumerate(result["pairs"][: MAX_POINTS // 2]):
        for series, side in enumerate("ab", 2 * pair):
            own = [row for row in result["rows"] if row["pair"] == pair and row[side]["value"] is not None]
            label = "measured" if result[side]["measured"] else f"{side.upper()}: {described['label']}"
            rows = [(row.get("t") or 0, *interval_of(row[side], "value")) for row in own]
            draw_estimates(ax, rows, as_text(label), series, joined=not result[side]["measured"])
    use_probability_axis(ax)
    use_time_axis(ax, [row.get("t") or 0 for row in result["rows"]], result["time_unit"])
