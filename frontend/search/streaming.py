"""Sends a page's files to the client as the servers give them."""

from collections.abc import Callable

from skerry.cluster.exchange import Key
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.paging import Pager
from skerry.frontend.search.replies import Reply, ReplyWriter
from skerry.frontend.search.union import Results
from skerry.ranking.page.pages import BUCKETED, reorder_blocks
from skerry.ranking.page.sorting import Sort


class WrongFirstFileError(Exception):
    """The search's first file fails the test that it was to pass. Nothing has been sent."""


class PageStreamer:
    """Sends the ranked batch, then the matches that servers find after it, until the page is full.

    The last files are not sent but returned, so that they can share a reply with the summary: an
    ordinary page is one message. Files are held back for that only while the next ones are at
    hand, never while a server is working on them.
    """

    def __init__(
        self,
        results: Results,
        pager: Pager,
        sort: Sort,
        context: RequestContext,
        writer: ReplyWriter,
    ) -> None:
        self._results = results
        self._pager = pager
        self._sort = sort
        self._context = context
        self._writer = writer
        self._first_test: Callable[[bytes], bool] | None = None

    async def run(self, count_all: bool, first_test: Callable[[bytes], bool] | None) -> Reply:
        """Returns the last reply. With `count_all` it reads on past a full page, for the counts.

        Raises WrongFirstFileError if the first file of the order fails `first_test`.
        """
        self._first_test = first_test
        unsent = await self._send_ranked()
        if self._results.exhausted or (self._pager.full and not count_all):
            return Reply(unsent, ranked=True)
        await self._send(unsent, ranked=True)
        async for batch in self._results.rest():
            self._test_first(batch.files)
            files = self._pager.take(batch.files)
            if self._results.exhausted or (self._pager.full and not count_all):
                return Reply(files)
            await self._send(files, ranked=False)
        return Reply()

    async def _send_ranked(self) -> list[bytes]:
        """Sends the ranked batch but for its last files, which it returns."""
        unsent: list[bytes] = []
        # A sort with buckets reorders the first BUCKETED files, so they are gathered first.
        gathering = bool(self._sort.buckets)
        gathered: list[tuple[Key, bytes]] = []
        async for batch in self._results.ranked():
            files = batch.files
            self._test_first(files)
            if gathering:
                gathered += zip(batch.keys, files, strict=True)
                if len(gathered) < BUCKETED:
                    continue
                files, gathering = self._bucketed(gathered), False
            if files := self._pager.take(files):
                await self._send(unsent, ranked=True)
                unsent = files
            if self._pager.full:
                break
            if self._results.ranked_pending:
                await self._send(unsent, ranked=True)
                unsent = []
        unsent += self._pager.take(self._bucketed(gathered) if gathering and gathered else [])
        self._writer.mark_first_batch()
        return unsent

    def _test_first(self, files: list[bytes]) -> None:
        if files and self._first_test:
            passes, self._first_test = self._first_test(files[0]), None
            if not passes:
                raise WrongFirstFileError

    def _bucketed(self, entries: list[tuple[Key, bytes]]) -> list[bytes]:
        """The files, with each block of similar relevance put in the order of the other keys."""
        buckets, places = self._sort.buckets, self._sort.within_block
        assert buckets is not None
        blocks = reorder_blocks(entries, buckets, lambda each: tuple(each[0][at] for at in places))
        return [file for _, file in blocks]

    async def _send(self, files: list[bytes], ranked: bool) -> None:
        if files:
            self._context.record_outcome(self._results.outcome())
            await self._writer.send(files, ranked)
