"""An index in a bucket of S3 or a compatible store, set up by the usual AWS_* variables."""

import errno
import os
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from obstore import exceptions
from obstore.store import S3Store

from skerry.errors import ConfigError, UnavailableError
from skerry.storage.lease import Lease
from skerry.storage.store import Item, Store, scratch_folder

if TYPE_CHECKING:
    from obstore import PutMode

# With none of these sets, obstore would ask the instance metadata address, and off EC2 fail slowly.
_CREDENTIALS = (
    ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"),
    ("AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"),
    ("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",),
    ("AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"),
    ("AWS_METADATA_ENDPOINT",),
)
# The first that is set counts, as in Amazon's own tools.
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")

# R2 and Google Cloud Storage allow one write a second to a key. obstore's own retries are over
# sooner than that, so a throttled write is tried again after each of these pauses.
_THROTTLED_PAUSES = (1.0, 2.0, 4.0)
_THROTTLED = re.compile(r"status code: 429|<Code>SlowDown<")

T = TypeVar("T")


class BucketStore(Store):
    """A store in an object store's bucket.

    Shards are downloaded to a local cache, and locks are leases.
    """

    # Each listing is a billed request.
    poll_seconds = 1.0
    idle_poll_seconds = 10.0

    def __init__(self, root: str, cache: Path) -> None:
        self.root = root
        self._cache = self.local_folder = cache
        self._lease: Lease | None = None
        self._bucket = _connect(root)

    def list(self, folder: str) -> list[Item]:
        with self._reaching(None):
            found = self._bucket.list_with_delimiter(folder.strip("/") or None)["objects"]
        items = (Item(o["path"], o["size"], o["last_modified"].timestamp()) for o in found)
        return sorted(items, key=lambda item: item.key)

    def read(self, key: str) -> bytes:
        return self.read_version(key)[0]

    def write(self, key: str, data: bytes) -> None:
        self._change(lambda: self._bucket.put(key, data))

    def publish(self, key: str, file: Path) -> None:
        def upload() -> None:
            with open(file, "rb") as source:
                self._bucket.put(key, source)

        self._change(upload)
        file.unlink()

    def delete(self, key: str) -> None:
        def delete() -> None:
            with suppress(FileNotFoundError):
                self._bucket.delete(key)

        self._change(delete)

    @contextmanager
    def lock(self, name: str, take_over: bool = True) -> Iterator[Path]:
        with Lease(self, name, take_over) as self._lease:
            try:
                with scratch_folder(self.local_folder / "scratch" / name) as scratch:
                    yield scratch
            finally:
                self._lease = None

    def read_version(self, key: str) -> tuple[bytes, str]:
        with self._reaching(key):
            reply = self._bucket.get(key)
            version = reply.meta["e_tag"] or ""
            return bytes(reply.bytes()), version

    def swap(self, key: str, data: bytes, version: str | None) -> str | None:
        """Writes only over that version (None: over nothing). Returns the new one, if it wrote."""
        mode: PutMode = "create" if version is None else {"e_tag": version}
        with self._reaching(None):
            try:
                return _backing_off(lambda: self._bucket.put(key, data, mode=mode))["e_tag"]
            except (exceptions.AlreadyExistsError, exceptions.PreconditionError):
                return None
            except exceptions.BaseError as error:
                if "<Code>NotImplemented<" not in str(error):
                    raise
                raise ConfigError(
                    f"the store of {self.root} does not implement conditional writes,"
                    " which keep two indexers apart"
                ) from None

    def _download(self, key: str, target: BinaryIO) -> None:
        with self._reaching(key):
            for chunk in self._bucket.get(key).stream(min_chunk_size=1 << 20):
                target.write(chunk)

    def _change(self, request: Callable[[], object]) -> None:
        """Sends a write or a delete, unless this process has lost the lease that it took."""

        def attempt() -> None:
            if lease := self._lease:
                lease.confirm()
            request()

        with self._reaching(None):
            _backing_off(attempt)

    @contextmanager
    def _reaching(self, key: str | None) -> Iterator[None]:
        """Turns obstore's errors, which run to many lines, into the store's."""
        try:
            yield
        except (FileNotFoundError, exceptions.BaseError) as error:
            cause = _cause(str(error))
            missing = isinstance(error, FileNotFoundError | exceptions.NotFoundError)
            if missing and key is not None and "NoSuchBucket" not in cause:
                raise FileNotFoundError(
                    errno.ENOENT, os.strerror(errno.ENOENT), f"{self.root}/{key}"
                ) from None
            raise UnavailableError(f"cannot use {self.root}: {cause}") from None


def _backing_off(request: Callable[[], T]) -> T:
    """Sends a request, and again after a pause while the store says that it comes too soon."""
    for pause in _THROTTLED_PAUSES:
        try:
            return request()
        except exceptions.BaseError as error:
            if not _THROTTLED.search(str(error)):
                raise
        time.sleep(pause * random.uniform(1.0, 1.25))  # so that two writers fall out of step
    return request()


def _connect(root: str) -> S3Store:
    """A client for `s3://BUCKET/PREFIX`, set up from the environment. Sends no request."""
    bucket, _, prefix = root.removeprefix("s3://").partition("/")
    if not bucket:
        raise ConfigError(f"{root!r} names no bucket: write s3://BUCKET/PREFIX")
    unsigned = os.environ.get("AWS_SKIP_SIGNATURE", "").lower() == "true"
    if not unsigned and not any(all(map(os.environ.get, names)) for names in _CREDENTIALS):
        raise ConfigError(
            f"{root} needs credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
            "or see Storage in docs/deployment.md for roles"
        )
    variable = next(filter(os.environ.get, _ENDPOINTS), "")
    endpoint = os.environ.get(variable, "")
    if endpoint and not endpoint.startswith(("http://", "https://")):
        raise ConfigError(f"{variable} must start with https:// or http://")
    try:
        return S3Store(
            bucket,
            prefix=prefix or None,
            # Keys are deleted one at a time anyway, and Google Cloud Storage has no bulk delete.
            disable_bulk_delete=True,
            client_options={
                "allow_http": endpoint.startswith("http://"),
                # A large shard may take minutes; a silent store is noticed much sooner.
                "timeout": timedelta(minutes=15),
                "read_timeout": timedelta(seconds=30),
            },
            # Enough for a dropped connection. Servers and --watch try again by themselves.
            retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=30)},
        )
    except (exceptions.BaseError, ValueError) as error:
        raise ConfigError(f"cannot use {root}: {_cause(str(error))}") from None


def _cause(message: str) -> str:
    """S3's own code and message if it sent them, else who was asked and what went wrong.

    Timings are left out, so that one outage is one message, which a server logs once.
    """
    if said := re.findall(r"<(?:Code|Message)>([^<]*)<", message):
        return ": ".join(said[:2])
    line = message.strip().partition("\n")[0]
    request = re.search(r"Error performing [A-Z]+ (https?://[^/ ]+).* - (.*)", line)
    return f"{request[1]}: {request[2].rstrip(': ')}" if request else line
