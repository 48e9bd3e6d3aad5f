"""What a request needs of a server, so that an older one refuses what it would misread.

Protobuf skips the fields that it does not know, and cannot name them. So a request lists a feature
for each field that it sets, as `Message.field`, and for each option with choices the choice, as
`SearchOptions.profile=text`. A server refuses a request that lists a feature which it lacks.
A new field, query node, call or option is thus needed wherever it is used, unless it is OPTIONAL.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from skerry.api.options import OPTIONS
from skerry.errors import UnavailableError
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.shard_pb2 import Request

# Fields that a server may skip, with all that is in them, and still give a right reply.
OPTIONAL = frozenset(
    {
        # Without pauses, a server only does more work.
        "Request.step",
        # The frontend applies these itself.
        "SearchOptions.limit",
        "SearchOptions.all",
        "SearchOptions.offset",
        "SearchOptions.strict",
        "SearchOptions.generation",
        "SearchOptions.flush_wall_time_ms",
        "SearchOptions.timeout_ms",
        "SearchOptions.filter",
        "SearchOptions.post_filter",
        "SearchOptions.whole_word",
        "SearchOptions.hint_time_ms",
        "SearchOptions.facets",
    }
)


def unsupported(features: Iterable[str]) -> UnavailableError:
    """The refusal. It is no RequestError, so the frontend tries the shards' other copies."""
    return UnavailableError(f"it does not support {', '.join(features)}; upgrade it")


def needed(request: Request) -> set[str]:
    """The features that a request uses."""
    features: set[str] = set()
    messages: list[Any] = [request]
    for message in messages:  # which grows as inner messages are found
        for field, value in message.ListFields():
            if (name := _NAMES.get(field)) is None:
                continue
            features.add(name)
            if field not in _MESSAGE_FIELDS:
                continue
            if isinstance(value, SearchOptions):
                features |= _needed_by_options(_without_timeout(value))
            else:
                messages.extend(value if field.is_repeated else (value,))
    return features


def _without_timeout(options: SearchOptions) -> bytes:
    """A cache key. The time left is all that differs between most searches' options."""
    copy = SearchOptions()
    copy.CopyFrom(options)
    copy.ClearField("timeout_ms")
    return copy.SerializeToString()


@lru_cache(maxsize=16)
def _needed_by_options(serialised: bytes) -> frozenset[str]:
    """Frontends fill in every option. One left at its default asks for nothing new."""
    features = set()
    for field, value in SearchOptions.FromString(serialised).ListFields():
        if (name := _NAMES.get(field)) is None:
            continue
        option = OPTIONS[field.name]
        if not option.preset or value != option.parse(option.preset):
            features.add(f"{name}={value}" if option.choices else name)
    return frozenset(features)


def require(features: Iterable[str]) -> None:
    """Raises UnavailableError unless this release has all of these."""
    if lacking := set(features) - _KNOWN:
        raise unsupported(sorted(lacking))


def _fields_within(message: Any) -> Iterator[Any]:
    for field in message.fields:
        yield field
        if _holds_messages(field):
            yield from _fields_within(field.message_type)


def _holds_messages(field: Any) -> bool:
    return field.message_type is not None and not field.message_type.GetOptions().map_entry


def _name(field: Any) -> str:
    return str(field.full_name).removeprefix(f"{field.file.package}.")


_FIELDS = set(_fields_within(Request.DESCRIPTOR))
_MESSAGE_FIELDS = set(filter(_holds_messages, _FIELDS))
_NAMES = {field: _name(field) for field in _FIELDS if _name(field) not in OPTIONAL}
_KNOWN = set(map(_name, _FIELDS)) | {
    f"SearchOptions.{option.name}={choice}"
    for option in OPTIONS.values()
    for choice in option.choices
}
