"""The routes for a folder's tree, a file's outline, and a name's definitions and references."""

import json
from collections.abc import Callable, Sequence
from typing import TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from starlette.types import Scope, Send

from skerry.api import json_lines
from skerry.frontend.frontend import Frontend, Reply
from skerry.frontend.http.parameters import Parameters
from skerry.frontend.http.replies import JSON_LINES, body, start
from skerry.v1.navigation_pb2 import (
    ListingSummary,
    NameRequest,
    OutlineRequest,
    OutlineSymbol,
    TreeEntry,
    TreeRequest,
)

# Lines encoded between writes: a few milliseconds of work, so that searches keep their turn.
_LINES_AT_ONCE = 1000

_Message = TypeVar("_Message", bound=Message)
_READERS: dict[int, Callable[[Parameters, str], object]] = {
    FieldDescriptor.TYPE_BOOL: Parameters.flag,
    FieldDescriptor.TYPE_BYTES: Parameters.raw,
    FieldDescriptor.TYPE_STRING: Parameters.text,
    FieldDescriptor.TYPE_UINT32: Parameters.number,
}
_quoted = json.encoder.encode_basestring_ascii
_BOOLEANS = ("false", "true")


async def tree(frontend: Frontend, scope: Scope, send: Send) -> None:
    response = await frontend.tree(_request(TreeRequest, scope, "repo"), scope["caller"])
    await _send_listing(response.entries, _entry_line, response.done, send)


async def outline(frontend: Frontend, scope: Scope, send: Send) -> None:
    request = _request(OutlineRequest, scope, "repo", "path")
    response = await frontend.outline(request, scope["caller"])
    await _send_listing(response.symbols, _symbol_line, response.done, send)


async def definitions(frontend: Frontend, scope: Scope, send: Send) -> None:
    request = _request(NameRequest, scope, "name")
    await _send_files(await frontend.definitions(request, scope["caller"]), send)


async def references(frontend: Frontend, scope: Scope, send: Send) -> None:
    request = _request(NameRequest, scope, "name")
    await _send_files(await frontend.references(request, scope["caller"]), send)


def _request(kind: type[_Message], scope: Scope, *required: str) -> _Message:
    """The request whose fields are the query string's parameters."""
    fields = kind.DESCRIPTOR.fields
    given = Parameters(scope["query_string"], [field.name for field in fields])
    given.require(*required)
    return kind(**{field.name: _READERS[field.type](given, field.name) for field in fields})


async def _send_files(reply: Reply, send: Send) -> None:
    await send(start(200, JSON_LINES))
    await send(body(json_lines.encode_reply(reply.files, reply.ranked, reply.done)))


async def _send_listing(
    items: Sequence[_Message], line: Callable[[_Message], str], done: ListingSummary, send: Send
) -> None:
    await send(start(200, JSON_LINES))
    for first in range(0, len(items) + 1, _LINES_AT_ONCE):
        lines = "".join(map(line, items[first : first + _LINES_AT_ONCE]))
        more = first + _LINES_AT_ONCE <= len(items)
        end = "" if more else json_lines.object_line("done", json_lines.plain(done))
        await send(body((lines + end).encode(), more))


# These two give what `json_lines.plain` would, several times as fast. A listing is little else.


def _entry_line(entry: TreeEntry) -> str:
    if not entry.path.isascii():
        return json_lines.object_line("entry", json_lines.plain(entry))
    return (
        f'{{"type":"entry","name":{_quoted(entry.name.decode())},'
        f'"path":{_quoted(entry.path.decode())},"folder":{_BOOLEANS[entry.folder]},'
        f'"files":{entry.files},"size":{entry.size},"language":{_quoted(entry.language)},'
        f'"skipped":{_quoted(entry.skipped)}}}\n'
    )


def _symbol_line(symbol: OutlineSymbol) -> str:
    return (
        f'{{"type":"symbol","name":{_quoted(symbol.name)},"line":{symbol.line},'
        f'"kind":{_quoted(symbol.kind)},"column":{symbol.column},'
        f'"private":{_BOOLEANS[symbol.private]},"container":{_quoted(symbol.container)},'
        f'"depth":{symbol.depth}}}\n'
    )
