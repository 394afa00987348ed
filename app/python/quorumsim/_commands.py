"""A function for each of the program's commands."""

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quorumsim._inputs import Inputs, is_frame, samples_of, scalar
from quorumsim._program import InputError, call
from quorumsim._result import Result

File = str | os.PathLike[str]
Scenario = Mapping[str, Any] | File
# For these options, False means to leave them out.
SWITCHES = ("no_check", "replace", "history")


def run(scenario: Scenario | None = None, *, progress: bool | None = None, **options: Any) -> Result:
    """Measures each point of a scenario: a dict, a file, or the name of an example.

    In a dict, a delay may be an array of samples or a frozen scipy.stats distribution, and a recording a DataFrame.
    Options include engine, trials, seed, jobs, output and until_error; `set` maps paths to values, as in
    `set={"w": 2}`. `plugin` is a shared library of policies, or a list of them. `progress` shows or hides the bar,
    which by default shows in terminals and notebooks. The scenario's `points` may be a DataFrame. With `history=True`,
    or the name of a file, `Result.history` has every operation of a workload.
    """
    with tempfile.TemporaryDirectory(prefix="quorumsim-") as folder:
        is_temporary = options.get("history") is True
        if is_temporary:
            options["history"] = Path(folder) / "history.csv"
        result = with_scenario("run", scenario, options, progress)
        result.history_file = options.get("history") or None
        if is_temporary:
            _ = result.history
        return result


def solve(
    scenario: Scenario | None = None,
    path: str | None = None,
    *,
    between: Any,
    within: Any,
    probability: float | str,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Finds the number at `path`, `between` two values, with which reads are just fresh enough `within` after a write.

    That is `result["value"]`, which is None if the target is met everywhere or nowhere in the range. `result["meets"]`
    says on which side it is met. The path may also be given as `for_`. Options include engine and until_error.
    """
    target = {"for": options.pop("for_", path), "between": between, "within": within, "probability": probability}
    return with_scenario("solve", scenario, target | options, progress)


def tune(
    scenario: Scenario | None = None,
    *,
    within: Any,
    probability: float | str,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Finds the fastest quorum with which a read `within` after a write is fresh with this probability.

    That is `result["best"]`, which is None if no quorum will do. Options include n, minimize, survive and max_failed.
    """
    return with_scenario("tune", scenario, {"within": within, "probability": probability, **options}, progress)


def fit(latencies: Any, *, progress: bool | None = None, **options: Any) -> Result:
    """Fits delays to measured latencies: a file, a DataFrame, or an array or Series of samples.

    Samples are in `unit`. Without it, they are in the unit that ends a Series' name, or else in ms.
    The best is `result["fits"][0]["delay"]`, ready for a scenario. Options are select, unit, rows and output.
    """
    with fresh_inputs() as inputs:
        if isinstance(latencies, str | os.PathLike):
            file = os.fsdecode(latencies)
        elif is_frame(latencies):
            file = inputs.table_file(latencies)
        else:
            samples, unit = samples_of(latencies, "latencies")
            file = inputs.samples_file(samples)
            options["unit"] = unit or options.get("unit") or inputs.named_unit(latencies, "latencies") or "ms"
        return result_of("fit", [file], options, inputs, progress)


def compare(a: Any, b: Any, *, progress: bool | None = None, **options: Any) -> Result:
    """Tests whether two sides differ in staleness by more than chance, which `result["verdict"]` says.

    Each is a Result, a file or an output folder; or measured staleness, as a file or a DataFrame.
    """
    with fresh_inputs() as inputs:
        return result_of("compare", [side_file(side, inputs) for side in (a, b)], options, inputs, progress)


def load(result: File) -> Result:
    """Opens a JSON result, or that of an output folder."""
    path = Path(result)
    # The program says what is wrong with a file that is no result.
    call(["report", "--format=table", "--", os.fsdecode(path)])
    return Result(json.loads((path / "result.json" if path.is_dir() else path).read_bytes()))


@contextmanager
def fresh_inputs() -> Iterator[Inputs]:
    with tempfile.TemporaryDirectory(prefix="quorumsim-") as folder:
        yield Inputs(Path(folder))


def side_file(side: Any, inputs: Inputs) -> str:
    if isinstance(side, Result):
        return inputs.file("result.json", json.dumps(side.to_dict()))
    if is_frame(side):
        return inputs.table_file(side)
    if not isinstance(side, str | os.PathLike):
        raise InputError(f"compare needs a Result, a path or a DataFrame, but got a {type(side).__name__}")
    return os.fsdecode(side)


def with_scenario(command: str, scenario: Scenario | None, options: dict[str, Any], progress: bool | None) -> Result:
    with fresh_inputs() as inputs:
        if isinstance(scenario, Mapping):
            return result_of(command, ["-"], options, inputs, progress, json.dumps(inputs.plain(scenario)))
        if scenario is not None and not isinstance(scenario, str | os.PathLike):
            raise InputError(f"a scenario is a dict, a path or an example's name, but got a {type(scenario).__name__}")
        return result_of(command, [] if scenario is None else [os.fsdecode(scenario)], options, inputs, progress)


def flags_of(options: Mapping[str, Any], inputs: Inputs) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name in ("format", "detail", "help"):
            raise InputError(f"there is no option {name} in Python; use the to_... methods of the Result")
        if name == "set" and isinstance(value, Mapping):
            yield from (f"--set={path}={json.dumps(inputs.plain(item, str(path)))}" for path, item in value.items())
        elif name == "set" and isinstance(value, list | tuple):
            yield from (f"--set={setting}" for setting in value)
        elif name == "plugin" and isinstance(value, list | tuple):
            yield from (f"--plugin={os.fsdecode(file)}" for file in value)
        elif isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
            yield f"{flag}={','.join(str(scalar(item, name)) for item in value)}"
        elif value is True:
            yield flag
        elif value is not None and (value is not False or name not in SWITCHES):
            # These are two words, since the program would read an empty --name= as a flag without its value.
            yield from (flag, str(scalar(value, name)))


def result_of(
    command: str, files: list[str], options: Mapping[str, Any], inputs: Inputs, progress: bool | None, text: str = ""
) -> Result:
    words = [f"./{file}" if file.startswith("-") and not text else file for file in files]
    printed = call([command, *words, *flags_of(options, inputs), "--format", "json"], text, progress, inputs.folder)
    result = json.loads(printed)
    for notice in dict.fromkeys(inputs.notices):
        print(f"note: {notice}", file=sys.stderr)
        result["notices"].append(notice)
    if any(one["check"]["verdict"] == "disagrees" for one in result.get("points") or result.get("candidates") or ()):
        warnings.warn("a simulation disagrees with its exact value; see `check`", RuntimeWarning, stacklevel=4)
    return Result(result)
