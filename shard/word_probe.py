"""A server's answer to the question before a keyword search: counts by round, and statistics."""

import numpy as np

from skerry import _kernel
from skerry.arrays import Mask, Sliced
from skerry.exchange import Scope
from skerry.query.keywords import Round
from skerry.ranking.marks import FOUND
from skerry.shard.format import Field
from skerry.shard.matching import Trial
from skerry.shard.pace import Pace
from skerry.shard.view import View
from skerry.shard.word_lookup import finders
from skerry.shard.word_matching import WordMatcher, hand_over
from skerry.shard_calls import CountWords
from skerry.v1.shard_pb2 import Statistics, WordCounts

MAX_SCOPES = 64
MAX_STORED_WORD = 32  # as in vocabulary.c


def probe(view: View, scope: Scope, call: CountWords) -> Sliced[WordCounts]:
    node, asked = call.node, call.probe
    words = WordMatcher(view, node, asked.keywords, scope)
    counts: list[int] = []
    for round, enough in asked.rounds:
        counts.append((yield from _count(view, words, round, enough)))
        if counts[-1] >= enough:
            break
    hand_over(view, words)
    if not asked.statistics:
        return WordCounts(files=counts)
    visible = view.visible(scope)
    whole, (files, files_with_words, total_words) = _totals(view, scope)
    files_with = []
    for word in asked.keywords.words:
        files_with.append((yield from _files_with(view, word.typed.lower(), visible, whole)))
    statistics = Statistics(
        files=files,
        files_with_words=files_with_words,
        total_words=total_words,
        files_with=files_with,
    )
    return WordCounts(files=counts, statistics=statistics)


def _totals(view: View, scope: Scope) -> tuple[Mask, tuple[int, int, int]]:
    """Which shards are searched whole, so that their vocabularies' counts hold; and the sums."""
    known: dict[Scope, tuple[Mask, tuple[int, int, int]]] = view.memo.setdefault(_totals, {})
    if (found := known.get(scope)) is None:
        visible = view.visible(scope)
        counts, lengths = (
            np.bincount(view.shard[visible], minlength=len(view.shards)),
            view.words[visible],
        )
        totals = len(lengths), int(np.count_nonzero(lengths)), int(lengths.sum())
        if len(known) >= MAX_SCOPES:
            known.clear()
        found = known[scope] = counts == list(map(len, view.shards)), totals
    return found


def _count(view: View, words: WordMatcher, round: Round, enough: int) -> Sliced[int]:
    possible = yield from words.possible(round)
    count = 0
    for docs in (pace := Pace(view, possible, 2 + 2 * enough)):
        with pace:
            passing = yield from words.filter.holds(Trial(docs))
            count += int(np.count_nonzero(words.examine(docs, passing, round)[0]))
        if count >= enough:
            break
        yield
    return count


def _files_with(view: View, word: str, visible: Mask, whole: Mask) -> Sliced[int]:
    whole = whole & (word.isascii() and len(word) <= MAX_STORED_WORD and not word[0].isdigit())
    vocabularies = [view.shards[index].vocabulary for index in np.flatnonzero(whole)]
    count = sum(files for _, _, files, _ in _kernel.similar_words(vocabularies, word.encode(), 0))
    if whole.all():
        return count
    content, (finder,) = view.fields[Field.CONTENT], finders([word], unsplit=True)
    blocks, possible = content.blocks(finder, ~whole), np.zeros(len(view), np.bool_)
    content.documents(blocks, possible)
    for docs in Pace(view, np.flatnonzero(possible & visible), 1024):
        marks = np.zeros(len(docs), np.uint64)
        content.find(finder, docs, None, blocks, marks, np.full(len(docs), FOUND, np.uint64), 0)
        count += int(np.count_nonzero(marks))
        yield
    return count
