"""The tools as a server of the Model Context Protocol. Only this module imports its SDK."""

import logging
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

from mcp import types
from mcp.server.context import ServerRequestContext
from mcp.server.lowlevel import Server
from mcp.server.stdio import stdio_server
from mcp.server.streamable_http_manager import StreamableHTTPSessionManager
from starlette.requests import Request
from starlette.types import Receive, Scope, Send

from skerry.agents import tools
from skerry.agents.backend import Backend
from skerry.agents.pages import clipped
from skerry.errors import SkerryError
from skerry.tasks import causes

_LONGEST_ERROR = 2000
_log = logging.getLogger(__name__)
# The SDK logs every request, and Skerry's own line for each search says more.
logging.getLogger("mcp").setLevel(logging.WARNING)

_LISTED = [
    types.Tool(
        name=name,
        title=tool.title,
        description=tool.description,
        input_schema=tool.signature.schema(),
        annotations=types.ToolAnnotations(
            read_only_hint=True, destructive_hint=False, idempotent_hint=True, open_world_hint=False
        ),
    )
    for name, tool in tools.TOOLS.items()
]


def _server(backend_for: Callable[[Any], Backend]) -> Server[Any]:
    """`backend_for` is given the HTTP request that carried a call, or None."""

    async def list_tools(*_: object) -> types.ListToolsResult:
        return types.ListToolsResult(tools=_LISTED)

    async def call_tool(
        context: ServerRequestContext[Any], call: types.CallToolRequestParams
    ) -> types.CallToolResult:
        try:
            text = await tools.answer(call.name, call.arguments or {}, backend_for(context.request))
        except Exception as error:
            # As a result and not as the protocol's error, which clients keep from the model.
            return types.CallToolResult(content=[_text(_told(error))], is_error=True)
        return types.CallToolResult(content=[_text(text)])

    return Server(
        "skerry",
        version=version("skerry"),
        instructions=tools.INSTRUCTIONS,
        on_list_tools=list_tools,
        on_call_tool=call_tool,
    )


def _text(text: str) -> types.TextContent:
    return types.TextContent(type="text", text=text)


def _told(raised: Exception) -> str:
    """What the agent is told of an error. A bug is logged, and it is told nothing of that."""
    error = next(causes(raised))
    if isinstance(error, SkerryError):
        return clipped(str(error), _LONGEST_ERROR)
    _log.error("a tool's call failed", exc_info=error)
    return "Internal error; the server's log has the details."


async def serve_stdio(backend: Backend) -> None:
    """Serves one client on standard input and output, until it closes the input."""
    server = _server(lambda _: backend)
    async with stdio_server() as (incoming, outgoing):
        await server.run(incoming, outgoing, server.create_initialization_options())


class HttpEndpoint:
    """Streamable HTTP as an ASGI application.

    It keeps no sessions, so each request is answered for its own caller, by any frontend.
    """

    def __init__(self, backend_for: Callable[[Request], Backend]) -> None:
        self._server = _server(backend_for)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        manager = StreamableHTTPSessionManager(self._server, json_response=True, stateless=True)
        async with manager.run():
            await manager.handle_request(scope, receive, send)
