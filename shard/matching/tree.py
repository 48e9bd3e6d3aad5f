"""A query tree, compiled against a view: which documents may match, and which of them do.

Matching has two phases. Compiling reads the postings and gives each node its candidates, a superset
of the documents that match. `holds` then reads the text of a batch of candidates.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_
from typing import Protocol, TypeAlias

import numpy as np

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.errors import QueryError
from skerry.model.arrays import Docs, Mask, Matches, MatchFlags, Ranks, Sliced
from skerry.query.keywords import Keywords
from skerry.query.nodes import (
    And,
    Const,
    Defines,
    Filter,
    NamesOnly,
    Node,
    Not,
    Or,
    RepoWith,
    Term,
    Tiers,
)
from skerry.query.plan import is_plain
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.definitions import owner_mentioned, qualifying, symbol_term
from skerry.shard.matching.filters import passing
from skerry.shard.matching.term import NO_MATCHES, Lookup, Pattern, as_matches, joined
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

SEPARATORS = _kernel.NAME_SEPARATORS  # that a name may hold and still be spelled by the terms
_LIGHT_TERMS = 8  # more than people type; a longer query is likely a program's, and costly
# A short pattern with no repeat or class, such as `\.rs$` or `(get|set)Name`.
_SPELLED_OUT = re.compile(r"(?:[\w /:=<>^$(|)-]|\\[\Wb]){1,64}", re.ASCII)
_NEGATION_COST = 1 << 40  # above any count of blocks: a negation rules out the fewest, so goes last
_TERM_SHIFT = 8  # a match's flags hold its term's index from this bit on
_SYMBOLS_PER_SLICE = 64  # whose containers and paths are read in a millisecond or two
_FIELDS = {
    "any": (Field.PATH, Field.CONTENT),
    "content": (Field.CONTENT,),
    "path": (Field.PATH,),
    "symbol": (Field.SYMBOLS,),
}


@dataclass(frozen=True, slots=True)
class Hit:
    """What one term found in one field of a batch of documents."""

    term: TermNode
    field: Field
    match_flags: MatchFlags
    matches: Matches

    def only(self, kept: Mask) -> Hit:
        """This hit without the flags and matches of the documents outside the mask."""
        matches = self.matches[kept[self.matches[:, 0]]] if len(self.matches) else self.matches
        return Hit(self.term, self.field, self.match_flags * kept, matches)


@dataclass(slots=True)
class MatchContext:
    """One pass over a batch of documents: what is asked of it, and the hits that it collects."""

    docs: Docs
    keep: bool = False
    """Find every match, and not just enough to rank."""
    upper_bound_only: bool = False
    """Leave RE2 and negations out, and assume the best."""
    hits: list[Hit] = field(default_factory=list)
    tiers: Ranks | None = None
    """By document, if the query has tiers: 1 for the last, and higher for an earlier one."""


class MatchNode(Protocol):
    """A compiled node of the query tree."""

    cost: int
    """Roughly the blocks to scan. 0 if every candidate matches, so that no text need be read."""

    @property
    def candidates(self) -> DocSet:
        """The documents that may match."""

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        """Which of the documents `among` match. Hits on the others may be left in the context."""


PhraseCompiler: TypeAlias = Callable[[View, list[str], bytes], Sliced[MatchNode]]
"""Makes the node for whole words in a row, given the words and a flag for each shard to ask.

Words are the business of skerry.shard.keywords, which builds on this package and supplies one.
"""


class TermNode:
    """A term, sought in each field that it names."""

    def __init__(self, view: View, term: Term, asked: bytes, spelling: bytes) -> None:
        self.pattern = Pattern(term, spelling)
        self.lookups = [Lookup(view, field, self.pattern, asked) for field in _FIELDS[term.where]]
        self.cost = 1 + self.lookups[-1].cost
        self.ranks = False
        """Whether the ranking reads its match flags. If not, one match settles a document."""
        self.shown = False
        """Whether its matches appear in the results."""
        self.ceiling: tuple[DocSet, int] | None = None
        """Outside the set, a document's content can earn no more than these match flags."""
        self._candidates: DocSet | None = None

    @property
    def candidates(self) -> DocSet:
        if self._candidates is None:
            self._candidates = reduce(or_, [lookup.candidates for lookup in self.lookups])
        return self._candidates

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        found = np.zeros(len(among), np.bool_)
        keep = context.keep and self.shown
        for lookup in self.lookups:
            if not lookup.cost:
                continue
            limit = None if keep else self._limit(context.docs, lookup.field)
            if context.upper_bound_only and not self.pattern.exact:
                match_flags, matches = lookup.upper_bound(context.docs, among), NO_MATCHES
                if limit is not None:
                    match_flags = np.where(limit, match_flags & limit, match_flags)
            else:
                truth_only = not (keep or self.ranks)
                match_flags, matches = yield from lookup.find(
                    context.docs, among, keep, limit, truth_only
                )
            context.hits.append(
                Hit(self, lookup.field, match_flags, matches if keep else NO_MATCHES)
            )
            found |= match_flags != 0
        yield  # a query may have hundreds of terms
        return found & among

    def _limit(self, docs: Docs, field: Field) -> MatchFlags | None:
        """For each document, the flags at which its scan may stop; 0 or None to read it all."""
        if not self.ranks:
            return np.full(len(docs), FOUND, np.uint64)
        if field is not Field.CONTENT or self.ceiling is None:
            return None
        return ~self.ceiling[0].holds(docs) * np.uint64(self.ceiling[1])


class _FilterNode:
    """A filter, whose answer is known for the whole view without reading any text."""

    cost = 0

    def __init__(self, passed: DocSet) -> None:
        self.candidates = passed

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        yield from ()
        return among & self.candidates.holds(context.docs)


class _AndNode:
    """Asks the cheapest child first, and each later one only about the documents still left."""

    def __init__(self, children: list[MatchNode]) -> None:
        self._children = sorted(children, key=lambda child: child.cost)
        self.candidates = reduce(and_, (child.candidates for child in children))
        self.cost = sum(child.cost for child in children)

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        for child in self._children:
            among = yield from child.holds(context, among)
            if not among.any():
                break
        return among


class _OrNode:
    """Asks every child, since each one that matches adds to the rank and to the lines shown."""

    def __init__(self, children: list[MatchNode]) -> None:
        self._children = children
        self.candidates = reduce(or_, (child.candidates for child in children))
        self.cost = sum(child.cost for child in children)

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        found = np.zeros(len(among), np.bool_)
        for child in self._children:
            before = len(context.hits)
            matching = yield from child.holds(context, among & child.candidates.holds(context.docs))
            # A branch that fails, such as `a b` in a file with only `a`, must leave no hits.
            context.hits[before:] = [hit.only(matching) for hit in context.hits[before:]]
            found |= matching
        return found


class _TiersNode:
    """Asks each child in turn about the documents that no earlier one has matched."""

    def __init__(self, children: list[MatchNode]) -> None:
        self._children = children
        self.candidates = reduce(or_, (child.candidates for child in children))
        self.cost = sum(child.cost for child in children)

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        context.tiers, left = np.ones(len(among), np.int64), among
        for index, child in enumerate(self._children):
            asked, before = left & child.candidates.holds(context.docs), len(context.hits)
            if not asked.any():
                continue
            matching = yield from child.holds(context, asked)
            context.hits[before:] = [hit.only(matching) for hit in context.hits[before:]]
            context.tiers[matching] = len(self._children) - index
            left = left & ~matching
        return among & ~left


class _DefinesNode:
    """Finds the symbols with a name, and keeps those that have its qualifiers."""

    def __init__(self, view: View, node: Defines, name: TermNode, owner: MatchNode) -> None:
        self._view, self._node, self._name, self._owner = view, node, name, owner
        self.candidates, self.cost = name.candidates & owner.candidates, name.cost

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        (lookup,) = self._name.lookups
        among = yield from self._owner.holds(context, among)
        flags, matches = yield from lookup.find(context.docs, among, True, None, False)
        kept = [NO_MATCHES]
        for start in range(0, len(matches), _SYMBOLS_PER_SLICE):
            some = matches[start : start + _SYMBOLS_PER_SLICE]
            kept.append(some[qualifying(self._view, self._node, context.docs, some)])
            yield
        matches, found = joined(kept), np.zeros(len(among), np.bool_)
        found[matches[:, 0]] = True
        if context.keep and self._name.shown:
            context.hits.append(Hit(self._name, Field.SYMBOLS, flags * found, matches))
        return found


class _NotNode:
    """A negation. Postings cannot prove a match, so negating a term rules out no candidate."""

    def __init__(self, child: MatchNode, every: DocSet) -> None:
        self._child = child
        self.candidates = every if child.cost else every - child.candidates
        self.cost = child.cost + _NEGATION_COST if child.cost else 0

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        if context.upper_bound_only and self.cost:
            return among
        matching = yield from self._child.holds(MatchContext(context.docs), among)
        return among & ~matching


class Matcher:
    """Decides which documents of a view match a query tree, within the caller's scope.

    Creating one only applies the filters. Until `compile` has run, only `asked` and `everything`
    may be used.
    """

    def __init__(
        self, view: View, node: Node, scope: Scope, compile_phrase: PhraseCompiler
    ) -> None:
        self._view, self._node, self._compile_phrase = view, node, compile_phrase
        self._visible = visible = view.visible_set(scope)
        self._filters = {one: passing(view, one) for one in _filters(node)}
        self.asked = view.asked(scope)
        """A flag for each shard whose postings are worth reading."""
        if self._filters or scope.allowed is not None:
            left = reduce(and_, self._filters.values(), visible)
            if 2 * len(left) < len(view):  # else few shards, if any, drop out
                self.asked = view.holders(left.docs())
        self._spelled, self._spelling = spelling_of(node)
        self._positive: list[TermNode] = []
        self._in_tiers: list[TermNode] = []
        self.tier_candidates: list[DocSet] = []
        """For each of the query's tiers, best first, the documents that may be in it."""
        self.branching = False
        """Whether a match can lack one of the terms."""
        self._compiled = False

    def compile(self) -> Sliced[None]:
        """Looks the terms up in the postings, one at a time. A second call does nothing."""
        if self._compiled:
            return
        self._root = yield from self._compile(self._node, positive=True, shown=True)
        self.candidates = self._root.candidates & self._visible
        # Beside other terms, `file:` only filters: else `file:\.rs$` would rank as a name.
        ranking = [term_node for term_node in self._positive if term_node not in self._in_tiers]
        texts = [term_node for term_node in ranking if term_node.pattern.term.where != "path"]
        self.terms = texts or ranking
        """The terms that count for ranking."""
        for term_node in self.terms:
            term_node.ranks = True
        self._compiled = True

    def expect_full_scan(self) -> None:
        """Says that every candidate will be read, and not only enough for a page."""
        for term_node in self.terms:
            for lookup in term_node.lookups:
                lookup.expect_full_scan(self.candidates)

    def holds(self, context: MatchContext, among: Mask | None = None) -> Sliced[Mask]:
        """Which documents of the batch match. Pass only candidates: this ignores the scope."""
        among = np.ones(len(context.docs), np.bool_) if among is None else among
        return self._root.holds(context, among)

    def matches(self, context: MatchContext) -> tuple[Matches, Matches]:
        """The matches that a pass collected, to be shown in the content and in the path."""
        content: list[Matches] = []
        path: list[Matches] = []
        for hit in self._shown_hits(context):
            matches = hit.matches
            if not len(matches):
                continue
            if hit.field is Field.SYMBOLS:
                matches = as_matches(self._view.fields[hit.field].in_content(context.docs, matches))
            if len(self._positive) > 1:
                matches = matches.copy()
                matches[:, 3] |= self._positive.index(hit.term) << _TERM_SHIFT
            (path if hit.field is Field.PATH else content).append(matches)
        return joined(content), joined(path)

    def _shown_hits(self, context: MatchContext) -> list[Hit]:
        """The pass's hits. Where a file's tier has lines to show, the other terms show none."""
        if not self._in_tiers:
            return context.hits
        no_lines = np.ones(len(context.docs), np.bool_)
        for hit in context.hits:
            if hit.term in self._in_tiers and hit.field is not Field.PATH:
                no_lines[hit.matches[:, 0]] = False
        return [hit if hit.term in self._in_tiers else hit.only(no_lines) for hit in context.hits]

    def everything(self) -> Sliced[Mask]:
        """All the documents that match."""
        yield from self.compile()
        if not self._root.cost:
            return self.candidates.mask()
        for term_node in self.terms:
            term_node.ranks = False
        mask = np.zeros(len(self._view), np.bool_)
        for docs in (batcher := AdaptiveBatcher(self._view, self.candidates.docs())):
            with batcher:
                mask[docs] = yield from self.holds(MatchContext(docs))
            yield
        return mask

    def _compile(self, node: Node, positive: bool, shown: bool) -> Sliced[MatchNode]:
        """`positive` is false under a negation, and `shown` also under `type:filename`."""
        match node:
            case Term(whole_words=True) if " " in node.pattern or not is_plain(node):
                words = node.pattern.split(" ")
                return (yield from self._compile_phrase(self._view, words, self.asked))
            case Term():
                spelling = self._spelling if node is self._spelled else b""
                term_node = TermNode(self._view, node, self.asked, spelling)
                term_node.shown = positive and (shown or node.where == "path")
                if positive:
                    self._positive.append(term_node)
                return term_node
            case Defines():
                name = yield from self._compile(symbol_term(node), positive, shown)
                assert isinstance(name, TermNode)
                owner = yield from self._compile(owner_mentioned(node), positive=False, shown=False)
                return _DefinesNode(self._view, node, name, owner)
            case Tiers():
                before, branching, tiers = len(self._positive), self.branching, []
                for child in node.children:
                    tiers.append((yield from self._compile(child, positive, shown)))
                    yield
                self._in_tiers, self.branching = self._positive[before:], branching
                self.tier_candidates = [tier.candidates for tier in tiers]
                return _TiersNode(tiers)
            case And(()) | Or(()):
                return _FilterNode(passing(self._view, Const(isinstance(node, And))))
            case And() | Or():
                children = []
                for child in node.children:
                    children.append((yield from self._compile(child, positive, shown)))
                    yield
                if isinstance(node, And):
                    return _AndNode(children)
                self.branching |= positive and any(child.cost for child in children)
                return _OrNode(children)
            case Not():
                negated = yield from self._compile(node.child, positive=False, shown=False)
                return _NotNode(negated, DocSet.all(len(self._view)))
            case NamesOnly():
                return (yield from self._compile(node.child, positive, shown=False))
            case RepoWith():
                raise QueryError("type:repo cannot be used here")
        return _FilterNode(
            self._filters[node] if node in self._filters else passing(self._view, node)
        )


def _filters(node: Node) -> list[Filter]:
    """The filters that every match must pass."""
    if isinstance(node, And):
        return [one for child in node.children for one in _filters(child)]
    return [node] if isinstance(node, Filter) and not isinstance(node, Const) else []


def _required(node: Node) -> list[Term]:
    """The terms, other than `file:`, that every match must hold."""
    match node:
        case Term():
            return [node] if node.where != "path" else []
        case And():
            return [term for child in node.children for term in _required(child)]
        case NamesOnly():
            return _required(node.child)
    return []


def spelling_of(node: Node) -> tuple[Term | None, bytes]:
    """The longest required term, and all the required terms run together in lower case.

    For `http server` the spelling is `httpserver`, which lets the names HttpServer and http_server
    rank as if they had been typed. Only the longest term's matches are compared with it. Gives
    (None, b"") unless there are several terms and all are plain text.
    """
    terms = _required(node)
    if len(terms) < 2 or not all(map(is_plain, terms)):
        return None, b""
    joined = "".join(term.pattern for term in terms).lower().encode()
    return max(terms, key=lambda term: len(term.pattern)), joined.translate(None, SEPARATORS)


def is_light(node: Node, keywords: Keywords | None = None) -> bool:
    """Whether the query is cheap to start: it has few terms, and leaves RE2 little to read."""
    if keywords and len(keywords.words) > _LIGHT_TERMS:
        return False
    leaves = _leaves(node)
    terms = (leaf for leaf in leaves if isinstance(leaf, Term))
    return len(leaves) <= _LIGHT_TERMS and all(map(_is_light_term, terms))


def _is_light_term(term: Term) -> bool:
    return is_plain(term) or (
        not term.delimited and _SPELLED_OUT.fullmatch(term.pattern) is not None
    )


def _leaves(node: Node) -> list[Node]:
    """The terms and filters, however deeply they are grouped."""
    match node:
        case And() | Or() | Tiers():
            return [leaf for child in node.children for leaf in _leaves(child)]
        case Not() | NamesOnly():
            return _leaves(node.child)
    return [node]
