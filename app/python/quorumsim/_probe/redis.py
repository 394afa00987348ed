"""Redis, where the probe counts up one key."""

import os
from typing import Any

from quorumsim._probe.stores import CommitRule, Identity, Refusal, driver

# If the probe is killed, its key expires by itself. This is longer than the probe ever waits.
EXPIRY_SECONDS = 7200
UNSUPPORTED_MODES = {
    "cluster": "is a node of a Redis Cluster, which the probe does not support; it measures a standalone primary and "
    "its replicas",
    "sentinel": "is a Redis Sentinel, which holds no data; give the addresses that its commands SENTINEL MASTERS and "
    "SENTINEL REPLICAS list",
}
WITHOUT_INFO = "the user may not run INFO, so the probe cannot check that the replicas are distinct servers"


def text_of(reply: object) -> str:
    return reply.decode(errors="replace") if isinstance(reply, bytes) else str(reply)


class Client:
    log_position: int | None = None

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    async def call(self, *commands: tuple[str | int, ...]) -> Any:
        """Sends the commands together, and returns the last reply."""
        await self.connection.send_packed_command(self.connection.pack_commands(commands))
        return [await self.connection.read_response() for _ in commands][-1]

    async def close(self) -> None:
        await self.connection.disconnect(nowait=True)


class Redis:
    def __init__(self, tag: str) -> None:
        self.redis = driver("redis.asyncio", "redis")
        self.key = f"quorumsim-probe:{tag}"
        self.what = f"the key {self.key}"
        self.remedy = "it expires in two hours"
        self.warnings: list[str] = []
        self.w = 0

    async def connect(self, url: str) -> Client:
        # A bare connection never retries, so a lost one cannot pass for a slow one.
        pool = self.redis.ConnectionPool.from_url(url, socket_timeout=None)
        if not pool.connection_kwargs.get("password"):
            pool.connection_kwargs["password"] = os.environ.get("REDISCLI_AUTH")
        connection = pool.make_connection()
        await connection.connect()
        return Client(connection)

    async def facts_about(self, client: Client) -> dict[str, str]:
        try:
            lines = text_of(await client.call(("INFO",))).splitlines()
            return {name: value for name, _, value in (line.partition(":") for line in lines)}
        except self.redis.ResponseError:
            # Access control lists often withhold INFO. Every user may run HELLO, which gives the mode and the role.
            reply = await client.call(("HELLO",))
        self.warnings.append(WITHOUT_INFO)
        pairs = reply.items() if isinstance(reply, dict) else zip(reply[::2], reply[1::2], strict=True)
        return {text_of(name): text_of(value) for name, value in pairs}

    async def identify(self, client: Client) -> Identity:
        facts = await self.facts_about(client)
        # Redis's INFO, Valkey's INFO and HELLO each have their own name for the mode.
        for name in ("redis_mode", "server_mode", "mode"):
            if facts.get(name) in UNSUPPORTED_MODES:
                raise Refusal(UNSUPPORTED_MODES[facts[name]])
        is_cut_off = facts.get("master_link_status") == "down"
        return Identity(
            server=facts.get("run_id"),
            history=facts.get("master_replid"),
            database=str(client.connection.db),
            is_replica=facts.get("role") in ("slave", "replica"),
            obstacle="is not connected to its primary, or is still loading its first copy" if is_cut_off else None,
        )

    async def prepare(self, primary: Client, w: int | None) -> CommitRule:
        # No setting makes Redis wait for a replica: min-replicas-to-write only rejects writes.
        self.w = w or 0
        if self.w:
            return CommitRule(self.w, f"Each write was followed by WAIT {self.w}, as --w asked.")
        return CommitRule(0, "No write was followed by WAIT, so none waited for a replica.")

    async def check_safety(self, client: Client) -> None:
        """One more key harms nothing that depends on a Redis server."""

    async def create(self, primary: Client) -> None:
        await primary.call(("SET", self.key, 0, "EX", EXPIRY_SECONDS))
        if self.w:
            # This returns at once, and shows before the first write whether the user may run WAIT.
            await primary.call(("WAIT", 0, 1))

    async def write(self, primary: Client, version: int) -> None:
        wait = [("WAIT", self.w, 0)] if self.w else []
        await primary.call(("SET", self.key, version, "EX", EXPIRY_SECONDS), *wait)

    async def read(self, client: Client) -> int | None:
        value = await client.call(("GET", self.key))
        return None if value is None else int(value)

    async def is_in_use(self, replica: Client) -> bool:
        return False

    async def remove(self, primary: Client) -> None:
        if await self.read(primary) is not None:
            await primary.call(("DEL", self.key))
