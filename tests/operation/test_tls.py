from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest

from skerry.config import Config
from skerry.config.server import ClusterTlsConfig, TlsConfig
from skerry.errors import ConfigError
from skerry.net.tls import add_cluster_port, cluster_channel, http_context
from support.certificates import write_certificates


def member(own, trusted=None, name="skerry-shard"):
    cluster = ClusterTlsConfig(own / "tls.crt", own / "tls.key", (trusted or own) / "ca.crt", name)
    return Config(tls=TlsConfig(cluster=cluster))


@contextmanager
def echo_server(config):
    server = grpc.server(ThreadPoolExecutor(1))
    echo = grpc.unary_unary_rpc_method_handler(lambda request, _: request)
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("t", {"Echo": echo})])
    port = add_cluster_port(server, "127.0.0.1:0", config)
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None)


def answers(channel):
    with channel:
        try:
            return channel.unary_unary("/t/Echo")(b"hello", timeout=30) == b"hello"
        except grpc.RpcError:
            return False


def test_both_ends_of_a_cluster_channel_must_prove_who_they_are(tmp_path):
    ours = write_certificates(tmp_path / "ours", "skerry-shard")
    theirs = write_certificates(tmp_path / "theirs", "skerry-shard")
    no_certificate = grpc.ssl_channel_credentials((ours / "ca.crt").read_bytes())
    named = [("grpc.ssl_target_name_override", "skerry-shard")]
    with echo_server(member(ours)) as address:
        assert answers(cluster_channel(address, member(ours)))
        assert not answers(cluster_channel(address, Config()))
        assert not answers(grpc.secure_channel(address, no_certificate, named))
        assert not answers(cluster_channel(address, member(theirs, trusted=ours)))
        assert not answers(cluster_channel(address, member(ours, trusted=theirs)))
        assert not answers(cluster_channel(address, member(ours, name="other")))


def test_mistakes_in_certificates_are_named(tmp_path):
    ours = write_certificates(tmp_path / "ours", "localhost")
    theirs = write_certificates(tmp_path / "theirs", "localhost")
    for key, message in [(theirs / "tls.key", "unencrypted key"), (ours / "no", "No such file")]:
        with pytest.raises(ConfigError, match=f"{key}.*{message}"):
            http_context("127.0.0.1:0", Config(tls=TlsConfig(ours / "tls.crt", key)))
    (theirs / "ca.crt").write_text("not a certificate")
    with pytest.raises(ConfigError, match="holds no PEM certificate"):
        cluster_channel("127.0.0.1:1", member(ours, trusted=theirs))
