"""The replies of a search, and the summary that ends them."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

import trio

from skerry.errors import UnavailableError
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search import keywords
from skerry.ranking.page.display import read_display
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Summary

SAMPLED_FILES = 50
"""The summary names the corrections in so many of the first files: each has to be parsed."""


@dataclass(slots=True)
class Reply:
    """One part of a search's results, before gRPC or HTTP gives it a form."""

    files: list[bytes] = field(default_factory=list)
    """Serialised FileMatch messages, whole."""
    ranked: bool = False
    """The files belong to the ranked batch. Later ones come in the order they are found."""
    done: Summary | None = None
    """Set on the last reply."""
    repos: list[str] = field(default_factory=list)
    """The result of a `type:repo` query."""
    shortfall: Summary | None = None
    """Before `done`, for a reader who may leave early: what is already known to be missing."""


Emit = Callable[[Reply], Awaitable[None]]


class ReplyWriter:
    """The way out for one search's files: it clears hidden fields and says what is missing.

    A strict search fails here, as soon as a reply would be incomplete.
    """

    def __init__(
        self, context: RequestContext, options: SearchOptions, generation: str, emit: Emit
    ) -> None:
        self.summary = Summary(generation=generation)
        """Each stage of the search adds what it knows."""
        self.reports_corrections = False
        self.first_batch_at: float | None = None
        self._context = context
        self._strict = options.strict
        self._display = read_display(options.displayed_attributes)
        self._emit = emit
        self._sample: list[bytes] = []

    def mark_first_batch(self) -> None:
        """Records that files are ready to send, unless earlier ones were."""
        if self.first_batch_at is None:
            self.first_batch_at = trio.current_time()

    async def send(self, files: list[bytes], ranked: bool) -> None:
        """Emits a reply that is not the last."""
        self.mark_first_batch()
        reply = Reply(self._outgoing(files), ranked)
        if not self._context.complete:
            reply.shortfall = Summary()
            self._write_shortfall(reply.shortfall)
        await self._emit(reply)

    def finish(self, reply: Reply) -> Reply:
        """Makes this reply the last one, by adding the summary. The caller emits it."""
        summary = self.summary
        summary.complete = self._context.complete
        if not summary.complete:
            self._write_shortfall(summary)
        reply.files, reply.done = self._outgoing(reply.files), summary
        if self._sample:
            summary.corrections.extend(keywords.corrections(self._sample))
        return reply

    def _write_shortfall(self, summary: Summary) -> None:
        """Writes what an incomplete search lacks into the summary, or fails a strict one."""
        if self._strict:
            raise UnavailableError(f"the search is strict and {self._context.shortfall()}")
        summary.missing.extend(self._context.missing)
        summary.counts_exact = False
        if self._context.timed_out:
            summary.limits_hit.append("timeout")

    def _outgoing(self, files: list[bytes]) -> list[bytes]:
        """The files as the client may see them. The first are also sampled for corrections."""
        if self.reports_corrections:
            self._sample += files[: SAMPLED_FILES - len(self._sample)]
        return list(map(self._display.file, files)) if self._display else files
