"""The files that a question's names and paths point at."""

from itertools import takewhile
from operator import eq

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Docs, MatchFlags, Sliced
from skerry.query.plan import Edge
from skerry.ranking.rules.match_flags import FOUND, WHOLE_KINDS
from skerry.shard.format.container import Field
from skerry.shard.matching.term import candidate_blocks, owners_among, packed
from skerry.shard.questions.coverage import Coverage
from skerry.shard.questions.terms import Postings
from skerry.shard.view.view import View

DOCS_PER_SLICE = 4096  # only blocks of symbols or paths are read, which are small
_KIND_BITS = 0xFFFF


def defining(view: View, name: str, covered: Coverage) -> Sliced[Postings]:
    """The covered documents with a symbol of exactly this name, each with a bit for its kinds."""
    sequence = packed(name.encode(), case_sensitive=True)
    finder = _kernel.Finder([[sequence]], exact=True, before=Edge.LINE, after=Edge.LINE)
    docs, match_flags = yield from _find(view, Field.SYMBOLS, finder, covered)
    kinds = match_flags >> np.uint64(WHOLE_KINDS) & np.uint64(_KIND_BITS)
    return Postings(docs.astype(np.uint32), kinds.astype(np.uint32))


def named(view: View, path: str, covered: Coverage) -> Sliced[Postings]:
    """The covered documents with this path's file name, each with how many last parts agree.

    A question may give just a file's name, or its place on the machine of whoever asks:
    `site-packages/flask/app.py` has two parts in common with `src/flask/app.py`.
    """
    typed = [part for part in path.encode().lower().split(b"/")[::-1] if part.strip(b".")]
    finder = _kernel.Finder([[packed(typed[0])]], exact=True, before=Edge.WORD, after=Edge.LINE)
    docs, _ = yield from _find(view, Field.PATH, finder, covered)
    paths = (view.path(doc).lower().split(b"/")[::-1] for doc in docs.tolist())
    common = np.fromiter((_common_parts(typed, own) for own in paths), np.uint32)
    return Postings(docs[common > 0].astype(np.uint32), common[common > 0])


def _common_parts(typed: list[bytes], own: list[bytes]) -> int:
    """How many parts agree, given from the end. A file's name alone must be all of one path."""
    common = sum(takewhile(bool, map(eq, typed, own)))
    return common if common > 1 or min(len(typed), len(own)) == 1 else 0


def _find(
    view: View, field: Field, finder: _kernel.Finder, covered: Coverage
) -> Sliced[tuple[Docs, MatchFlags]]:
    """The covered documents in whose field the finder matches, and their match flags."""
    texts = view.fields[field]
    blocks = candidate_blocks(view, field, finder, covered.shards.tobytes())
    docs = np.flatnonzero(owners_among(texts, blocks, covered.mask))
    match_flags = np.zeros(len(docs), np.uint64)
    for start in range(0, len(docs), DOCS_PER_SLICE):
        part = slice(start, start + DOCS_PER_SLICE)
        texts.find(finder, docs[part], None, blocks, match_flags[part], None, 0, 1)
        yield
    found = match_flags & np.uint64(FOUND) != 0
    return docs[found], match_flags[found]
