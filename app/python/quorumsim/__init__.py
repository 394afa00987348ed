"""How likely is a stale read in a quorum store, and what does waiting for more replicas cost?

Each function runs the quorumsim program, so its numbers are the program's. Keywords are the program's options, with
underscores for hyphens: `until_error="1%"` is `--until-error 1%`.
"""

from quorumsim._commands import compare, fit, load, run, solve, tune
from quorumsim._program import InputError, RunError, call
from quorumsim._result import Result

__all__ = ["InputError", "Result", "RunError", "compare", "fit", "load", "run", "solve", "tune"]


def __getattr__(name: str) -> str:
    """Gives `__version__`. It is the program's own, so it is right in a source tree too."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return call(["--version"]).split()[1]
