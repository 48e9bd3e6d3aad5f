"""The small searches with which hints are checked, on behalf of the same caller."""

from dataclasses import dataclass

from skerry.api.options import resolve
from skerry.cluster.calls import CountFiles, CountWords
from skerry.errors import RequestError, SkerryError
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.replies import Reply
from skerry.frontend.search.search import Search
from skerry.net.access import Caller
from skerry.query.keyword_parse import read_keywords
from skerry.query.keywords import Probe
from skerry.query.nodes import Const, Node
from skerry.ranking.relaxation import keywords_of, plan_relaxations
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch, SearchRequest, Summary
from skerry.v1.shard_pb2 import FileCounts

_FIRST_MATCH = SearchOptions(
    limit=1, all=False, offset=0, flush_wall_time_ms=0, count=False, max_lines=1, context=0
)
"""Options under which a search ends with the first file that it comes upon."""


class UncheckedError(SkerryError):
    """A trial found nothing, but some shards did not answer it, so nothing follows from that."""


@dataclass(frozen=True, slots=True)
class Found:
    """A trial's results: one matching file, which is blank for a list of repositories."""

    file: FileMatch
    summary: Summary


class Trials:
    """Runs variants of one request. They share its generation and scope, and one deadline."""

    def __init__(
        self, context: RequestContext, catalog: Catalog, caller: Caller, given: SearchOptions
    ) -> None:
        self._context = context
        self._catalog = catalog
        self._caller = caller
        self._given = given

    async def find(self, query: str, mode: str, /, **changes: object) -> Found | None:
        """What a query finds under the request's own options, but for `changes`."""
        request = SearchRequest(query=query, options=self._given)
        given = request.options
        for name in ("also", "explain", "strict", *changes):
            given.ClearField(name)
        given.MergeFrom(_FIRST_MATCH)
        given.MergeFrom(SearchOptions(mode=mode, **changes))  # type: ignore[arg-type]
        replies: list[Reply] = []

        async def collect(reply: Reply) -> None:
            replies.append(reply)

        try:
            options = resolve(self._catalog.config.ranking.defaults_for(given), given)
            search = Search(self._context, self._catalog, self._caller, options, collect)
            last = await search.run(request, None)
        except RequestError:  # the variant is no query
            return None
        assert last.done is not None
        if last.done.file_count or last.repos:
            files = [file for reply in (*replies, last) for file in reply.files]
            return Found(FileMatch.FromString(files[0] if files else b""), last.done)
        self._require_complete()
        return None

    async def count(self, node: Node) -> FileCounts:
        """The files that match, over the whole cluster."""
        if node != Const(True):
            return await self._count(node)
        known, allowed = self._catalog.file_counts, self._caller.allowed
        if allowed not in known:
            known[allowed] = await self._count(node)
        return known[allowed]

    async def has_word_like(self, text: str, options: SearchOptions) -> bool:
        """Whether any file has the text's words, with all the typos that the options allow."""
        keywords = keywords_of(read_keywords(text), options)
        loosest = plan_relaxations(keywords, options).with_typos[-1]
        probe = Probe(keywords, ((loosest, 1),), statistics=False)
        answers = await self._context.ask(CountWords(Const(True), probe))
        self._require_complete()
        return any(any(answer.files) for answer in answers)

    async def _count(self, node: Node) -> FileCounts:
        answers = await self._context.ask(CountFiles(node))
        self._require_complete()
        return FileCounts(
            files=sum(answer.files for answer in answers),
            skipped=sum(answer.skipped for answer in answers),
            repos={repo for answer in answers for repo in answer.repos},
        )

    def _require_complete(self) -> None:
        if not self._context.complete:
            raise UncheckedError(self._context.shortfall())
