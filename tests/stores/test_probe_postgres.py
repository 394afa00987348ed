"""What the probe must get right on PostgreSQL: other users' safety, the commit level, and writes that are cut off."""

import json
import re
import signal
import statistics
import time

import pytest

import quorumsim
from probe import LONG_RUN, PASSWORD, Probe, await_writes, newest_version
from servers.postgres import PostgreSQL
from servers.processes import wait_until

SHORT_RUN = ["--writes", "20", "--rate", "100", "--times", "0"]


@pytest.fixture
def store():
    with PostgreSQL(1, PASSWORD) as servers:
        yield servers


@pytest.fixture
def subscriber(store):
    """A separate server that subscribes to the publication `everything`, which at first has only one table."""
    with PostgreSQL(0, PASSWORD) as other:
        store.ask(0, "CREATE PUBLICATION everything FOR TABLE theirs")
        other.ask(0, f"CREATE SUBSCRIPTION copy CONNECTION '{store.urls[0]}' PUBLICATION everything")
        yield other
        # A subscriber that was sent a row of the probe's table would never get this far.
        store.ask(0, "INSERT INTO theirs VALUES (42)")
        wait_until(lambda: 42 in other.ask(0, "SELECT * FROM theirs"), "the subscriber", seconds=20)
        assert "does not exist" not in (other.folder / "server-0.log").read_text()


def publish(store, what):
    store.ask(0, f"BEGIN; DROP PUBLICATION everything; CREATE PUBLICATION everything FOR {what}; COMMIT")


@pytest.mark.parametrize("what", ["ALL TABLES", "TABLES IN SCHEMA public"])
def test_a_publication_that_would_take_the_table_is_refused(store, subscriber, tmp_path, what):
    publish(store, what)
    assert "has the publication everything" in Probe(store.urls, tmp_path, *SHORT_RUN).finish(2).err
    assert store.contents() == ["theirs"]


def test_a_publication_that_widens_during_the_run_stops_it(store, subscriber, tmp_path):
    probe = Probe(store.urls, tmp_path, *LONG_RUN)
    await_writes(store)
    publish(store, "ALL TABLES")
    assert "publication" in probe.finish(3).err
    assert store.contents() == ["theirs"]


def test_a_publication_of_other_tables_is_no_obstacle(store, subscriber, tmp_path):
    assert len(Probe(store.urls, tmp_path, *SHORT_RUN).finish(0).rows("recording.csv")) == 20
    assert "is a logical subscriber" in Probe([store.urls[0], subscriber.urls[0]], tmp_path / "more").finish(2).err


def test_a_slot_that_decodes_every_table_is_refused(store, tmp_path):
    store.ask(0, "SELECT pg_create_logical_replication_slot('audit', 'test_decoding')")
    assert "logical replication slot audit" in Probe(store.urls, tmp_path, *SHORT_RUN).finish(2).err
    assert store.ask(0, "SELECT data FROM pg_logical_slot_peek_changes('audit', NULL, NULL)") == []


def test_a_long_query_on_a_standby_is_not_cancelled(store, tmp_path):
    store.set(1, "max_standby_streaming_delay", "0")
    with store.connect(1) as theirs:
        theirs.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT * FROM theirs")
        # If these were updates of one row, they would fill its page, and the primary would prune it.
        Probe(store.urls, tmp_path, "--writes", "1000", "--rate", "500", "--times", "0").finish(0)
        assert theirs.execute("SELECT * FROM theirs").fetchall() == [(1,)]


def test_the_table_is_named_before_the_probe_can_be_killed(store, tmp_path):
    probe = Probe(store.urls, tmp_path, *LONG_RUN)
    await_writes(store)
    probe.process.kill()
    store.ask(0, re.search("DROP TABLE .*", probe.finish(-signal.SIGKILL).err)[0])
    assert store.contents() == ["theirs"]


def test_writes_use_the_servers_own_level_unless_w_asks_for_another(store, tmp_path):
    store.set(0, "synchronous_commit", "on")
    store.set(1, "recovery_min_apply_delay", "300ms")
    for options, level, w, stale in [([], "on", 1, 1), (["--w", "1"], "remote_apply", 1, 0)]:
        probe = Probe(store.urls, tmp_path / level, "--writes", "12", "--times", "10", *options).finish(0)
        assert statistics.mean(int(row["stale"]) for row in probe.rows("measured.csv")) == stale
        scenario = json.loads((probe.folder / "scenario.json").read_text())
        assert scenario["quorum"]["w"] == w
        assert f"synchronous_commit = {level} " in scenario["description"]


def test_a_standby_that_replays_late_is_predicted_as_an_ordinary_client_sees_it(store, tmp_path):
    store.set(0, "synchronous_commit", "on")
    store.set(1, "recovery_min_apply_delay", "200ms")
    probe = Probe(store.urls, tmp_path, "--writes", "30", "--rate", "4", "--times", "50,400").finish(0)
    assert statistics.median(float(row["apply_0_ms"]) for row in probe.rows("recording.csv")) > 100
    predicted = quorumsim.run(probe.folder / "scenario.json", trials=2000)["points"][0]["staleness"]

    for key, at in enumerate(predicted, start=1):
        stale = 0
        for value in range(1000 * key, 1000 * key + 8):
            store.ask(0, f"INSERT INTO theirs VALUES ({value})")
            time.sleep(at["t"] / 1000)
            stale += value not in store.ask(1, "SELECT * FROM theirs")
        assert stale / 8 == pytest.approx(at["p"], abs=0.3)
    assert [round(at["p"]) for at in predicted] == [1, 0]


def test_an_early_stop_keeps_the_writes_that_a_standby_is_behind_on(store, tmp_path):
    store.set(1, "recovery_min_apply_delay", "3s")
    probe = Probe(store.urls, tmp_path, *LONG_RUN)
    await_writes(store, 1)
    time.sleep(3)
    committed = newest_version(store)
    probe.process.send_signal(signal.SIGINT)
    censored = int(re.search(r"(\d+) had not been seen on every replica", probe.finish(3).err)[1])
    delays = [row["write_0_ms"] for row in probe.rows("recording.csv")]
    assert len(delays) >= committed
    assert 0 < delays.count("lost") == censored < len(delays)
    assert {row["stale"] for row in probe.rows("measured.csv")} == {"1"}
    assert "censored" in (tmp_path / "scenario.json").read_text()


def test_databases_of_one_pooler_are_told_apart_by_their_servers(store, tmp_path):
    urls = store.start_pooler()
    assert len(Probe(urls, tmp_path, *SHORT_RUN, "--w", "1").finish(0).rows("recording.csv")) == 20
    assert "is the same server as the primary" in Probe([store.urls[0], urls[0]], tmp_path / "more").finish(2).err
    assert store.contents() == ["theirs"]


def test_a_database_in_sql_ascii_works_with_only_the_documented_privileges(tmp_path):
    with PostgreSQL(1, PASSWORD, encoding="SQL_ASCII") as store:
        store.ask(0, f"CREATE ROLE plain LOGIN PASSWORD '{PASSWORD}'; REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        wait_until(lambda: "plain" in store.ask(1, "SELECT rolname FROM pg_roles"), "the role")
        urls = [url.replace("//test:", "//plain:") for url in store.urls]
        assert "permission denied for schema public" in Probe(urls, tmp_path, *SHORT_RUN).finish(2).err
        store.ask(0, "GRANT USAGE, CREATE ON SCHEMA public TO plain")
        assert len(Probe(urls, tmp_path, *SHORT_RUN, "--w", "1").finish(0).rows("recording.csv")) == 20
        assert store.contents() == ["theirs"]
