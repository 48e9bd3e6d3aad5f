"""Which servers hold a shard: rendezvous hashing.

Each pair of a server and a shard has a weight, and the servers with the highest weights hold the
shard. A weight is a hash of the two names, so servers agree without talking, and one that joins or
leaves moves only the shards that it gains or had.
"""

from dataclasses import dataclass
from hashlib import blake2b
from heapq import nlargest


@dataclass(frozen=True, slots=True)
class Placement:
    """One server's picture of the cluster."""

    me: str = ""
    servers: frozenset[str] = frozenset({""})
    copies: int = 1

    def holders(self, shard: str) -> list[str]:
        return nlargest(self.copies, self.servers, key=lambda server: _weight(server, shard))

    def is_mine(self, shard: str) -> bool:
        if len(self.servers) <= self.copies:
            return self.me in self.servers
        return self.me in self.holders(shard)


def _weight(server: str, shard: str) -> bytes:
    return blake2b(f"{server}\0{shard}".encode(), digest_size=8).digest()
