"""Three Cassandra replicas, and a coordinator that holds no data, so that every message crosses the network."""

import contextlib
import json
import os
import select
import subprocess
from pathlib import Path

from cassandra import ConsistencyLevel, DriverException, Unavailable
from cassandra.cluster import EXEC_PROFILE_DEFAULT, Cluster, ExecutionProfile, NoHostAvailable
from cassandra.policies import FallthroughRetryPolicy, WhiteListRoundRobinPolicy
from cassandra.protocol import ErrorMessage
from cassandra.query import SimpleStatement, tuple_factory

from servers.processes import Processes, free_ports, wait_until

# Nodes share their ports, so each takes a loopback address of its own.
REPLICAS = ["127.0.0.2", "127.0.0.3", "127.0.0.4"]
COORDINATOR = "127.0.0.1"
LEG_OF_VERB = {
    **{f"{verb}_REQ": "write" for verb in ("MUTATION", "READ_REPAIR", "HINT")},
    **{f"{verb}_RSP": "ack" for verb in ("MUTATION", "READ_REPAIR", "HINT")},
    "READ_REQ": "read",
    "READ_RSP": "response",
}
# Longer than any delay that is injected.
PATIENCE_SECONDS = 400

# Cassandra reaches into these parts of the JDK.
OPENED = [
    *(f"java.base/java.{name}" for name in ("io", "lang", "lang.reflect", "math", "net", "nio", "util")),
    *(f"java.base/java.util.concurrent{name}" for name in ("", ".atomic")),
    *(f"java.base/jdk.internal.{name}" for name in ("loader", "math", "misc", "module", "ref", "reflect")),
    "java.base/sun.nio.ch",
    "java.management.rmi/com.sun.jmx.remote.internal.rmi",
    "java.management/com.sun.jmx.remote.security",
    "java.rmi/sun.rmi.registry",
    "java.rmi/sun.rmi.server",
    "jdk.management/com.sun.management.internal",
]
LOGBACK = """<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target><encoder><pattern>%d %level %logger{0} %msg%n</pattern></encoder>
  </appender>
  <root level="INFO"><appender-ref ref="console"/></root>
</configuration>"""


def java(*arguments):
    """scripts/test-stores puts the jars and the launcher's class in QUORUMSIM_CASSANDRA."""
    home = Path(os.environ["QUORUMSIM_CASSANDRA"])
    opens = [f"--add-opens={package}=ALL-UNNAMED" for package in OPENED]
    return ["java", "-cp", f"{home}:{home}/*", f"-javaagent:{next(home.glob('jamm-*.jar'))}", *opens, *arguments]


class Cassandra:
    def __init__(self, processes, settings):
        self.processes = processes
        self.settings = settings
        self.storage_port, self.port, *jmx_ports = free_ports(6)
        self.jmx_ports = dict(zip([COORDINATOR, *REPLICAS], jmx_ports, strict=True))
        self.nodes = {}
        self.session = None
        (processes.folder / "logback.xml").write_text(LOGBACK)
        self.logging = f"-Dlogback.configurationFile={processes.folder}/logback.xml"

    def configuration(self, address):
        folder = self.processes.folder / address
        timeouts = ["write_request_timeout", "read_request_timeout", "request_timeout", "native_transport_timeout"]
        return {
            "cluster_name": "quorumsim",
            "partitioner": "org.apache.cassandra.dht.Murmur3Partitioner",
            "num_tokens": 1,
            "auto_bootstrap": False,
            "listen_address": address,
            "rpc_address": address,
            "storage_port": self.storage_port,
            "native_transport_port": self.port,
            "seed_provider": [
                {
                    "class_name": "org.apache.cassandra.locator.SimpleSeedProvider",
                    "parameters": [{"seeds": f"{REPLICAS[0]}:{self.storage_port}"}],
                }
            ],
            # With evenly spaced tokens and no dynamic snitch, a key's read goes to uniformly chosen replicas.
            **({"initial_token": str((REPLICAS.index(address) - 1) * (2**64 // 3))} if address in REPLICAS else {}),
            "endpoint_snitch": "servers.DelayedNode$Snitch",
            "dynamic_snitch": False,
            "commitlog_sync": "periodic",
            "commitlog_sync_period": "10s",
            "data_file_directories": [str(folder / "data")],
            **{f"{name}_directory": str(folder / name) for name in ("commitlog", "hints", "saved_caches", "cdc_raw")},
            # A request holds a thread while it waits, and the delays are long.
            "native_transport_max_threads": 4096,
            "slow_query_log_timeout": "0ms",
            **dict.fromkeys(timeouts, f"{PATIENCE_SECONDS}s"),
            **self.settings,
        }

    def launch(self, address):
        # JSON is YAML too.
        configuration = self.processes.folder / f"{address}.yaml"
        configuration.write_text(json.dumps(self.configuration(address)))
        properties = {
            "cassandra.config": configuration.as_uri(),
            "cassandra-foreground": "yes",
            "cassandra.join_ring": str(address in REPLICAS).lower(),
            "cassandra.jmx.local.port": self.jmx_ports[address],
            "cassandra.skip_wait_for_gossip_to_settle": 0,
            "cassandra.ring_delay_ms": 1000,
            "cassandra.superuser_setup_delay_ms": 10**9,
            "java.net.preferIPv4Stack": "true",
        }
        options = ["-Xmx1500m", "-Xmn400m", "-Xss512k", "-XX:+UseSerialGC", "-XX:-UsePerfData", self.logging]
        command = java(*options, *(f"-D{name}={value}" for name, value in properties.items()), "servers.DelayedNode")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.nodes[address] = self.processes.start(address, command, **pipes)

    def await_answer(self, address):
        answers = self.nodes[address].stdout
        if not select.select([answers], [], [], 240)[0] or answers.readline() != "ok\n":
            raise RuntimeError(f"the node at {address} does not answer")

    def start(self, *addresses):
        for address in addresses:
            self.launch(address)
        for address in addresses:
            self.await_answer(address)

    def delay(self, delays):
        """Gives each leg its delay, as a scenario writes it, and the other legs none."""
        for address, node in self.nodes.items():
            for verb, leg in LEG_OF_VERB.items():
                print(verb, *delays.get(leg, {"type": "none"}).values(), file=node.stdin, flush=True)
                self.await_answer(address)

    def shuffle_reads(self, shuffles):
        print("shuffle", shuffles, file=self.nodes[COORDINATOR].stdin, flush=True)
        self.await_answer(COORDINATOR)

    def nodetool(self, *arguments, address=COORDINATOR):
        tool = java(
            self.logging, "org.apache.cassandra.tools.NodeTool", "-h", "127.0.0.1", "-p", str(self.jmx_ports[address])
        )
        return subprocess.run([*tool, *arguments], check=True, capture_output=True, text=True, timeout=120).stdout

    def cqlsh(self, statement):
        command = ["cqlsh", COORDINATOR, str(self.port), "--request-timeout=120", "--execute", statement]
        environment = os.environ | {"HOME": str(self.processes.folder)}
        return subprocess.run(command, check=True, capture_output=True, text=True, timeout=600, env=environment).stdout

    def replicas_up(self):
        return sum(line.startswith("UN") for line in self.nodetool("status").splitlines())

    def create_table(self, name, read_repair="NONE"):
        """Without retries or repair, the reads of a key leave one another alone."""
        self.session.execute(
            f"CREATE TABLE test.{name} (key bigint PRIMARY KEY, version int)"
            f" WITH speculative_retry = 'NONE' AND read_repair = '{read_repair}'"
        )
        wait_until(lambda: self.is_everywhere(name), f"the table {name}")

    def error_of_read_at_all(self, table, seconds):
        query = SimpleStatement(f"SELECT * FROM test.{table} WHERE key = 0", consistency_level=ConsistencyLevel.ALL)
        try:
            self.session.execute(query, timeout=seconds)
        except (DriverException, ErrorMessage, NoHostAvailable) as error:
            return error
        return None

    def is_everywhere(self, table):
        return self.error_of_read_at_all(table, 5) is None

    def refuses_reads_at_all(self, table):
        """As it does once it takes a replica to be down."""
        return isinstance(self.error_of_read_at_all(table, 0.3), Unavailable)


@contextlib.contextmanager
def cassandra_cluster(**settings):
    """`settings` are those of cassandra.yaml."""
    with Processes() as processes:
        store = Cassandra(processes, settings)
        store.start(REPLICAS[0])
        store.start(*REPLICAS[1:], COORDINATOR)
        wait_until(lambda: store.replicas_up() == len(REPLICAS), "the replicas to meet", 120)
        profile = ExecutionProfile(
            load_balancing_policy=WhiteListRoundRobinPolicy([COORDINATOR]),
            retry_policy=FallthroughRetryPolicy(),
            request_timeout=PATIENCE_SECONDS,
            row_factory=tuple_factory,
        )
        with Cluster([COORDINATOR], store.port, execution_profiles={EXEC_PROFILE_DEFAULT: profile}) as driver:
            store.session = driver.connect()
            store.session.execute(
                "CREATE KEYSPACE test WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 3}"
            )
            yield store
