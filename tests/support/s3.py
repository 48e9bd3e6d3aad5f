"""An S3 server on loopback: moto's, in a thread of the test process."""

import logging
import os
import urllib.request
from contextlib import contextmanager

import pytest
from moto.server import ThreadedMotoServer


class S3Server:
    def __init__(self):
        self.port = 0
        self._server = None

    def start(self):
        """After `stop`, comes back on the same port with the same objects."""
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()
        self.port = self._server.get_host_and_port()[1]

    def stop(self):
        self._server.stop()
        self._server._server.server_close()

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def new_root(self):
        bucket = f"bucket-{os.urandom(4).hex()}"
        request = urllib.request.Request(f"http://127.0.0.1:{self.port}/{bucket}", method="PUT")
        urllib.request.urlopen(request).close()
        return f"s3://{bucket}/index"


@contextmanager
def aws_environment(endpoint, cache_home):
    """Points this process and its children at one endpoint, with made-up credentials."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_ACCESS_KEY_ID", "test")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "test")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ENDPOINT_URL", endpoint)
        patch.setenv("XDG_CACHE_HOME", str(cache_home))
        yield


@contextmanager
def s3_server(cache_home):
    """Also points this process and its children at the server, and at nothing else."""
    server = S3Server()
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server.start()
    try:
        with aws_environment(f"http://127.0.0.1:{server.port}", cache_home):
            yield server
    finally:
        server.stop()
