"""The ASGI application: who may call what, and which route answers."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route, Router
from starlette.types import Receive, Scope, Send

from skerry.frontend.frontend import Frontend
from skerry.frontend.http import api, mcp, page, zoekt
from skerry.frontend.http.replies import Writer
from skerry.net import access
from skerry.net.sign_in import signed_in
from skerry.telemetry import metrics


class Application:
    """Checks the host name and the token, routes the request, and turns errors into replies."""

    def __init__(self, frontend: Frontend, address: str) -> None:
        self._frontend = frontend
        self._address = address
        open_routes = [Route("/healthz", _health), Route("/readyz", self._ready), *page.routes()]
        # These show nothing of the index. Every other path needs a token, whoever adds it.
        self._open_paths = frozenset(route.path for route in open_routes)
        routes = [
            *api.routes(frontend),  # first, since routes are tried in order
            *zoekt.routes(frontend),
            *mcp.routes(frontend),
            Route("/metrics", _metrics),
            *open_routes,
        ]
        self._router = Router(routes, redirect_slashes=False, default=_no_such_route)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        writer = Writer(send)
        try:
            self._admit(scope)
            await self._frontend.catch_up()
            scope["app"] = self  # starlette then raises a 405 and leaves the reply to us
            await self._router(scope, receive, writer.send)
        except Exception as error:
            await writer.fail(error)

    def _admit(self, scope: Scope) -> None:
        config = self._frontend.config()
        headers = dict(scope["headers"])
        access.check_host(config, self._address, headers.get(b"host", b"").decode("latin-1"))
        if scope["path"] not in self._open_paths and not zoekt.is_bookmark(scope):
            authorization = headers.get(b"authorization", b"").decode(errors="replace")
            # A signed-in user comes first: proxies pass on an Authorization header of their own.
            user = signed_in(config, scope["client"][0], scope["headers"])
            scope["caller"] = user or access.authenticate(config, authorization)

    async def _ready(self, request: Request) -> Response:
        if self._frontend.ready:
            return PlainTextResponse("ready\n")
        return PlainTextResponse("not ready\n", 503)


async def _health(request: Request) -> Response:
    return PlainTextResponse("ok\n")


async def _metrics(request: Request) -> Response:
    access.require_unlimited(request.scope["caller"])
    return Response(metrics.render(), media_type=metrics.CONTENT_TYPE)


async def _no_such_route(scope: Scope, receive: Receive, send: Send) -> None:
    raise HTTPException(404, f"there is no route {scope['path']!r:.80}")
