"""Packs replies into gRPC messages of under 1 MiB. Files are parsed only if they must be split."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from google.protobuf.message import Message

from skerry.frontend.search.replies import Reply
from skerry.v1.cluster_pb2 import PackedSearchResponse
from skerry.v1.search_pb2 import FileMatch, Line, Missing, Summary

# Under 1 MiB by more than a message's own fields need.
MESSAGE_BYTES = 1_040_000
# The most that a field's tag and length add to it.
_FRAMING = 4

_Item = TypeVar("_Item", bytes, str)
_Message = TypeVar("_Message", bound=Message)


def search_responses(reply: Reply) -> Iterator[bytes]:
    """Serialised SearchResponses: one, if it all fits."""
    files, ranked, done = reply.files, reply.ranked, reply.done
    done_bytes = done.ByteSize() if done else 0
    if not reply.repos and _size(files) + done_bytes <= MESSAGE_BYTES:
        yield PackedSearchResponse(files=files, ranked=ranked, done=done).SerializeToString()
        return
    for group in _groups(part for file in files for part in _parts(file)):
        yield PackedSearchResponse(files=group, ranked=ranked).SerializeToString()
    for names in _groups(reply.repos):
        yield PackedSearchResponse(repos=names, ranked=ranked).SerializeToString()
    if done:
        yield PackedSearchResponse(ranked=ranked, done=_shortened(done)).SerializeToString()


def message_groups(items: Sequence[_Message]) -> Iterator[Sequence[_Message]]:
    """The items in runs that each fit a message."""
    start = size = 0
    for end, item in enumerate(items):
        size += (own := item.ByteSize() + _FRAMING)
        if size > MESSAGE_BYTES and end > start:
            yield items[start:end]
            start, size = end, own
    yield items[start:]


def _size(files: Sequence[bytes]) -> int:
    return sum(map(len, files)) + _FRAMING * len(files)


def _groups(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    """The items in lists that each fit a message."""
    group: list[_Item] = []
    size = 0
    for item in items:
        own = len(item.encode() if isinstance(item, str) else item) + _FRAMING
        if group and size + own > MESSAGE_BYTES:
            yield group
            group, size = [], 0
        group.append(item)
        size += own
    if group:
        yield group


def _parts(file: bytes) -> Iterator[bytes]:
    """A file as FileMatch parts that each fit a message.

    The first part has all but the later lines. Each part but the last has `more`.
    """
    if len(file) <= MESSAGE_BYTES:
        yield file
        return
    whole = FileMatch.FromString(file)
    lines = list(whole.lines)
    head = FileMatch.FromString(file)
    head.ClearField("lines")
    # Serialised messages merge when they are joined, so fields are added by appending them.
    part = head.SerializeToString()
    more = FileMatch(more=True).SerializeToString()
    for run in _runs(lines, len(file)):
        if len(part) + len(run) > MESSAGE_BYTES:
            yield part + more
            part = b""
        part += run
    yield part


def _runs(lines: Sequence[Line], size: int) -> Iterator[bytes]:
    """Lines as FileMatch fields, cut by count: measuring each line would take far longer."""
    step = max(1, len(lines) * (MESSAGE_BYTES // 4) // size)
    for start in range(0, len(lines), step):
        some = lines[start : start + step]
        run = FileMatch(lines=some).SerializeToString()
        if len(run) > MESSAGE_BYTES // 2 and len(some) > 1:
            yield from _runs(some, len(run))
        else:
            yield run


def _shortened(done: Summary) -> Summary:
    """Names as many missing repositories as fit, and says how many more there are."""
    if done.ByteSize() <= MESSAGE_BYTES:
        return done
    short = Summary()
    short.CopyFrom(done)
    del short.missing[:]
    room = MESSAGE_BYTES - short.ByteSize()
    unnamed = 0
    for gap in done.missing:
        room -= Missing(shard=gap.shard, reason=gap.reason).ByteSize() + _FRAMING
        names = []
        for name in gap.repos:
            room -= len(name.encode()) + _FRAMING
            if room > 0:
                names.append(name)
        unnamed += len(gap.repos) - len(names)
        if names or room > 0:
            short.missing.add(shard=gap.shard, repos=names, reason=gap.reason)
    short.missing.add(reason=f"{unnamed} more repositories are missing than one message can name")
    return short
