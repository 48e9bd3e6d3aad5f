"""The envelope of every message within a cluster, and the check of its protocol version."""

from collections.abc import Iterable, Iterator

from skerry.errors import UnavailableError
from skerry.v1.cluster_pb2 import Frame

# Goes up by one with each release. A process works with its own version and the two next to it.
VERSION = 1
# What the frames of a process without a protocol version read as. It is nobody's neighbour.
UNVERSIONED = 0

# Leaves room for the frame's own fields under 1 MiB.
FRAME_BYTES = 1_000_000


class VersionError(UnavailableError):
    """A frontend and a shard server are too many releases apart to work together."""


def works_with(version: int) -> bool:
    return version != UNVERSIONED and abs(version - VERSION) <= 1


def mismatch(frontend: int, server: int) -> VersionError:
    """The error for these two versions. It reads the same in the log of either side."""
    if UNVERSIONED in (frontend, server):
        cure = "it cannot join newer processes, so upgrade them all together"
    else:
        cure = "they may differ by one, so upgrade one release at a time"
    return VersionError(
        f"the frontend has {_named(frontend)} and the shard server has {_named(server)}; {cure}"
    )


def _named(version: int) -> str:
    if version == UNVERSIONED:
        return "no protocol version (release fb7a4d2)"
    return f"protocol version {version}"


def request_frame(body: bytes) -> bytes:
    return Frame(version=VERSION, body=body).SerializeToString()


def refusal_frame(error: VersionError) -> bytes:
    return Frame(version=VERSION, refusal=str(error)).SerializeToString()


def reply_frames(body: bytes | None) -> Iterator[bytes]:
    """A reply's message as serialised frames. None is a heartbeat."""
    if not body:
        yield Frame(version=VERSION, body=body).SerializeToString()
        return
    for start in range(0, len(body), FRAME_BYTES):
        end = start + FRAME_BYTES
        yield Frame(version=VERSION, body=body[start:end], more=end < len(body)).SerializeToString()


def reply_bodies(frames: Iterable[bytes]) -> Iterator[bytes | None]:
    """The reverse of `reply_frames`, for a stream of messages. Raises VersionError."""
    parts = []
    for frame in map(Frame.FromString, frames):
        if frame.refusal:
            raise VersionError(frame.refusal)
        if not works_with(frame.version):
            raise mismatch(VERSION, frame.version)
        parts.append(frame.body)
        if not frame.more:
            body, parts = b"".join(parts), []
            yield body if frame.HasField("body") else None
