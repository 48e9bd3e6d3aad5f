"""A search in Zoekt's terms: its options in, its files and statistics out."""

import math
import time
from collections.abc import Awaitable, Callable, Sequence
from functools import cache

import trio
from google.protobuf.duration_pb2 import Duration

from skerry.frontend.frontend import Frontend, Reply
from skerry.frontend.zoekt.limits import Limits, MatchLimiter, read_limits
from skerry.frontend.zoekt.listing import estimate_files
from skerry.frontend.zoekt.matches import Shape
from skerry.frontend.zoekt.query import EVERYTHING, shown_atoms
from skerry.model.generation import Generation, Repository
from skerry.net.access import Caller
from skerry.query import nodes
from skerry.query.branches import chosen_branches
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch, ReadFileRequest, SearchRequest
from skerry.zoekt import webserver_pb2 as zoekt

CHEAP_TO_COUNT_BYTES = 64 << 20
"""An index this small is scanned in a few milliseconds, so its counts are always totals."""

INLINE_BYTES = 16 << 10
"""Converting more than this takes over a millisecond, and moves off the trio thread."""

MESSAGE_BYTES = 512 << 10
"""A streamed message is closed past this size, well under the 4 MiB that clients accept."""

# The largest values that Skerry's own options take.
_MOST_CONTEXT = 100
_MOST_LINE_BYTES = 131_072
_LONGEST_MS = 3_600_000

Send = Callable[[zoekt.SearchResponse], Awaitable[None]]


async def stream(
    frontend: Frontend, node: nodes.Node, options: zoekt.SearchOptions, caller: Caller, send: Send
) -> None:
    """Sends files as they come. Each message holds its share of the statistics."""

    async def deliver(files: list[zoekt.FileMatch], stats: zoekt.Stats, last: bool) -> None:
        message, size = zoekt.SearchResponse(), 0
        for file in files:
            if size > MESSAGE_BYTES:
                await send(_with_progress(message, last=False))
                message, size = zoekt.SearchResponse(), 0
            message.files.append(file)
            size += file.ByteSize()
        message.stats.CopyFrom(stats)
        await send(_with_progress(message, last))

    await _ZoektSearch(frontend, node, options, caller, streamed=True).run(deliver)


async def collect(
    frontend: Frontend, node: nodes.Node, options: zoekt.SearchOptions, caller: Caller
) -> zoekt.SearchResponse:
    """The whole result in one message, best file first."""
    response = zoekt.SearchResponse()

    async def deliver(files: list[zoekt.FileMatch], stats: zoekt.Stats, last: bool) -> None:
        response.files.extend(files)
        stats.file_count += response.stats.file_count
        stats.match_count += response.stats.match_count
        response.stats.CopyFrom(stats)

    await _ZoektSearch(frontend, node, options, caller, streamed=False).run(deliver)
    if response.stats.flush_reason != zoekt.FLUSH_REASON_FINAL_FLUSH:
        response.files.sort(key=lambda file: -file.score)
    response.stats.ClearField("flush_reason")
    return _with_progress(response, last=True)


def _with_progress(message: zoekt.SearchResponse, last: bool) -> zoekt.SearchResponse:
    """Files come by rank, not by repository, so any priority may follow until the end."""
    priorities = (file.repository_priority for file in message.files)
    message.progress.priority = max(priorities, default=0)
    message.progress.max_pending_priority = -math.inf if last else math.inf
    return message


def _milliseconds(duration: Duration) -> int:
    """A duration in milliseconds. It is rounded up, as 0 has a meaning of its own."""
    milliseconds = duration.seconds * 1000 + math.ceil(duration.nanos / 1_000_000)
    return max(0, min(_LONGEST_MS, milliseconds))


def _flush_ms(options: zoekt.SearchOptions, limits: Limits) -> int | None:
    """How long a stream collects, or None for the server's own flush time.

    A client that will show only some of the files wants the best ones, even if it names no time.
    """
    if asked := _milliseconds(options.flush_wall_time):
        return asked
    return None if limits.shown_files or limits.shown_ranges else 0


def _native_options(
    options: zoekt.SearchOptions, limits: Limits, context: int, streamed: bool, index: Generation
) -> SearchOptions:
    """Skerry's options for a search with these options of Zoekt's."""
    small = sum(shard.size for shard in index.shards) <= CHEAP_TO_COUNT_BYTES
    return SearchOptions(
        mode="pattern",
        profile="bm25" if options.use_bm25_scoring else "code",
        limit=limits.files,
        all=limits.files is None,
        offset=0,
        generation=index.id,
        count=small or not limits.rough_counts,
        flush_wall_time_ms=_flush_ms(options, limits) if streamed else _LONGEST_MS,
        timeout_ms=_milliseconds(options.max_wall_time) or None,
        explain=options.debug_score,
        context=context,
        max_lines=0,
        max_line_bytes=_MOST_LINE_BYTES,
    )


class _ZoektSearch:
    """Runs one of Zoekt's searches on the frontend, and converts its replies as they come."""

    def __init__(
        self,
        frontend: Frontend,
        node: nodes.Node,
        options: zoekt.SearchOptions,
        caller: Caller,
        streamed: bool,
    ) -> None:
        self._frontend = frontend
        self._repository = cache(frontend.catalog.shown)
        # At the root, Skerry's `type:repo` answers with names. Zoekt's answers with files.
        self._node = nodes.And((node, EVERYTHING)) if isinstance(node, nodes.RepoWith) else node
        self._options = options
        self._caller = caller
        atoms = list(shown_atoms(node))
        self._branch_filters = [atom for atom in atoms if isinstance(atom, nodes.OnBranch)]
        shape = Shape(
            chunks=options.chunk_matches,
            context=max(0, min(options.num_context_lines, _MOST_CONTEXT)),
            symbols=any(isinstance(atom, nodes.Term) and atom.where == "symbol" for atom in atoms),
        )
        limits = read_limits(options, streamed)
        self._limiter = MatchLimiter(limits, shape)
        self._native = _native_options(
            options, limits, shape.context, streamed, frontend.generation
        )

    async def run(
        self, deliver: Callable[[list[zoekt.FileMatch], zoekt.Stats, bool], Awaitable[None]]
    ) -> None:
        """Calls `deliver(files, statistics, last)` one or more times."""
        if self._options.estimate_doc_count:
            eligible = await estimate_files(self._frontend, self._node, self._caller)
            await deliver([], zoekt.Stats(shard_files_considered=eligible), True)
            return
        started = time.monotonic_ns()

        async def emit(reply: Reply) -> None:
            files = await self._convert(reply.files)
            if reply.done is not None or self._limiter.overflowed:
                stats = self._limiter.close(reply.done, reply.shortfall)
                stats.duration.FromNanoseconds(time.monotonic_ns() - started)
                await deliver(files, stats, True)
                if reply.done is None:
                    searching.cancel()
                    await trio.lowlevel.checkpoint()
            elif files:
                await deliver(files, self._limiter.increment(), False)

        # The last reply comes after the search has let go of its generation, and `Whole` reads on.
        with self._frontend.retain(self._native.generation), trio.CancelScope() as searching:
            request = SearchRequest(options=self._native)
            await self._frontend.search(request, emit, self._caller, self._node)

    async def _convert(self, serialised: Sequence[bytes]) -> list[zoekt.FileMatch]:
        if sum(map(len, serialised)) <= INLINE_BYTES:
            shown = self._admit(serialised)
        else:
            shown = await trio.to_thread.run_sync(self._admit, serialised)
        if self._options.whole:
            for out, request in shown:
                request.generation = self._native.generation
                _, out.content = await self._frontend.read_file(request, self._caller)
        return [out for out, _ in shown]

    def _admit(self, serialised: Sequence[bytes]) -> list[tuple[zoekt.FileMatch, ReadFileRequest]]:
        """The files to show, each with the request that would read it."""
        shown = []
        for file in map(FileMatch.FromString, serialised):
            if (out := self._limiter.admit(file)) is not None:
                self._describe(out, file, self._repository(file.repo))
                branch = file.branches[0] if file.branches else b""
                shown.append((out, ReadFileRequest(repo=file.repo, path=file.path, branch=branch)))
        return shown

    def _describe(self, out: zoekt.FileMatch, file: FileMatch, repository: Repository) -> None:
        out.repository = file.repo
        out.repository_id = repository.id
        out.repository_priority = repository.priority
        out.file_name = file.path
        out.version = file.commit
        out.language = file.language
        out.checksum = file.checksum
        out.score = file.score
        named = self._named_branches(repository) if self._branch_filters else set()
        asked = [name for name in file.branches if name in named]
        out.branches.extend(name.decode(errors="replace") for name in asked or file.branches)
        if file.details:
            out.debug = ", ".join(f"{d.name}:{d.rank}/{d.max_rank}" for d in file.details)

    def _named_branches(self, repository: Repository) -> set[bytes]:
        """Zoekt lists only the branches that the query names, if it names any."""
        names = [known.name for known in repository.branches]
        chosen = (chosen_branches(wanted, names) for wanted in self._branch_filters)
        return {name for own in chosen for name in own}
