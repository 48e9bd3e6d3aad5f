"""The frontend's HTTP server, put together."""

import trio

from skerry.frontend.frontend import Frontend
from skerry.frontend.http.app import Application
from skerry.frontend.http.listening import listen, serve_app
from skerry.net.tls import http_context


async def serve_http(
    frontend: Frontend,
    address: str,
    *,
    stopping: trio.Event | None = None,
    grace: float = 20.0,
    task_status: trio.TaskStatus[str] = trio.TASK_STATUS_IGNORED,
) -> None:
    """Serves on HOST:PORT, and reports that address with the port that was really bound.

    Once `stopping` is set it takes no more requests, gives running ones `grace` seconds, and
    returns. Cancelling ends everything at once.
    """
    tls = http_context(address, frontend.config())
    app = Application(frontend, address)
    listeners, bound = await listen(address)
    task_status.started(bound)
    await serve_app(app, listeners, tls, trio.Event() if stopping is None else stopping, grace)
