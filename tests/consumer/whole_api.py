"""A user's program that uses every public name, argument and attribute of the package that commit ba7f8d9 released.

It passed against that release, and it stands for what users have written, so never edit it.
It writes files in the current folder, which must be empty.
"""

import contextlib
import datetime
import io
import json
import math
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.stats
from matplotlib import pyplot

import quorumsim
from quorumsim import InputError, Result, RunError, compare, fit, load, run, tune

# Only writes take time. At the commit two of three replicas lack the write, so P(stale) is 2/3 exp(-t).
PLAIN = {"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": "exponential(mean=1)"}, "times": [0, 1]}
# These are evenly spaced quantiles of an exponential delay with a mean of 2.
SAMPLES = -2 * np.log(1 - (np.arange(200) + 0.5) / 200)


def near(value, expected, margin=1e-5):
    return abs(value - expected) <= margin


def first(result):
    return result["points"][0]


def stale(result, index=0):
    return first(result)["staleness"][index]["p"]


def message_of(error, call):
    try:
        call()
    except error as raised:
        return str(raised)
    raise AssertionError(f"no {error.__name__} was raised")


def names_and_errors():
    assert {"InputError", "Result", "RunError", "compare", "fit", "load", "run", "tune"} <= set(quorumsim.__all__)
    assert issubclass(InputError, ValueError) and issubclass(RunError, RuntimeError)
    assert "quorum.w" in message_of(InputError, lambda: run(PLAIN, set={"w": 9}))
    assert "absent.json" in message_of(InputError, lambda: load("absent.json"))
    Path("a-file").touch()
    assert "a-file" in message_of(RunError, lambda: run(PLAIN, trials=10, output="a-file/folder"))
    assert subprocess.check_output([sys.executable, "-m", "quorumsim", "--version"]).startswith(b"quorumsim ")


def scenarios():
    Path("plain.json").write_text(json.dumps(PLAIN))
    for scenario in (PLAIN, "plain.json", Path("plain.json")):
        assert near(stale(run(scenario=scenario, engine="exact"), 1), 2 / 3 / math.e)
    assert run("pbs-lnkd-ssd", trials=100, engine="sampler", no_check=True)["points"][0]["trials"] == 100
    settings = ["n=3", "w=2", "r=1", "write=exponential(mean=1)", "times=0"]
    assert near(stale(run(set=settings, engine="exact")), 1 / 3)
    assert near(stale(run(PLAIN, set={"w": 2}, engine="exact")), 1 / 3)


def options_of_run():
    result = run(PLAIN, engine="simgrid", trials=2000, seed=5, jobs=1, progress=False, trace="t.json", paje="t.paje")
    point = first(result)
    assert (point["trials"], point["scenario"]["seed"], point["check"]["verdict"]) == (2000, 5, "agrees")
    assert result["run"]["jobs"] == 1 and near(stale(result), 2 / 3, 0.06)
    assert "traceEvents" in Path("t.json").read_text() and "%EventDef" in Path("t.paje").read_text()

    precise = first(run(PLAIN, engine="sampler", until_error="5%", max_trials=10**6, no_check=True))
    assert precise["trials"] < 10**6 and precise["check"]["verdict"] == "no_reference"

    sampled = {"engine": "sampler", "trials": 100_000}
    whole = run(PLAIN, **sampled, output="whole")
    assert load("whole")["points"] == load(result=Path("whole/result.json"))["points"] == whole["points"]
    assert run(PLAIN, **sampled, output="shards", shard="0/2")["partial"] and not whole["partial"]
    run(PLAIN, engine="sampler", trials=10, output=Path("whole"), replace=True)
    assert first(load("whole"))["trials"] == 10

    # The paper's Theorem 2, as printed, is wrong for W=1 and R=2.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wrong = run(PLAIN, **sampled, set={"r": 2, "read": "exponential(mean=1)"}, reference="published")
    assert first(wrong)["check"]["verdict"] == "disagrees" and RuntimeWarning in [one.category for one in caught]

    with contextlib.redirect_stderr(io.StringIO()) as notes:
        assert first(run(PLAIN, engine="sampler", trials=10, output="whole", progress=True))["trials"] == 10
    assert "stored" in notes.getvalue()


def inputs():
    def solved(write):
        return run({**PLAIN, "quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": write}}, engine="exact")

    def mean_of(write):
        return first(solved(write))["latency"]["write"]["mean"]

    for write in (
        [1, 3],
        np.array([1.0, 3.0]),
        pd.Series([1, 3]),
        pd.to_timedelta([1000, 3000], unit="us"),
        datetime.timedelta(milliseconds=2),
        scipy.stats.expon(scale=2),
        scipy.stats.uniform(1, 2),
        scipy.stats.pareto(3, scale=4 / 3),
        scipy.stats.lognorm(1, scale=2 / math.sqrt(math.e)),
        scipy.stats.weibull_min(1, scale=2),
        scipy.stats.gamma(2),
        scipy.stats.erlang(2),
        scipy.stats.chi2(2),
        scipy.stats.binom(4, 0.5),
    ):
        assert near(mean_of(write), 2, 1e-3), write
    table = solved(scipy.stats.halfnorm())
    assert near(first(table)["latency"]["write"]["mean"], math.sqrt(2 / math.pi), 1e-3)
    assert any("halfnorm" in notice for notice in table["notices"])
    assert "negative" in message_of(InputError, lambda: solved(scipy.stats.norm()))

    # In half of the rows the second replica never gets the write.
    rows = pd.DataFrame({"write_0": [0, 0] * 50, "write_1": [0.5, math.inf] * 50})
    for recording in (rows, {"file": rows}):
        scenario = {"quorum": {"n": 2, "w": 1, "r": 1}, "recording": recording, "times": np.array([0, 1])}
        assert near(stale(run(scenario, engine="exact"), 1), 0.25)


def results():
    result = run({**PLAIN, "sweep": {"w": range(1, 3)}}, engine="sampler", trials=1000)
    assert isinstance(result, Result) and "points" in result and "absent" not in result
    fields = result.to_dict()
    assert fields["kind"] == "run" and Result(fields=fields)["points"] == result["points"] == fields["points"]
    frame = result.to_pandas()
    assert near(frame[frame["quantity"] == "staleness"]["value"].iloc[0], stale(result))
    assert str(result) == repr(result) == result.to_table().rstrip()
    assert "N=3 W=2 R=1" in result.to_table(detail=True) and len(result.to_table(True)) > len(result.to_table())
    assert "<svg" in result.to_html() and result._repr_html_().startswith("<iframe")

    assert len(result.plot().get_legend().get_texts()) == 2
    ax = pyplot.subplots()[1]
    assert result.plot(ax=ax, points=[1]) is ax
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["N=3 W=2 R=1"]


def expect_forms(result, kind):
    assert result["kind"] == kind and len(result.to_pandas()) > 0 and "<svg" in result.to_html()
    assert result.plot(pyplot.subplots()[1], None).lines


def tuning():
    # Within 2 ms, W=1 R=1 is stale 9% of the time, and W=1 R=2 0.6%.
    result = tune(
        scenario=PLAIN,
        within="2ms",
        probability=0.95,
        progress=False,
        n=[2, 3],
        minimize="write.mean",
        survive=1,
        max_failed="1%",
        engine="exact",
        trials=100,
        seed=2,
        jobs=1,
        set={"name": "Tuned"},
        output="tuned",
    )
    best = result["best"]
    assert (best["n"], best["w"], best["r"]) == (3, 1, 2) and near(best["p"], math.exp(-4) / 3)
    assert len(result["candidates"]) == 13 and load("tuned")["best"] == best
    expect_forms(result, "tune")
    assert tune(PLAIN, within=datetime.timedelta(0), probability="99%", survive=2)["best"] is None


def fitting():
    frame = pd.DataFrame({"fast": 1, "slow": 1000 * SAMPLES})
    frame.to_csv("table.csv", index=False)
    for result in (
        fit(latencies=SAMPLES, progress=False),
        fit(frame, select="slow", unit="us"),
        fit(Path("table.csv"), select="slow", unit="us", rows="samples", output="fitted"),
    ):
        best = result["fits"][0]
        assert best["name"] == "exponential" and near(result["percentiles"]["p50"], 2 * math.log(2), 0.02)
    assert near(stale(run({**PLAIN, "delays": {"write": best["delay"]}}, engine="exact"), 1), 0.404, 0.01)
    expect_forms(load("fitted"), "fit")


def comparing():
    model = run(PLAIN, engine="exact", output="model")
    measured = pd.DataFrame({"t": [0, 1000], "stale": [667, 245], "reads": 1000})
    alike = compare(a=model, b=measured, unit="us", output="compared", progress=False)
    assert alike["verdict"] == load("compared/comparison.json")["verdict"] == "agrees" and alike["rmse"] < 0.001
    expect_forms(alike, "compare")
    Path("unlike.csv").write_text("t_ms,stale,reads\n0,100,1000\n")
    assert compare("model", Path("unlike.csv"))["verdict"] == "differs"


if __name__ == "__main__":
    for part in (names_and_errors, scenarios, options_of_run, inputs, results, tuning, fitting, comparing):
        part()
