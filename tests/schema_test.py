"""Holds schema/scenario.json to the parser. Usage: schema_test.py PROGRAM"""

import copy
import json
import subprocess
import sys
import unittest
from pathlib import Path

import jsonschema

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = sys.argv.pop(1)
SCHEMA = json.loads((ROOT / "schema/scenario.json").read_text(encoding="utf-8"))
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)


def parse(scenario):
    """Runs `validate`. Files that the scenario names are found as the examples' are."""

    def anchored(value):
        if isinstance(value, dict):
            return {
                k: str(ROOT / "scenarios" / v) if k == "file" and isinstance(v, str) else anchored(v)
                for k, v in value.items()
            }
        return [anchored(item) for item in value] if isinstance(value, list) else value

    command = [PROGRAM, "validate", "/dev/stdin", "--format", "json"]
    return subprocess.run(
        command, input=json.dumps(anchored(scenario)), capture_output=True, encoding="utf-8", check=False
    )


def scenarios():
    for file in sorted((ROOT / "scenarios").glob("*.json")):
        yield file.name, json.loads(file.read_text(encoding="utf-8"))
    for case in json.loads((ROOT / "tests/reference/cases.json").read_text(encoding="utf-8")):
        yield case["name"], case["scenario"]


def paths(value, path=()):
    yield path, value
    children = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, child in children:
        yield from paths(child, (*path, key))


def replaced(scenario, path, value):
    if not path:
        return value
    changed = copy.copy(scenario)
    changed[path[0]] = replaced(scenario[path[0]], path[1:], value)
    return changed


class SchemaTest(unittest.TestCase):
    def test_accepts_every_example_as_written_and_as_resolved(self):
        jsonschema.Draft202012Validator.check_schema(SCHEMA)
        for name, scenario in scenarios():
            with self.subTest(name):
                VALIDATOR.validate(scenario)
                outcome = parse(scenario)
                self.assertEqual(outcome.returncode, 0, outcome.stderr)
                for point in json.loads(outcome.stdout)["points"]:
                    VALIDATOR.validate(point["scenario"])

    def test_is_what_the_declarations_give(self):
        printed = subprocess.run([PROGRAM, "--schema"], capture_output=True, encoding="utf-8", check=True).stdout
        self.assertTrue(json.loads(printed) == SCHEMA, "run: build/quorumsim --schema > schema/scenario.json")

    def test_agrees_with_the_parser_on_damaged_scenarios(self):
        seen = set()
        for name, scenario in scenarios():
            scenario = json.loads(parse(scenario).stdout)["points"][0]["scenario"]
            for path, value in paths(scenario):
                if path in seen:
                    continue
                seen.add(path)
                for damage in (
                    [{**value, "zzzzzzzz": 1}] if isinstance(value, dict) and path[-1:] != ("values",) else [-1, [[]]]
                ):
                    with self.subTest(name=name, path=path, damage=damage):
                        damaged = replaced(scenario, path, damage)
                        self.assertEqual(parse(damaged).returncode, 0 if VALIDATOR.is_valid(damaged) else 2)


unittest.main()
