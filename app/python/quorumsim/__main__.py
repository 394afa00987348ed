"""The `quorumsim` command of an installed package."""

import os
import signal
import sys

from quorumsim._program import program_path


def main() -> None:
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(program_path(), ["quorumsim", *sys.argv[1:]])


if __name__ == "__main__":
    main()
