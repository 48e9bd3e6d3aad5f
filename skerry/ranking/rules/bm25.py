"""The `bm25` profile: the one whose scores depend on the rest of the corpus."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Mask, Ranks
from skerry.query.keywords import Keywords, Statistics
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.ladder import Bound, Facts, Rule
from skerry.ranking.rules.term_features import WordEvidence

Values: TypeAlias = NDArray[np.float64]

K1, B = 1.2, 0.75  # the usual values: how soon term frequency saturates, how much length counts
VERBATIM_FACTOR = 1.5  # for a word that is a whole identifier in the file, in the case typed
LISTING_FACTOR = 0.9  # for a file that mostly lists others, such as a table of contents
# What the re-ranking adds at most. Term frequency saturates, so the files of a page differ by
# tenths: these are enough to reorder them, and too little to lift a file that barely matches.
NAME_BONUS = 0.5
CLOSENESS_BONUS = 0.3
HALF_SCORE = 10.0  # the value that is shown as a score of 0.5
STEPS = 1 << 32  # ranks are whole numbers; this many keep close scores apart
ROUNDING_SLACK = 1 + 1e-9  # a larger tf may round to a slightly smaller factor


def idf(files: int, files_with: int) -> float:
    """Inverse document frequency, in the form that is never negative."""
    return math.log(1 + (files - files_with + 0.5) / (files_with + 0.5))


def tf_factor(tf: Values, length: Values, average_length: float) -> Values:
    """Term frequency, saturated and normalised by the file's length in words."""
    return tf * (K1 + 1) / (tf + K1 * (1 - B + B * length / average_length))


@dataclass(frozen=True, slots=True)
class Bm25Evidence:
    """By document: the BM25 value, and the factor that re-ranking multiplies it by."""

    raw: Values
    bonus: Values

    def facts(self, index: int) -> Facts:
        return {"value": float(self.raw[index]), "rerankFactor": float(self.bonus[index])}


def scores(
    evidence: WordEvidence, keywords: Keywords, length: Values, listing: Mask
) -> Bm25Evidence:
    """Score a batch, given each file's length in words and whether it is a listing."""
    names = [field.name for field in keywords.fields]
    # Files are counted by their content; with that left out, the first field stands in for it.
    counted = evidence.features[:, names.index("content") if "content" in names else 0]
    tf = np.where(counted[w.WHOLE], counted[w.WHOLE], counted[w.PARTIAL])
    tf = np.maximum(tf, evidence.matched).astype(np.float64)
    verbatim = counted[w.FLAGS] & w.VERBATIM != 0
    raw = _value(tf, verbatim, keywords.statistics, length, listing)
    in_name = evidence.present[names.index("name")] if "name" in names else np.zeros_like(verbatim)
    return Bm25Evidence(raw, _bonus(evidence.closeness, in_name))


@dataclass(frozen=True, slots=True)
class BestCase:
    """By word and file: the most that can be true, as known without reading the file."""

    tf: Values
    verbatim: Mask
    in_name: Mask


def best_scores(
    best: BestCase, statistics: Statistics, length: Values, listing: Mask
) -> Bm25Evidence:
    """The most that files can score. Any two words that a file may have may be neighbours."""
    present = best.tf > 0
    closeness = w.FAR * (present[1:] & present[:-1]).sum(axis=0)
    raw = _value(best.tf, best.verbatim, statistics, length, listing)
    return Bm25Evidence(raw * ROUNDING_SLACK, _bonus(closeness, best.in_name))


def _value(
    tf: Values, verbatim: Mask, statistics: Statistics, length: Values, listing: Mask
) -> Values:
    average = max(statistics.total_words, 1) / max(statistics.files_with_words, 1)
    factor = tf_factor(tf, length, average) * np.where(verbatim, VERBATIM_FACTOR, 1.0)
    raw = np.zeros(len(length))
    # Word by word, so that rounding is the same however many files are scored at once.
    for files_with, row in zip(statistics.files_with, factor, strict=True):
        raw += idf(statistics.files, files_with) * row
    return raw * np.where(listing, LISTING_FACTOR, 1.0)


def _bonus(closeness: Ranks, in_name: Mask) -> Values:
    count = len(in_name)
    near = CLOSENESS_BONUS * closeness / max(w.FAR * (count - 1), 1)
    bonus: Values = 1 + near + NAME_BONUS * in_name.sum(axis=0) / count
    return bonus


def _rank(scored: Bm25Evidence) -> Ranks:
    """The value has no maximum, so it is squeezed into the range from 0 to 1 first."""
    value = scored.raw * scored.bonus
    return (value / (value + HALF_SCORE) * (STEPS - 1)).astype(np.int64) + 1


RULES = (Rule("bm25", STEPS, _rank, lambda _: {}, Bound.BEST_CASE),)
