"""Redis, whose replication links are held up by a proxy. A link is ordered, so it carries one write at a time."""

import asyncio
import resource
import time
from collections import deque

from experiments.injected import cases, draw_seconds, with_limit, without_pauses
from servers.processes import Processes
from servers.redis import HOST, start_redis

CLUSTERS = 300
WRITE_MS = 600
OTHER_MS = 150


class Gate(asyncio.Protocol):
    """Passes what arrives to the other end of the link, unless it is shut."""

    def __init__(self):
        self.other = None
        self.transport = None
        self.is_open = False
        self.held = b""

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.held += data
        if self.is_open:
            self.open()

    def open(self):
        self.is_open = True
        self.other.transport.write(self.held)
        self.held = b""


class Link:
    async def listen(self, primary):
        """Returns the port that the replica is to take for its primary's."""
        self.down, self.up = Gate(), Gate()
        self.down.other, self.up.other = self.up, self.down
        loop = asyncio.get_running_loop()
        await loop.create_unix_connection(lambda: self.down, primary)
        self.server = await loop.create_server(lambda: self.up, HOST, 0)
        self.down.is_open = self.up.is_open = True
        return self.server.sockets[0].getsockname()[1]

    async def delay(self, legs):
        """One draw for each way, however many messages a write causes, and keepalives wait with them."""
        await asyncio.sleep(draw_seconds(legs["write"]))
        self.down.open()
        await asyncio.sleep(draw_seconds(legs["ack"]))
        self.up.open()


class Client(asyncio.Protocol):
    """For commands whose reply is one line. The driver would cost several times as much, and so delay the reads."""

    def connection_made(self, transport):
        self.transport = transport
        self.waiting = deque()
        self.unread = b""

    def send(self, *commands, then):
        self.waiting.extend([*[None] * (len(commands) - 1), then])
        self.transport.write("".join(f"{command}\r\n" for command in commands).encode())

    def data_received(self, data):
        *replies, self.unread = (self.unread + data).split(b"\r\n")
        for reply in replies:
            if then := self.waiting.popleft():
                then(reply)

    async def ask(self, *commands):
        reply = asyncio.get_running_loop().create_future()
        self.send(*commands, then=reply.set_result)
        return await asyncio.wait_for(reply, 120)


class Cluster:
    async def start(self, processes, name):
        self.primary = await self.start_server(processes, name)
        self.links = [Link() for _ in range(3)]
        self.replicas = []
        for i, link in enumerate(self.links):
            port = await link.listen(str(processes.folder / name))
            self.replicas.append(await self.start_server(processes, f"{name}-{i}", replicaof=f"{HOST} {port}"))
        return self

    async def start_server(self, processes, name, **settings):
        start_redis(processes, name, port=0, unixsocket=name, hz=1, maxclients=16, **settings)
        for _ in range(3000):
            try:
                return (await asyncio.get_running_loop().create_unix_connection(Client, processes.folder / name))[1]
            except (FileNotFoundError, ConnectionError):
                await asyncio.sleep(0.01)
        raise TimeoutError(f"{name} did not start")

    async def write_and_read(self, case, legs, key):
        for link in self.links:
            link.down.is_open = link.up.is_open = False
        drained = asyncio.gather(*(link.delay(legs) for link in self.links))
        start = time.monotonic()

        def on_commit(_):
            commit = time.monotonic()
            for t_ms, stale in zip(case.times_ms, case.stale, strict=True):
                self.read(key, commit + t_ms / 1000, case.r, legs, stale)
            case.latencies_ms["write"].append((commit - start) * 1000)

        self.primary.send(f"SET {key} 1", f"WAIT {case.w} 0", then=on_commit)
        await drained
        await self.primary.ask("WAIT 3 0")

    def read(self, key, start, r, legs, stale):
        """Redis has no quorum reads. This one asks the r replicas whose round trips will be the shortest."""
        trips = [(draw_seconds(legs["read"]), draw_seconds(legs["response"]), replica) for replica in self.replicas]
        replies = []

        def on_reply(reply):
            replies.append(int(reply[1:]))
            if len(replies) == r:
                stale.append(not any(replies))

        for there, _, replica in sorted(trips, key=lambda trip: trip[0] + trip[1])[:r]:
            asyncio.get_running_loop().call_at(
                start + there, lambda to=replica: to.send(f"EXISTS {key}", then=on_reply)
            )


async def measure(processes, all_cases):
    clusters = [await Cluster().start(processes, f"redis-{i}") for i in range(CLUSTERS)]
    for cluster in clusters:
        await cluster.primary.ask("SET ready 1", "WAIT 3 0")
    writes = enumerate((case, with_limit(case.scenario["delays"])) for case in all_cases for _ in range(case.writes))

    async def keep_busy(cluster, wait_seconds):
        await asyncio.sleep(wait_seconds)
        for key, (case, legs) in writes:
            await cluster.write_and_read(case, legs, key)

    await asyncio.gather(*(keep_busy(cluster, 2 * i / CLUSTERS) for i, cluster in enumerate(clusters)))
    async with asyncio.timeout(120):
        while any(len(reads) < case.writes for case in all_cases for reads in case.stale):
            await asyncio.sleep(0.2)


def run(folder, share):
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    all_cases = [
        case for family in ("exponential", "pareto") for case in cases("Redis", family, WRITE_MS, OTHER_MS, share)
    ]
    with Processes() as processes, without_pauses():
        asyncio.run(measure(processes, all_cases))
    return [case.row(folder) for case in all_cases]
