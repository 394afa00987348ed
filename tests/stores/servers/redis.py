"""Redis servers that keep nothing on disk."""

import socket

from servers.processes import Processes, free_ports, wait_until

HOST = "127.0.0.1"


def start_redis(processes, name, **settings):
    defaults = {"bind": HOST, "save": "", "repl-diskless-sync-delay": 0, "repl-diskless-load": "swapdb"}
    given = defaults | {key.replace("_", "-"): value for key, value in settings.items()}
    words = [word for key, value in given.items() for word in (f"--{key}", *str(value).split(" "))]
    return processes.start(name, ["redis-server", *words])


class Redis(Processes):
    """A primary and its replicas, in that order in `urls` and `started`."""

    def __init__(self, replicas, password):
        super().__init__()
        self.password = password
        self.ports = free_ports(1 + replicas)
        self.urls = [f"redis://:{password}@{HOST}:{port}" for port in self.ports]

    def start_servers(self):
        secrets = {"requirepass": self.password, "masterauth": self.password}
        start_redis(self, "primary", port=self.ports[0], **secrets)
        wait_until(lambda: "PONG" in self.ask(0, "PING"), "the primary")
        for port in self.ports[1:]:
            start_redis(self, f"replica-{port}", port=port, replicaof=f"{HOST} {self.ports[0]}", **secrets)
        # A replica gets no writes until it has acknowledged its first copy.
        count = len(self.ports) - 1
        wait_until(lambda: f":{count}\r" in self.ask(0, f"SET theirs 1\r\nWAIT {count} 200"), "the replicas")

    def ask(self, server, command):
        try:
            with socket.create_connection((HOST, self.ports[server]), timeout=10) as connection:
                connection.sendall(f"AUTH {self.password}\r\n{command}\r\nQUIT\r\n".encode())
                return connection.makefile(newline="").read()
        except ConnectionError:
            return ""

    def contents(self):
        return [line for line in self.ask(0, "KEYS *").splitlines() if line[0] not in "+*$"]
