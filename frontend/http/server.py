"""The frontend's HTTP server, put together."""

import trio

from skerry.frontend.frontend import Frontend
from skerry.frontend.http.app import Application
from skerry.frontend.http.listening import listen, serve_app
from skerry.net.ports import Port
from skerry.net.tls import http_context


async def serve_http(
    frontend: Frontend,
    port: Port | str,
    *,
    stopping: trio.Event | None = None,
    grace: float = 20.0,
    task_status: trio.TaskStatus[str] = trio.TASK_STATUS_IGNORED,
) -> None:
    """Serves on HOST:PORT, and reports that address with the port that was really bound.

    Once `stopping` is set it takes no more requests, gives running ones `grace` seconds, and
    returns. Cancelling ends everything at once.
    """
    port = Port(port) if isinstance(port, str) else port
    tls = http_context(port.address, frontend.config())
    app = Application(frontend, port.address)
    listeners, bound = await listen(port)
    task_status.started(bound)
    stopping = trio.Event() if stopping is None else stopping
    await serve_app(app, listeners, tls, stopping, grace, siblings=frontend.siblings)
