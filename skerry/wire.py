"""How values travel between frontends and shard servers: msgpack, with tags for what it lacks.

A tuple, a set or a dataclass becomes a list that starts with a tag. Only the dataclasses of the
modules below can be named by a tag, so unpacking never runs code that the sender chose.
"""

import dataclasses
from collections.abc import Iterator
from functools import cache
from operator import index
from typing import Any

import msgpack

from skerry import exchange, servers
from skerry.errors import UnavailableError
from skerry.query import keywords, nodes
from skerry.v1.cluster_pb2 import Frame
from skerry.v1.options_pb2 import SearchOptions

# Leaves room for the frame's own fields under 1 MiB.
FRAME_BYTES = 1_000_000

_TAG, _OPTIONS, _BIG_INTEGER, _KEYS = range(4)


def pack(value: Any) -> bytes:
    packed: bytes = msgpack.packb(
        value, default=_lowered, strict_types=True, unicode_errors="surrogatepass"
    )
    return packed


def unpack(data: bytes) -> Any:
    try:
        return msgpack.unpackb(
            data,
            list_hook=_raised,
            ext_hook=_extension,
            strict_map_key=False,
            unicode_errors="surrogatepass",
        )
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise UnavailableError(
            f"cannot read a message within the cluster; do all processes run one release? {error!r}"
        ) from None


def frames(value: Any) -> Iterator[bytes]:
    """The value as serialised Frame messages."""
    data = pack(value)
    for start in range(0, len(data), FRAME_BYTES):
        end = start + FRAME_BYTES
        yield Frame(data=data[start:end], more=end < len(data)).SerializeToString()


class _Tag(str):
    __slots__ = ()


_CONTAINERS = {kind.__name__: kind for kind in (tuple, frozenset, set)}
_CLASSES = {
    kind.__name__: kind
    for module in (exchange, servers, keywords, nodes)
    for kind in vars(module).values()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}


@cache
def _layout(kind: type) -> tuple[Any, tuple[str, ...]]:
    """A class's tag and the names of its fields."""
    names = () if kind in _CONTAINERS.values() else (f.name for f in dataclasses.fields(kind))
    return msgpack.ExtType(_TAG, kind.__name__.encode()), tuple(names)


def _lowered(value: Any) -> Any:
    kind: Any = type(value)
    if kind.__name__ in _CONTAINERS:
        return [_layout(kind)[0], *value]
    if kind is exchange.Batch:
        # Keys are many small tuples, which msgpack handles far faster without tags.
        keys = msgpack.ExtType(_KEYS, msgpack.packb(value.keys))
        return [_layout(kind)[0], value.files, value.ids, keys]
    if _CLASSES.get(kind.__name__) is kind:
        tag, names = _layout(kind)
        return [tag, *[getattr(value, name) for name in names]]
    if kind is SearchOptions:
        return msgpack.ExtType(_OPTIONS, value.SerializeToString())
    if hasattr(kind, "__index__"):
        return msgpack.ExtType(_BIG_INTEGER, hex(index(value)).encode())
    if isinstance(value, dict):
        return dict(value)
    raise TypeError(f"a {kind.__name__} cannot be sent within the cluster")


def _extension(code: int, data: bytes) -> Any:
    if code == _TAG:
        return _Tag(data, "ascii")
    if code == _OPTIONS:
        return SearchOptions.FromString(data)
    if code == _BIG_INTEGER:
        return int(data, 16)
    if code == _KEYS:
        return list(msgpack.unpackb(data, use_list=False))
    raise KeyError(code)


def _raised(items: list[Any]) -> Any:
    if not items or type(items[0]) is not _Tag:
        return items
    if container := _CONTAINERS.get(items[0]):
        return container(items[1:])
    return _CLASSES[items[0]](*items[1:])
