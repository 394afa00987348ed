"""Holds the program to a file of independently computed answers. Usage: reference_test.py PROGRAM FILE

Each case gives a `scenario`, its `trials`, and the `engines` to run it on: if it names none, each simulator that can
model it. Each entry of its `expect` has a dotted `path` into the result's point, a `value`, and a `tolerance` of about
4.5 standard errors.
"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = sys.argv.pop(1)
FILE = Path(sys.argv.pop(1)).resolve()
CASES = json.loads(FILE.read_text(encoding="utf-8"))


def anchored(value):
    """The files that a case names are found from the file of cases."""
    if not isinstance(value, dict):
        return value
    return {key: str(FILE.parent / item) if key == "file" else anchored(item) for key, item in value.items()}


def follow(value, path):
    for step in path.split("."):
        value = value[int(step) if isinstance(value, list) else step]
    return value


class Reference(unittest.TestCase):
    def point_of(self, case, verb, *options):
        with tempfile.TemporaryDirectory() as folder:
            scenario = Path(folder) / "case.json"
            scenario.write_text(json.dumps(anchored(case["scenario"])), encoding="utf-8")
            command = [PROGRAM, verb, scenario, "--trials", str(case["trials"]), "--format", "json", *options]
            outcome = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        self.assertEqual(outcome.returncode, 0, outcome.stderr)
        (point,) = json.loads(outcome.stdout)["points"]
        return point

    def simulators_of(self, case):
        engines = [engine for engine in self.point_of(case, "validate")["engines"] if engine not in ("exact", "rare")]
        scenario = case["scenario"]
        needs_events = set(scenario.get("faults", {})) - {"loss"} or {"workload", "value_size"} & set(scenario)
        if FILE.name == "production.json" and "anti_entropy" in scenario and not needs_events:
            self.assertIn("sampler", engines)
        return engines

    def check(self, case, engine):
        self.assertTrue(case["expect"], "the case expects nothing")
        point = self.point_of(case, "run", "--engine", engine)
        for expected in case["expect"]:
            with self.subTest(path=expected["path"]):
                found = follow(point, expected["path"])
                if expected["value"] is None:
                    self.assertIsNone(found)
                else:
                    self.assertAlmostEqual(found, expected["value"], delta=expected["tolerance"])

    def test_every_case_matches_on_each_of_its_engines(self):
        self.assertTrue(CASES, "the file has no cases")
        for case in CASES:
            for engine in case.get("engines") or self.simulators_of(case):
                with self.subTest(case=case["name"], engine=engine):
                    self.check(case, engine)


if __name__ == "__main__":
    unittest.main()
