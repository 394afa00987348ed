"""Python's values as the program's input. The program alone judges whether a scenario is valid."""

import csv
import datetime
import hashlib
import io
import json
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quorumsim._distributions import delay_of, is_distribution
from quorumsim._program import InputError

# At these paths, a list of numbers is read as samples of a delay.
DELAY = re.compile(
    r"((.*\.)?delays\.)?(write|ack|read|response|apply)|anti_entropy\.(interval|delay)|faults\..*\.(uptime|duration)"
    r"|(workload|replicas\.\d+)\.service_time|scheduled_repair\.interval"
)
# More samples go in a file, since a scenario has a limit on its size, and every point of a result repeats it.
MAX_SAMPLES_INLINE = 1_000_000
MAX_DEPTH = 64
UNIT_SPELLINGS = {
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "us": "[uµμ]s|[uµμ]secs?|micros|microseconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?",
}


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_csv")


def is_timedelta(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") == "m"


def nanoseconds(values: Any) -> Any:
    import numpy as np

    return np.asarray(values) / np.timedelta64(1, "ns")


def unit_in_name(values: Any) -> str | None:
    """Returns the unit that ends the name of a Series, as in "latency_us", "latencyMicros" or "RTT (s)"."""
    name = getattr(values, "name", None)
    if not isinstance(name, str) or is_timedelta(values):
        return None
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return next((unit for unit, forms in UNIT_SPELLINGS.items() if words and re.fullmatch(forms, words[-1])), None)


def samples_of(values: Any, place: str) -> tuple[list[float], str | None]:
    """Returns the numbers, and their unit if they are timedeltas."""
    unit = "ns" if is_timedelta(values) else None
    values = nanoseconds(values) if unit else values
    listed = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(listed, list | tuple | range) or not listed:
        raise InputError(f"{place} must be one or more samples, but is {type(values).__name__} with none")
    for index, sample in enumerate(listed):
        is_number = hasattr(sample, "__float__") and not isinstance(sample, bool) and not is_timedelta(sample)
        if not is_number or not 0 <= sample < math.inf:
            raise InputError(f"{place}[{index}] must be a finite number of 0 or more, but is {sample!r:.60}")
    return [float(sample) for sample in listed], unit


class Inputs:
    """Converts the values of one call, and keeps the files that they need in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notices: list[str] = []

    def file(self, name: str, text: str) -> str:
        """Writes a file in `folder`, where the program looks. Returns its name, which depends only on the content."""
        stem, _, suffix = name.partition(".")
        name = f"python:{stem}-{hashlib.sha256(text.encode()).hexdigest()[:12]}.{suffix}"
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def named_unit(self, values: Any, place: str) -> str | None:
        """A Series keeps its name through arithmetic, so a unit that is taken from the name gets a notice."""
        if unit := unit_in_name(values):
            self.notices.append(
                f"{place}: the Series is named {values.name!r}, so its values are read in {unit}; if they are in "
                "another unit, rename it or pass its to_numpy()"
            )
        return unit

    def samples_file(self, samples: list[float]) -> str:
        return self.file("samples.txt", "".join(f"{sample!r}\n" for sample in samples))

    def table_file(self, frame: Any) -> str:
        columns = {}
        for name, column in frame.items():
            if is_timedelta(column):
                columns[re.sub(r"(_(ns|us|ms|s))?$", "_ns", str(name), count=1)] = nanoseconds(column)
            else:
                columns[str(name)] = column.to_numpy(dtype=int if column.dtype == bool else None)
        if len(columns) < len(frame.columns):
            raise InputError("the DataFrame has two columns of one name")
        text = type(frame)(columns).to_csv(index=False, na_rep="nan")
        # An infinite delay is a message that never arrived.
        return self.file("table.csv", re.sub(r"(?<![^,\n])inf(?![^,\n])", "lost", text))

    def points_file(self, frame: Any, depth: int) -> str:
        """Writes a row for each point, so that the program can name the row and the column of a bad cell."""

        def cell(value: Any, path: str) -> str:
            value = value if path == "label" else self.plain(value, path, depth)
            return str(value) if path == "label" or isinstance(value, str) else json.dumps(value)

        paths = [str(name) for name in frame.columns]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        writer.writerow(paths)
        for index, (row, gaps) in enumerate(zip(frame.itertuples(index=False), frame.isna().to_numpy(), strict=True)):
            if gaps.all():
                raise InputError(f"points: row {index} of the DataFrame sets nothing; give it a label")
            writer.writerow("" if gap else cell(one, path) for one, gap, path in zip(row, gaps, paths, strict=True))
        return self.file("points.csv", text.getvalue())

    def plain(self, value: Any, path: str = "", depth: int = 0) -> Any:
        """Converts the value at this dotted path of a scenario to what JSON can hold."""
        if depth > MAX_DEPTH:
            raise InputError(f"the scenario nests deeper than the limit of {MAX_DEPTH}")
        if path == "recording" and is_frame(value):
            value = {"file": value}
        if path == "recording" and isinstance(value, Mapping) and is_frame(value.get("file")):
            value = {**value, "file": self.table_file(value["file"])}
        if path == "points" and is_frame(value):
            return {"file": self.points_file(value, depth + 1)}
        if re.fullmatch(r"points\.\d+", path) and isinstance(value, Mapping):
            return {str(key): self.plain(item, str(key), depth + 1) for key, item in value.items()}
        if path == "sweep" and isinstance(value, Mapping):
            return {key: self.swept(values, str(key), depth + 1) for key, values in value.items()}
        if path.startswith("sweep."):
            return self.swept(value, path.removeprefix("sweep."), depth + 1)
        if isinstance(value, Mapping):
            return {str(key): self.plain(item, f"{path}.{key}".lstrip("."), depth + 1) for key, item in value.items()}
        if is_distribution(value):
            return delay_of(value, path, self.notices)
        if isinstance(value, list | tuple | range) or (getattr(value, "ndim", 0) > 0 and not is_frame(value)):
            if DELAY.fullmatch(path):
                return self.empirical(value, path)
            return [self.plain(item, f"{path}.{index}", depth + 1) for index, item in enumerate(value)]
        return scalar(value, path)

    def swept(self, values: Any, path: str, depth: int) -> Any:
        if isinstance(values, Mapping | str) or not hasattr(values, "__len__"):
            return self.plain(values, f"the sweep over {path}", depth + 1)
        return [self.plain(value, path, depth + 1) for value in values]

    def empirical(self, values: Any, path: str) -> dict[str, Any]:
        samples, unit = samples_of(values, path)
        unit = unit or self.named_unit(values, path)
        data = {"file": self.samples_file(samples)} if len(samples) > MAX_SAMPLES_INLINE else {"samples": samples}
        return {"type": "empirical", **data} | ({"unit": unit} if unit else {})


def scalar(value: Any, place: str) -> Any:
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(microseconds=1)}us"
    if is_timedelta(value):
        return f"{float(nanoseconds(value))}ns"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{place} must be finite, but is {value}")
    if value is None or isinstance(value, bool | int | float | str):
        return value
    is_family = hasattr(value, "freeze") or hasattr(value, "iccdf")
    hint = "; freeze it with its parameters, as in expon(scale=2)" if is_family else ""
    raise InputError(f"{place} cannot be a {type(value).__name__}{hint}")
