"""How one document's symbols store their containers.

Neighbouring symbols mostly share a container, and a file returns to the same few. So a document
keeps each distinct container once, and runs of symbols that point to one.
"""

from collections.abc import Iterable
from itertools import groupby

import msgpack


def pack_containers(containers: Iterable[bytes]) -> bytes:
    """The stored form of each symbol's container. Empty if no symbol has one."""
    indexes: dict[bytes, int] = {}
    runs: list[int] = []
    for container, symbols in groupby(containers):
        runs += (indexes.setdefault(container, len(indexes)), len(list(symbols)))
    if not any(indexes):
        return b""
    packed: bytes = msgpack.packb((list(indexes), runs))
    return packed


def unpack_containers(packed: bytes, symbols: int) -> list[bytes] | None:
    """The container of each of that many symbols, or None if the bytes do not describe them."""
    containers: list[bytes] = []
    try:
        distinct, runs = msgpack.unpackb(packed)
        for index, length in zip(runs[::2], runs[1::2], strict=True):
            if not isinstance(distinct[index], bytes) or length > symbols - len(containers):
                return None
            containers += [distinct[index]] * length
    except (ValueError, TypeError, LookupError):
        return None
    return containers if len(containers) == symbols else None
