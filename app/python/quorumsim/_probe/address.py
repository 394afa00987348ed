"""A server's URL. It may hold a password, so no message ever repeats it."""

from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote, urlsplit

from quorumsim._program import InputError

STORES = {"redis": "Redis", "rediss": "Redis", "unix": "Redis", "postgresql": "PostgreSQL", "postgres": "PostgreSQL"}


@dataclass(frozen=True)
class Address:
    role: str
    store: str
    place: str
    url: str = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        return f"{self.role} ({self.place})"

    def explain(self, error: BaseException) -> str:
        """Returns a driver's message, on one line and without the password."""
        text = str(error).replace(self.url, "the URL")
        for secret in self.secrets:
            text = text.replace(secret, "***")
        return " ".join(text.split()) or type(error).__name__


def parse_address(url: str, role: str) -> Address:
    scheme, slashes, rest = url.partition("://")
    if not slashes or scheme not in STORES:
        raise InputError(f"the URL of {role} must start with redis://, rediss://, unix:// or postgresql://")
    # Drivers would take a part of such a password for the host, and show it or look it up.
    before_host = rest.rpartition("@")[0]
    if any(mark in before_host for mark in "@/?#") or any(mark in rest for mark in "# \t\r\n"):
        raise InputError(f"in the URL of {role}, write a password's @ / ? # and space as %40 %2F %3F %23 and %20")
    try:
        parts = urlsplit(url)
        port = parts.port
        options = dict(parse_qsl(parts.query))
    except ValueError:
        raise InputError(f"the URL of {role} must have one host, and a port that is a number") from None

    host = parts.path if scheme == "unix" else options.get("host") or parts.hostname
    if not host or "," in host:
        raise InputError(f"the URL of {role} must name one host; there is no default")
    place = f"{unquote(host)}:{options.get('port', port)}".removesuffix(":None")

    written = [
        parts.password,
        *(item.partition("=")[2] for item in parts.query.split("&") if "password" in item.lower()),
    ]
    secrets = {form for secret in written if secret for form in (secret, unquote(secret))}
    return Address(role, STORES[scheme], place, url, tuple(sorted(secrets, key=len, reverse=True)))
