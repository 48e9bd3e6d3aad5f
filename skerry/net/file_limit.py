"""The limit on open files, and how much of it a port's connections may take."""

import resource
from contextlib import suppress

# Limits to try. The second is the most that macOS grants, whatever its hard limit says.
WANTED_LIMITS = (65_536, 10_240)
# A server has two ports. That leaves a quarter for shards, the store and other servers.
PORT_SHARE = 3 / 8


def raise_file_limit() -> None:
    """Raises the soft limit, which is often 1,024 for the sake of programs that call `select`."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in WANTED_LIMITS:
        limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or soft >= limit:
            return
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
            return


def connections_per_port() -> int:
    """The most connections that one port may have open under the present limit."""
    soft, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return int(PORT_SHARE * (WANTED_LIMITS[0] if soft == resource.RLIM_INFINITY else soft))
