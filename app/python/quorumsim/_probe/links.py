"""The probe's connections, whose failures name their server, and none of which is waited on for ever."""

import asyncio
import contextlib
import secrets
from collections.abc import Awaitable, Coroutine
from time import monotonic
from typing import Any, TypeVar

from quorumsim._probe.address import Address
from quorumsim._probe.stores import CONNECTIONS, Connection
from quorumsim._program import InputError, RunError

T = TypeVar("T")
TIDYING_SECONDS = 5


class Link:
    def __init__(self, address: Address, tag: str) -> None:
        self.address = address
        self.store: Connection = CONNECTIONS[address.store](tag)
        self.busy_since: float | None = None
        self.doing = ""

    async def do(self, doing: str, request: Awaitable[T]) -> T:
        self.busy_since, self.doing = monotonic(), doing
        try:
            return await request
        except InputError:
            raise
        except Exception as error:
            raise RunError(f"{self.address} failed {doing}: {self.address.explain(error)}") from None
        finally:
            self.busy_since = None

    async def read(self) -> int:
        version = await self.do("to read", self.store.read())
        if version is None:
            raise RunError(f"{self.address} no longer has {self.store.what}")
        return version


async def briefly(work: Coroutine[Any, Any, object]) -> bool:
    """Whether it succeeded in time. Unlike wait_for, this gives up on a driver that is slow to be cancelled."""
    task = asyncio.ensure_future(work)
    await asyncio.wait([task], timeout=TIDYING_SECONDS)
    return task.done() and not task.exception()


class Links:
    def __init__(self, timeout_seconds: float) -> None:
        self.timeout_seconds = timeout_seconds
        # In the name of the key or table, so that it is nobody else's.
        self.tag = secrets.token_hex(8)
        self.all: list[Link] = []
        self.creator: Link | None = None

    async def open(self, address: Address) -> Link:
        link = Link(address, self.tag)
        self.all.append(link)
        await link.do("to connect", link.store.open(address.url))
        return link

    async def create(self, primary: Link) -> None:
        # With no answer, it may or may not have been created.
        self.creator = primary
        await primary.do(f"to create {primary.store.what}", primary.store.create())

    async def watch_for_silence(self) -> None:
        """One watchdog disturbs the timing less than a timer on each request."""
        while True:
            await asyncio.sleep(0.1)
            for link in self.all:
                if link.busy_since is not None and monotonic() - link.busy_since > self.timeout_seconds:
                    raise RunError(f"{link.address} failed {link.doing} within --timeout, {self.timeout_seconds:g} s")

    async def close(self) -> None:
        for link in self.all:
            with contextlib.suppress(Exception):
                await link.store.close()
        self.all.clear()

    async def tidy(self) -> str | None:
        """Removes the key or table, on a new connection since the old may be lost. Returns a warning if it cannot."""
        await briefly(self.close())
        if self.creator is None:
            return None

        async def remove(address: Address) -> None:
            link = await self.open(address)
            if await link.store.read() is not None:
                await link.store.remove()

        removed = await briefly(remove(self.creator.address))
        await briefly(self.close())
        return None if removed else f"could not remove {self.creator.store.what}; {self.creator.store.remedy}"
