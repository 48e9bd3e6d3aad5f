"""Zoekt's messages as the JSON that Go reads and writes for its structs.

Keys are Go's field names and match in any letter case, bytes are base64, and durations are
nanoseconds. Where Zoekt leaves a key out or writes null and a client chokes on that, the key is
given with an empty value.
"""

import json
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from skerry.errors import RequestError
from skerry.zoekt import webserver_pb2 as zoekt

_CAPITALS = {"id": "ID", "url": "URL", "ascii": "ASCII"}

# Go numbers these as bits; the .proto counts them.
_FLUSH_REASONS = {zoekt.FLUSH_REASON_MAX_SIZE: 4}

_LEFT_OUT_IF_EMPTY = {"LineMatches", "ChunkMatches", "Content", "Debug", "Before", "After"}
_LEFT_OUT_IF_EMPTY |= {"SymbolInfo", "SubRepositoryName", "SubRepositoryPath", "FileTombstones"}

Convert = Callable[[Any], object]


def read_object(value: object, what: str) -> dict[str, Any]:
    """An object's entries that are not null, under lower-case keys."""
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise RequestError(f"{what} must be a JSON object")
    return {key.lower(): entry for key, entry in value.items() if entry is not None}


def read_options(given: Mapping[str, Any]) -> zoekt.SearchOptions:
    options = zoekt.SearchOptions()
    for field in options.DESCRIPTOR.fields:
        value = given.get(field.name.replace("_", ""))
        if value is None:
            continue
        if field.type == FieldDescriptor.TYPE_BOOL:
            if not isinstance(value, bool):
                raise RequestError(f"Opts.{_go_name(field.name)} must be true or false")
        elif type(value) is not int or not -(2**63) <= value < 2**63:
            raise RequestError(f"Opts.{_go_name(field.name)} must be a whole number")
        if field.message_type:
            getattr(options, field.name).FromNanoseconds(value)
        else:
            setattr(options, field.name, value)
    return options


def search_reply(response: zoekt.SearchResponse, links: Mapping[str, tuple[str, str]]) -> bytes:
    """`links` has the file and line templates of each repository in the response."""
    result = plain(response.stats)
    result["RepoURLs"] = {name: link[0] for name, link in links.items()}
    result["LineFragments"] = {name: link[1] for name, link in links.items()}
    # One file at a time, so that a large reply never exists as a tree of dictionaries.
    files = ",".join(_dump(plain(file)) for file in response.files)
    return f'{{"Result":{_dump(result)[:-1]},"Files":[{files}]}}}}\n'.encode()


def list_reply(response: zoekt.ListResponse) -> bytes:
    return f"{_dump({'List': plain(response)})}\n".encode()


def plain(message: Message) -> dict[str, object]:
    out = {}
    for key, name, convert in _layout(message.DESCRIPTOR):
        value = convert(getattr(message, name))
        if value or key not in _LEFT_OUT_IF_EMPTY:
            out[key] = value
    return out


_dump = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def _go_name(name: str) -> str:
    return "".join(_CAPITALS.get(part) or part.capitalize() for part in name.split("_"))


@cache
def _layout(descriptor: Descriptor) -> list[tuple[str, str, Convert]]:
    return [(_go_name(field.name), field.name, _converter(field)) for field in descriptor.fields]


def _converter(field: FieldDescriptor) -> Convert:
    if field.message_type and field.message_type.GetOptions().map_entry:
        each = _single(field.message_type.fields_by_name["value"])
        return lambda entries: {str(key): each(entries[key]) for key in sorted(entries)}
    each = _single(field)
    return (lambda values: [each(value) for value in values]) if field.is_repeated else each


def _single(field: FieldDescriptor) -> Convert:
    match field.message_type.name if field.message_type else field.name:
        case "Duration":
            return lambda duration: duration.ToNanoseconds()
        case "Timestamp":
            return lambda time: time.ToJsonString()
        case "SymbolInfo":
            return lambda symbol: plain(symbol) if symbol.sym else None
        case "flush_reason":
            return lambda reason: _FLUSH_REASONS.get(reason, reason)
        case "file_name" if field.type == FieldDescriptor.TYPE_BYTES:
            return lambda path: path.decode(errors="replace")
    if field.type == FieldDescriptor.TYPE_BYTES:
        return lambda data: b64encode(data).decode()
    return plain if field.message_type else lambda value: value
