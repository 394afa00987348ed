"""A result, in each of the forms that the program gives."""

from __future__ import annotations

import copy
import html
import importlib
import io
import json
import os
from collections.abc import Sequence
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

from quorumsim._program import call

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


def import_extra(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as missing:
        raise ImportError(f"this needs {missing.name}: pip install pandas matplotlib, or the extra [plot]") from None


class Result:
    """What a command found. `result["points"]` is a field of its JSON, and printing it gives its table."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        self._forms: dict[tuple[str, ...], str] = {}
        self.history_file: str | os.PathLike[str] | None = None

    @cached_property
    def history(self) -> DataFrame:
        """Every operation of a workload that was run with `history`, with a row for each."""
        if self.history_file is None:
            raise AttributeError("this result has no history; run a workload with history=True")
        frame: DataFrame = import_extra("pandas").read_csv(self.history_file, dtype={"version": "Int64"})
        return frame

    def __getitem__(self, field: str) -> Any:
        return copy.deepcopy(self._fields[field])

    def __contains__(self, field: str) -> bool:
        return field in self._fields

    def to_dict(self) -> dict[str, Any]:
        """Returns what `--format json` prints."""
        return copy.deepcopy(self._fields)

    def to_pandas(self) -> DataFrame:
        """Returns the table that `--format csv` prints, with one observation a row."""
        # Only an empty cell is missing, and a swept name stays text even if it is "NA" or "007".
        swept = [point["parameters"] for point in self._fields.get("points", ())]
        texts = {path: str for path in (swept[0] if swept else ()) if all(isinstance(one[path], str) for one in swept)}
        frame: DataFrame = import_extra("pandas").read_csv(
            io.StringIO(self._as("--format=csv")), keep_default_na=False, na_values=[""], dtype=texts | {"label": str}
        )
        return frame

    def to_table(self, detail: bool = False) -> str:
        """Returns the text that the program prints. With `detail`, a sweep's summary is followed by each point."""
        return self._as("--detail" if detail else "--format=table")

    def to_html(self) -> str:
        """Returns the report, as one page that needs no network."""
        return self._as("--output=-")

    def plot(self, ax: Axes | None = None, points: Sequence[int] | None = None, figure: str | None = None) -> Axes:
        """Draws a figure on `ax`, or on new axes, and returns them. `points` picks some of a sweep's.

        A run's figures are "traffic" (t-visibility against messages, over a sweep), "reached" (the fraction of replicas
        over time), "staleness" and "age" (of information, over a sweep). The default is the first of these that the run
        has measured.
        """
        import_extra("matplotlib")
        from quorumsim._figures import draw

        # `report --format=json` adds a run's smooth exact curves, and the legend of each point.
        fields = json.loads(self._as("--format=json")) if "points" in self._fields else self._fields
        return draw(fields, ax, points, figure)

    def __repr__(self) -> str:
        return self.to_table().rstrip()

    def _repr_html_(self) -> str:
        # In a frame, the report's style and the notebook's leave each other alone.
        return (
            '<iframe title="quorumsim report" sandbox="allow-scripts allow-downloads"'
            ' style="width: 100%; height: 44em; border: 1px solid #ccc; resize: vertical"'
            f' srcdoc="{html.escape(self.to_html())}"></iframe>'
        )

    def _as(self, *options: str) -> str:
        if options not in self._forms:
            self._forms[options] = call(["report", "/dev/stdin", *options], json.dumps(self._fields))
        return self._forms[options]
