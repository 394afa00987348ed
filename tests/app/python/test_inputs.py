import datetime
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quorumsim


def figures(result):
    return [(point["staleness"], point["latency"]) for point in result["points"]]


def test_arrays_are_samples_where_a_delay_goes_and_lists_elsewhere(scenario):
    samples = np.array([0.5, 1.25, 4.0])
    expected = figures(quorumsim.run(scenario | {"delays": {"write": "empirical(samples=[0.5, 1.25, 4])"}}))
    for write in (samples, list(samples), pd.Series(samples, index=[7, 8, 9]), pd.to_timedelta(samples, unit="ms")):
        changed = scenario | {"delays": {"write": write}, "times": np.array([0, 1, 5]), "seed": np.int64(1)}
        assert figures(quorumsim.run(changed)) == expected
    assert figures(quorumsim.run(scenario, set={"write": samples})) == expected
    assert figures(quorumsim.run(scenario | {"sweep": {"write": [samples]}})) == expected
    swept = quorumsim.run(scenario | {"sweep": {"read": np.array([1, 2])}}, engine="exact")
    assert [point["scenario"]["delays"]["read"] for point in swept["points"]] == [1, 2]
    timed = quorumsim.run(scenario | {"times": [datetime.timedelta(seconds=1), np.timedelta64(2, "s")]}, engine="exact")
    assert [at["t"] for at in timed["points"][0]["staleness"]] == [1000, 2000]


def test_a_large_array_keeps_its_unit_and_resumes(scenario, monkeypatch):
    monkeypatch.setattr("quorumsim._inputs.MAX_SAMPLES_INLINE", 100)
    samples = np.random.default_rng(1).exponential(2, 500)
    large = scenario | {"time_unit": "s", "delays": {"write": samples}, "quorum": {"n": 1, "w": 1, "r": 1}}
    quorumsim.run(large, engine="sampler", output="out")
    latency = quorumsim.run(large, engine="sampler", trials=2e5, output="out")["points"][0]["latency"]["write"]
    assert latency["exact"]["mean"] == pytest.approx(samples.mean())


@pytest.mark.parametrize(
    "write",
    [
        np.array([1, np.nan]),
        np.array([]),
        np.ones((2, 2)),
        np.ma.array([1, 2], mask=[0, 1]),
        stats.norm(1),
        stats.expon,
    ],
)
def test_what_is_no_delay_is_refused(scenario, write):
    with pytest.raises(quorumsim.InputError, match=r"delays\.write"):
        quorumsim.run(scenario | {"delays": {"write": write}})


def test_distributions_made_from_data_need_no_freezing(scenario):
    for write, mean in [
        (stats.rv_histogram(([1, 3], [0, 1, 2])), 1.25),
        (stats.rv_discrete(values=([1, 2.5], [0.8, 0.2])), 1.3),
    ]:
        alone = scenario | {"quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": write}}
        assert quorumsim.run(alone, engine="exact")["points"][0]["latency"]["write"]["mean"] == pytest.approx(mean)


def test_a_dataframe_is_a_recording(root, scenario):
    file = root / "scenarios/data/postgres-w1.csv"
    del scenario["delays"]
    expected = figures(quorumsim.run(scenario | {"recording": {"file": file}}, engine="exact"))
    frame = pd.read_csv(file, comment="#")
    assert figures(quorumsim.run(scenario | {"recording": frame}, engine="exact")) == expected
    bare = frame.rename(columns=lambda name: name.removesuffix("_ms"))
    assert figures(quorumsim.run(scenario | {"recording": bare}, engine="exact")) == expected

    lossy = pd.DataFrame({"write": [1, np.inf] * 50, "ack": pd.to_timedelta([2] * 100, unit="s")})
    point = quorumsim.run(scenario | {"recording": lossy}, engine="exact")["points"][0]
    assert (point["failed"]["write"], point["latency"]["write"]["p50"]) == (0.5, 2001)
    with pytest.raises(quorumsim.InputError):
        quorumsim.run(scenario | {"recording": pd.DataFrame({"write": [1, np.nan, 2]})})


@pytest.mark.parametrize(
    ("frozen", "is_table"),
    [
        (stats.expon(0.5, 2), False),
        (stats.uniform(1, scale=3), False),
        (stats.pareto(b=1.5, scale=2, loc=1), False),
        (stats.lognorm(0.8, scale=3), False),
        (stats.weibull_min(0.7, 0, 2), False),
        (stats.gamma(2.5, scale=0.5), False),
        (stats.chi2(3), False),
        (stats.lomax(1.5), True),
        (stats.fisk(3, scale=2), True),
        (stats.halfnorm(), True),
        (stats.poisson(4, loc=1), True),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", ""),
)
def test_a_scipy_distribution_keeps_its_tail(frozen, is_table):
    # With one replica and no wait for it, the staleness is the write's survival function.
    times = frozen.isf([0.9, 0.5, 1e-3, 1e-7, 1e-12]) if frozen.dist.name != "uniform" else np.array([1.5, 3.9])
    scenario = {"quorum": {"n": 1, "w": 0, "r": 1}, "delays": {"write": frozen}, "times": times}
    result = quorumsim.run(scenario, engine="exact")
    assert [at["p"] for at in result["points"][0]["staleness"]] == pytest.approx(
        frozen.sf(times), rel=1e-3, abs=1e-13 if frozen.dist.name == "poisson" else 1e-15
    )
    assert any("follows it up to" in notice for notice in result["notices"]) == is_table


def test_scipys_newer_classes_are_delays_too():
    lognormal = stats.make_distribution(stats.lognorm)(s=0.8)
    for variable in [
        stats.Uniform(a=1, b=4),
        3 * lognormal + 1,
        stats.Mixture([stats.Uniform(a=0, b=2), lognormal], weights=[0.9, 0.1]),
        stats.truncate(stats.Normal(mu=2, sigma=1), lb=0),
        stats.Binomial(n=10, p=0.3),
    ]:
        times = np.array([1, 2, 3, 6])
        scenario = {"quorum": {"n": 1, "w": 0, "r": 1}, "delays": {"write": variable}, "times": times}
        found = [at["p"] for at in quorumsim.run(scenario, engine="exact")["points"][0]["staleness"]]
        assert found == pytest.approx(variable.ccdf(times), rel=1e-3)
    for wrong in (stats.Normal(), stats.Uniform, stats.Uniform(a=[1, 2], b=3), stats.Uniform(a=3, b=1)):
        with pytest.raises(quorumsim.InputError, match=r"delays\.write"):
            quorumsim.run(scenario | {"delays": {"write": wrong}})


def test_bare_numbers_follow_the_time_unit_however_it_is_set(tmp_path, monkeypatch):
    monkeypatch.setattr("quorumsim._inputs.MAX_SAMPLES_INLINE", 100)
    quorum = {"quorum": {"n": 1, "w": 1, "r": 1}}
    (tmp_path / "seconds.json").write_text(json.dumps(quorum | {"time_unit": "s"}))
    frame, samples = pd.DataFrame({"write": [2.0] * 200}), np.full(200, 2.0)
    for result in [
        quorumsim.run(quorum | {"recording": frame}, set=["time_unit=s"], engine="exact"),
        quorumsim.run(quorum | {"recording": frame}, set="time_unit=s", engine="exact"),
        quorumsim.run(quorum | {"delays": {"write": samples}}, set=["time_unit=s"], engine="exact"),
        quorumsim.run("seconds.json", set={"recording": frame}, engine="exact"),
        quorumsim.run("seconds.json", set={"write": samples}, engine="exact"),
    ]:
        assert (result["time_unit"], result["points"][0]["latency"]["write"]["p50"]) == ("s", 2)


@pytest.mark.parametrize("name", ["latency_us", "latencyMicros", "RTT (µs)"])
def test_the_name_of_a_series_gives_its_unit(name):
    series = pd.Series(np.random.default_rng(1).exponential(2000, 500), name=name)
    fitted = quorumsim.fit(series)
    assert fitted["fits"] == quorumsim.fit(series.to_numpy(), unit="us")["fits"]
    assert any("read in us" in notice for notice in fitted["notices"])
    assert quorumsim.fit(series / 1000, unit="ms")["fits"] == quorumsim.fit(series.to_numpy() / 1000)["fits"]
    result = quorumsim.run({"quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": series}}, engine="exact")
    assert result["points"][0]["latency"]["write"]["mean"] == pytest.approx(series.mean() / 1000)


def test_equal_calls_give_equal_results():
    scenario = {"quorum": {"n": 1, "w": 0, "r": 1}, "recording": pd.DataFrame({"write": [1, 3] * 50}), "times": [2]}
    measured = pd.DataFrame({"t_ms": [2] * 40, "stale": [0, 1] * 20})
    for call in [
        lambda: quorumsim.run(scenario, engine="exact"),
        lambda: quorumsim.fit(np.arange(1.0, 100)),
        lambda: quorumsim.compare(quorumsim.load("kept"), measured),
    ]:
        quorumsim.run(scenario, engine="sampler", output="kept")
        first, second = (call().to_dict() | {"run": None} for _ in range(2))
        assert first == second
        assert "quorumsim-" not in json.dumps(first)
