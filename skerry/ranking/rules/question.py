"""The `question` profile: BM25 over a file's content, with its name, folders and definitions.

`score` is the formula. A search does not apply it to every file that holds a term. It first adds up
an upper bound for each in the kernel, from `term_bounds` and `file_bounds`, and scores the files
with the best bounds. So a change to `score` needs the same change in those two, and the checking
mode fails if a bound is too low. docs/ranking.md gives the formula in words, and
docs/evaluation.md the sets that its weights were fitted to.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs, Ranks
from skerry.model.document import Kind
from skerry.model.word_fields import WordField
from skerry.query.question import Question, QuestionTerm, Totals
from skerry.ranking.rules.bm25 import idf
from skerry.ranking.rules.ladder import Bound, Facts, Rule

Values: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]

K1, B = 2.5, 0.3  # how soon term frequency saturates, and how much length counts
IDF_FLOOR = 2.0  # a word that every file of a repository holds still names its subject

# What each part can add to a score. The content's is 1.
SYMBOL_BONUS = 0.7
NAME_BONUS = 0.75
FOLDER_BONUS = 0.6
DEFINITION_BONUS = 0.75
PATH_BONUS = 0.6

NAME_SHARE_POWER = 0.5
"""A file's name is a word or two, so it cannot hold all of a question. A root is kind to that."""
NAME_COVERAGE_POWER = 2
"""A word of the name that was not asked for points to another subject. A square is hard on that."""
SYMBOL_HALF_COUNT = 1.5
"""So many definitions earn half of SYMBOL_BONUS. The file's length does not count here: a large
file mentions everything, but defines only its own subjects."""
KIND_WORTH = {
    Kind.TYPE: 1.0,
    Kind.FUNCTION: 0.6,
    Kind.METHOD: 0.6,
    Kind.CONSTANT: 0.6,
    Kind.VARIABLE: 0.3,
    Kind.FIELD: 0.3,
}
"""The share of DEFINITION_BONUS by what a name is defined as. Other kinds only mention it."""

PATH_WORTH = (0.0, 0.4, 0.8, 1.0)
"""The share of PATH_BONUS by how many last parts of two paths agree. Many files share a name."""

STEPS = 1 << 32  # ranks are whole numbers; this many keep close scores apart
ROUNDING_SLACK = 1.0001  # bounds are added up in single precision


def term_weight(term: QuestionTerm, totals: Totals) -> float:
    """How telling a term is."""
    return term.weight * (idf(totals.files, term.files) + IDF_FLOOR)


def term_shares(question: Question) -> Values:
    """The terms' weights, scaled to add up to 1."""
    weights = [term_weight(term, question.totals) for term in question.terms]
    return np.array(weights, np.float64) / (math.fsum(weights) or 1)


def half_counts(words: NDArray[np.uint32], totals: Totals) -> Singles:
    """By file, given its length in words: how many occurrences earn half of a term's weight."""
    average = max(totals.words, 1) / max(totals.files_with_words, 1)
    return K1 * (1 - B) + K1 * B / average * words.astype(np.float32)


@dataclass(frozen=True, slots=True)
class Evidence:
    """What is known of a batch of files. Each array's last axis is the file."""

    counts: NDArray[np.uint8]
    """By WordField and term: its occurrences, up to 255."""
    half_counts: Singles
    name_words: NDArray[np.uint8]
    """How many words the file's name has, and at least 1."""
    defines: NDArray[np.uint32]
    """By name of the question: a bit for each kind of symbol that has it, as in WHOLE_KINDS."""
    named: NDArray[np.uint32]
    """By path of the question: how many of its last parts are those of this file's."""
    prior: Singles


@dataclass(frozen=True, slots=True)
class Score:
    """By file: the parts of its score, which is their sum times the prior."""

    parts: dict[str, Values]
    prior: Singles

    @property
    def value(self) -> Values:
        return _in_order(np.array(list(self.parts.values()))) * self.prior

    def facts(self, index: int) -> Facts:
        parts = {name: float(values[index]) for name, values in self.parts.items()}
        prior = float(self.prior[index])
        return {"value": sum(parts.values()) * prior, **parts, "prior": round(prior, 4)}


def score(question: Question, evidence: Evidence) -> Score:
    """The formula. A file's score does not depend on the others in the batch."""
    shares, counts = term_shares(question)[:, None], evidence.counts
    in_content = counts[WordField.CONTENT].astype(np.float64)
    in_symbols = counts[WordField.DEFINITIONS].astype(np.float64)
    in_name = counts[WordField.NAME] > 0
    # `retry/retry.py` says no more than `retry.py` does.
    in_folders = (counts[WordField.FOLDERS] > 0) & ~in_name
    matched_words = counts[WordField.NAME].sum(axis=0)
    name_weights = np.array([name.weight for name in question.names])[:, None]
    parts = {
        "text": _in_order(shares * in_content / (in_content + evidence.half_counts)),
        "symbols": SYMBOL_BONUS * _in_order(shares * in_symbols / (in_symbols + SYMBOL_HALF_COUNT)),
        "name": _name_part(_in_order(shares * in_name), matched_words, evidence.name_words),
        "folders": FOLDER_BONUS * _in_order(shares * in_folders),
        "definitions": _in_order(name_weights * _definition_bonus(evidence.defines)),
        "paths": _in_order(_path_bonus(question, evidence.named)),
    }
    return Score(parts, evidence.prior)


def _name_part(shares: Values, matched: NDArray[np.uint8], words: NDArray[np.uint8]) -> Values:
    """By file, given the shares of the terms in its name, and how many of its words they match."""
    coverage = np.minimum(matched / words, 1)
    part: Values = NAME_BONUS * shares**NAME_SHARE_POWER * coverage**NAME_COVERAGE_POWER
    return part


def _definition_bonus(kinds: NDArray[np.uint32]) -> Values:
    """For each set of kinds, as in WHOLE_KINDS: the bonus of the best, whether private or not."""
    return DEFINITION_BONUS * _BEST_WORTH[(kinds | kinds >> len(Kind)) % len(_BEST_WORTH)]


_BEST_WORTH: Values = np.array(
    [
        max(worth if kinds >> (kind - 1) & 1 else 0.0 for kind, worth in KIND_WORTH.items())
        for kinds in range(1 << len(Kind))
    ]
)


def _path_bonus(question: Question, common_parts: NDArray[np.uint32]) -> Values:
    """What each of its paths is worth. One frame of many says less than a file named alone."""
    worth: Values = np.take(PATH_WORTH, common_parts, mode="clip")
    return PATH_BONUS / math.sqrt(len(question.paths) or 1) * worth


def term_bounds(question: Question) -> Singles:
    """By term and WordField: the most that the term adds to a score by being in that field.

    The kernel saturates the counts in the content and the definitions, as `score` does. The name's
    part is no sum over terms, so there the kernel adds up their shares, for `file_bounds`.
    """
    by_field = (1, 1, FOLDER_BONUS, SYMBOL_BONUS)
    return np.outer(term_shares(question), by_field).astype(np.float32)


@dataclass(frozen=True, slots=True)
class TermSums:
    """By file: what the kernel has added up over the terms."""

    bounds: Singles
    """Of all parts but the name's."""
    name_shares: Singles
    name_matches: NDArray[np.uint8]


def file_bounds(
    question: Question,
    sums: TermSums,
    name_words: NDArray[np.uint8],
    defining: list[tuple[NDArray[np.uint32], NDArray[np.uint32]]],
    named: list[tuple[NDArray[np.uint32], NDArray[np.uint32]]],
    prior: Singles,
) -> Singles:
    """By file: an upper bound on its score. It overwrites the bounds in `sums`.

    `defining` has the files that define each name, and as what kinds. `named` has the files that
    each path may stand for, and how many of its parts they share.
    """
    bounds = sums.bounds
    matched: Docs = np.flatnonzero(sums.name_matches > 0)
    shares = sums.name_shares[matched].astype(np.float64)
    bounds[matched] += _name_part(shares, sums.name_matches[matched], name_words[matched])
    for name, (files, kinds) in zip(question.names, defining, strict=True):
        bounds[files] += name.weight * _definition_bonus(kinds)
    for files, common_parts in named:
        bounds[files] += _path_bonus(question, common_parts)
    bounds *= prior
    return bounds


def rank_of(value: Values) -> Ranks:
    """The value has no maximum, so it is squeezed into the range from 0 to 1 first."""
    return ((1 - 1 / (value + 1)) * (STEPS - 1)).astype(np.int64) + 1


def _in_order(rows: Values) -> Values:
    """The sum of the rows. numpy's `sum` rounds a batch of one file differently from a larger."""
    return np.cumsum(rows, axis=0)[-1] if len(rows) else np.zeros(rows.shape[1])


RULES: tuple[Rule[Score], ...] = (
    Rule("question", STEPS, lambda scored: rank_of(scored.value), lambda _: {}, Bound.BEST_CASE),
)
