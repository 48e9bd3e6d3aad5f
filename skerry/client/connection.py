"""A gRPC channel to a server, and its failures as Skerry's errors."""

import os
import re
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from skerry import errors

_Response = TypeVar("_Response", bound=Message)

_CHANNEL_OPTIONS = (
    # Despite its name this bounds a connection attempt, which by default takes 20 s to fail.
    ("grpc.min_reconnect_backoff_ms", 5_000),
    # A restarted server is found again within a second; by default it can take two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    # A frozen server or a dead link ends a call with an error. A deadline could not do that: it
    # would also end a search whose reader is merely slow, such as a pager.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    # Search replies are small, but a large cluster's status can pass the default of 4 MiB.
    ("grpc.max_receive_message_length", 64 << 20),
    # Without this, clients in one process share a connection and its back-off.
    ("grpc.use_local_subchannel_pool", 1),
)
_LOOPBACK = ("127.", "localhost:", "[::1]:")

_ERRORS: dict[grpc.StatusCode, type[errors.SkerryError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.RequestError,
    grpc.StatusCode.NOT_FOUND: errors.NotFoundError,
    grpc.StatusCode.ABORTED: errors.GenerationGoneError,
    grpc.StatusCode.UNAUTHENTICATED: errors.AccessError,
    grpc.StatusCode.PERMISSION_DENIED: errors.AccessError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.OverloadedError,
}
# A phrase in gRPC's message about a failed connection, and what it means to a user.
_CAUSES = (
    ("connection refused", "connection refused"),
    ("http1.x", "that is an HTTP port; give the gRPC port"),
    ("wrong_version_number", "it does not use TLS"),
    ("certificate_verify_failed", "its TLS certificate is not from a trusted authority"),
    ("hostname verification", "its TLS certificate is for another name"),
    ("socket closed", "it hung up; it may need TLS, or a client certificate"),
    ("timed out", "it does not answer"),
)


@dataclass(frozen=True, slots=True)
class Tls:
    """The PEM files for a connection over TLS.

    Without `ca` the public authorities are trusted. Mutual TLS needs `cert` and `key`.
    """

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise errors.ConfigError("a client certificate and its key must be given together")
    return grpc.ssl_channel_credentials(_pem(tls.ca), _pem(tls.key), _pem(tls.cert))


def _pem(path: str | os.PathLike[str] | None) -> bytes | None:
    if path is None:
        return None
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise errors.ConfigError(f"{path}: {error.strerror}") from None
    if b"-----BEGIN " not in text:
        raise errors.ConfigError(f"{path} is not a PEM file")
    return text


class Connection:
    """A channel to one frontend, with the token that its calls carry.

    Connects on first use, and again after a failure. Safe to share between threads.
    """

    def __init__(self, address: str, token: str | None, tls: Tls | None) -> None:
        host, _, port = address.rpartition(":")
        if not host or "/" in host or not (port.isdecimal() and 0 < int(port) < 65536):
            raise errors.ConfigError(f"a server's address is HOST:PORT, not {address!r}")
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise errors.ConfigError("a token may only hold printable ASCII characters")
        self._address = address
        self._closed = False
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", not address.startswith(_LOOPBACK))]
        if tls is None:
            self._channel = grpc.insecure_channel(address, options)
        else:
            self._channel = grpc.secure_channel(address, _credentials(tls), options)

    def start(
        self, method: str, request: Message, kind: type[_Response], timeout: float | None = None
    ) -> Any:
        """Begin a call. On the wire a single response is a stream of one, so all are streams."""
        if self._closed:
            raise errors.UnavailableError("the client is closed")
        call = self._channel.unary_stream(
            f"/skerry.v1.SearchService/{method}",
            request_serializer=type(request).SerializeToString,
            response_deserializer=kind.FromString,
        )
        return call(request, metadata=self._metadata, timeout=timeout)

    def read(self, call: Any) -> Generator[Any, None, None]:
        """The messages of a call from `start`. Closing the generator cancels the call."""
        try:
            yield from call
        except grpc.RpcError as error:
            raise self._to_error(error.code(), error.details() or "") from None
        finally:
            call.cancel()

    def stream(
        self, method: str, request: Message, kind: type[_Response], timeout: float | None = None
    ) -> Generator[_Response, None, None]:
        """`start` and `read` in one. The call begins when the first message is asked for."""
        yield from self.read(self.start(method, request, kind, timeout))

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def _to_error(self, code: grpc.StatusCode, details: str) -> Exception:
        if code is grpc.StatusCode.DEADLINE_EXCEEDED:
            return TimeoutError(f"{self._address} did not answer in time")
        if kind := _ERRORS.get(code):
            return kind(details)
        if code is grpc.StatusCode.UNIMPLEMENTED:
            return errors.UnavailableError(f"{self._address} is not a Skerry frontend")
        cancelled_here = self._closed or details.startswith("Locally")
        if code is grpc.StatusCode.CANCELLED and not cancelled_here:
            return errors.UnavailableError(
                f"{self._address} cancelled the call, so the reply is incomplete; "
                "a server does that to one that is not read for too long"
            )
        if details.startswith("failed to connect"):
            return errors.UnavailableError(
                f"cannot reach {self._address}: {_connect_failure(details)}"
            )
        return errors.UnavailableError(f"{self._address}: {details or code.name}")


def _connect_failure(details: str) -> str:
    """The cause in gRPC's account of a failed connection, which is long and seldom says it."""
    for phrase, cause in _CAUSES:
        if phrase in details.lower():
            return cause
    return re.sub(r"^.*?last error: \w+: (ipv\d:\S+ )?", "", details)
