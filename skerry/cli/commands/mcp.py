"""`skerry mcp`: the tools for a coding agent, which starts this command itself."""

from contextlib import closing
from importlib.util import find_spec

import click
import trio

from skerry.agents import NEEDS_EXTRA
from skerry.cli import flags
from skerry.errors import ConfigError


@click.command("mcp")
@flags.target
def command(target: flags.Target) -> None:
    """Serve a coding agent over the Model Context Protocol, on standard input and output.

    A frontend serves the same tools over HTTP, at /mcp.
    """
    if find_spec("mcp") is None:
        raise ConfigError(NEEDS_EXTRA)
    if target.server is None:
        trio.run(_serve_index, target)
    else:
        trio.run(_serve_server, target.server, target)


async def _serve_index(target: flags.Target) -> None:
    from skerry.agents.protocol import serve_stdio
    from skerry.config import load_config
    from skerry.frontend.agents import FrontendBackend
    from skerry.net.access import ANYONE
    from skerry.wiring import open_embedded

    async with open_embedded(target.root, load_config(target.config_path)) as frontend:
        await serve_stdio(FrontendBackend(frontend, ANYONE))


async def _serve_server(address: str, target: flags.Target) -> None:
    from skerry.agents.protocol import serve_stdio
    from skerry.agents.remote import ServerBackend
    from skerry.client.connection import Connection

    with closing(Connection(address, target.token, target.tls_files())) as connection:
        await serve_stdio(ServerBackend(connection))
