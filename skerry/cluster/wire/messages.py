"""The requests, replies and polls of skerry.cluster.servers as bytes, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

from skerry.cluster.calls import ShardCall
from skerry.cluster.exchange import Batch, Key, Scope, SearchStats, ShardQuery
from skerry.cluster.servers import Flush, ReplyChunk, Request, ServerReport, ShardLease
from skerry.cluster.wire import calls, features, queries
from skerry.cluster.wire.values import decode_text, encode_figures, encode_text
from skerry.v1 import shard_pb2 as pb

# Goes up with each release that gives any file another sort key, as a changed ranking rule does.
# A page from a server with another number is not exact: its keys may not merge with the others'.
RANKING_VERSION = 1


@dataclass(frozen=True, slots=True, kw_only=True)
class _EncodedTaskRequest(Request):
    """A request that carries its task as a message, as `_task_message` gives it."""

    task_message: pb.Request


def with_encoded_task(request: Request) -> Request:
    """The same request, for sending to several servers: its task is encoded once, here.

    Copies made by `dataclasses.replace` share that encoding, so they may change all but the task.
    """
    task, scope = request.task, request.scope
    return _EncodedTaskRequest(
        task,
        scope,
        request.flush_after,
        request.timeout,
        request.step,
        task_message=_task_message(task),
    )


def encode_request(request: Request) -> bytes:
    """The request as bytes, with the list of the features that it needs of a server."""
    if isinstance(request, _EncodedTaskRequest):
        task = request.task_message
    else:
        task = _task_message(request.task)
    message = pb.Request(
        flush_after=request.flush_after, timeout=request.timeout, step=request.step
    )
    _write_scope(message.scope, request.scope)
    message.features.extend(features.needed(message).difference(task.features))
    message.MergeFrom(task)
    return message.SerializeToString()


def _task_message(task: ShardQuery | ShardCall[Any]) -> pb.Request:
    """The part of a request that is the same for every server: the task and its features."""
    message = pb.Request()
    if isinstance(task, ShardQuery):
        queries.write_search(message.search, task)
    else:
        calls.write_call(message.call, task)
    message.features.extend(features.needed(message))
    return message


def decode_request(data: bytes) -> Request:
    """Raises UnavailableError if the request needs something that this release lacks."""
    message = pb.Request.FromString(data)
    features.require(message.features)
    task: ShardQuery | ShardCall[Any]
    if message.HasField("search"):
        task = queries.read_search(message.search)
    else:
        task = calls.read_call(message.call)
    return Request(
        task=task,
        scope=_read_scope(message.scope),
        flush_after=message.flush_after,
        timeout=message.timeout if message.HasField("timeout") else None,
        step=message.step,
    )


def _write_scope(message: pb.Scope, scope: Scope) -> None:
    message.generation = scope.generation
    for into, names in ((message.shards, scope.shards), (message.allowed, scope.allowed)):
        if names is not None:
            into.SetInParent()
            into.names.extend(names)
    if scope.priorities:
        message.priorities.update(encode_figures(scope.priorities))


def _read_scope(message: pb.Scope) -> Scope:
    return Scope(
        generation=message.generation,
        shards=frozenset(message.shards.names) if message.HasField("shards") else None,
        allowed=tuple(message.allowed.names) if message.HasField("allowed") else None,
        priorities=queries.read_figures(message.priorities),
    )


def encode_chunk(chunk: ReplyChunk) -> bytes:
    batch, stats = chunk.batch, chunk.stats
    message = pb.ReplyChunk(
        files=batch.files,
        ids=batch.ids,
        key_parts=list(chain.from_iterable(batch.keys)),
        stats=pb.SearchStats(
            files=stats.files,
            lines=stats.lines,
            matches=stats.matches,
            counts_exact=stats.counts_exact,
            scanned=stats.scanned,
            damaged=_damage_messages(stats.damaged),
        ),
        more_ranked=chunk.more_ranked,
        last=chunk.last,
        timed_out=chunk.timed_out,
        paused=chunk.paused,
    )
    if chunk.flush is not None:
        flush = message.flush
        flush.exact, flush.reason = chunk.flush.exact, chunk.flush.reason
        flush.ranking_version = RANKING_VERSION
    if chunk.answer is not None:
        message.answer = chunk.answer.SerializeToString()
    return message.SerializeToString()


def decode_chunk(data: bytes, request: Request) -> ReplyChunk:
    """A chunk of the reply to this request."""
    message = pb.ReplyChunk.FromString(data)
    files, stats = message.files[:], message.stats
    flush = answer = None
    if message.HasField("flush"):
        exact = message.flush.exact and message.flush.ranking_version == RANKING_VERSION
        flush = Flush(exact=exact, reason=message.flush.reason)
    if isinstance(request.task, ShardCall) and message.HasField("answer"):
        answer = calls.read_answer(request.task, message.answer)
    return ReplyChunk(
        batch=Batch(files=files, ids=message.ids[:], keys=_keys(message.key_parts[:], len(files))),
        stats=SearchStats(
            files=stats.files,
            lines=stats.lines,
            matches=stats.matches,
            counts_exact=stats.counts_exact,
            scanned=stats.scanned,
            damaged=_read_damage(stats.damaged),
        ),
        flush=flush,
        more_ranked=message.more_ranked,
        last=message.last,
        timed_out=message.timed_out,
        answer=answer,
        paused=message.paused,
    )


def encode_resume(stop: bool) -> bytes:
    return pb.Resume(stop=stop).SerializeToString()


def says_stop(resume: bytes) -> bool:
    return pb.Resume.FromString(resume).stop


def _keys(parts: list[bytes], files: int) -> list[Key]:
    """Cuts the flat list of key parts into one key for each file. All have the same length."""
    if not parts:
        return []
    width = len(parts) // files
    return list(zip(*(parts[place::width] for place in range(width)), strict=True))


def encode_lease(lease: ShardLease) -> bytes:
    return pb.Lease(
        frontend=lease.frontend,
        report_version=lease.version,
        generations=lease.generations,
        released=lease.released,
    ).SerializeToString()


def decode_lease(data: bytes) -> ShardLease:
    message = pb.Lease.FromString(data)
    return ShardLease(
        frontend=message.frontend,
        version=message.report_version,
        generations=frozenset(message.generations),
        released=frozenset(message.released),
    )


def encode_report(report: ServerReport) -> bytes:
    return pb.Report(
        version=report.version,
        generation=report.generation,
        shards=report.shards,
        spare=report.spare,
        damaged=_damage_messages(report.damaged),
        copies=report.copies,
        draining=report.draining,
    ).SerializeToString()


def decode_report(data: bytes) -> ServerReport:
    message = pb.Report.FromString(data)
    return ServerReport(
        version=message.version,
        generation=message.generation if message.HasField("generation") else None,
        shards=frozenset(message.shards),
        spare=frozenset(message.spare),
        damaged=_read_damage(message.damaged),
        copies=message.copies,
        draining=message.draining,
    )


def _damage_messages(damaged: Iterable[tuple[str, str]]) -> list[pb.Damage]:
    return [pb.Damage(shard=shard, reason=encode_text(reason)) for shard, reason in damaged]


def _read_damage(messages: Iterable[pb.Damage]) -> tuple[tuple[str, str], ...]:
    return tuple((damage.shard, decode_text(damage.reason)) for damage in messages)
