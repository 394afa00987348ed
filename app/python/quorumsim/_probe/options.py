"""The command line. A mistyped word may be a password, so no message repeats a value."""

import argparse
import re
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from quorumsim._probe.address import parse_address
from quorumsim._probe.files import NAMES
from quorumsim._probe.watch import Plan
from quorumsim._program import InputError

MAX_REPLICAS = 32
MAX_TIMES = 20
MS_IN = {"us": 1e-3, "ms": 1.0, "s": 1e3, "min": 6e4}

DESCRIPTION = """Records how long a Redis or PostgreSQL primary's writes take to show on each replica, and measures
staleness with separate reads. It writes only to a key or table of its own, which it removes. It refuses a
PostgreSQL database in which logical replication would pick up that table."""
EPILOG = """To keep a password out of the list of processes, use REDISCLI_AUTH, PGPASSWORD or ~/.pgpass.
The exit status is 2 for bad input, and 3 if the run ended early; what was measured until then is kept."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(re.sub(r" '.*", "", message) + "; see quorumsim-probe --help")


def whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", text) or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least:,} to {most:,}")
        return int(text)

    return parse


def quantity(units: dict[str, float], least: float, most: float, expected: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        match = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*(\S*)\s*", text)
        if not match or match[2] not in units or not least <= float(match[1]) * units[match[2]] <= most:
            raise argparse.ArgumentTypeError(f"must be {expected}")
        return round(float(match[1]) * units[match[2]], 6)

    return parse


def list_of_times(text: str) -> list[float]:
    time = quantity(MS_IN | {"": 1}, 0, 6e5, "times from 0 to 10 min, such as 0,500us,2ms,1s")
    times = sorted({time(item) for item in text.strip("[]").split(",")})
    if len(times) > MAX_TIMES:
        raise argparse.ArgumentTypeError(f"must have at most {MAX_TIMES} times")
    return times


def make_parser() -> Parser:
    parser = Parser(prog="quorumsim-probe", description=DESCRIPTION, epilog=EPILOG, allow_abbrev=False)
    add = parser.add_argument
    add("primary", metavar="URL", help="the primary: redis://HOST:PORT, or postgresql://USER@HOST:PORT/DATABASE")
    add("--replica", metavar="URL", action="append", required=True, help="a replica; give each of them")
    add("--output", metavar="DIR", required=True, help="gets " + ", ".join(NAMES))
    add("--replace", action="store_true", help="replace those files if DIR has them")
    add("--w", type=whole(0, MAX_REPLICAS), help="replicas that must show a write (default: as the server is set)")
    add("--r", type=whole(1, MAX_REPLICAS), default=1, help="replicas that a read asks (default: 1)")
    add("--writes", metavar="N", type=whole(1, 200_000), default=5000, help="how many (default: 5000)")
    rate = quantity({"": 1, "/s": 1}, 0.01, 1000, "from 0.01 to 1000 writes a second")
    add("--rate", metavar="N", type=rate, default="50", help="the most writes in a second (default: %(default)s)")
    times = "0,1,2,5,10,20,50,100,200,500"
    add("--times", type=list_of_times, default=times, help="when to read after a commit, in ms (default: %(default)s)")
    poll = quantity(MS_IN, 0.1, 1000, "from 100us to 1s, with its unit")
    add("--poll", metavar="TIME", type=poll, default="500us", help="the time between polls (default: %(default)s)")
    timeout = quantity(MS_IN, 100, 3.6e6, "from 100ms to 60min, with its unit")
    add("--timeout", metavar="TIME", type=timeout, default="10s", help="the longest wait (default: %(default)s)")
    return parser


def prepare_folder(name: str, replace: bool) -> Path:
    """Makes the folder, and checks before the measurement that the files can be written."""
    if "://" in name or not name:
        raise InputError("--output must be a folder")
    folder = Path(name)
    try:
        for path in (folder / file for file in NAMES):
            if path.is_dir() or (path.exists() and not replace):
                raise InputError(f"{path} is already there; choose another --output, or give --replace")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    return folder


def read_options(arguments: Sequence[str] | None) -> tuple[Plan, Path]:
    parser = make_parser()
    given, extra = parser.parse_known_args(arguments)
    if extra:
        option = next(filter(None, (re.match(r"--[a-z-]+", word) for word in extra)), None)
        parser.error(f"there is no option {option[0]}" if option else "there are too many arguments")

    primary = parse_address(given.primary, "the primary")
    replicas = [parse_address(url, f"replica {i}") for i, url in enumerate(given.replica)]
    for i, replica in enumerate(replicas):
        if replica.store != primary.store:
            raise InputError(f"{replica} is {replica.store}, but the primary is {primary.store}")
        if twin := next((other for other in (primary, *replicas[:i]) if other.url == replica.url), None):
            raise InputError(f"{replica} is the same server as {twin.role}")
    if len(replicas) > MAX_REPLICAS:
        raise InputError(f"there are {len(replicas)} replicas, and the limit is {MAX_REPLICAS}")
    for name, count in (("--w", given.w or 0), ("--r", given.r)):
        if count > len(replicas):
            raise InputError(f"{name} is {count}, which is more than the {len(replicas)} given with --replica")

    plan = Plan(
        primary, replicas, given.w, given.r, given.writes, given.rate, given.times, given.poll, given.timeout / 1000
    )
    return plan, prepare_folder(given.output, given.replace)
