"""An index in a bucket of S3 or a compatible store, set up by the usual AWS_* variables."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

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


class BucketStore(Store):
    # Each listing is a billed request.
    poll_seconds = 1.0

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
        with self._changing():
            self._bucket.put(key, data)

    def publish(self, key: str, file: Path) -> None:
        with self._changing(), open(file, "rb") as source:
            self._bucket.put(key, source)
        file.unlink()

    def delete(self, key: str) -> None:
        with self._changing(), suppress(FileNotFoundError):
            self._bucket.delete(key)

    @contextmanager
    def lock(self, name: str) -> Iterator[Path]:
        with Lease(self, name) as self._lease:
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
                return self._bucket.put(key, data, mode=mode)["e_tag"]
            except (exceptions.AlreadyExistsError, exceptions.PreconditionError):
                return None

    def _download(self, key: str, target: BinaryIO) -> None:
        with self._reaching(key):
            for piece in self._bucket.get(key).stream(min_chunk_size=1 << 20):
                target.write(piece)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        if self._lease:
            self._lease.confirm()
        with self._reaching(None):
            yield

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


def _connect(root: str) -> S3Store:
    bucket, _, prefix = root.removeprefix("s3://").partition("/")
    if not bucket:
        raise ConfigError(f"{root!r} names no bucket: write s3://BUCKET/PREFIX")
    unsigned = os.environ.get("AWS_SKIP_SIGNATURE", "").lower() == "true"
    if not unsigned and not any(all(map(os.environ.get, names)) for names in _CREDENTIALS):
        raise ConfigError(
            f"{root} needs credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
            "or see Storage in docs/deployment.md for roles"
        )
    endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT") or ""
    if endpoint and not endpoint.startswith(("http://", "https://")):
        raise ConfigError("AWS_ENDPOINT_URL must start with https:// or http://")
    try:
        return S3Store(
            bucket,
            prefix=prefix or None,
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
