"""A cluster set up as in production: DNS discovery, two copies, caches, tokens and TLS."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
from corpus import Corpus

from skerry.client import Client, Tls
from skerry.errors import SkerryError
from skerry.manifest import current_id
from skerry.storage import open_store
from support.certificates import write_certificates
from support.network import Host, Network

SERVERS, FRONTENDS, COPIES = 4, 2, 2
# Few, so that a handful of stalled readers can take every place.
MAX_SEARCHES = 8
PATIENCE = 60
SKERRY = [sys.executable, "-m", "skerry"]

CONFIG = """
[server]
peers = ["shards:7071"]
cache = "cache-{name}"
maxSearches = {max_searches}
logLevel = "warning"
[indexing]
shardBytes = 5000
workers = 0
[[access.token]]
name = "chaos"
env = "SKERRY_TOKEN"
[tls]
cert = "public/tls.crt"
key = "public/tls.key"
[tls.cluster]
cert = "cluster/tls.crt"
key = "cluster/tls.key"
ca = "cluster/ca.crt"
"""


class ChaosError(Exception):
    """The cluster broke a promise."""


class Machine:
    """One host and the server on it."""

    def __init__(self, host: Host, arguments, log: Path):
        self.host = host
        self._command = host.command(*SKERRY, *arguments)
        self._log = log
        self.start()

    def start(self):
        with open(self._log, "ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)

    @property
    def workers(self):
        """The processes that answer, if they have a supervisor."""
        return psutil.Process(self.process.pid).children()

    def signal_all(self, number):
        for process in (self.process, *self.workers):
            process.send_signal(number)

    def kill_worker(self, worker):
        """Returns once another has been started in its place."""
        count, deadline = len(self.workers), time.monotonic() + PATIENCE
        worker.kill()
        while worker in (workers := self.workers) or len(workers) < count:
            if time.monotonic() > deadline:
                raise ChaosError(f"{self.host.name} did not replace a killed worker")
            time.sleep(0.05)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        if code := self.process.wait(PATIENCE):
            raise ChaosError(f"{self.host.name} exited with {code} after SIGTERM")


class Testbed:
    def __init__(self, folder: Path, seed: int, workers: int):
        self.folder = folder
        self._workers = workers
        self.index = folder / "index"
        self.corpus = Corpus(folder / "sources", seed)
        self.network = Network(folder)
        self.servers: list[Machine] = []
        self._added = 0
        os.environ["SKERRY_TOKEN"] = os.urandom(16).hex()
        os.environ["SKERRY_TLS_CA"] = str(folder / "public" / "ca.crt")
        hosts = [self.network.add_host(f"frontend{n}") for n in range(FRONTENDS)]
        write_certificates(folder / "public", *(host.ip for host in hosts))
        write_certificates(folder / "cluster", "skerry-shard")
        self.reindex()
        for _ in range(SERVERS):
            self.add_server()
        ports = ("--grpc", "0.0.0.0:7070", "--http", "0.0.0.0:7080")
        self.frontends = [self._machine(host, "frontend", *ports) for host in hosts]
        self.addresses = [f"{host.ip}:7070" for host in hosts]

    def connect(self, address):
        tls = Tls(Path(os.environ["SKERRY_TLS_CA"]))
        return Client(address, token=os.environ["SKERRY_TOKEN"], tls=tls)

    def add_server(self):
        host = self.network.add_host(f"shard{self._added}")
        self._added += 1
        self.servers.append(self._machine(host, "shard", "--grpc", "0.0.0.0:7071"))
        self._publish()

    def remove_server(self, server):
        """As the guide says: take it off the list, wait until it is not shown, and stop it."""
        self.servers.remove(server)
        self._publish()
        self.heal()
        server.stop()

    def reindex(self, *flags):
        sources = [self.corpus.folder / repo for repo in self.corpus.repos]
        command = ["index", *self._common("indexer"), "--quiet", *flags, *sources]
        subprocess.run([*SKERRY, *map(str, command)], check=True, timeout=PATIENCE)

    def heal(self):
        """Waits until each frontend sees all servers and copies, so that faults do not overlap."""
        deadline = time.monotonic() + PATIENCE
        for address in self.addresses:
            while complaint := self._complaint(address):
                for machine in self.servers + self.frontends:
                    if (code := machine.process.poll()) is not None:
                        raise ChaosError(f"{machine.host.name} exited by itself, with {code}")
                if time.monotonic() > deadline:
                    raise ChaosError(f"{address} did not recover: {complaint}")
                time.sleep(0.3)

    def _complaint(self, address):
        try:
            with self.connect(address) as client:
                status = client.status()
        except SkerryError as error:
            return str(error)
        if status.generation != current_id(open_store(self.index)):
            return f"it is still on generation {status.generation}"
        seen = {(server.address, server.state, server.generation) for server in status.servers}
        wanted = {(f"{s.host.ip}:7071", "serving", status.generation) for s in self.servers}
        if seen != wanted or status.least_copies < COPIES or status.problems:
            return f"{sorted(seen)}, {status.least_copies} copies, {status.problems}"
        return ""

    def _publish(self):
        self.network.publish("shards", [server.host.ip for server in self.servers])

    def _machine(self, host, *arguments):
        arguments = [*arguments, *self._common(host.name), "--copies", COPIES]
        arguments += ["--workers", self._workers]
        return Machine(host, arguments, self.folder / f"{host.name}.log")

    def _common(self, name):
        config = self.folder / f"{name}.toml"
        config.write_text(CONFIG.format(name=name, max_searches=MAX_SEARCHES))
        return ["--index", self.index, "--config", config]
