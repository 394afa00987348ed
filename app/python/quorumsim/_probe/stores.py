"""One connection to each kind of store. All that the probe keeps there is a number, in a key or table of its own."""

import importlib
import os
import re
from typing import Any, Protocol

from quorumsim._program import InputError


class Connection(Protocol):
    #: The key or table, and how to remove it by hand.
    what: str
    remedy: str

    async def open(self, url: str) -> None: ...

    async def replies_awaited(self, w: int | None) -> int:
        """How many replicas a write will wait for. `w` is the user's wish, and is refused if it cannot be had."""

    async def create(self) -> None: ...

    async def write(self, version: int, w: int) -> None: ...

    async def read(self) -> int | None:
        """The version, if the key or table is there."""

    async def remove(self) -> None: ...

    async def close(self) -> None: ...


def driver(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"the driver is missing; install quorumsim with its extra [{extra}]") from None


class Redis:
    # If the probe is killed, its key goes by itself. This is longer than the probe ever waits.
    EXPIRY_SECONDS = 7200

    def __init__(self, tag: str) -> None:
        self.redis = driver("redis.asyncio", "redis")
        self.key = f"quorumsim-probe:{tag}"
        self.what = f"the key {self.key}"
        self.remedy = "it expires in two hours"

    async def open(self, url: str) -> None:
        # A bare connection never retries, so a lost one cannot pass for a slow one.
        pool = self.redis.ConnectionPool.from_url(url, socket_timeout=None)
        if not pool.connection_kwargs.get("password"):
            pool.connection_kwargs["password"] = os.environ.get("REDISCLI_AUTH")
        self.connection = pool.make_connection()
        await self.connection.connect()
        await self.read()

    async def call(self, *commands: tuple[str | int, ...]) -> Any:
        """Sends them together, and returns the last reply."""
        await self.connection.send_packed_command(self.connection.pack_commands(commands))
        return [await self.connection.read_response() for _ in commands][-1]

    async def replies_awaited(self, w: int | None) -> int:
        return w or 0

    async def create(self) -> None:
        await self.write(0, 0)

    async def write(self, version: int, w: int) -> None:
        wait = [("WAIT", w, 0)] if w else []
        await self.call(("SET", self.key, version, "EX", self.EXPIRY_SECONDS), *wait)

    async def read(self) -> int | None:
        value = await self.call(("GET", self.key))
        return None if value is None else int(value)

    async def remove(self) -> None:
        await self.call(("DEL", self.key))

    async def close(self) -> None:
        await self.connection.disconnect(nowait=True)


class PostgreSQL:
    def __init__(self, tag: str) -> None:
        self.psycopg = driver("psycopg", "postgres")
        self.table = f"quorumsim_probe_{tag}"
        self.what = f"the table {self.table}"
        self.remedy = f"run DROP TABLE IF EXISTS {self.table}"

    async def open(self, url: str) -> None:
        # Nothing is prepared or set for the session, which a pooler may share with others.
        self.connection = await self.psycopg.AsyncConnection.connect(
            url, autocommit=True, prepare_threshold=None, fallback_application_name="quorumsim-probe"
        )
        self.cursor = self.connection.cursor()

    async def value(self, query: str) -> Any:
        await self.cursor.execute(query)
        row = await self.cursor.fetchone()
        return row[0] if row else None

    async def change(self, statements: str, w: int = 0) -> None:
        await self.cursor.execute(f"SET LOCAL synchronous_commit = {'remote_apply' if w else 'local'}; {statements}")

    async def replies_awaited(self, w: int | None) -> int:
        names = (await self.value("SHOW synchronous_standby_names")).strip()
        count = re.match(r"(?:any|first)?\s*(\d+)\s*\(", names, re.IGNORECASE)
        own = int(count[1]) if count else int(bool(names))
        if w not in (None, 0, own):
            raise InputError(
                f"--w is {w}, but synchronous_standby_names makes the primary wait for {own} standbys, and the probe "
                f"changes no setting; give --w {own}, and try other values in the scenario"
            )
        return own if w is None else w

    async def create(self) -> None:
        await self.change(
            f"CREATE TABLE {self.table} (id int PRIMARY KEY, version int); INSERT INTO {self.table} VALUES (0, 0)"
        )

    async def write(self, version: int, w: int) -> None:
        await self.change(f"UPDATE {self.table} SET version = {version}", w)

    async def read(self) -> int | None:
        try:
            version: int | None = await self.value(f"SELECT version FROM {self.table}")
        except self.psycopg.errors.UndefinedTable:
            return None
        return version

    async def remove(self) -> None:
        await self.change(f"DROP TABLE IF EXISTS {self.table}")

    async def close(self) -> None:
        await self.connection.close()


CONNECTIONS: dict[str, type[Redis | PostgreSQL]] = {"Redis": Redis, "PostgreSQL": PostgreSQL}
