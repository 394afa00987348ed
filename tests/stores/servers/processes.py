"""What all the servers need: a folder, ports, and an end."""

import contextlib
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path


def free_ports(count, host="127.0.0.1"):
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for one in sockets:
            one.bind((host, 0))
        return [one.getsockname()[1] for one in sockets]


def wait_until(holds, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)


class Processes:
    """A temporary folder and the servers in it. The end of a `with` block stops them, and on a failure shows logs."""

    def __init__(self, stop_signal=signal.SIGKILL):
        self.folder = Path(tempfile.mkdtemp(prefix="quorumsim-stores-"))
        self.stop_signal = stop_signal
        self.started = []

    def start(self, name, command, **options):
        with open(self.folder / f"{name}.log", "a") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.started.append(subprocess.Popen([str(word) for word in command], cwd=self.folder, **streams | options))
        return self.started[-1]

    def stop(self, process):
        process.send_signal(self.stop_signal)
        try:
            process.wait(timeout=20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    def start_servers(self):
        """For a subclass to fill the folder."""

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self)
            self.start_servers()
            on_failure.pop_all()
        return self

    def __exit__(self, kind, *_):
        for process in reversed(self.started):
            self.stop(process)
        if kind and issubclass(kind, Exception):
            for log in sorted(self.folder.glob("*.log"))[:4]:
                print(f"The end of {log.name}:", *log.read_text(errors="replace").splitlines()[-15:], sep="\n")
        shutil.rmtree(self.folder)
