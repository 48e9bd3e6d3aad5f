"""The rendered files of one search, waiting to be sent."""

from collections import deque

import numpy as np

from skerry.cluster.exchange import Batch, Scope, ShardQuery
from skerry.model.arrays import Docs
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.retriever import ScoredDocs
from skerry.shard.search import render
from skerry.shard.view.view import View


class Output:
    """Renders files into two queues, counts them, and keeps out those of damaged shards."""

    def __init__(self, view: View, query: ShardQuery, scope: Scope) -> None:
        self._view, self._query, self._scope = view, query, scope
        self.ranked: deque[Batch] = deque()
        """The chunks of the ranked batch."""
        self.streamed: deque[Batch] = deque()
        """What was found after the flush, in the order found."""
        self.files = self.lines = self.matches = 0

    def add(self, order: Order, scored: ScoredDocs, chosen: Docs, *, ranked: bool) -> None:
        """Render the files at the `chosen` indexes of `scored`, in that order.

        Reading their lines can itself reveal damage. The sound files are then rendered again.
        """
        view, query = self._view, self._query
        while len(chosen):
            batch, lines, matches = render.render(view, order, query, scored, chosen, ranked)
            sound = self.undamaged(scored, chosen)
            if len(sound) == len(chosen):
                self.files += len(chosen)
                self.lines += lines
                self.matches += matches
                queue = self.ranked if ranked else self.streamed
                queue.extend(render.chunks(batch))
                return
            chosen = sound

    def undamaged(self, scored: ScoredDocs, chosen: Docs) -> Docs:
        """Those of the `chosen` indexes of `scored` whose shard is not known to be damaged."""
        if damaged := self.damaged_shards():
            return chosen[~np.isin(self._view.shard[scored.docs[chosen]], damaged)]
        return chosen

    def damaged_shards(self) -> list[int]:
        """The shards in this search's scope that have been found damaged, by index."""
        return [index for index in self._view.damaged() if self._view.asked(self._scope)[index]]
