"""The route /mcp, where coding agents speak the Model Context Protocol over Streamable HTTP."""

from importlib.util import find_spec
from urllib.parse import urlsplit

import trio
from starlette.exceptions import HTTPException
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from skerry.agents import NEEDS_EXTRA
from skerry.frontend.agents import FrontendBackend
from skerry.frontend.frontend import Frontend
from skerry.net import access


def routes(frontend: Frontend) -> list[Route]:
    """They expect the authenticated Caller in `scope["caller"]`."""
    endpoint = _Endpoint(frontend)
    return [Route(path, endpoint, methods=["POST"]) for path in ("/mcp", "/mcp/")]


class _Endpoint:
    """Loads the SDK when the first agent calls, since importing it is slow."""

    def __init__(self, frontend: Frontend) -> None:
        self._frontend = frontend
        self._loaded: ASGIApp | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._check_origin(dict(scope["headers"]).get(b"origin", b"").decode("latin-1"))
        if self._loaded is None:
            self._loaded = await trio.to_thread.run_sync(self._load)
        await self._loaded(scope, receive, send)

    def _load(self) -> ASGIApp:
        if find_spec("mcp") is None:
            raise HTTPException(501, NEEDS_EXTRA)
        from skerry.agents.protocol import HttpEndpoint

        return HttpEndpoint(lambda request: FrontendBackend(self._frontend, request["caller"]))

    def _check_origin(self, origin: str) -> None:
        """The protocol requires this: a page of another site must not call the tools."""
        if not origin:
            return
        try:
            host = urlsplit(origin).netloc
        except ValueError:
            host = ""
        if not access.is_own_host(self._frontend.config(), host):
            raise HTTPException(403, f"the origin {origin[:100]!r} is not in access.hostNames")
