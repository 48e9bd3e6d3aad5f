"""The match rules of the `code` profile, the default for patterns and literals.

Their evidence is match flags. The best case of each flag, which Bound.BEST_CASE relies on, comes
from shard/scoring/code_bounds.py.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from skerry.model.arrays import MatchFlags, Ranks
from skerry.ranking.rules import kinds
from skerry.ranking.rules import match_flags as m
from skerry.ranking.rules.ladder import Bound, Facts, Rule

# The flags below the kinds, up to the last that is in use. Few enough to index a table by.
_PLAIN_FLAGS = 2 * m.BASE_SPELLED - 1


class Evidence:
    """The match flags of each term of the query, for one batch of documents."""

    def __init__(
        self, terms: Sequence[MatchFlags], documents: int, tiers: Ranks | None = None
    ) -> None:
        self.tiers = tiers
        """By document, for a query with tiers: 1 for the last, and higher for an earlier one."""
        self.terms: Ranks = np.array(terms, np.int64).reshape(len(terms), documents)
        """By term and document."""
        self.any: Ranks = self.terms[0] if len(terms) == 1 else np.bitwise_or.reduce(self.terms)
        """By document: the flags that any term has."""
        self.plain: Ranks = self.any & _PLAIN_FLAGS
        """The same without the kinds."""


def _by_level(name: str, fact: str, none: str, **levels: int) -> Rule[Evidence]:
    """A rule whose rank is the last of the levels that any term has a flag for."""
    labels, every_set = [none, *levels], np.arange(_PLAIN_FLAGS + 1)
    table = np.ones(len(every_set), np.int64)
    for rank, flags in enumerate(levels.values(), 2):
        table[every_set & flags != 0] = rank
    return Rule(
        name,
        len(labels),
        rank=lambda evidence: table[evidence.plain],
        facts=lambda rank: {fact: labels[rank - 1]},
        bound=Bound.BEST_CASE,
    )


SYMBOL = _by_level(
    "symbol", "matchType", "none", overlap=m.OVERLAP, edge=m.EDGE, whole=m.WHOLE | m.SPELLED
)
CASE = _by_level("case", "letterCase", "other", asTyped=m.SAME_CASE)
WORD = _by_level("word", "matchType", "inside", edge=m.WORD_EDGE, whole=m.WORD_WHOLE | m.SPELLED)


def _kind_of(flags: Ranks, kind_bits: Ranks, file_name_flags: int) -> Ranks:
    """The rank of the best kind in `kind_bits`, or of a file name if that is matched and better."""
    as_file_name = (flags & file_name_flags != 0) * kinds.FILE_NAME
    best: Ranks = np.maximum(kinds.best_kind(kind_bits), as_file_name)
    return best


def _kind(evidence: Evidence) -> Ranks:
    """What is the best kind of thing whose whole name is matched?"""
    bits = evidence.any >> m.WHOLE_KINDS | evidence.any >> m.SPELLED_KINDS
    return _kind_of(evidence.any, bits, m.BASE | m.BASE_SPELLED)


KIND = Rule(
    "kind",
    len(kinds.LABELS),
    rank=_kind,
    facts=lambda rank: {"kind": kinds.LABELS[rank - 1]},
    bound=Bound.BEST_CASE,
)


def _file_name(evidence: Evidence) -> Ranks:
    """Is the file named by the last term, or by all the terms run together?

    Terms before the last only say where the thing is, or are the first words of its name.
    """
    names_file = evidence.any & m.BASE_SPELLED != 0
    if len(evidence.terms):
        names_file |= evidence.terms[-1] & m.BASE != 0
    ranks: Ranks = names_file + 1
    return ranks


FILE_NAME = Rule(
    "fileName",
    2,
    rank=_file_name,
    facts=lambda rank: {"namesFile": rank == 2},
    bound=Bound.BEST_CASE,
)


def _naming(terms: int, capitals: bool) -> Rule[Evidence]:
    """Do all the terms together name one thing, and what kind of thing?

    `fruit bowl` spells FruitBowl. `shop Cart` is a Cart whose file or folder is called shop, or
    that lies further down under such a folder. A capital says that a term is a name as it stands.
    """
    order = (
        ("spelled", "under a folder", "qualified")
        if capitals
        else ("under a folder", "qualified", "spelled")
    )
    labels, step = ("none", *order), len(kinds.LABELS)
    places = {"qualified": m.PARENT | m.BASE, "under a folder": m.FOLDER | m.BASE}

    def rank(evidence: Evidence) -> Ranks:
        kind = _kind_of(evidence.any, evidence.any >> m.SPELLED_KINDS, m.BASE_SPELLED)
        best: Ranks = np.where(evidence.any & m.SPELLED, labels.index("spelled") * step + kind, 1)
        if not (evidence.plain & (m.FOLDER | m.BASE)).any():
            return best
        flags = evidence.terms
        kind = _kind_of(flags, flags >> m.WHOLE_KINDS, m.BASE)
        whole = flags & m.WHOLE != 0
        for label, place_flags in places.items():
            # A term names the thing if it is a whole name and every other term is its place.
            placed = flags & place_flags != 0
            others_placed = placed.sum(axis=0) - placed
            named = whole & (others_placed == terms - 1)
            best = np.maximum(best, (named * (labels.index(label) * step + kind)).max(axis=0))
        return best

    def facts(rank: int) -> Facts:
        label, kind = divmod(rank - 1, step)
        return {"matchType": labels[label], "kind": kinds.LABELS[kind]}

    return Rule("naming", len(labels) * step, rank, facts, Bound.BEST_CASE)


def _parts(terms: int) -> Rule[Evidence]:
    """How many of the terms match? They need not all, in a query with `or`."""
    return Rule(
        "parts",
        terms + 1,
        rank=lambda evidence: np.add.reduce(evidence.terms & m.FOUND, initial=1),
        facts=lambda rank: {"matchingParts": rank - 1, "maxMatchingParts": terms},
        bound=Bound.BEST_CASE,
    )


def _tier(tiers: int) -> Rule[Evidence]:
    """Which of mode auto's tiers is the file in? A definition comes before a use, for example."""

    def rank(evidence: Evidence) -> Ranks:
        assert evidence.tiers is not None
        return evidence.tiers

    def facts(rank: int) -> Facts:
        return {"tier": tiers + 1 - rank, "tiers": tiers}

    return Rule("tier", tiers, rank, facts, Bound.BEST_CASE, required=True)


def _silent(name: str) -> Rule[Evidence]:
    """A rule with nothing to say of this query. It stays, so that `ranking_rules` can name it."""
    return Rule(
        name,
        1,
        rank=lambda evidence: np.ones(len(evidence.any), np.int64),
        facts=lambda _: {},
        bound=Bound.MAX_RANK,
    )


@lru_cache
def rules(terms: int, capitals: bool = False, tiers: int = 0) -> tuple[Rule[Evidence], ...]:
    """The rules, in order, for so many ranking terms and tiers, and whether any has a capital."""
    if tiers:
        return (_tier(tiers), *rules(terms, capitals))
    if terms > 1:
        naming, case = _naming(terms, capitals), _silent(CASE.name)
    else:
        naming, case = _silent("naming"), CASE
    return (SYMBOL, WORD, _parts(terms), naming, KIND, FILE_NAME, case)


def naming_in(score: float, terms: int, capitals: bool) -> Facts:
    """What the rule `naming` said of a file, read back from its score under the usual rules."""
    *earlier, naming = rules(terms, capitals)[:4]
    steps = math.prod(rule.size for rule in earlier) * naming.size
    return naming.facts((math.ceil(score * steps) - 1) % naming.size + 1)
