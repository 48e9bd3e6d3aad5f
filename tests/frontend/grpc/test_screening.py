"""In a flood, searches are refused on grpcio's thread, as they would be on trio's."""

from functools import partial

import pytest
import trio

from skerry.client import Client
from skerry.errors import OverloadedError, RequestError
from skerry.frontend.admission import Admission
from skerry.frontend.grpc import server
from skerry.model.document import Document
from skerry.net.listener import open_listener
from skerry.telemetry import metrics
from support.frontends import asking, publish


def refusals():
    [line] = [line for line in metrics.render().splitlines() if b'"overloaded"' in line]
    return float(line.split()[1])


async def test_only_searches_that_would_be_late_are_screened_out(tmp_path, monkeypatch):
    def search(client, query="needle", **options):
        return len(list(client.search(query, **options)))

    index = publish(tmp_path, [Document("r", b"a.txt", b"needle")])
    monkeypatch.setattr(Admission, "would_refuse", lambda _, timeout=0: timeout <= 10)
    async with asking(index) as ask, open_listener(ask.frontend.config()) as listener:
        port = listener.server.add_insecure_port("127.0.0.1:0")
        handler = server.grpc_handler(ask.frontend, listener.bridge)
        listener.start({server.SERVICE: handler}, lambda: True)
        with Client(f"127.0.0.1:{port}") as client:

            async def found(**options):
                return await trio.to_thread.run_sync(partial(search, client, **options))

            before = refusals()
            with pytest.raises(OverloadedError, match="too busy"):
                await found(timeout_ms=10_000)
            assert refusals() == before + 1
            assert await found() and await found(timeout_ms=0)
            assert await found(all=True, timeout_ms=10_000)
            with pytest.raises(RequestError):
                await found(query="run(")
