"""A server's share of a question's statistics, which the frontend gathers before the search.

Counting reads the same postings as the search that follows, so they are handed over to it.
"""

from dataclasses import asdict
from typing import TypeAlias

from skerry.cluster.calls import CountTerms
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Sliced
from skerry.shard.questions.coverage import Coverage, coverage
from skerry.shard.questions.mentions import defining
from skerry.shard.questions.terms import Postings, count_term
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View
from skerry.v1.shard_pb2 import TermStatistics

MAX_WAITING = 4  # questions between their statistics and their search; each holds megabytes
MAX_WAITING_POSTINGS = 1 << 22  # of one of them, at 8 bytes each

Sought: TypeAlias = tuple[str, ...] | str
"""A term by its stems, or a name."""
_WAITING = MemoKey[list[tuple[Coverage, dict[Sought, Postings]]]]()


def count_terms(view: View, scope: Scope, call: CountTerms) -> Sliced[TermStatistics]:
    """The size of what the question covers here, and how many files hold each term and name."""
    covered = yield from coverage(view, call.node, scope)
    sought: list[Sought] = [term.stems for term in call.question.terms]
    sought += [name.text for name in call.question.names]
    files, kept, size = [], {}, 0
    for one in sought:
        postings = yield from _read(view, one, covered)
        files.append(len(postings.docs))
        size += len(postings.docs)
        if size <= MAX_WAITING_POSTINGS:
            kept[one] = postings
    waiting = view.memo.setdefault(_WAITING, [])
    waiting.append((covered, kept))
    del waiting[:-MAX_WAITING]  # their searches went elsewhere, or never came
    return TermStatistics(totals=asdict(covered.totals), files=files)


def postings_of(view: View, sought: list[Sought], covered: Coverage) -> Sliced[list[Postings]]:
    """The postings of terms and names: those that the statistics left behind, or else new ones."""
    known: dict[Sought, Postings] = {}
    for its_coverage, kept in view.memo.setdefault(_WAITING, [])[::-1]:
        if its_coverage is covered and sought and sought[0] in kept:
            known = kept.copy()
            kept.clear()
            break
    found = []
    for one in sought:
        found.append(known.get(one) or (yield from _read(view, one, covered)))
    return found


def _read(view: View, sought: Sought, covered: Coverage) -> Sliced[Postings]:
    if isinstance(sought, str):
        return defining(view, sought, covered)
    return count_term(view, sought, covered)
