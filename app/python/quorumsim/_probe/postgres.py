"""PostgreSQL, where the probe appends to one table.

Two things could harm other users of the database, and the statements here are shaped to prevent them.

Logical replication: a subscriber that gets a row of a table that it lacks stops until someone repairs it. So every
transaction that inserts a row checks, before it commits, that nothing would carry the row away.

Recovery conflicts: when a standby replays the cleanup of a table, it cancels every query in that database whose
snapshot is older. So rows are only ever inserted, which leaves nothing to prune, and autovacuum is off for the table.
"""

import contextlib
import re
from typing import Any

from quorumsim._probe.stores import CommitRule, Identity, Refusal, driver
from quorumsim._program import InputError

# The start time, in microseconds, tells servers apart even when they are copies of one another.
SERVER = "(date_part('epoch', pg_postmaster_start_time()) * 1e6)::int8"
SETTINGS = f"{SERVER}, current_setting('synchronous_commit'), current_setting('synchronous_standby_names')"
THIS_DATABASE = "(SELECT oid FROM pg_database WHERE datname = current_database())"

# Each statement must see what others have committed by then, whatever the role's default isolation level is. The lock
# timeout is below the default deadlock_timeout, so in a deadlock the probe is the one that gives way.
TRANSACTION_SETUP = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '500ms'"
# Creating and dropping the table are not measured, so they need not wait for a standby, which may be down.
WITHOUT_WAITING = "SET LOCAL synchronous_commit = local"
# Logical decoding obeys an ALTER PUBLICATION from its commit record on, which is before other sessions can see it. This
# function needs no privilege and takes a shared lock on the publication, so no such change can overlap a write.
LOCK_PUBLICATIONS = "SELECT pg_get_object_address('publication', ARRAY[pubname::text], '{}') FROM pg_publication"
EVENT_TRIGGERS = """
    SELECT quote_ident(evtname), EXISTS (SELECT FROM pg_publication) FROM pg_event_trigger
    WHERE evtenabled <> 'D' AND evtevent IN ('ddl_command_start', 'ddl_command_end', 'sql_drop')
    AND (evttags IS NULL OR evttags && ARRAY['CREATE TABLE', 'DROP TABLE']) ORDER BY evtname"""

USE_ANOTHER_DATABASE = (
    "run the probe in another database of the same server, such as an empty one: a standby replays all of them together"
)
CHANGING_SERVER = "now leads to another server, as a load balancer or a failover would make it"
# These are where the primary has logged up to, and where a standby has flushed up to.
LOG_POSITIONS = ("pg_current_wal_insert_lsn", "pg_last_wal_receive_lsn")
STAGE_AWAITED = {"remote_write": "receive", "on": "flush", "remote_apply": "apply"}


class Session:
    """Sends and receives text as the database's own bytes, so that every encoding works, SQL_ASCII included."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.cursor = connection.cursor()
        self.server: int | None = None
        self.log_position: int | None = None

    async def rows(self, *statements: str) -> list[tuple[Any, ...]]:
        """Runs the statements as one transaction in one round trip, and returns the rows of the last."""
        await self.cursor.execute("; ".join(statements).encode(errors="surrogateescape"))
        while self.cursor.nextset():
            pass
        rows = await self.cursor.fetchall() if self.cursor.pgresult.nfields else []
        return [tuple(x.decode(errors="surrogateescape") if isinstance(x, bytes) else x for x in row) for row in rows]

    async def close(self) -> None:
        await self.connection.close()


def standbys_awaited(synchronous_standby_names: str) -> int:
    names = synchronous_standby_names.strip()
    count = re.match(r"(?:any|first)?\s*(\d+)\s*\(", names, re.IGNORECASE)
    return int(count[1]) if count else int(bool(names))


def level_for(w: int | None, own_level: str, standbys: int) -> str:
    """Returns the value of synchronous_commit to write with. It is the session's own, unless `w` needs another."""
    if w not in (None, 0, standbys):
        raise InputError(
            f"--w is {w}, but synchronous_standby_names makes the primary wait for {standbys} standbys, and the probe "
            f"changes no setting; give --w {standbys}, and try other values in the scenario"
        )
    if w:
        return "remote_apply"
    return "local" if w == 0 and standbys and own_level in STAGE_AWAITED else own_level


def rule_of(level: str, own_level: str, standbys: int) -> CommitRule:
    origin = "the server's own level" if level == own_level else f"set by --w in place of {own_level}"
    setting = f"Writes used synchronous_commit = {level} ({origin})"
    if not standbys or level not in STAGE_AWAITED:
        return CommitRule(0, f"{setting}, and waited for no standby.")
    waited = f"{setting}, and waited for {standbys} of the standbys to {STAGE_AWAITED[level]} them"
    if level == "remote_apply":
        return CommitRule(standbys, f"{waited}.")
    if level == "on":
        return CommitRule(0, f"{waited}. A standby shows a write only once it has applied it.", standbys)
    return CommitRule(0, f"{waited}. A standby shows a write only once it has applied it, so this counts as W=0.")


class PostgreSQL:
    def __init__(self, tag: str) -> None:
        self.psycopg = driver("psycopg", "postgres")
        self.table = f"quorumsim_probe_{tag}"
        self.warnings: list[str] = []
        self.logged = self.flushed = "NULL::int8"

    async def connect(self, url: str) -> Session:
        # Nothing is prepared or set for the session, which a pooler may share with others.
        options = {"autocommit": True, "prepare_threshold": None, "fallback_application_name": "quorumsim-probe"}
        return Session(await self.psycopg.AsyncConnection.connect(url, client_encoding="SQL_ASCII", **options))

    async def identify(self, session: Session) -> Identity:
        [(session.server, database, is_standby, is_subscriber)] = await session.rows(
            f"SELECT {SERVER}, current_database()::text, pg_is_in_recovery(), "
            f"EXISTS (SELECT FROM pg_subscription WHERE subdbid = {THIS_DATABASE})"
        )
        history = None
        # Some hosted services withhold this function. A foreign replica is then caught when the table never reaches it.
        with contextlib.suppress(self.psycopg.ProgrammingError, self.psycopg.NotSupportedError):
            [(history,)] = await session.rows("SELECT system_identifier::text FROM pg_control_system()")
        obstacle = (
            "is a logical subscriber, and the probe measures only physical standbys: a table that the subscriber does "
            "not have would stop its replication"
        )
        is_logical = is_subscriber and not is_standby
        return Identity(str(session.server), history, database, is_standby, obstacle if is_logical else None)

    async def prepare(self, primary: Session, w: int | None) -> CommitRule:
        # The name is qualified once, here, since other connections may have another search_path.
        schemas = await primary.rows(
            f"SELECT oid::int8, name, quote_literal(name), current_setting('server_version_num')::int, {SETTINGS} "
            f"FROM pg_namespace, format('%I.{self.table}', nspname) AS name "
            "WHERE nspname = current_schema() AND nspname !~ '^pg_'"
        )
        if not schemas:
            raise Refusal("has no ordinary schema first in this user's search_path, and the probe's table needs one")
        [(schema, self.table, literal, version, _, own_level, names)] = schemas
        self.what = f"the table {self.table}"
        self.remedy = f"run DROP TABLE IF EXISTS {self.table}"
        self.table_oid = f"to_regclass({literal})"
        in_schema = f" OR oid IN (SELECT pnpubid FROM pg_publication_namespace WHERE pnnspid = {schema})"
        # A slot that uses pgoutput gets only what is published. Other output plugins get every table.
        self.consumers = (
            "SELECT 'the publication ' || quote_ident(pubname) AS consumer FROM pg_publication WHERE puballtables "
            f"OR oid IN (SELECT prpubid FROM pg_publication_rel WHERE prrelid = {self.table_oid})"
            f"{in_schema if version >= 150000 else ''} "
            "UNION ALL SELECT 'the logical replication slot ' || slot_name FROM pg_replication_slots "
            "WHERE database = current_database() AND plugin <> 'pgoutput'"
        )
        self.standbys = standbys_awaited(names)
        self.level = level_for(w, own_level, self.standbys)
        self.level_setup = [] if self.level == own_level else [f"SET LOCAL synchronous_commit = {self.level}"]
        rule = rule_of(self.level, own_level, self.standbys)
        if rule.flushed_by:
            self.logged, self.flushed = (f"({lsn}() - '0/0')::int8" for lsn in LOG_POSITIONS)
        return rule

    async def check_safety(self, session: Session) -> None:
        for (consumer,) in await session.rows(self.consumers):
            raise Refusal(self.reason_to_avoid(consumer))
        for trigger, has_publications in await session.rows(EVENT_TRIGGERS):
            if has_publications:
                raise Refusal(
                    f"has the event trigger {trigger}, which would run for the probe's table and could pass changes to "
                    f"a publication; {USE_ANOTHER_DATABASE}"
                )
            self.warnings.append(f"the event trigger {trigger} runs when the probe creates or drops its table")

    def reason_to_avoid(self, consumer: str) -> str:
        return (
            f"has {consumer}, which would pass the probe's rows to logical subscribers and could stop them; none was "
            f"sent, so {USE_ANOTHER_DATABASE}"
        )

    async def insert(self, primary: Session, version: int, *setup: str) -> tuple[Any, ...]:
        """Commits one row, unless logical replication would carry it away. Returns SETTINGS and its log position."""
        # Plain SQL cannot raise an error, so a cast that must fail rolls the transaction back. It comes after the
        # insert because a slot that is created later than that never decodes this transaction.
        guard = f"SELECT ('quorumsim-probe stops for <' || consumer || '>')::int FROM ({self.consumers}) AS found"
        insert = f"INSERT INTO {self.table} VALUES ({version})"
        try:
            [settings] = await primary.rows(
                TRANSACTION_SETUP, LOCK_PUBLICATIONS, *setup, insert, guard, f"SELECT {SETTINGS}, {self.logged}"
            )
        except self.psycopg.errors.InvalidTextRepresentation as error:
            if found := re.search("quorumsim-probe stops for <(.*)>", error.diag.message_primary):
                raise Refusal(self.reason_to_avoid(found[1])) from None
            raise
        except self.psycopg.errors.LockNotAvailable:
            raise Refusal("has a session that is changing a publication, or has locked the probe's table") from None
        return settings

    async def create(self, primary: Session) -> None:
        table = f"CREATE TABLE {self.table} (version int PRIMARY KEY) WITH (autovacuum_enabled = false)"
        await self.insert(primary, 0, WITHOUT_WAITING, table)

    async def write(self, primary: Session, version: int) -> None:
        server, level, names, primary.log_position = await self.insert(primary, version, *self.level_setup)
        if server != primary.server:
            raise Refusal(CHANGING_SERVER)
        if level != self.level or (level in STAGE_AWAITED and standbys_awaited(names) != self.standbys):
            raise Refusal("has changed synchronous_commit or synchronous_standby_names, and a recording has one level")

    async def read(self, session: Session) -> int | None:
        try:
            rows = await session.rows(
                f"SELECT version, {SERVER}, {self.flushed} FROM {self.table} ORDER BY version DESC LIMIT 1"
            )
        except (self.psycopg.errors.UndefinedTable, self.psycopg.errors.InvalidSchemaName):
            return None
        if rows and rows[0][1] != session.server:
            raise Refusal(CHANGING_SERVER)
        session.log_position = rows[0][2] if rows else None
        return int(rows[0][0]) if rows else None

    async def is_in_use(self, replica: Session) -> bool:
        # To replay DROP TABLE, a standby cancels whoever holds a lock on the table, as pg_dump does on every table.
        holders = f"SELECT pid FROM pg_locks WHERE database = {THIS_DATABASE} AND relation = {self.table_oid}"
        return bool(await replica.rows(holders))

    async def remove(self, primary: Session) -> None:
        if await primary.rows(f"SELECT 1 WHERE {self.table_oid} IS NOT NULL"):
            await primary.rows(TRANSACTION_SETUP, WITHOUT_WAITING, f"DROP TABLE IF EXISTS {self.table}")
