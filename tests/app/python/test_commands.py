import io
import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import quorumsim


def program(*arguments):
    return subprocess.run([sys.executable, "-m", "quorumsim", *arguments], capture_output=True, text=True).stdout


def assert_as_the_program(result, *arguments):
    expected = json.loads(program(*arguments, "--format", "json"))
    assert result.to_dict() | {"run": None} == expected | {"run": None}
    table = pd.read_csv(io.StringIO(program(*arguments, "--format", "csv")))
    pd.testing.assert_frame_equal(result.to_pandas(), table, check_exact=True)
    assert result.to_table() == program(*arguments)


@pytest.mark.parametrize("example", ["paper", "node-restart", "postgres-recording", "read-repair"])
def test_run_gives_what_the_program_does(example):
    assert_as_the_program(quorumsim.run(example, trials=2e3, seed=7), "run", example, "--trials=2000", "--seed=7")


def test_tune_fit_and_compare_give_what_the_program_does(root):
    tuning = quorumsim.tune("pbs-lnkd-disk", within="10ms", probability=0.999, n=[3, 5])
    assert_as_the_program(tuning, "tune", "pbs-lnkd-disk", "--within=10ms", "--probability=0.999", "--n=3,5")

    latencies = root / "scenarios/data/round-trips.csv"
    assert_as_the_program(quorumsim.fit(latencies, select="write"), "fit", latencies, "--select=write")

    measured = root / "scenarios/data/postgres-w1-r1-measured.csv"
    replay = quorumsim.run("postgres-recording", engine="exact", output="replay")
    comparison = quorumsim.compare("replay", measured)
    assert_as_the_program(comparison, "compare", "replay", measured)
    assert quorumsim.compare(replay, pd.read_csv(measured, comment="#"))["rows"] == comparison["rows"]
    assert quorumsim.load("replay")["points"] == replay["points"]


def test_an_unmet_target_is_a_result(scenario):
    assert quorumsim.tune(scenario, within=0, probability=0.999, survive=2)["best"] is None


def test_a_disagreement_is_a_warning():
    with pytest.warns(RuntimeWarning, match="disagrees"):
        quorumsim.run("paper", engine="sampler", reference="published")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: quorumsim.run(s | {"trails": 5}), 'did you mean "trials"'),
        (lambda s: quorumsim.run(s, trails=5), 'did you mean "--trials"'),
        (lambda s: quorumsim.run(s, engine="fast"), "--engine"),
        (lambda s: quorumsim.run(s, format="csv"), "no option"),
        (lambda s: quorumsim.run(s | {"times": [float("nan")]}), "times.0 must be finite"),
        (lambda s: quorumsim.run(s | {"name": object()}), "name cannot be"),
        (lambda s: quorumsim.run("-h"), "cannot open"),
        (lambda s: quorumsim.run([s]), "a scenario is a dict"),
        (lambda s: quorumsim.tune(s, within="soon", probability=0.9), "--within"),
        (lambda s: quorumsim.fit([1, -2]), r"latencies\[1\]"),
        (lambda s: quorumsim.compare(s, s), "compare needs"),
        (lambda s: quorumsim.load("nowhere"), "nowhere"),
    ],
)
def test_bad_input_raises_with_its_cause(scenario, call, cause):
    with pytest.raises(quorumsim.InputError, match=cause):
        call(scenario)


def test_threads_may_run_at_once(scenario):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: quorumsim.run(scenario, trials=5000)["points"], range(4)))
    assert results == [results[0]] * 4


def test_the_inline_report_keeps_text_as_text(scenario):
    page = quorumsim.run(scenario | {"name": '"></iframe><b>'}, engine="exact")._repr_html_()
    assert page.count("<") == 2
    assert "&lt;svg" in page


def test_an_interrupt_leaves_no_process_behind():
    def members(session):
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, _, _, own = stat.read_text().rpartition(")")[2].split()[:4]
            except OSError:
                continue
            found += [stat] if int(own) == session and state != "Z" else []
        return found

    script = """
import signal, sys, quorumsim
# Python inherits an ignored SIGINT when the tests run as a shell's background job, so restore the handler.
signal.signal(signal.SIGINT, signal.default_int_handler)
# The alarm ends the run if the test never interrupts it.
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.alarm(120)
try:
    quorumsim.run("paper", trials=1e13, jobs=2, progress=True)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    # Stay alive while the test counts processes. After a timeout, exit instead, so that the test fails at once.
    timed_out = signal.alarm(0) == 0
    if not timed_out:
        sys.stdin.read()
"""
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes, text=True, start_new_session=True) as python:
        try:
            assert any(re.match(r"\[\.+\] 0%", line) for line in python.stderr)
            assert len(members(python.pid)) >= 4
            # To Python alone, as a notebook's button may send it.
            python.send_signal(signal.SIGINT)
            assert python.stdout.readline() == "interrupted\n"
            assert len(members(python.pid)) == 1
        finally:
            python.send_signal(signal.SIGINT)


def test_the_notebook_goes_from_a_file_to_a_quorum_and_a_figure(root, tmp_path):
    (tmp_path / "scenarios").symlink_to(root / "scenarios")
    (folder := tmp_path / "examples/notebooks").mkdir(parents=True)
    notebook = nbformat.read(root / "examples/notebooks/choose-a-quorum.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    outputs = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert "is the fastest quorum" in outputs
    assert "<iframe" in outputs
    assert (folder / "staleness.pdf").read_bytes().startswith(b"%PDF")


def test_a_swept_name_stays_text(scenario):
    for names in (["NA", "null", "EU"], ["007", "1"]):
        places = {"replicas": [{"datacenter": names[0]}] * 3, "sweep": {"replicas.0.datacenter": names}}
        table = quorumsim.run(scenario | places, engine="exact").to_pandas()
        assert list(table["replicas.0.datacenter"].unique()) == names
        assert table["t"].isna().any()


def test_a_switch_may_be_false(scenario):
    assert quorumsim.run(scenario, no_check=False, replace=False)["points"][0]["check"]["verdict"] == "agrees"


def test_the_version_is_the_programs(scenario):
    assert quorumsim.__version__ == quorumsim.run(scenario, engine="exact")["tool"]["version"]


def test_a_plugin_gives_a_scenario_its_policies(root):
    coin = root / "examples/policies/coin.json"
    with pytest.raises(quorumsim.InputError, match="--plugin"):
        quorumsim.run(coin)
    table = quorumsim.run(coin, plugin=[root / "build/plugins/libexample_policies.so"], trials=20).to_pandas()
    assert table.set_index("quantity").loc["residue", "value"] == pytest.approx(0.203, abs=0.025)


def test_points_may_be_a_data_frame(scenario):
    design = pd.DataFrame({"label": ["fast", "slow, =1"], "write.mean": [0.1 + 0.2, 2.0], "w": [1, 2]})
    framed = quorumsim.run(scenario | {"points": design}, engine="sampler", trials=1000)
    listed = quorumsim.run(scenario | {"points": design.to_dict("records")}, engine="sampler", trials=1000)
    assert [point["staleness"] for point in framed["points"]] == [point["staleness"] for point in listed["points"]]
    assert {"fast", "slow, =1"} <= {text.get_text() for text in framed.plot().get_legend().get_texts()}


def test_solve_gives_a_value_or_says_that_there_is_none(scenario):
    found = quorumsim.solve(scenario, "write.mean", between=(0.1, 10), within="10ms", probability=0.999)
    assert found["value"] == pytest.approx(1.53792, rel=1e-5)
    assert quorumsim.solve(scenario, "write.mean", between=(5, 10), within=10, probability=0.999)["meets"] == "nowhere"


def test_a_history_is_a_data_frame(scenario):
    del scenario["times"]
    result = quorumsim.run(scenario | {"workload": {"write_rate": 1, "read_rate": 1, "duration": 500}}, history=True)
    reads = result.history.query("operation == 'read' and outcome == 'ok' and measured == 1")
    assert len(reads) == result["points"][0]["workload"]["reads"]


def test_the_rare_event_engine_and_the_figures_of_anti_entropy_and_age(scenario):
    far = quorumsim.run(scenario | {"times": [25]}, engine="rare")["points"][0]["staleness"][0]
    assert far["p"] == pytest.approx(far["exact"], rel=0.1)
    serf = quorumsim.run("serf", engine="sampler", trials=200)
    assert "reached" in serf.plot(figure="reached").get_ylabel()
    assert serf.plot(figure="traffic").lines
    assert "age" in quorumsim.run("age-of-information", engine="exact").plot().get_ylabel().lower()
