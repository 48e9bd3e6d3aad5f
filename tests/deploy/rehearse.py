"""Runs the commands and config of one deployment as processes, and searches through it.

It stands in for the container engine or systemd. In a sandbox, each process gets the variables,
mounts, addresses and DNS names that its file declares, so nothing in them is rewritten.

    rehearse.py compose|kubernetes|one_machine|machines FOLDER
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import yaml

from skerry.client import Client
from skerry.errors import SkerryError
from skerry.manifest import load_generation
from skerry.storage import open_store
from support.certificates import write_certificates
from support.cluster import PATIENCE, wait_until
from support.deployment import DEPLOY, PROGRAMS, image, kustomize, unit
from support.network import Network, is_inside, run
from support.repos import git_repo, write_tree

TOKEN = "0123456789abcdef"
REPOS = ["alpha", "beta", "gamma", "delta"]
INSTALLED = "/opt/skerry/bin/skerry"


class Stage:
    def __init__(self, folder):
        assert is_inside(), "not in the sandbox"
        self.folder = folder
        self.running = []
        self.sources = folder / "sources"
        for name in REPOS:
            git_repo(self.sources / name, {"main.py": f"def main():\n    return 'needle {name}'\n"})
        # Overlays, so that mount points can be made without touching the machine.
        layers = self.new_folder("layers")
        run("mount", "-t", "tmpfs", "none", layers)
        for number, top in enumerate(("/etc", "/srv", "/var/cache", "/var/lib")):
            upper, work = (self.new_folder(f"layers/{kind}{number}") for kind in ("upper", "work"))
            options = f"lowerdir={top},upperdir={upper},workdir={work}"
            run("mount", "-t", "overlay", "-o", options, "none", top)
        self.network = Network(folder)

    def new_folder(self, name):
        return write_tree(self.folder / name, {})

    def start(self, arguments, variables, mounts, host=None):
        """Starts `skerry ARGUMENTS`. `mounts` maps each path to a folder and to "ro" or "rw"."""
        script = ["set -e"]
        for target, (source, mode) in mounts.items():
            os.makedirs(target, exist_ok=True)
            script.append(shlex.join(["mount", "--bind", "-o", mode, str(source), target]))
        script.append("exec " + shlex.join([str(PROGRAMS / "skerry"), *arguments]))
        command = ["unshare", "--mount", "sh", "-c", "\n".join(script)]
        environment = {"PATH": os.environ["PATH"], **variables}
        process = subprocess.Popen(host.command(*command) if host else command, env=environment)
        self.running.append(process)
        return process

    def wait_until(self, condition, what):
        def check():
            assert all(process.poll() is None for process in self.running), "a process ended"
            try:
                return condition()
            except (SkerryError, OSError):
                return False

        wait_until(check, what)

    def wait_for_index(self, root):
        store = open_store(root)
        self.wait_until(lambda: len(load_generation(store).repositories) == len(REPOS), "the index")

    def probe(self, url):
        self.wait_until(lambda: urllib.request.urlopen(url, timeout=PATIENCE).status == 200, url)

    def search(self, host, servers, copies):
        self.probe(f"http://{host}:7080/readyz")
        with Client(f"{host}:7070", token=TOKEN) as client:

            def is_whole():
                status = client.status()
                states = [server.state for server in status.servers]
                return states == ["serving"] * servers and status.least_copies == copies

            self.wait_until(is_whole, "every server and copy")
            found = client.search("needle")
            assert sorted(hit.repo.rpartition("/")[2] for hit in found) == sorted(REPOS)
            assert found.summary.complete

    def stop(self):
        for process in self.running:
            process.terminate()
        assert [process.wait(PATIENCE) for process in self.running] == [0] * len(self.running)


def compose(stage):
    outside = {"SKERRY_TOKEN": TOKEN, "SKERRY_SOURCES": str(stage.sources)}
    text = (DEPLOY / "compose.yaml").read_text()
    project = yaml.safe_load(re.sub(r"\$\{(\w+):\?[^}]*\}", lambda m: outside[m[1]], text))
    volumes = {name: stage.new_folder(name) for name in project["volumes"]}
    for name, service in project["services"].items():
        mounts = {}
        for source, target, *mode in (volume.split(":") for volume in service["volumes"]):
            mounts[target] = volumes.get(source, DEPLOY / source), "".join(mode) or "rw"
        replicas = range(service.get("deploy", {}).get("replicas", 1))
        hosts = [stage.network.add_host(f"{name}{number}") for number in replicas]
        stage.network.publish(name, [host.ip for host in hosts])
        for host in hosts:
            stage.start(
                service["command"], image()[1] | service.get("environment", {}), mounts, host
            )
        if name == "indexer":
            stage.wait_for_index(volumes["index"] / "index")
    stage.search("frontend", servers=3, copies=2)
    kind, program, *check = project["services"]["frontend"]["healthcheck"]["test"]
    assert kind == "CMD"
    run(*hosts[0].command(PROGRAMS / program, *check))
    stage.stop()


def kubernetes(stage):
    """Pods share the sandbox's loopback, each with an address of its own."""
    from support.s3 import s3_server

    documents = kustomize("kubernetes") + kustomize("kubernetes/load-test")
    objects = {(each["kind"], each["metadata"]["name"]): each for each in documents}
    stored = {name: each["data"] for (kind, name), each in objects.items() if kind == "ConfigMap"}
    stored["skerry-config"]["skerry.toml"] += f'\n[[repo]]\nsource = "{stage.sources}"\n'
    certificates = write_certificates(stage.folder / "tls", "skerry-shard")
    stored["skerry-cluster-tls"] = {file.name: file.read_text() for file in certificates.iterdir()}
    stored["skerry-tokens"] = {"admin": TOKEN}

    def start(kind, name, ips, **overrides):
        workload = objects[kind, name]
        labels = workload["spec"]["template"].get("metadata", {}).get("labels", {})
        for (other_kind, service), other in objects.items():
            if other_kind == "Service" and other["spec"]["selector"].items() <= labels.items():
                stage.network.publish(service, ips)
        return [start_pod(stage, workload, stored, *pod, overrides) for pod in enumerate(ips)]

    def addresses(name):
        return [f"127.0.1.{n + 1}" for n in range(objects["StatefulSet", name]["spec"]["replicas"])]

    with s3_server(stage.new_folder("cache")) as s3:
        root = s3.new_root()
        credentials = {key: value for key, value in os.environ.items() if key.startswith("AWS_")}
        stored["skerry-storage"] = {"SKERRY_INDEX": root, **credentials}
        start("StatefulSet", "skerry-indexer", addresses("skerry-indexer"))
        stage.wait_for_index(root)
        probes = start("StatefulSet", "skerry-shard", addresses("skerry-shard"))
        # One replica, since they all bind the same port of every address.
        probes += start("Deployment", "skerry-frontend", ["127.0.0.1"])
        for url in (url for urls in probes for url in urls):
            stage.probe(url)
        stage.search("127.0.0.1", servers=3, copies=2)
        start("Job", "skerry-load", ["127.0.0.1"], SECONDS_EACH="0.1")
        assert stage.running.pop().wait(PATIENCE) == 0
        stage.stop()


def start_pod(stage, workload, stored, index, ip, overrides):
    """Returns the URLs of its probes. `stored` holds the config maps and secrets."""
    pod = workload["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    fields = {"status.podIP": ip, "metadata.labels['apps.kubernetes.io/pod-index']": str(index)}
    variables = image()[1]
    for secret in (source["secretRef"] for source in container.get("envFrom", [])):
        variables |= {} if secret.get("optional") else stored[secret["name"]]
    for variable in container["env"]:
        match variable:
            case {"valueFrom": {"fieldRef": {"fieldPath": path}}}:
                variables[variable["name"]] = fields[path]
            case {"valueFrom": {"secretKeyRef": {"name": secret, "key": key}}}:
                variables[variable["name"]] = stored[secret][key]
            case _:
                variables[variable["name"]] = variable["value"]
    variables |= overrides
    claims = workload["spec"].get("volumeClaimTemplates", [])
    volumes = {claim["metadata"]["name"]: {} for claim in claims}
    for volume in pod["volumes"]:
        name = volume.get("configMap", {}).get("name") or volume.get("secret", {}).get("secretName")
        volumes[volume["name"]] = stored[name] if name else {}
    home = stage.folder / f"{workload['metadata']['name']}-{index}"
    mounts = {
        mount["mountPath"]: (
            write_tree(home / mount["name"], volumes[mount["name"]]),
            "ro" if mount.get("readOnly") else "rw",
        )
        for mount in container["volumeMounts"]
    }
    mounts.pop("/tmp", None)  # this test's own files are there
    arguments = [re.sub(r"\$\((\w+)\)", lambda m: variables[m[1]], a) for a in container["args"]]
    stage.start(arguments, variables, mounts)
    ports = {port["name"]: port["containerPort"] for port in container.get("ports", [])}
    gets = [container[key]["httpGet"] for key in container if key.endswith("Probe")]
    return [f"http://{ip}:{ports[get['port']]}{get['path']}" for get in gets]


def start_unit(stage, name, host=None):
    (program, *arguments), variables = unit(name)
    assert program == INSTALLED
    mounts = {
        "/etc/skerry": (stage.folder / "etc", "ro"),
        "/srv/sources": (stage.sources, "ro"),
        "/var/lib/skerry": (stage.new_folder("state"), "rw"),
        "/var/cache/skerry": (stage.new_folder(f"cache{len(stage.running)}"), "rw"),
    }
    stage.start(arguments, variables, mounts, host)


def start_indexer_unit(stage, config):
    shutil.copy(DEPLOY / "systemd" / config, stage.new_folder("etc") / "skerry.toml")
    start_unit(stage, "skerry-indexer.service")
    stage.wait_for_index(stage.folder / "state" / "index")


def one_machine(stage):
    start_indexer_unit(stage, "skerry.toml")
    start_unit(stage, "skerry.service")
    stage.search("127.0.0.1", servers=1, copies=1)
    stage.stop()


def machines(stage):
    write_certificates(stage.folder / "etc" / "tls", "skerry-shard")
    write_tree(stage.folder / "etc", {"admin.token": TOKEN + "\n"})
    start_indexer_unit(stage, "cluster.toml")
    *shards, front = map(stage.network.add_host, ("shard-1", "shard-2", "shard-3", "front"))
    for host in shards:
        stage.network.publish(host.name, [host.ip])
    for host in shards:
        start_unit(stage, "skerry-shard.service", host)
    start_unit(stage, "skerry-frontend.service", front)
    stage.search(front.ip, servers=3, copies=2)
    stage.stop()


if __name__ == "__main__":
    scenes = {scene.__name__: scene for scene in (compose, kubernetes, one_machine, machines)}
    scenes[sys.argv[1]](Stage(Path(sys.argv[2])))
