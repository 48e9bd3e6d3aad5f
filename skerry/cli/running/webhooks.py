"""The HTTP port of `skerry index --watch --webhooks`."""

import logging
from collections.abc import Callable

import trio
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import Receive, Scope, Send

from skerry.config import Config
from skerry.errors import ConfigError, SkerryError, UnavailableError
from skerry.frontend.http.listening import listen, serve_app
from skerry.frontend.http.replies import Writer
from skerry.indexer.pipeline.pushes import PushQueue
from skerry.indexer.sources.hosts.webhooks import read_push
from skerry.net.ports import Port
from skerry.net.tls import server_context

# Only code hosts call. Each connection may hold a whole body before its signature is checked.
MOST_CONNECTIONS = 32

log = logging.getLogger(__name__)


async def start_webhooks(
    nursery: trio.Nursery, address: str, config: Callable[[], Config], queue: PushQueue
) -> str:
    """Serves on HOST:PORT until the nursery is cancelled, and returns the URL. Any path will do.

    A push is answered before it is indexed, since hosts wait only a few seconds.
    """

    async def answer(request: Request) -> Response:
        if request.method != "POST":
            raise HTTPException(405, "this port takes webhooks, by POST", {"Allow": "POST"})
        push = read_push(request.headers, await request.body(), _secret(config()))
        if push is None:
            return JSONResponse({"refreshing": []})
        return JSONResponse({"refreshing": await queue.add(push)}, 202)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        writer = Writer(send)
        try:
            response = await answer(Request(scope, receive))
            await response(scope, receive, writer.send)
        except (SkerryError, HTTPException) as error:
            await writer.fail(error)

    config().indexing.webhook_secret()  # so that a mistake shows now, not at the first push
    tls = server_context(config())
    listeners, bound = await listen(Port(address))
    nursery.start_soon(serve_app, app, listeners, tls, trio.Event(), 0.0, MOST_CONNECTIONS)
    return f"{'https' if tls else 'http'}://{bound}"


def _secret(config: Config) -> str:
    """Read for each delivery, so that it can be replaced. A stranger is not told where it is."""
    try:
        return config.indexing.webhook_secret()
    except ConfigError as error:
        log.error("cannot check a webhook", extra={"reason": str(error)})
        raise UnavailableError("the indexer cannot read its secret; its log says why") from None
