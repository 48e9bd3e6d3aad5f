"""From examined documents to FileMatch messages."""

from itertools import pairwise

import numpy as np

from skerry.cluster.exchange import Batch
from skerry.model.arrays import Docs, Matches
from skerry.shard.format.container import Field
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.scorer import ScoredDocs
from skerry.shard.view.view import View
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch

PIECE_BYTES = 512 << 10
_NO_CAP = (1 << 32) - 1
_MAX_HEADS = 1 << 16  # kept for each view


def render(
    view: View, order: Order, options: SearchOptions, seen: ScoredDocs, chosen: Docs, ranked: bool
) -> tuple[Batch, int, int]:
    """The files at the `chosen` indexes of `seen`, in that order, and their lines and matches."""
    docs, ranks = seen.docs[chosen], seen.ranks[:, chosen]
    scores, keys = order.scores_and_keys(docs, ranks) if ranked else (order.scores(docs, ranks), [])
    own = heads(view, docs)
    if options.explain:
        facts = [seen.facts(index) if seen.facts else {} for index in chosen.tolist()]
        details = order.details(docs, ranks, facts)
        own = [head + more for head, more in zip(own, details, strict=True)]
    if seen.corrections:
        fixes = map(seen.corrections, chosen.tolist())
        own = [head + more for head, more in zip(own, fixes, strict=True)]
    files, lines, matches = view.fields[Field.CONTENT].render(
        view.fields[Field.PATH],
        docs,
        own,
        scores,
        view.checksum[docs],
        *_renumbered(seen, chosen),
        options.context,
        options.max_lines or _NO_CAP,
        options.max_line_bytes,
    )
    return Batch(files, view.ids(docs), keys), lines, matches


def count(view: View, seen: ScoredDocs, chosen: Docs) -> tuple[int, int]:
    """The lines and matches of the chosen files."""
    docs, zeros = seen.docs[chosen], np.zeros(len(chosen))
    content, path = view.fields[Field.CONTENT], view.fields[Field.PATH]
    matches = _renumbered(seen, chosen)
    return content.render(path, docs, [b""] * len(docs), zeros, zeros, *matches, 0, 0, 0)[1:]


def pieces(batch: Batch) -> list[Batch]:
    """The batch in parts of about PIECE_BYTES."""
    sizes = list(map(len, batch.files))
    if sum(sizes) <= PIECE_BYTES:
        return [batch] if sizes else []
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // PIECE_BYTES)) + 1
    bounds = [0, *cuts.tolist(), len(sizes)]
    return [Batch(batch.files[a:b], batch.ids[a:b], batch.keys[a:b]) for a, b in pairwise(bounds)]


def heads(view: View, docs: Docs) -> list[bytes]:
    """The fields that many files share, serialised once."""
    known: dict[tuple[int, int, int, int], bytes] = view.memo.setdefault(heads, {})
    if len(known) > _MAX_HEADS:
        known = view.memo[heads] = {}
    columns = (view.repo, view.language, view.branch_set, view.skip_reason)
    labels = zip(*(column[docs].tolist() for column in columns), strict=True)
    return [known.get(label) or known.setdefault(label, _head(view, *label)) for label in labels]


def _head(view: View, repo: int, language: int, branch_set: int, skip_reason: int) -> bytes:
    repository, branches = view.repositories[repo], view.branch_sets[branch_set]
    return FileMatch(
        repo=repository.name,
        branches=branches,
        language=view.languages[language],
        commit=next((b.commit for b in repository.branches if (b.name,) == branches[:1]), ""),
        link_template=repository.link_template,
        skipped=view.skip_reasons[skip_reason],
    ).SerializeToString()


def _renumbered(seen: ScoredDocs, chosen: Docs) -> tuple[Matches, Matches]:
    """The matches of the chosen documents, each indexed by its place among them."""
    places = np.full(len(seen.docs), _NO_CAP, np.uint32)
    places[chosen] = np.arange(len(chosen))

    def renumber(matches: Matches) -> Matches:
        if not len(matches):
            return matches
        matches = matches.copy()
        own = matches[:, 0] = places[matches[:, 0]]
        return matches if own.max() != _NO_CAP else matches.compress(own != _NO_CAP, axis=0)

    return renumber(seen.content), renumber(seen.path)
