import math

import pytest
from matplotlib import pyplot

import quorumsim


def test_the_figure_has_the_marks_the_intervals_and_a_smooth_exact_curve(scenario):
    result = quorumsim.run(scenario | {"times": [0, 1, 30]}, engine="sampler", trials=1000)
    ax = pyplot.subplots()[1]
    assert result.plot(ax) is ax
    listed = result["points"][0]["staleness"]
    marks, unseen = ax.containers
    assert list(marks.lines[0].get_ydata()) == [at["p"] for at in listed[:2]]
    for bar, at in zip(marks.lines[2][0].get_segments(), listed, strict=False):
        assert list(bar[:, 1]) == pytest.approx([at["low"], at["high"]])
    assert unseen.lines[2][0].get_segments()[0][:, 1].max() == listed[2]["high"]
    (curve,) = [line for line in ax.lines if line.get_label() == "_exact"]
    assert len(curve.get_xdata()) > 50
    assert list(curve.get_ydata()) == pytest.approx([2 / 3 * math.exp(-t) for t in curve.get_xdata()])


def test_every_kind_of_result_has_a_figure(root, scenario, tmp_path):
    replay = quorumsim.run("postgres-recording", engine="exact")
    for result, label in [
        (quorumsim.run("node-restart", trials=1000), "hinted_handoff.enabled=true"),
        (quorumsim.run("read-repair"), "read_repair="),
        (quorumsim.run(scenario, set={"w": 3}, engine="exact"), "never stale"),
        (quorumsim.run(scenario, set={"sweep.seed": range(20)}, trials=100), "seed=19"),
        (quorumsim.tune(scenario, within=2, probability=0.99), "best: N=3"),
        (quorumsim.fit([1.0, 1.5, 2.0, 4.0, 9.0] * 20), "measured"),
        (quorumsim.compare(replay, root / "scenarios/data/postgres-w1-r1-measured.csv"), "measured"),
    ]:
        ax = result.plot()
        assert any(label in text.get_text() for text in ax.get_legend().get_texts())
        ax.figure.savefig(tmp_path / "figure.pdf")


def test_a_result_without_staleness_says_so(scenario):
    with pytest.raises(quorumsim.InputError, match="no staleness"):
        quorumsim.run(scenario | {"measure": ["latency"]}, engine="exact").plot()


def test_spreading_has_a_curve_and_a_sweep_has_its_pareto_front():
    result = quorumsim.run("serf", engine="sampler", trials=500)
    front = result.plot().lines[0]
    assert front.get_label() == "Pareto front"
    assert list(front.get_ydata()) == sorted(front.get_ydata(), reverse=True)
    reached = result.plot(figure="reached").lines[-1].get_ydata()
    assert reached[0] <= 0.01
    assert reached[-1] == pytest.approx(1 - result["points"][-1]["convergence"]["residue"]["mean"])
    with pytest.raises(quorumsim.InputError, match="needs the measure convergence"):
        quorumsim.run("paper", engine="exact").plot(figure="reached")


def test_the_age_is_drawn_against_swept_values_that_have_a_unit(scenario):
    plain = {key: scenario[key] for key in ("quorum", "delays")}
    plain["workload"] = {"write_rate": 0.1, "read_rate": 0.1, "duration": 1e4}
    sweep = {"workload.write_rate": ["100/s", "10/s", "20/s"], "r": ["one", "all"]}
    result = quorumsim.run(plain | {"sweep": sweep})
    ax = result.plot(figure="age")
    assert ax.get_xlabel() == "workload.write_rate (/s)"
    assert [line.get_label() for line in ax.containers] == ["quorum.r=one", "quorum.r=all"]
    ages = [point["workload"]["age_of_information"]["mean"] for point in result["points"][::2]]
    assert ax.containers[0].lines[0].get_xydata().tolist() == [[10, ages[1]], [20, ages[2]], [100, ages[0]]]
    # Numbers in different units cannot share an axis.
    mixed = quorumsim.run(plain | {"sweep": {"workload.write_rate": ["100/s", "600/min"]}}).plot(figure="age")
    assert mixed.get_xlabel() == "Point"
    assert [line.lines[0].get_xdata()[0] for line in mixed.containers] == [0, 1]


@pytest.mark.parametrize("figure", ["age", "staleness", "reached", "traffic"])
def test_a_figure_passes_over_the_points_that_lack_its_metric(scenario, figure):
    points = [
        {"workload": {"write_rate": 0.1, "read_rate": 0.1, "duration": 1e4}},
        {"trials": 2000, "targets": [0.9], "measure": ["t_visibility", "convergence", "traffic"]},
        {"trials": 100, "measure": ["latency"]},
    ]
    plain = {key: scenario[key] for key in ("quorum", "delays")}
    assert quorumsim.run(plain | {"points": points}).plot(figure=figure).lines
