"""What the probe needs from each kind of store. It keeps only version numbers there, in a key or table of its own."""

import importlib
from dataclasses import dataclass
from typing import Any, Protocol

from quorumsim._program import InputError


class Refusal(Exception):
    """The probe must not go on with this server. The message continues a sentence whose subject is the server."""


@dataclass(frozen=True)
class Identity:
    """What a server says about itself. URLs cannot tell this, because of aliases, proxies and connection poolers."""

    #: This differs between any two running servers. It is None if the user may not ask for it.
    server: str | None
    #: A primary and its replicas have this in common. It is None if the user may not ask for it.
    history: str | None
    database: str
    is_replica: bool
    #: Why the server cannot be measured as a replica, as the rest of a sentence whose subject is the server.
    obstacle: str | None = None


@dataclass(frozen=True)
class CommitRule:
    """What a write waits for before the primary acknowledges it."""

    #: The number of replicas on which a write is visible when it commits.
    w: int
    #: A sentence that names the store's setting, for the output.
    description: str
    #: If a write waits for replicas to flush it, and not to show it, this is their number. `w` is then 0.
    flushed_by: int = 0


class Connection(Protocol):
    #: Under CommitRule.flushed_by, this is how far a replica had flushed its log at the last read, or where the
    #: primary logged the last write.
    log_position: int | None

    async def close(self) -> None: ...


class Store(Protocol):
    """One run's key or table. Each method takes a connection that `connect` has returned."""

    warnings: list[str]
    #: These name the key or table, and say how to remove it by hand. They are set once `prepare` has returned.
    what: str
    remedy: str

    async def connect(self, url: str) -> Connection: ...

    async def identify(self, connection: Any) -> Identity: ...

    async def prepare(self, primary: Any, w: int | None) -> CommitRule:
        """Decides where and how to write, and changes nothing. `w` is the value of --w, if it was given."""

    async def check_safety(self, connection: Any) -> None:
        """Raises a Refusal if the probe's writes could harm something that depends on this server."""

    async def create(self, primary: Any) -> None: ...

    async def write(self, primary: Any, version: int) -> None: ...

    async def read(self, connection: Any) -> int | None:
        """Returns the newest version, or None if the key or table is not there."""

    async def is_in_use(self, replica: Any) -> bool:
        """Returns whether removing the key or table now would interrupt another client of this replica."""

    async def remove(self, primary: Any) -> None:
        """Removes the key or table, if it is there."""


def driver(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"the driver is missing; install quorumsim with its extra [{extra}]") from None
