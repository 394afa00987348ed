"""Runs the experiments that are named, and prints a table for each. scripts/test-stores starts this."""

import argparse
import importlib
import signal
import sys
from pathlib import Path

from experiments import figure

EXPERIMENTS = {
    "cassandra": "cassandra_injected",
    "redis": "redis_injected",
    "postgres": "postgres_load",
    "tuning": "cassandra_tuning",
    "faults": "cassandra_faults",
}


def table_of(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row if name != "passed"))
    lines = [columns, ["---"] * len(columns), *([str(row.get(name, "")) for name in columns] for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def main():
    parser = argparse.ArgumentParser(prog="scripts/test-stores")
    parser.add_argument("names", nargs="+", choices=EXPERIMENTS)
    parser.add_argument(
        "--share", type=float, default=1, help="of the writes, for a quick look that may miss the goals"
    )
    parser.add_argument("--output", type=Path, default=Path("build/stores"))
    given = parser.parse_args()
    # An exception, unlike the default action, stops the servers on its way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    failed = []
    for name in given.names:
        given.output.mkdir(parents=True, exist_ok=True)
        rows = importlib.import_module(f"experiments.{EXPERIMENTS[name]}").run(given.output.resolve(), given.share)
        (given.output / f"{name}.md").write_text(table_of(rows))
        print(table_of(rows), flush=True)
        failed += [row["Case"] for row in rows if not row["passed"]]
    figure.draw(given.output)
    return f"These missed their goals: {'; '.join(failed)}" if failed else 0


sys.exit(main())
