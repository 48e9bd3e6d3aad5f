"""The match rules of the `text` profile, the default for keywords, and their best case."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Ranks
from skerry.query.keywords import FIELDS, Keywords, SearchedField
from skerry.ranking.rules import kinds
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.ladder import Bound, Facts, Rule
from skerry.ranking.rules.term_features import WordEvidence
from skerry.v1.options_pb2 import SearchOptions

EARLY_STEPS = 16  # offsets in doubling steps: 0, 1, 2-3, ... 16 KiB and more
SHORT_VALUE = _kernel.SHORT_VALUE  # a longer field, in bytes, never EQUALS the query
_MATCH_TYPES = ("noExactMatch", "matchesStart", "exactMatch")


def assume_best_content(
    evidence: WordEvidence, fields: Sequence[SearchedField], sizes: Ranks
) -> None:
    """Make evidence read without the content into the best case, for files of these sizes.

    Every word is taken to be at the very start of the content, as typed, and next to its neighbour.
    A rule with Bound.BEST_CASE may read only such features of the content as are set here.
    """
    for place, field in enumerate(fields):
        if field.name == "content":
            content = evidence.features[:, place]
            content[w.END] = 1
            content[w.NEAR, 1:] = w.FAR
            content[w.FLAGS] = w.AS_TYPED | w.STARTS | np.where(sizes <= SHORT_VALUE, w.EQUALS, 0)


def rules(keywords: Keywords, options: SearchOptions) -> tuple[Rule[WordEvidence], ...]:
    """The rules for this query, in order."""
    return _rules(
        len(keywords.words),
        sum(word.typos for word in keywords.words),
        keywords.fields,
        options.text_match_type,
        options.prioritize_exact_match,
        bool(options.query_by_weights),
    )


@lru_cache
def _rules(
    count: int,
    typos: int,
    fields: tuple[SearchedField, ...],
    match_type: str,
    prioritized: bool,
    weighted: bool,
) -> tuple[Rule[WordEvidence], ...]:
    words, typo = _words(count), _typo(typos)
    proximity, attribute = _proximity(count), _attribute(count, fields, match_type)
    exactness, kind = _exactness(count, prioritized), _kind(fields, prioritized)
    if match_type != "max_score":  # the caller wants weights to outweigh closeness
        return (words, typo, attribute, proximity, exactness, kind)
    if count == 1 or weighted or tuple(field.name for field in fields) != FIELDS:
        return (words, typo, proximity, attribute, exactness, kind)
    # Several words that make up a whole name are far stronger evidence than one of them in a path.
    return (words, typo, proximity, kind, attribute, exactness)


def _words(count: int) -> Rule[WordEvidence]:
    """How many of the words does the file hold?"""
    return Rule(
        "words",
        count,
        rank=lambda evidence: np.maximum(evidence.matched.sum(axis=0), 1),
        facts=lambda rank: {"matchingWords": rank, "maxMatchingWords": count},
        bound=Bound.BEST_CASE,
    )


def _typo(allowed: int) -> Rule[WordEvidence]:
    """How few typos does it take to find them?"""
    return Rule(
        "typo",
        allowed + 1,
        rank=lambda evidence: allowed + 1 - evidence.typos.sum(axis=0),
        facts=lambda rank: {"typoCount": allowed + 1 - rank, "maxTypoCount": allowed},
        bound=Bound.BEST_CASE,
    )


def _proximity(count: int) -> Rule[WordEvidence]:
    """How close is each word to the next?"""
    size = w.FAR * (count - 1) + 1
    return Rule(
        "proximity",
        size,
        rank=lambda evidence: evidence.closeness + 1,
        facts=lambda rank: {"cost": size - rank},
        bound=Bound.BEST_CASE,
    )


def _attribute(count: int, fields: Sequence[SearchedField], match_type: str) -> Rule[WordEvidence]:
    """In which fields are the words?

    The rank has three digits: the fields' scores joined by `match_type`; then the weight of each
    word's best field; then how early the match is. A field's score is its number of words, then
    their closeness.
    """
    weights = np.array([field.weight for field in fields])[:, None]
    distinct = sorted({field.weight for field in fields})
    heaviness = np.searchsorted(distinct, weights)
    pairs = w.FAR * (count - 1) + 1
    scores = (count + 1) * pairs
    joined = (
        int(weights.sum()) * scores + 1 if match_type == "sum_score" else scores * len(distinct)
    )
    places = len(distinct) * count + 1

    def rank(evidence: WordEvidence) -> Ranks:
        present, features = evidence.present, evidence.features
        score = present.sum(axis=1) * pairs + features[w.NEAR].sum(axis=1)
        offset = np.where(present, features[w.EARLY], 1 << EARLY_STEPS).min(axis=1)
        early = np.maximum(EARLY_STEPS - 1 - np.frexp(offset)[1], 0)
        if match_type == "sum_score":
            best, early = (score * weights).sum(axis=0), early.max(axis=0)
        else:
            by_score = match_type == "max_score"
            own = score * len(distinct) + heaviness if by_score else heaviness * scores + score
            best, early = np.divmod(
                ((own * EARLY_STEPS + early) * (score > 0)).max(axis=0), EARLY_STEPS
            )
        place = (present * (heaviness[:, None] + 1)).max(axis=0).sum(axis=0)
        ranks: Ranks = (best * places + place) * EARLY_STEPS + early + 1
        return ranks

    def facts(rank: int) -> Facts:
        rest, early = divmod(rank - 1, EARLY_STEPS)
        best = rest // places
        told: dict[str, object] = {"textMatchType": match_type}
        if match_type == "sum_score":
            told["weightedScore"] = best
        else:
            by_score = match_type == "max_score"
            if by_score:
                score, heavy = divmod(best, len(distinct))
            else:
                heavy, score = divmod(best, scores)
            names = [field.name for field in fields if field.weight == distinct[heavy]]
            told |= {"field": ",".join(names), "wordsInField": score // pairs}
        return told | {"earliness": early / (EARLY_STEPS - 1)}

    return Rule("attribute", joined * places * EARLY_STEPS, rank, facts, Bound.BEST_CASE)


def _exactness(count: int, prioritized: bool) -> Rule[WordEvidence]:
    """Does a field equal the query or start with it, and how many words are there as typed?"""

    def rank(evidence: WordEvidence) -> Ranks:
        flags = np.bitwise_or.reduce(evidence.features[w.FLAGS])
        level = (flags[-1] & w.STARTS != 0).astype(np.int64) + (flags[-1] & w.EQUALS != 0)
        ranks: Ranks = level * prioritized * (count + 1) + (flags & w.AS_TYPED).sum(axis=0) + 1
        return ranks

    def facts(rank: int) -> Facts:
        level, as_typed = divmod(rank - 1, count + 1)
        words = {"matchingWords": as_typed, "maxMatchingWords": count}
        return {"matchType": _MATCH_TYPES[level], **words} if prioritized else words

    return Rule(
        "exactness",
        (len(_MATCH_TYPES) if prioritized else 1) * (count + 1),
        rank,
        facts,
        Bound.BEST_CASE,
    )


def _kind(fields: Sequence[SearchedField], prioritized: bool) -> Rule[WordEvidence]:
    """Is the query the whole file name, and what is the best kind of symbol that it is?"""
    is_name = np.array([field.name == "name" for field in fields])[:, None]
    step = len(kinds.LABELS)

    def rank(evidence: WordEvidence) -> Ranks:
        flags = evidence.features[w.FLAGS, :, -1] * prioritized
        named = (is_name & (flags & w.EQUALS != 0)).any(axis=0)
        ranks: Ranks = named * step + kinds.best_kind(np.bitwise_or.reduce(flags) >> w.KINDS)
        return ranks

    def facts(rank: int) -> Facts:
        named, kind = divmod(rank - 1, step)
        return {"fileName": bool(named), "kind": kinds.LABELS[kind]}

    return Rule("kind", 2 * step, rank, facts, Bound.BEST_CASE)
