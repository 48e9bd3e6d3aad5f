"""The match rules of the `code` profile, the default for patterns and literals."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from skerry.model.arrays import MatchFlags, Ranks
from skerry.ranking.rules import kinds
from skerry.ranking.rules import match_flags as m
from skerry.ranking.rules.ladder import Facts, Rule

_PLAIN_FLAGS = np.arange(1 << 13)


class Evidence:
    """The marks of each term of the query, for the same documents."""

    def __init__(self, terms: Sequence[MatchFlags], documents: int) -> None:
        self.terms: Ranks = np.array(terms, np.int64).reshape(len(terms), documents)
        """By term and document."""
        self.any: Ranks = self.terms[0] if len(terms) == 1 else np.bitwise_or.reduce(self.terms)
        self.plain: Ranks = self.any & len(_PLAIN_FLAGS) - 1
        """Without the kinds."""


def _by_level(name: str, fact: str, none: str, **levels: int) -> Rule[Evidence]:
    """A rule whose rank is the last of the levels that any term has a mark for."""
    table, labels = np.ones(len(_PLAIN_FLAGS), np.int64), [none, *levels]
    for rank, bits in enumerate(levels.values(), 2):
        table[_PLAIN_FLAGS & bits != 0] = rank
    return Rule(
        name, len(labels), lambda evidence: table[evidence.plain], lambda r: {fact: labels[r - 1]}
    )


SYMBOL = _by_level(
    "symbol", "matchType", "none", overlap=m.OVERLAP, edge=m.EDGE, whole=m.WHOLE | m.SPELLED
)
CASE = _by_level("case", "letterCase", "other", asTyped=m.SAME_CASE)
WORD = _by_level("word", "matchType", "inside", edge=m.WORD_EDGE, whole=m.WORD_WHOLE | m.SPELLED)


def _kind_of(match_flags: Ranks, kind_bits: Ranks, file_name: int) -> Ranks:
    best: Ranks = np.maximum(
        kinds.best_kind(kind_bits), (match_flags & file_name != 0) * kinds.FILE_NAME
    )
    return best


def _kind(evidence: Evidence) -> Ranks:
    bits = evidence.any >> m.WHOLE_KINDS | evidence.any >> m.SPELLED_KINDS
    return _kind_of(evidence.any, bits, m.BASE | m.BASE_SPELLED)


KIND = Rule("kind", len(kinds.LABELS), _kind, lambda rank: {"kind": kinds.LABELS[rank - 1]})


def _file_name(evidence: Evidence) -> Ranks:
    """Terms before the last only say where the thing is, or are the first words of its name."""
    ranks: Ranks = (
        evidence.any & m.BASE_SPELLED | evidence.terms[-1:].sum(axis=0) & m.BASE != 0
    ) + 1
    return ranks


FILE_NAME = Rule("fileName", 2, _file_name, lambda rank: {"namesFile": rank == 2})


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

    def rank(evidence: Evidence) -> Ranks:
        every, match_flags = evidence.any, evidence.terms
        kind = _kind_of(every, every >> m.SPELLED_KINDS, m.BASE_SPELLED)
        best: Ranks = np.where(every & m.SPELLED, labels.index("spelled") * step + kind, 1)
        places = {"qualified": m.PARENT | m.BASE, "under a folder": m.FOLDER | m.BASE}
        if (evidence.plain & (m.FOLDER | m.BASE)).any():
            kind, whole = (
                _kind_of(match_flags, match_flags >> m.WHOLE_KINDS, m.BASE),
                match_flags & m.WHOLE != 0,
            )
            for label, bits in places.items():
                placed = match_flags & bits != 0
                named = whole & (placed.sum(axis=0) - placed == terms - 1)
                best = np.maximum(best, (named * (labels.index(label) * step + kind)).max(axis=0))
        return best

    def facts(rank: int) -> Facts:
        label, kind = divmod(rank - 1, step)
        return {"matchType": labels[label], "kind": kinds.LABELS[kind]}

    return Rule("naming", len(labels) * step, rank, facts)


def _parts(terms: int) -> Rule[Evidence]:
    return Rule(
        "parts",
        terms + 1,
        lambda evidence: (evidence.terms & m.FOUND).sum(axis=0) + 1,
        lambda rank: {"matchingParts": rank - 1, "maxMatchingParts": terms},
    )


def _silent(name: str) -> Rule[Evidence]:
    """A rule with nothing to say of this query. It stays, so that `ranking_rules` can name it."""
    return Rule(name, 1, lambda evidence: np.ones(len(evidence.any), np.int64), lambda _: {})


@lru_cache
def rules(terms: int, capitals: bool = False) -> tuple[Rule[Evidence], ...]:
    """For a query with this many ranking terms, any of which may have a capital letter."""
    naming, case = (
        (_naming(terms, capitals), _silent(CASE.name)) if terms > 1 else (_silent("naming"), CASE)
    )
    return (SYMBOL, WORD, _parts(terms), naming, KIND, FILE_NAME, case)
