"""From examined documents to FileMatch messages."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.cluster.exchange import Batch, ShardQuery
from skerry.model.arrays import Docs
from skerry.model.document import Trait
from skerry.model.notebooks import Cells, link_to_notebook
from skerry.ranking.rules.question import term_shares
from skerry.shard.format.container import Field
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.retriever import ScoredDocs
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View
from skerry.v1.search_pb2 import FileMatch

CHUNK_BYTES = 512 << 10  # so that a large batch is sent, and paced, in parts
_NO_CAP = (1 << 32) - 1  # on lines
_EQUAL_WEIGHTS = np.ones(32, np.float32)  # the kernel tells no more terms apart
_NOTEBOOK = Trait.NOTEBOOK.value
_MAX_HEADS = 1 << 16  # kept for each view


def render(
    view: View, order: Order, query: ShardQuery, scored: ScoredDocs, chosen: Docs, ranked: bool
) -> tuple[Batch, int, int]:
    """The files at the `chosen` indexes of `scored`, in that order, and their lines and matches."""
    options = query.options
    docs, ranks = scored.docs[chosen], scored.ranks.take(chosen, axis=1)
    scores, keys = order.scores_and_keys(docs, ranks) if ranked else (order.scores(docs, ranks), [])
    own = heads(view, docs)
    if options.explain:
        facts = [scored.facts(index) if scored.facts else {} for index in chosen.tolist()]
        details = order.details(docs, ranks, facts)
        own = [head + more for head, more in zip(own, details, strict=True)]
    if scored.corrections:
        fixes = map(scored.corrections, chosen.tolist())
        own = [head + more for head, more in zip(own, fixes, strict=True)]
    files, lines, matches = view.fields[Field.CONTENT].render(
        paths=view.fields[Field.PATH],
        docs=docs,
        heads=own,
        scores=scores,
        checksums=view.checksum[docs],
        matches=_kernel.select_matches(scored.content, chosen),
        path_matches=_kernel.select_matches(scored.path, chosen),
        context=options.context,
        max_lines=options.max_lines or _NO_CAP,
        max_line_bytes=options.max_line_bytes,
        term_weights=_term_weights(query) if query.passages else b"",
    )
    for index in (view.traits[docs] & _NOTEBOOK).nonzero()[0].tolist():
        files[index] = _with_cells(files[index], view.text(Field.CONTENT, int(docs[index])))
    return Batch(files, view.ids(docs), keys), lines, matches


def _with_cells(serialised: bytes, text: bytes) -> bytes:
    """A notebook's FileMatch, with each line's place in its cell filled in."""
    file, cells = FileMatch.FromString(serialised), Cells(text)
    for line in file.lines:
        line.cell, line.cell_line = cells.place(line.number)
    return file.SerializeToString()


def _term_weights(query: ShardQuery) -> NDArray[np.float32]:
    """What each term is worth in a passage. Only a question's terms are known to differ."""
    if query.question and query.question.terms and query.keywords is None:
        return term_shares(query.question).astype(np.float32)
    return _EQUAL_WEIGHTS


def count(view: View, scored: ScoredDocs, chosen: Docs) -> tuple[int, int]:
    """Count the lines and matches of the chosen files, by rendering them with no lines."""
    _, lines, matches = view.fields[Field.CONTENT].render(
        paths=view.fields[Field.PATH],
        docs=scored.docs[chosen],
        heads=[b""] * len(chosen),
        scores=np.zeros(len(chosen)),
        checksums=np.zeros(len(chosen), np.uint64),
        matches=_kernel.select_matches(scored.content, chosen),
        path_matches=_kernel.select_matches(scored.path, chosen),
        context=0,
        max_lines=0,
        max_line_bytes=0,
    )
    return lines, matches


def chunks(batch: Batch) -> list[Batch]:
    """The batch in parts of about CHUNK_BYTES."""
    sizes = list(map(len, batch.files))
    if sum(sizes) <= CHUNK_BYTES:
        return [batch] if sizes else []
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // CHUNK_BYTES)) + 1
    bounds = [0, *cuts.tolist(), len(sizes)]
    return [Batch(batch.files[a:b], batch.ids[a:b], batch.keys[a:b]) for a, b in pairwise(bounds)]


class _Heads(dict[int, bytes]):
    """A view's heads, each made when it is first needed. The key is a document's `labels`."""

    def __init__(self, view: View) -> None:
        is_notebook = view.traits & _NOTEBOOK != 0
        columns = (view.repo, view.language, view.branch_set, view.skip_reason, is_notebook)
        values = (view.repositories, view.languages, view.branch_sets, view.skip_reasons)
        self._sizes = [*(max(len(each), 1) for each in values), 2]
        self.labels = np.ravel_multi_index(columns, self._sizes)
        """By document: all that its head depends on, as one number."""

    def add(self, view: View, label: int) -> bytes:
        head = self[label] = _head(view, *map(int, np.unravel_index(label, self._sizes)))
        return head


_HEADS = MemoKey[_Heads]()


def heads(view: View, docs: Docs) -> list[bytes]:
    """For each document, a serialised FileMatch of the fields that many files share. Cached."""
    known = view.memo.get(_HEADS)
    if known is None or len(known) > _MAX_HEADS:
        known = view.memo[_HEADS] = _Heads(view)
    return [known.get(label) or known.add(view, label) for label in known.labels[docs].tolist()]


def _head(
    view: View, repo: int, language: int, branch_set: int, skip_reason: int, is_notebook: int
) -> bytes:
    repository, branches = view.repositories[repo], view.branch_sets[branch_set]
    link = repository.link_template
    return FileMatch(
        repo=repository.name,
        branches=branches,
        language=view.languages[language],
        commit=next((b.commit for b in repository.branches if (b.name,) == branches[:1]), ""),
        link_template=link_to_notebook(link) if is_notebook else link,
        skipped=view.skip_reasons[skip_reason],
    ).SerializeToString()
