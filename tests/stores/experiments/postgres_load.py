"""PostgreSQL's own lag, under a background load and with no delay added."""

import dataclasses
import json

import quorumsim
from experiments.verdict import judge
from quorumsim._probe import command
from quorumsim._probe.options import read_options
from servers.postgres import PostgreSQL

WRITES = 5000
BLOCK = 125
TIMES = "0,1,2,5,10,20"
LOAD_PER_SECOND = 300


def probe(store, folder, writes):
    replicas = [word for url in store.urls[1:] for word in ("--replica", url)]
    options = ["--w", "1", "--writes", str(writes), "--times", TIMES, "--output", str(folder), "--replace"]
    plan, _ = read_options([store.urls[0], *replicas, *options])
    kept = []
    command.run(plan, kept.append)
    command.save(kept[0], folder)
    return kept[0]


def save_alternate_blocks(findings, parity, folder):
    folder.mkdir(exist_ok=True)
    writes = [write for i, write in enumerate(findings.writes) if i // BLOCK % 2 == parity]
    dataclasses.replace(findings, writes=writes).save(folder)
    return folder


def run(folder, share):
    first, later = folder / "postgresql-first", folder / "postgresql-later"
    with PostgreSQL(3, "test", fsync=True) as store:
        store.start_load(LOAD_PER_SECOND, seconds=1800)
        findings = probe(store, first, max(round(WRITES * share), 4 * BLOCK))
        probe(store, later, len(findings.writes))
    recorded, held_out = (save_alternate_blocks(findings, i, first / name) for i, name in enumerate(["even", "odd"]))

    def row(name, source, target, must_agree, **keys):
        scenario = json.loads((source / "scenario.json").read_text())
        scenario["recording"] |= {"file": str(source / "recording.csv"), **keys}
        prediction = quorumsim.run(scenario, engine="sampler", trials=4_000_000, progress=False)
        cells, comparison = judge(f"PostgreSQL, {name}", prediction, (target / "measured.csv").read_text(), folder)
        return cells | {"passed": comparison["verdict"] == "agrees" or not must_agree}

    return [
        row("held-out blocks", recorded, held_out, must_agree=True),
        row("held-out blocks, independent delays", recorded, held_out, must_agree=False, independent=True),
        row("a later run", first, later, must_agree=False),
    ]
