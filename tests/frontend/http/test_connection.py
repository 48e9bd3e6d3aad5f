"""The HTTP/1.1 layer, with a small application behind it and real sockets in front."""

import json
import math
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest
import trio
import trio.testing
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.errors import OverloadedError, UnavailableError
from skerry.frontend.http import pool
from skerry.frontend.http.connection import IDLE_SECONDS, STALLED_SECONDS, Connection
from skerry.frontend.http.listening import serve_app
from skerry.frontend.http.parsing import (
    MAX_BODY_BYTES,
    MAX_HEAD_BYTES,
    BadRequestError,
    RequestParser,
)
from skerry.frontend.http.replies import JSON_LINES, Writer, body, start

MEGABYTE = b"x" * 2**20


class App:
    """Behaves as the request's path says."""

    def __init__(self):
        self.entered, self.left, self.resume = trio.Event(), trio.Event(), trio.Event()
        self.sent = 0

    async def __call__(self, scope, receive, send):
        writer = Writer(send)
        await writer.send(start(200, JSON_LINES))
        self.entered.set()
        try:
            await getattr(self, scope["path"][1:])(scope, receive, writer.send)
        except Exception as error:
            await writer.fail(error)
        finally:
            self.left.set()

    async def echo(self, scope, receive, send):
        await send(body(b"<%s%s>" % (scope["query_string"], (await receive())["body"])))

    async def wait(self, scope, receive, send):
        await self.resume.wait()
        await send(body(b"<waited>"))

    async def chunked(self, scope, receive, send):
        await send(body(b"one", more=True))
        await send(body(b"", more=True))
        await send(body(b"two"))

    async def flood(self, scope, receive, send):
        while self.sent < 1000:
            await send(body(MEGABYTE, more=True))
            self.sent += 1

    async def busy(self, scope, receive, send):
        raise ExceptionGroup("from a nursery", [OverloadedError("too many searches")])

    async def lost(self, scope, receive, send):
        await send(body(b'{"type":"file"}\n', more=True))
        raise UnavailableError("a server is gone")

    async def bug(self, scope, receive, send):
        raise KeyError("a secret")

    async def split(self, scope, receive, send):
        await send(start(200, (b"name", b"a\r\nset-cookie: b")))
        await send(body(b""))


def get(target, *headers, method="GET", version="1.1"):
    return "\r\n".join([f"{method} {target} HTTP/{version}", "Host: x", *headers, "", ""]).encode()


@asynccontextmanager
async def serving(app, stopping=None, grace=math.inf):
    """Gives a function that connects."""
    listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
    port = listeners[0].socket.getsockname()[1]
    async with trio.open_nursery() as nursery:
        stop = trio.Event() if stopping is None else stopping
        nursery.start_soon(serve_app, app, listeners, None, stop, grace)
        yield lambda: trio.open_tcp_stream("127.0.0.1", port)
        if stopping is None:
            nursery.cancel_scope.cancel()


async def read(stream, until=None):
    """Up to some bytes, or to the end of the stream."""
    data = b""
    while not (until and data.endswith(until)) and (more := await stream.receive_some()):
        data += more
    return data


async def exchange(request, until=None):
    async with serving(App()) as connect, await connect() as stream:
        await stream.send_all(request)
        return await read(stream, until)


async def test_a_short_reply_is_one_write_with_its_length():
    client, server = trio.testing.memory_stream_pair()
    writes = []

    async def note_write():
        writes.append(server.send_stream.get_data_nowait())

    server.send_stream.send_all_hook = note_write
    await client.send_all(get("/echo?a", "Connection: close"))
    await Connection(server, App()).serve()
    [reply] = writes
    assert reply.startswith(b"HTTP/1.1 200 OK\r\n")
    assert b"content-length: 3\r\n" in reply
    assert reply.endswith(b"\r\n\r\n<a>")


async def test_pipelined_requests_are_answered_in_order_on_one_connection():
    requests = get("/echo?1") + get("/chunked") + get("/echo?3")
    _, first, second, third = (await exchange(requests, b"<3>")).split(b"HTTP/1.1 200")
    assert first.endswith(b"<1>")
    assert second.endswith(b"chunked\r\n\r\n3\r\none\r\n3\r\ntwo\r\n0\r\n\r\n")
    assert third.endswith(b"<3>")


async def test_an_http_1_0_client_gets_no_chunks():
    assert (await exchange(get("/chunked", version="1.0"))).endswith(b"close\r\n\r\nonetwo")


async def test_head_gets_the_length_but_not_the_body():
    reply = await exchange(get("/echo?abc", method="HEAD") + get("/echo?2"), b"<2>")
    assert b"content-length: 5\r\n\r\nHTTP/1.1 200" in reply


async def test_an_offer_of_http_2_is_declined_without_losing_the_body():
    offer = ("Connection: Upgrade", "Upgrade: h2c", "Content-Length: 4")
    reply = await exchange(get("/echo?a", *offer, method="POST") + b"body", b">")
    assert reply.endswith(b"<abody>")


async def test_a_client_that_waits_for_leave_to_send_its_body_gets_it():
    async with serving(App()) as connect, await connect() as stream:
        await stream.send_all(get("/echo", "Expect: 100-continue", "Content-Length: 2"))
        assert await read(stream, b"\r\n\r\n") == b"HTTP/1.1 100 Continue\r\n\r\n"
        await stream.send_all(b"hi")
        assert (await read(stream, b">")).endswith(b"<hi>")


@pytest.mark.parametrize(
    ("request_bytes", "status"),
    [
        (b"\x16\x03\x01 a TLS hello", 400),
        (get("/echo", "Content-Length: 1", "Transfer-Encoding: chunked"), 400),
        (get("x:1", method="CONNECT"), 405),
        (get("/echo?" + "a" * 2 * MAX_HEAD_BYTES), 431),
        (get("/echo", f"Content-Length: {2 * MAX_BODY_BYTES}") + bytes(2 * MAX_BODY_BYTES), 413),
    ],
    ids=["not HTTP", "two lengths", "CONNECT", "long URL", "long body"],
)
async def test_a_request_that_cannot_be_served_is_refused_in_json(request_bytes, status):
    head, _, text = (await exchange(request_bytes, b"}\n")).partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 %d" % status)
    assert json.loads(text)["status"] == status


async def test_an_error_before_the_first_byte_sets_the_status():
    reply = await exchange(get("/busy"), b"}\n")
    assert reply.startswith(b"HTTP/1.1 429")
    assert b"retry-after: 1\r\n" in reply
    assert reply.endswith(b'{"type":"error","status":429,"error":"too many searches"}\n')


async def test_an_error_after_the_first_byte_is_the_last_line():
    reply = await exchange(get("/lost", version="1.0"))
    assert reply.startswith(b"HTTP/1.1 200")
    assert reply.endswith(b'"file"}\n{"type":"error","status":503,"error":"a server is gone"}\n')


async def test_a_bug_is_logged_and_not_shown(caplog):
    reply = await exchange(get("/bug"), b"}\n")
    assert reply.startswith(b"HTTP/1.1 500")
    assert b"a secret" not in reply
    assert "a secret" in caplog.text


async def test_a_line_break_in_a_header_is_never_sent():
    assert b"set-cookie" not in await exchange(get("/split"))


async def test_a_client_that_leaves_cancels_its_request():
    app = App()
    async with serving(app) as connect:
        async with await connect() as stream:
            await stream.send_all(get("/wait"))
            await app.entered.wait()
            assert not app.left.is_set()
        await app.left.wait()


async def test_a_client_that_stops_reading_holds_the_reply_back():
    app = App()
    async with serving(app) as connect:
        async with await connect() as stream:
            await stream.send_all(get("/flood"))
            await app.entered.wait()
            await trio.testing.wait_all_tasks_blocked(0.05)
            assert app.sent < 64  # what the kernel's buffers hold
        await app.left.wait()


@pytest.mark.parametrize(
    ("sent", "seconds"),
    [(b"", IDLE_SECONDS), (b"GET /ec", IDLE_SECONDS), (get("/flood"), STALLED_SECONDS)],
    ids=["silent", "half a request", "never reads"],
)
async def test_a_client_that_hangs_is_dropped(sent, seconds, autojump_clock):
    client, server = trio.testing.lockstep_stream_pair()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(client.send_all, sent)
        await Connection(server, App()).serve()
    assert trio.current_time() == seconds


async def test_draining_finishes_replies_and_closes_idle_connections():
    app, stopping = App(), trio.Event()
    async with serving(app, stopping) as connect, await connect() as idle, await connect() as busy:
        await busy.send_all(get("/wait"))
        await app.entered.wait()
        stopping.set()
        assert await read(idle) == b""
        with pytest.raises(OSError):
            await connect()
        app.resume.set()
        assert (await read(busy)).endswith(b"<waited>")


async def test_draining_gives_up_on_a_client_that_does_not_read():
    app, stopping = App(), trio.Event()
    async with serving(app, stopping, grace=0.01) as connect, await connect() as stream:
        await stream.send_all(get("/flood"))
        await app.entered.wait()
        stopping.set()
        await app.left.wait()
    assert app.sent < 1000


CONVERSATION = (
    get("/a?b=c", "Name: value ")
    + get("http://host/b?c", "Transfer-Encoding: chunked", method="POST")
    + b"2\r\nhi\r\n0\r\nAuthorization: a trailer\r\n\r\n"
    + get("/c", "Connection: Upgrade", "Upgrade: h2c", "Content-Length: 2", method="POST")
    + b"yo"
)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, len(CONVERSATION))))
def test_requests_are_the_same_however_their_bytes_are_split(cuts):
    parser = RequestParser()
    edges = [0, *sorted(cuts), len(CONVERSATION)]
    for first, last in pairwise(edges):
        parser.receive(CONVERSATION[first:last])
    assert [(r.path, r.query, r.body, r.headers[-1]) for r in parser.requests] == [
        (b"/a", b"b=c", b"", (b"name", b"value")),
        (b"/b", b"c", b"hi", (b"transfer-encoding", b"chunked")),
        (b"/c", b"", b"yo", (b"content-length", b"2")),
    ]


@settings(derandomize=True, deadline=None)
@given(st.integers(0, len(CONVERSATION)), st.integers(0, 8), st.binary(max_size=8))
def test_damaged_requests_are_parsed_or_refused(at, removed, added):
    parser = RequestParser()
    try:
        parser.receive(CONVERSATION[:at] + added + CONVERSATION[at + removed :])
    except BadRequestError as error:
        assert error.status == 400
    assert len(parser.requests) <= 3


async def test_a_full_pool_closes_the_longest_idle_connection_and_no_busy_one(monkeypatch):
    monkeypatch.setattr(pool, "connections_per_port", lambda: 3)
    app = App()
    async with serving(app) as connect, await connect() as busy:
        await busy.send_all(get("/wait"))
        await app.entered.wait()
        async with await connect() as old, await connect() as young, await connect() as new:
            assert await read(old) == b""
            for stream in (new, young):
                await stream.send_all(get("/echo?a"))
                assert (await read(stream, b"<a>")).endswith(b"<a>")
        app.resume.set()
        assert (await read(busy, b"<waited>")).endswith(b"<waited>")


async def test_too_many_stalled_replies_are_cut_off_without_their_end(monkeypatch):
    monkeypatch.setattr(pool, "MOST_STALLED", 0)
    monkeypatch.setattr(pool, "STALL_SECONDS", 0.05)
    app = App()
    async with serving(app) as connect, await connect() as stream:
        await stream.send_all(get("/flood"))
        await app.left.wait()
        assert not (await read(stream)).endswith(b"\r\n0\r\n\r\n")


async def test_a_reply_cancelled_while_the_client_stalls_ends_with_a_readable_error():
    class Impatient(App):
        async def flood(self, scope, receive, send):
            with patience:
                await send(body(MEGABYTE, more=True))
            raise OverloadedError("not read")

    patience, (client, server) = trio.CancelScope(), trio.testing.lockstep_stream_pair()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(Connection(server, Impatient()).serve)
        await client.send_all(get("/flood"))
        await client.receive_some(1000)
        patience.cancel()
        await trio.testing.wait_all_tasks_blocked()
        rest = await read(client, b"\r\n0\r\n\r\n")
        nursery.cancel_scope.cancel()
    assert len(rest) > len(MEGABYTE) - 1000
    assert b'"error":"not read"}' in rest
