"""Hosts as network namespaces on one bridge, cut off from the machine's own network."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

_INSIDE = "IN_SKERRY_SANDBOX"


def run(*command, stdin=None):
    subprocess.run(command, input=stdin, text=True, check=True)


def sandboxed(*command):
    """The command line that runs a program in new network, mount and process namespaces.

    No route leads out of them, and however the program ends, the kernel removes every process,
    link and mount that it made.
    """
    user = [] if os.geteuid() == 0 else ["--map-root-user"]
    namespaces = ["--net", "--mount", "--pid", "--mount-proc", "--kill-child"]
    return ["unshare", *user, *namespaces, "env", f"{_INSIDE}=1", *map(str, command)]


def obstacle():
    """Why there can be no sandbox on this machine, if there cannot."""
    for program in ("unshare", "ip", "mount"):
        if not shutil.which(program):
            return f"{program} is not installed"
    trial = sandboxed("ip", "link", "add", "switch", "type", "bridge")
    done = subprocess.run(trial, capture_output=True, text=True)
    return f"cannot make namespaces: {done.stderr.strip()}" if done.returncode else ""


def is_inside():
    return os.getpid() == 1 and _INSIDE in os.environ


@dataclass(frozen=True)
class Host:
    name: str
    ip: str

    def command(self, *command):
        return ["ip", "netns", "exec", self.name, *map(str, command)]

    @contextmanager
    def filtered(self, incoming="", outgoing=""):
        """Applies nftables rules, such as `drop`, to this host's packets for a while."""
        rules = f"""table inet fault {{
            chain incoming {{ type filter hook input priority 0; {incoming}
            }}
            chain outgoing {{ type filter hook output priority 0; {outgoing}
            }}
        }}"""
        run(*self.command("nft", "-f", "-"), stdin=rules)
        try:
            yield
        finally:
            run(*self.command("nft", "delete", "table", "inet", "fault"))


class Network:
    """For a `sandboxed` process, which is on the bridge too."""

    SUBNET = "10.77.0"

    def __init__(self, folder: Path):
        assert is_inside(), "not in the sandbox"
        self._hosts = 1
        self._names = folder / "hosts"
        self._addresses = {}
        self.publish("localhost", ["127.0.0.1"])
        (folder / "nsswitch.conf").write_text("hosts: files\n")
        run("mount", "-t", "tmpfs", "none", "/run")
        run("mount", "--bind", self._names, "/etc/hosts")
        run("mount", "--bind", folder / "nsswitch.conf", "/etc/nsswitch.conf")
        os.environ["RESOLV_MULTI"] = "on"
        self._ip(
            "link set lo up",
            "link add switch type bridge",
            f"address add {self.SUBNET}.1/24 dev switch",
            "link set switch up",
        )

    def add_host(self, name):
        self._hosts += 1
        host = Host(name, f"{self.SUBNET}.{self._hosts}")
        self._ip(
            f"netns add {name}",
            f"link add {name} type veth peer name eth0 netns {name}",
            f"link set {name} master switch up",
        )
        inside = ("link set lo up", f"address add {host.ip}/24 dev eth0", "link set eth0 up")
        self._ip(*inside, on=["-n", name])
        return host

    def publish(self, name, ips):
        """Makes a name resolve to these addresses, as a headless service does."""
        self._addresses[name] = ips
        lines = "".join(f"{ip} {name}\n" for name, ips in self._addresses.items() for ip in ips)
        # One write of a fixed length, so that no lookup sees half a file.
        handle = os.open(self._names, os.O_WRONLY | os.O_CREAT, 0o644)
        os.write(handle, lines.ljust(1024, "\n").encode())
        os.close(handle)

    def _ip(self, *commands, on=()):
        run("ip", *on, "-batch", "-", stdin="\n".join(commands) + "\n")
