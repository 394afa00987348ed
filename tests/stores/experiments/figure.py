"""The figure of docs/validation.md, from the comparisons that the experiments have kept."""

import json

from matplotlib import pyplot

PANELS = {
    "Cassandra, exponential": "cassandra-exponential-*",
    "Cassandra, Pareto": "cassandra-pareto-*",
    "Redis, exponential": "redis-exponential-*",
    "Redis, Pareto": "redis-pareto-*",
}


def draw(folder):
    panels = {title: sorted(folder.glob(f"{pattern}/comparison.json")) for title, pattern in PANELS.items()}
    if not all(panels.values()):
        return
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif", "font.size": 9})
    figure, axes = pyplot.subplots(2, len(panels), figsize=(10, 4.4), sharex="col", sharey="row", height_ratios=[2, 1])
    for (title, files), (above, below) in zip(panels.items(), axes.T, strict=True):
        for file in files:
            rows = json.loads(file.read_text())["rows"]
            seconds = [row["t"] / 1000 for row in rows]
            predicted, measured, error = (
                [100 * row[side]["value"] for row in rows] for side in ("a", "b", "difference")
            )
            w, r = (part[1:] for part in file.parent.name.split("-")[-2:])
            (line,) = above.plot(seconds, predicted, linewidth=1, label=f"W={w} R={r}")
            above.plot(seconds, measured, ".", color=line.get_color())
            below.plot(seconds, error, ".-", color=line.get_color(), linewidth=0.5)
        above.set_title(title)
        below.axhline(0, color="grey", linewidth=0.5)
        below.set_xlabel("Time after the commit (s)")
    axes[0, 0].set_ylabel("Stale reads (%)")
    axes[1, 0].set_ylabel("Measured less\npredicted (%)")
    axes[0, 0].legend(title="Lines: predicted\nDots: measured", frameon=False)
    figure.tight_layout()
    figure.savefig(folder / "validation.svg", metadata={"Date": None, "Creator": None})
