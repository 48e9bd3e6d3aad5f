"""A query tree, compiled against a view: which documents may match, and which of them do."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import reduce
from typing import Protocol

import numpy as np

from skerry.cluster.exchange import Scope
from skerry.errors import QueryError
from skerry.model.arrays import Docs, Mask, Matches, MatchFlags, Sliced
from skerry.query.keywords import Keywords
from skerry.query.nodes import And, Const, Filter, NamesOnly, Node, Not, Or, RepoWith, Term
from skerry.query.plan import is_plain
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.keywords.phrase import Phrase
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.filters import passing
from skerry.shard.matching.term import NO_MATCHES, Lookup, Pattern, as_matches, joined
from skerry.shard.view.view import View

SEPARATORS = b"_-"  # that a name may hold and still be spelled by the terms; as in match_flags.c
_LIGHT_TERMS = 8
_FIELDS = {
    "any": (Field.PATH, Field.CONTENT),
    "content": (Field.CONTENT,),
    "path": (Field.PATH,),
    "symbol": (Field.SYMBOLS,),
}


@dataclass(frozen=True, slots=True)
class Hit:
    """What one term found in one field of the documents at hand."""

    term: TermNode
    field: Field
    match_flags: MatchFlags
    matches: Matches

    def only(self, kept: Mask) -> Hit:
        matches = self.matches[kept[self.matches[:, 0]]] if len(self.matches) else self.matches
        return Hit(self.term, self.field, self.match_flags * kept, matches)


@dataclass(slots=True)
class MatchContext:
    """One pass over some documents."""

    docs: Docs
    keep: bool = False
    """Find every match, and not just enough to rank."""
    upper_bound_only: bool = False
    """Leave RE2 and negations out, and assume the best."""
    hits: list[Hit] = field(default_factory=list)


class MatchNode(Protocol):
    candidates: Mask
    cost: int
    """0 if `candidates` is the whole truth."""

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        """Which of the documents `among` match. Hits on the others may be left in the trial."""


class TermNode:
    def __init__(self, view: View, term: Term, asked: bytes, spelling: bytes) -> None:
        self.pattern = Pattern(term, spelling)
        self.lookups = [Lookup(view, field, self.pattern, asked) for field in _FIELDS[term.where]]
        self.candidates = reduce(np.logical_or, (lookup.candidates for lookup in self.lookups))
        self.cost = 1 + self.lookups[-1].cost
        self.ranks = self.shown = False
        self.ceiling: tuple[Mask, int] | None = None
        """Outside the mask, a document's content can earn no more than these marks."""

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        found = np.zeros(len(among), np.bool_)
        keep = context.keep and self.shown
        for lookup in self.lookups:
            if not lookup.cost:
                continue
            limit = self._limit(context.docs, lookup.field)
            if context.upper_bound_only and not self.pattern.exact:
                match_flags, matches = lookup.upper_bound(context.docs, among), NO_MATCHES
                if limit is not None:
                    match_flags = np.where(limit, match_flags & limit, match_flags)
            else:
                enough, truth_only = None if keep else limit, not (keep or self.ranks)
                match_flags, matches = yield from lookup.find(
                    context.docs, among, keep, enough, truth_only
                )
            context.hits.append(
                Hit(self, lookup.field, match_flags, matches if keep else NO_MATCHES)
            )
            found |= match_flags != 0
        yield  # a query may have hundreds of terms
        return found & among

    def _limit(self, docs: Docs, field: Field) -> MatchFlags | None:
        if not self.ranks:
            return np.full(len(docs), FOUND, np.uint64)
        if field is not Field.CONTENT or self.ceiling is None:
            return None
        return ~self.ceiling[0][docs] * np.uint64(self.ceiling[1])


class _MaskTest:
    cost = 0

    def __init__(self, mask: Mask) -> None:
        self.candidates = mask

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        yield from ()
        return among & self.candidates[context.docs]


class _PhraseTest:
    """Only filters: it neither ranks nor shows lines."""

    def __init__(self, phrase: Phrase, candidates: Mask) -> None:
        self._phrase, self.candidates = phrase, candidates
        self.cost = int(np.count_nonzero(candidates))

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        held = self._phrase.held_by(context.docs, among & self.candidates[context.docs])
        yield
        return held


class _AndTest:
    def __init__(self, children: list[MatchNode]) -> None:
        self._children = sorted(children, key=lambda child: child.cost)
        self.candidates = reduce(np.logical_and, (child.candidates for child in children))
        self.cost = sum(child.cost for child in children)

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        for child in self._children:
            among = yield from child.holds(context, among)
            if not among.any():
                break
        return among


class _OrTest:
    def __init__(self, children: list[MatchNode]) -> None:
        self._children = children
        self.candidates = reduce(np.logical_or, (child.candidates for child in children))
        self.cost = sum(child.cost for child in children)

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        found = np.zeros(len(among), np.bool_)
        for child in self._children:
            before = len(context.hits)
            true = yield from child.holds(context, among & child.candidates[context.docs])
            context.hits[before:] = [hit.only(true) for hit in context.hits[before:]]
            found |= true
        return found


class _NotTest:
    def __init__(self, child: MatchNode) -> None:
        self._child = child
        self.candidates = np.ones_like(child.candidates) if child.cost else ~child.candidates
        self.cost = child.cost and child.cost + (1 << 40)  # last, for it rules out the fewest

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        if context.upper_bound_only and self.cost:
            return among
        true = yield from self._child.holds(MatchContext(context.docs), among)
        return among & ~true


class Matcher:
    """A query tree on a view. Only `asked` and `everything` may be used before `compile`."""

    def __init__(self, view: View, node: Node, scope: Scope) -> None:
        self._view, self._node = view, node
        self._visible = visible = view.visible(scope)
        self._filters = {one: passing(view, one) for one in _filters(node)}
        self.asked = view.asked(scope)
        """A flag for each shard whose postings are worth reading."""
        if self._filters or scope.allowed is not None:
            left = reduce(np.logical_and, self._filters.values(), visible)
            if 2 * np.count_nonzero(left) < len(view):  # else few shards, if any, drop out
                self.asked = view.holders(left)
        self._spelled, self._spelling = spelling_of(node)
        self._positive: list[TermNode] = []
        self.branching = False
        """Whether a match can lack one of the terms."""
        self._compiled = False

    def compile(self) -> Sliced[None]:
        """Looks the terms up in the postings, one at a time. A second call does nothing."""
        if self._compiled:
            return
        self._root = yield from self._compile(self._node, positive=True, shown=True)
        self.candidates: Mask = self._root.candidates & self._visible
        # Beside other terms, `file:` only filters: else `file:\.rs$` would rank as a name.
        texts = [test for test in self._positive if test.pattern.term.where != "path"]
        self.terms = texts or self._positive
        """The terms that count for ranking."""
        for test in self.terms:
            test.ranks = True
        self._compiled = True

    def holds(self, context: MatchContext, among: Mask | None = None) -> Sliced[Mask]:
        among = np.ones(len(context.docs), np.bool_) if among is None else among
        return self._root.holds(context, among)

    def matches(self, context: MatchContext) -> tuple[Matches, Matches]:
        """What to show in the content and in the path."""
        content, path = [NO_MATCHES], [NO_MATCHES]
        for hit in context.hits:
            matches = hit.matches
            if not len(matches):
                continue
            if hit.field is Field.SYMBOLS:
                matches = as_matches(self._view.fields[hit.field].in_content(context.docs, matches))
            if len(self._positive) > 1:
                matches = matches.copy()
                matches[:, 3] |= self._positive.index(hit.term) << 8
            (path if hit.field is Field.PATH else content).append(matches)
        return joined(content), joined(path)

    def everything(self) -> Sliced[Mask]:
        """All the documents that match."""
        yield from self.compile()
        if not self._root.cost:
            return self.candidates
        for test in self.terms:
            test.ranks = False
        mask = np.zeros(len(self._view), np.bool_)
        for docs in (batcher := AdaptiveBatcher(self._view, np.flatnonzero(self.candidates))):
            with batcher:
                mask[docs] = yield from self.holds(MatchContext(docs))
            yield
        return mask

    def _compile(self, node: Node, positive: bool, shown: bool) -> Sliced[MatchNode]:
        match node:
            case Term(whole_words=True) if " " in node.pattern or not is_plain(node):
                phrase = Phrase(self._view, node.pattern.split(" "), self.asked)
                return _PhraseTest(phrase, (yield from phrase.candidates()))
            case Term():
                spelling = self._spelling if node is self._spelled else b""
                test = TermNode(self._view, node, self.asked, spelling)
                test.shown = positive and (shown or node.where == "path")
                self._positive += [test] * positive
                return test
            case And(()) | Or(()):
                return _MaskTest(np.full(len(self._view), isinstance(node, And)))
            case And() | Or():
                children = []
                for child in node.children:
                    children.append((yield from self._compile(child, positive, shown)))
                    yield
                if isinstance(node, And):
                    return _AndTest(children)
                self.branching |= positive and any(child.cost for child in children)
                return _OrTest(children)
            case Not():
                return _NotTest((yield from self._compile(node.child, positive=False, shown=False)))
            case NamesOnly():
                return (yield from self._compile(node.child, positive, shown=False))
            case RepoWith():
                raise QueryError("type:repo cannot be used here")
        return _MaskTest(
            self._filters[node] if node in self._filters else passing(self._view, node)
        )


def _filters(node: Node) -> list[Filter]:
    """Those that every match passes."""
    if isinstance(node, And):
        return [one for child in node.children for one in _filters(child)]
    return [node] if isinstance(node, Filter) and not isinstance(node, Const) else []


def _required(node: Node) -> list[Term]:
    match node:
        case Term():
            return [node] if node.where != "path" else []
        case And():
            return [term for child in node.children for term in _required(child)]
        case NamesOnly():
            return _required(node.child)
    return []


def spelling_of(node: Node) -> tuple[Term | None, bytes]:
    """The required terms run together, and the one whose matches are compared with that."""
    terms = _required(node)
    if len(terms) < 2 or not all(map(is_plain, terms)):
        return None, b""
    joined = "".join(term.pattern for term in terms).lower().encode()
    return max(terms, key=lambda term: len(term.pattern)), joined.translate(None, SEPARATORS)


def is_light(node: Node, keywords: Keywords | None = None) -> bool:
    """Whether the query has few terms, and needs no RE2 on text."""
    if keywords and len(keywords.words) > _LIGHT_TERMS:
        return False
    leaves = _leaves(node)
    terms = (leaf for leaf in leaves if isinstance(leaf, Term))
    return len(leaves) <= _LIGHT_TERMS and all(map(is_plain, terms))


def _leaves(node: Node) -> list[Node]:
    """The terms and filters, however deeply they are grouped."""
    match node:
        case And() | Or():
            return [leaf for child in node.children for leaf in _leaves(child)]
        case Not() | NamesOnly():
            return _leaves(node.child)
    return [node]
