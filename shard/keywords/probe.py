"""A server's answer to the probe that precedes a keyword search.

The frontend needs counts from all servers to choose a relaxation, and for BM25's statistics.
"""

import numpy as np

from skerry.cluster.calls import CountWords
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Sliced
from skerry.query.keywords import Relaxation
from skerry.shard.keywords.bm25_counts import file_counts
from skerry.shard.keywords.matcher import WordMatcher, hand_over
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.tree import MatchContext
from skerry.shard.view.view import View
from skerry.v1.shard_pb2 import Statistics, WordCounts


def probe(view: View, scope: Scope, call: CountWords) -> Sliced[WordCounts]:
    """Counts the files of each relaxation until one has enough, and gathers statistics."""
    node, asked = call.node, call.probe
    words = WordMatcher(view, node, asked.keywords, scope)
    counts: list[int] = []
    for relaxation, enough in asked.relaxations:
        counts.append((yield from _count(view, words, relaxation, enough)))
        if counts[-1] >= enough:
            break
    hand_over(view, words)
    if not asked.statistics:
        return WordCounts(files=counts)
    in_scope = file_counts(view, scope)
    files, files_with_words, total_words = in_scope.totals
    files_with = []
    for word in asked.keywords.words:
        files_with.append((yield from in_scope.files_with(view, word.typed.lower())))
    statistics = Statistics(
        files=files,
        files_with_words=files_with_words,
        total_words=total_words,
        files_with=files_with,
    )
    return WordCounts(files=counts, statistics=statistics)


def _count(view: View, words: WordMatcher, relaxation: Relaxation, enough: int) -> Sliced[int]:
    """How many files match. It stops early once there are `enough`."""
    candidates = yield from words.candidates(relaxation)
    count = 0
    first_batch = 2 * (enough + 1)  # suffices if half the candidates match
    for docs in (batcher := AdaptiveBatcher(view, candidates, first_batch)):
        with batcher:
            passing = yield from words.filter.holds(MatchContext(docs))
            matching, _ = words.examine(
                docs, passing, relaxation, words.without_symbols(relaxation)
            )
            count += int(np.count_nonzero(matching))
        if count >= enough:
            break
        yield
    return count
