"""The routes under /api/v1: each turns a query string into one call on the frontend."""

import json
from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from skerry.api import json_lines, options
from skerry.errors import RequestError
from skerry.frontend.frontend import Frontend, Reply
from skerry.frontend.http import navigation
from skerry.frontend.http.parameters import Parameters, as_text, pairs
from skerry.frontend.http.replies import JSON, JSON_LINES, body, start
from skerry.frontend.repos import markdown
from skerry.v1.repos_pb2 import ListRepositoriesRequest, SearchRepositoriesRequest
from skerry.v1.search_pb2 import ReadFileRequest, SearchRequest

# Repositories encoded between writes: a few milliseconds of work, so that searches keep their turn.
_LISTED_AT_ONCE = 100

_FORM = "application/x-www-form-urlencoded"

_Handler = Callable[[Frontend, Scope, Send], Awaitable[None]]


class _Endpoint:
    """Starlette calls an object as plain ASGI, without building a Request and a Response."""

    def __init__(self, frontend: Frontend, handler: _Handler) -> None:
        self._frontend = frontend
        self._handler = handler

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] == "POST":
            scope["query_string"] += b"&" + await _form(Request(scope, receive))
        await self._handler(self._frontend, scope, send)


async def _form(request: Request) -> bytes:
    """Parameters in a body, where a pasted report fits though a proxy limits URLs to 8 KiB."""
    if request.headers.get("content-type", _FORM).partition(";")[0].strip().lower() != _FORM:
        raise RequestError(f"send the parameters as in a URL, with the Content-Type {_FORM}")
    return await request.body()


def routes(frontend: Frontend) -> list[Route]:
    """They expect the authenticated Caller in `scope["caller"]`."""
    handlers: dict[str, _Handler] = {
        "search": _search,
        "repos": _search_repositories,
        "list": _list_repositories,
        "file": _read_file,
        "markdown": _render_markdown,
        "status": _status,
        "tree": navigation.tree,
        "outline": navigation.outline,
        "definitions": navigation.definitions,
        "references": navigation.references,
    }
    methods = {"search": ["GET", "POST"]}
    return [
        Route(f"/api/v1/{name}", _Endpoint(frontend, handler), methods=methods.get(name, ["GET"]))
        for name, handler in handlers.items()
    ]


async def _search(frontend: Frontend, scope: Scope, send: Send) -> None:
    given = [(name, as_text(name, value)) for name, value in pairs(scope["query_string"])]
    queries = [text for name, text in given if name == "q"]
    if len(queries) != 1:
        raise RequestError("give the query once, as the parameter 'q'")
    chosen = options.from_text(pair for pair in given if pair[0] != "q")

    async def emit(reply: Reply) -> None:
        if lines := json_lines.encode_reply(reply.files, reply.ranked, reply.done, reply.repos):
            await send(body(lines, more=reply.done is None))

    await send(start(200, JSON_LINES))
    await frontend.search(SearchRequest(query=queries[0], options=chosen), emit, scope["caller"])


async def _search_repositories(frontend: Frontend, scope: Scope, send: Send) -> None:
    names = ("q", "order", "limit", "offset", "explain", "generation")
    given = Parameters(scope["query_string"], names)
    request = SearchRepositoriesRequest(
        query=given.text("q"),
        order=given.text("order"),
        limit=given.number("limit"),
        offset=given.number("offset"),
        explain=given.flag("explain"),
        generation=given.text("generation"),
    )
    response = await frontend.search_repositories(request, scope["caller"])
    await send(start(200, JSON_LINES))
    await send(body(json_lines.repository_lines(response).encode()))


async def _list_repositories(frontend: Frontend, scope: Scope, send: Send) -> None:
    given = Parameters(scope["query_string"], ("pattern",))
    request = ListRepositoriesRequest(pattern=given.text("pattern"))
    repos = await frontend.list_repositories(request, scope["caller"])
    await send(start(200, JSON_LINES))
    for first in range(0, len(repos), _LISTED_AT_ONCE):
        some = map(json_lines.plain, repos[first : first + _LISTED_AT_ONCE])
        lines = "".join(json_lines.object_line("repo", repo) for repo in some)
        await send(body(lines.encode(), more=True))
    await send(body(json_lines.object_line("done", {"total": len(repos)}).encode()))


def _file_request(scope: Scope) -> ReadFileRequest:
    given = Parameters(scope["query_string"], ("repo", "path", "branch", "generation"))
    given.require("repo", "path")
    return ReadFileRequest(
        repo=given.text("repo"),
        path=given.raw("path"),
        branch=given.raw("branch"),
        generation=given.text("generation"),
    )


async def _read_file(frontend: Frontend, scope: Scope, send: Send) -> None:
    file, content = await frontend.read_file(_file_request(scope), scope["caller"])
    fields = json.loads(json_lines.encode_reply([file.SerializeToString()], ranked=False))
    for of_a_search in ("score", "ranked", "lines", "line_count", "match_count"):
        fields.pop(of_a_search, None)
    fields["content"] = content.decode(errors="replace")
    await send(start(200, JSON))
    await send(body(json_lines.object_line("file", fields).encode()))


async def _render_markdown(frontend: Frontend, scope: Scope, send: Send) -> None:
    _, content = await frontend.read_file(_file_request(scope), scope["caller"])
    children = await markdown.render(content)
    await send(start(200, JSON))
    await send(body(json_lines.object_line("markdown", {"children": children}).encode()))


async def _status(frontend: Frontend, scope: Scope, send: Send) -> None:
    Parameters(scope["query_string"], ())
    status = json_lines.plain(await frontend.status(scope["caller"]))
    await send(start(200, JSON))
    await send(body(json_lines.object_line("status", status).encode()))
