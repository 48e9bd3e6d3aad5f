"""How the blocking and trio clients stream, cancel and fail."""

import socket
import threading

import grpc
import pytest
import trio

from skerry import errors
from skerry.client import AsyncClient, Client, Tls
from skerry.v1.search_pb2 import SearchResponse
from support.canned import last, match, replying, scripted
from support.certificates import write_certificates

PATIENCE = 60


@pytest.fixture
def endless():
    """A server that sends one file and then nothing; and an event for the client's leaving."""
    left = threading.Event()

    def search(request, context):
        context.add_callback(left.set)
        yield SearchResponse(files=[match("first")], ranked=True)
        left.wait(2 * PATIENCE)

    with scripted(search) as address:
        yield address, left


def test_hits_arrive_before_the_end_and_leaving_the_block_cancels(endless):
    address, left = endless
    with Client(address) as client:
        with client.search("x") as results:
            assert next(results).path == "first"
            assert not left.is_set()
        assert left.wait(PATIENCE)
        assert list(results) == []
        with pytest.raises(RuntimeError, match="read the hits first"):
            _ = results.summary


def test_breaking_out_of_a_loop_cancels(endless):
    address, left = endless
    with Client(address) as client:
        for _ in client.search("x"):
            break
        assert left.wait(PATIENCE)


async def test_leaving_a_trio_block_cancels(endless):
    address, left = endless
    async with AsyncClient(address) as client:
        async with client.search("x") as results:
            assert (await anext(results)).path == "first"
        assert await trio.to_thread.run_sync(left.wait, PATIENCE)


async def test_trio_cancels_a_wait_for_the_next_hit(endless):
    address, left = endless
    async with AsyncClient(address) as client, client.search("x") as results:
        await anext(results)
        with trio.move_on_after(0.05) as scope:
            await anext(results)
        assert scope.cancelled_caught
        assert await trio.to_thread.run_sync(left.wait, PATIENCE)


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        (grpc.StatusCode.INVALID_ARGUMENT, errors.RequestError),
        (grpc.StatusCode.UNAUTHENTICATED, errors.AccessError),
        (grpc.StatusCode.NOT_FOUND, errors.NotFoundError),
        (grpc.StatusCode.RESOURCE_EXHAUSTED, errors.OverloadedError),
        (grpc.StatusCode.UNAVAILABLE, errors.UnavailableError),
    ],
)
async def test_a_status_becomes_its_error_with_the_servers_words(code, kind):
    with scripted(lambda request, context: context.abort(code, "the reason")) as address:
        with Client(address) as client, pytest.raises(kind, match="the reason"):
            list(client.search("x"))
        async with AsyncClient(address) as client, client.search("x") as results:
            with pytest.raises(kind, match="the reason"):
                await anext(results)


def test_a_reply_without_its_summary_is_not_taken_for_a_whole_one():
    with replying(SearchResponse(files=[match("a")])) as address, Client(address) as client:
        results = client.search("x")
        assert next(results).path == "a"
        with pytest.raises(errors.UnavailableError, match="ended before its summary"):
            next(results)


def test_a_server_that_is_down_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        expected = pytest.raises(errors.UnavailableError, match=f"cannot reach {address}")
        with Client(address) as client, expected:
            client.status()


def test_another_kind_of_server_is_named():
    expected = pytest.raises(errors.UnavailableError, match="is not a Skerry frontend")
    with replying() as address, Client(address) as client, expected:
        client.status()


def test_a_closed_client_says_so():
    with replying(last()) as address:
        client = Client(address)
        client.close()
        with pytest.raises(errors.UnavailableError, match="closed"):
            list(client.search("x"))


@pytest.mark.parametrize(
    ("address", "settings", "message"),
    [
        ("localhost", {}, "HOST:PORT"),
        ("http://localhost:1", {}, "HOST:PORT"),
        ("localhost:70000", {}, "HOST:PORT"),
        ("localhost:1", {"token": "a\nb"}, "printable ASCII"),
        ("localhost:1", {"tls": Tls(ca="absent.crt")}, "absent.crt: No such file"),
        ("localhost:1", {"tls": Tls(ca=__file__ + "/..")}, "Not a directory"),
        ("localhost:1", {"tls": Tls(cert="a.crt")}, "certificate and its key"),
    ],
)
def test_bad_settings_are_refused_before_connecting(address, settings, message):
    with pytest.raises(errors.ConfigError, match=message):
        Client(address, **settings)


def test_a_token_travels_over_mutual_tls_and_a_stranger_is_not_trusted(tmp_path, skerry):
    ca, cert, key = (tmp_path / name for name in ("ca.crt", "tls.crt", "tls.key"))
    write_certificates(tmp_path, "127.0.0.1")
    stranger = write_certificates(tmp_path / "other", "127.0.0.1") / "ca.crt"
    credentials = grpc.ssl_server_credentials(
        [(key.read_bytes(), cert.read_bytes())], ca.read_bytes(), require_client_auth=True
    )

    def echo_token(request, context):
        yield last(match(dict(context.invocation_metadata())["authorization"]))

    with scripted(echo_token, credentials) as address:
        flags = ["--tls-ca", ca, "--tls-cert", cert, "--tls-key", key, "--token", "secret\n"]
        assert skerry("search", "--server", address, *flags, "-l", "x").out == "r/Bearer secret\n"
        assert "not from a trusted authority" in failure(address, Tls(stranger, cert, key))
        assert "cannot reach" in failure(address, Tls(ca))
        assert "cannot reach" in failure(address, None)
    with replying(last()) as address:
        assert "does not use TLS" in failure(address, Tls(ca))


def failure(address, tls):
    with Client(address, tls=tls) as client, pytest.raises(errors.UnavailableError) as raised:
        list(client.search("x"))
    return str(raised.value)
