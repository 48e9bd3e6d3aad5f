"""A port for /healthz and /readyz alone, in plain HTTP whatever the other ports speak."""

from collections.abc import Callable

import trio
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route, Router

from skerry.frontend.http.listening import listen, serve_app
from skerry.net.ports import Port

# Only an orchestrator and load balancers call, and the other ports need the files.
MOST_CONNECTIONS = 32


async def start_probes(nursery: trio.Nursery, port: Port, ready: Callable[[], bool]) -> str:
    """Serves until the nursery is cancelled, and returns the address that was bound."""

    async def answer(request: Request) -> Response:
        good = request.scope["path"] == "/healthz" or ready()
        return PlainTextResponse("ok\n" if good else "not ready\n", 200 if good else 503)

    listeners, bound = await listen(port)
    app = Router([Route("/healthz", answer), Route("/readyz", answer)])
    nursery.start_soon(serve_app, app, listeners, None, trio.Event(), 0.0, MOST_CONNECTIONS)
    return bound
