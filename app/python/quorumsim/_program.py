"""Runs the program as a child process. It forks workers, which is not safe inside a threaded kernel."""

import errno
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

BAD_INPUT = 2
# The program saves its work on SIGTERM, and ends itself within 8 seconds.
GRACE_SECONDS = 10


class InputError(ValueError):
    """Bad input. The message gives the place and the cause."""


class RunError(RuntimeError):
    """A failure while running, such as a full disk."""


def program_path() -> Path:
    """Returns the program that came with this package, unless QUORUMSIM_PROGRAM names another."""
    return Path(os.environ.get("QUORUMSIM_PROGRAM") or Path(__file__).parent / "native/bin/quorumsim")


class StatusLine:
    """Writes the program's notes and progress to sys.stderr, where both terminals and notebooks show them."""

    BAR_WIDTH = 20

    def __init__(self, progress: bool | None) -> None:
        self.shows_progress = (sys.stderr.isatty() or "ipykernel" in sys.modules) if progress is None else progress
        self.width = 0

    def follow(self, lines: Iterable[str]) -> str:
        """Shows the lines, and returns the error that they end with, if any."""
        error = ""
        for line in lines:
            if line.startswith("progress: "):
                self.show(line.removeprefix("progress: ").rstrip())
            elif error or line.startswith("error: "):
                error += line
            else:
                self.erase()
                sys.stderr.write(line)
        return error.removeprefix("error: ").rstrip()

    def show(self, text: str) -> None:
        if not self.shows_progress:
            return
        if percent := re.match(r"(\d+)(\.\d+)?%", text):
            done = "#" * (int(percent[1]) * self.BAR_WIDTH // 100)
            text = f"[{done:.<{self.BAR_WIDTH}}] {text}"
        self.width = max(self.width, len(text))
        print("\r" + text.ljust(self.width), end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
        self.width = 0


def stop(process: subprocess.Popen[str]) -> None:
    """Ends the program, and so its workers, after giving it time to save its work."""
    try:
        process.terminate()
        process.communicate(timeout=GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()


def call(arguments: Sequence[str], text: str = "", progress: bool | None = None, data: Path | None = None) -> str:
    """Returns what the program prints, with `text` as its input and `data` as the folder of its arrays and tables.

    An exit status of 1 is no error, because the result says what it means.
    """
    status_line = StatusLine(progress)
    # Files in place of pipes leave only standard error to attend to.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as printed:
        given.write(text.encode(errors="surrogateescape"))
        given.seek(0)
        try:
            process = subprocess.Popen(
                ["quorumsim", *arguments],
                executable=program_path(),
                stdin=given,
                stdout=printed,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env={**os.environ, "QUORUMSIM_PROGRESS": "lines", "QUORUMSIM_PYTHON_DATA": str(data or "")},
            )
        except ValueError as failure:
            raise InputError(f"an option cannot be passed on: {failure}") from None
        except OSError as failure:
            if failure.errno == errno.E2BIG:
                raise InputError("an option is too long; put large values in the scenario itself") from None
            raise RunError(f"cannot start {program_path()}: {failure.strerror}") from None
        with process:
            try:
                error = status_line.follow(process.stderr or ())
                status = process.wait()
            except BaseException:
                stop(process)
                raise
            finally:
                status_line.erase()
        if status == BAD_INPUT:
            raise InputError(error)
        if status not in (0, 1):
            raise RunError(error or f"the program ended with status {status}")
        printed.seek(0)
        return printed.read().decode(errors="replace")
