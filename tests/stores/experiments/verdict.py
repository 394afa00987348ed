"""A prediction beside a measurement, as `quorumsim compare` sees them."""

import json
import re

import quorumsim


def judge(name, prediction, measured_csv, parent):
    """Keeps both sides in a folder of `parent`. Returns the first cells of a row, and the comparison."""
    folder = parent / re.sub(r"\W+", "-", name.replace("=", "")).lower()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "measured.csv").write_text(measured_csv)
    (folder / "result.json").write_text(json.dumps(prediction.to_dict()))
    comparison = quorumsim.compare(prediction, folder / "measured.csv")
    (folder / "comparison.json").write_text(json.dumps(comparison.to_dict()))
    cells = {
        "Case": name,
        "RMSE": f"{comparison['rmse']:.2%}",
        "By chance": f"{comparison['noise_floor']:.2%}",
        "`compare`": comparison["verdict"],
    }
    return cells, comparison
