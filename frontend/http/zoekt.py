"""Zoekt's HTTP routes: POST /api/search, POST /api/list, GET /search and GET /print."""

import json
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any
from urllib.parse import quote

import trio
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import Scope

from skerry.errors import RequestError, SkerryError
from skerry.frontend.frontend import Frontend
from skerry.frontend.http.parameters import as_text, pairs
from skerry.frontend.http.replies import describe
from skerry.frontend.zoekt import go_json, listing, search, web_search
from skerry.frontend.zoekt.limits import ROUGH_COUNTS_UP_TO
from skerry.frontend.zoekt.query import EVERYTHING, with_ids
from skerry.query import nodes
from skerry.query.parse import parse
from skerry.v1.search_pb2 import ReadFileRequest
from skerry.zoekt.webserver_pb2 import SearchOptions

DEFAULT_WALL_TIME_SECONDS = 20
"""What Zoekt's JSON API allows a search that sets no MaxWallTime."""

_LIST_IN_FULL, _LIST_BY_ID = 0, 2
# As on Zoekt's results page.
_PAGE_FILES, _MOST_PAGE_CONTEXT = 50, 10

_Answer = Callable[[Frontend, Request], Awaitable[bytes]]


def routes(frontend: Frontend) -> list[Route]:
    """They expect the authenticated Caller in `scope["caller"]`."""
    methods = ["GET", "POST", "PUT", "PATCH", "DELETE"]  # so that a 405 has Zoekt's form too
    return [
        Route("/api/search", partial(_json_route, _search, frontend), methods=methods),
        Route("/api/list", partial(_json_route, _list, frontend), methods=methods),
        Route("/search", partial(_results_page, frontend), methods=["GET"]),
        Route("/print", partial(_print, frontend), methods=["GET"]),
    ]


def is_bookmark(scope: Scope) -> bool:
    """Whether a request is for Zoekt's results page. It is only sent on, and so needs no token."""
    if scope["path"] != "/search":
        return False
    return dict(pairs(scope["query_string"])).get("format") != b"json"


async def _json_route(answer: _Answer, frontend: Frontend, request: Request) -> Response:
    if request.method != "POST":
        return JSONResponse({"Error": "only POST is supported"}, 405, {"Allow": "POST"})
    try:
        return Response(await answer(frontend, request), media_type="application/json")
    except SkerryError as error:
        status, message = describe(error)
        return JSONResponse({"Error": message}, status)


async def _arguments(request: Request) -> tuple[str, dict[str, Any], object]:
    """Q, Opts and RepoIDs."""
    try:
        given = go_json.read_object(json.loads(await request.body()), "the request")
    except (ValueError, RecursionError) as error:
        raise RequestError(f"the request is not JSON: {error}") from None
    query = given.get("q", "")
    if not isinstance(query, str):
        raise RequestError("Q must be a string")
    # JSON can spell half of a surrogate pair, which Go reads as U+FFFD.
    query = query.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return query, go_json.read_object(given.get("opts"), "Opts"), given.get("repoids")


async def _search(frontend: Frontend, request: Request) -> bytes:
    query, given, ids = await _arguments(request)
    if not query:
        raise RequestError("missing query")
    options = go_json.read_options(given)
    if options.max_wall_time.ToNanoseconds() <= 0:
        options.max_wall_time.FromSeconds(DEFAULT_WALL_TIME_SECONDS)
    node, generation = parse(query), frontend.generation
    if ids is not None:
        if not (isinstance(ids, list) and all(type(each) is int for each in ids)):
            raise RequestError("RepoIDs must be a list of whole numbers")
        node = nodes.And((with_ids(ids, generation), node))
    response = await search.collect(frontend, node, options, request.scope["caller"])
    links = {}
    for name in {file.repository for file in response.files}:
        repo = generation.repositories.get(name)
        links[name] = listing.go_templates(repo.link_template if repo else "")
    if response.ByteSize() <= search.INLINE_BYTES:
        return go_json.search_reply(response, links)
    return await trio.to_thread.run_sync(go_json.search_reply, response, links)


async def _list(frontend: Frontend, request: Request) -> bytes:
    query, given, _ = await _arguments(request)
    field = given.get("field", _LIST_IN_FULL)
    if field not in (_LIST_IN_FULL, _LIST_BY_ID):
        raise RequestError(f"Opts.Field must be {_LIST_IN_FULL} or {_LIST_BY_ID}")
    node = parse(query) if query.strip() else EVERYTHING
    caller = request.scope["caller"]
    response = await listing.list_repositories(frontend, node, field == _LIST_BY_ID, caller)
    return await trio.to_thread.run_sync(go_json.list_reply, response)


async def _results_page(frontend: Frontend, request: Request) -> Response:
    """Zoekt's results page: its data with `format=json`, or else the same search on Skerry's."""
    given = dict(pairs(request.scope["query_string"]))
    if is_bookmark(request.scope):
        return RedirectResponse(f"./?q={quote(given.get('q', b''))}&mode=pattern", 302)
    query, caller = as_text("q", given.get("q", b"")), request.scope["caller"]
    if not query:
        raise RequestError("missing query")
    files, context = _number(given.get("num", b"")) or _PAGE_FILES, _number(given.get("ctx", b"0"))
    if context is None or context > _MOST_PAGE_CONTEXT:
        raise RequestError(f"ctx must be a number from 0 to {_MOST_PAGE_CONTEXT}")
    node, asked = parse(query), {"Query": query, "Num": files, "Ctx": context}
    if web_search.asks_for_repositories(node):
        listed = await listing.list_repositories(frontend, node, False, caller)
        reply = partial(web_search.repositories_reply, listed, asked)
    else:
        options = SearchOptions(max_doc_display_count=files, num_context_lines=context)
        options.max_wall_time.FromSeconds(DEFAULT_WALL_TIME_SECONDS)
        options.shard_max_match_count = ROUGH_COUNTS_UP_TO  # so that a full page ends the search
        catalog = frontend.catalog  # of the generation that is about to be searched
        found = await search.collect(frontend, node, options, caller)
        reply = partial(web_search.files_reply, found, asked, catalog.shown)
    return await trio.to_thread.run_sync(lambda: JSONResponse(reply()))


def _number(text: bytes) -> int | None:
    return int(text) if text.isdigit() and len(text) < 10 else None


async def _print(frontend: Frontend, request: Request) -> Response:
    """Always the raw text, whatever `format` says: the web page has the view for people."""
    given = dict(pairs(request.scope["query_string"]))
    if not (given.get("r") and given.get("f")):
        raise RequestError("the parameters 'r' (repository) and 'f' (path) are required")
    branch = given.get("b", b"")
    wanted = ReadFileRequest(
        repo=as_text("r", given["r"]), path=given["f"], branch=b"" if branch == b"HEAD" else branch
    )
    _, content = await frontend.read_file(wanted, request.scope["caller"])
    return Response(content, media_type="text/plain")
