"""The `question` profile: BM25 over a file's content, with its name, folders and definitions.

`score` is the formula. A search does not apply it to every file that holds a term. It first adds up
an upper bound for each in the kernel, from `term_bounds` and `file_bounds`, and scores the files
with the best bounds. So a change to `score` needs the same change in those two, and the checking
mode fails if a bound is too low. docs/ranking.md gives the formula in words.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Mask, Ranks
from skerry.model.document import Trait
from skerry.model.word_fields import WordField
from skerry.query.question import Question, QuestionTerm, Totals
from skerry.ranking.rules.bm25 import idf
from skerry.ranking.rules.ladder import Bound, Facts, Rule

Values: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]

K1, B = 2.0, 0.6  # how soon term frequency saturates, and how much length counts
IDF_FLOOR = 0.5  # a word that every file of a repository holds still names its subject
NAME_BONUS = 0.6
FOLDER_BONUS = 0.15
FAR_FOLDER_BONUS = 0.01  # enough to be found
DEFINITION_BONUS = 0.3
PATH_BONUS = 0.3

# A file's prior is the product of these, each taken once.
ASIDE_PRIOR = 0.5
"""For files beside the code that answers: these traits, and paths that match this pattern."""
ASIDE_TRAITS = Trait.TEST | Trait.GENERATED | Trait.VENDORED
ASIDE_PATHS = r"(^|/)(examples?|samples?|demos?|docs?)/"
LISTING_PRIOR = 0.8
PROSE_PRIOR = 0.6
PROSE_AND_DATA = frozenset(
    {"", "Text", "Markdown", "MDX", "reStructuredText", "AsciiDoc", "HTML"}
    | {"JSON", "YAML", "TOML", "XML", "INI", "CSV"}
)

STEPS = 1 << 32  # ranks are whole numbers; this many keep close scores apart
ROUNDING_SLACK = 1.0001  # bounds are added up in single precision


def term_weight(term: QuestionTerm, totals: Totals) -> float:
    """How telling a term is."""
    return term.weight * (idf(totals.files, term.files) + IDF_FLOOR)


def term_shares(question: Question) -> Values:
    """The terms' weights, scaled to add up to 1."""
    weights = [term_weight(term, question.totals) for term in question.terms]
    return np.array(weights, np.float64) / (math.fsum(weights) or 1)


def priors(traits: NDArray[np.uint8], prose: Mask, aside_path: Mask) -> Singles:
    """By file: how likely its kind is to hold the answer, whatever the question."""
    prior = np.where((traits & ASIDE_TRAITS.value != 0) | aside_path, ASIDE_PRIOR, 1.0)
    prior *= np.where(prose, PROSE_PRIOR, 1.0)
    prior *= np.where(traits & Trait.LISTING.value, LISTING_PRIOR, 1.0)
    return prior.astype(np.float32)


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
    name_words: Ranks
    """How many words the file's name has. Known only where one of them is a term."""
    defines: NDArray[np.uint32]
    """By name of the question: a bit for each kind of symbol that has it, as in WHOLE_KINDS."""
    named: Mask
    """By path of the question: whether that is this file's."""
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
    frequency = counts[WordField.CONTENT].astype(np.float64)
    in_name = counts[WordField.NAME] > 0
    name_share = np.minimum(counts[WordField.NAME].sum(axis=0) / evidence.name_words, 1)
    in_folders = FOLDER_BONUS * (counts[WordField.NEAR_FOLDERS] > 0)
    in_folders += FAR_FOLDER_BONUS * (counts[WordField.FAR_FOLDERS] > 0)
    parts = {
        "text": _in_order(shares * frequency / (frequency + evidence.half_counts)),
        "name": NAME_BONUS * _in_order(shares * in_name) * np.sqrt(name_share),
        "folders": _in_order(shares * in_folders),
        "definitions": DEFINITION_BONUS * _share(evidence.defines != 0),
        "paths": PATH_BONUS * _share(evidence.named),
    }
    return Score(parts, evidence.prior)


def term_bounds(question: Question) -> Singles:
    """By term and WordField: the most that the term adds to a score by being in that field.

    The kernel multiplies the content's by the saturated frequency, as `score` does.
    """
    by_field = (1, NAME_BONUS, FOLDER_BONUS, FAR_FOLDER_BONUS)
    return np.outer(term_shares(question), by_field).astype(np.float32)


def file_bounds(
    term_sums: Singles,
    defining: list[NDArray[np.uint32]],
    named: list[NDArray[np.uint32]],
    prior: Singles,
) -> Singles:
    """By file: an upper bound on its score, given the sum of its terms' bounds. Overwrites that.

    `defining` has the files that define each name, and `named` those that each path stands for.
    """
    for found, bonus in ((defining, DEFINITION_BONUS), (named, PATH_BONUS)):
        for files in found:
            term_sums[files] += bonus / len(found)
    term_sums *= prior
    return term_sums


def rank_of(value: Values) -> Ranks:
    """The value has no maximum, so it is squeezed into the range from 0 to 1 first."""
    return ((1 - 1 / (value + 1)) * (STEPS - 1)).astype(np.int64) + 1


def _in_order(rows: Values) -> Values:
    """The sum of the rows. numpy's `sum` rounds a batch of one file differently from a larger."""
    return np.cumsum(rows, axis=0)[-1] if len(rows) else np.zeros(rows.shape[1])


def _share(found: Mask) -> Values:
    """By file: the share of the rows that are true of it."""
    share: Values = found.sum(axis=0) / max(len(found), 1)
    return share


RULES: tuple[Rule[Score], ...] = (
    Rule("question", STEPS, lambda scored: rank_of(scored.value), lambda _: {}, Bound.BEST_CASE),
)
