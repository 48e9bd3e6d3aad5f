"""Typos and dropped words: the relaxations of a keyword search, and which of them is searched.

Every server counts its files for the same relaxations. The frontend adds the counts up and picks
one for all, so the result does not depend on how the index is split.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from skerry.errors import RequestError, suggestion
from skerry.query.keyword_parse import KeywordQuery
from skerry.query.keywords import FIELDS, Keywords, Relaxation, SearchedField, Word
from skerry.query.words import split_words
from skerry.v1.options_pb2 import SearchOptions

MAX_WEIGHT = 127  # the limit of query_by_weights
FIRST_WEIGHT = 15  # without that option, weights count down from here in the order of query_by
MAX_TYPOS = 2  # in one word


def searched_fields(options: SearchOptions) -> tuple[SearchedField, ...]:
    """The fields of `query_by` with their weights and typos. Raises RequestError."""
    return _fields(options.query_by, options.query_by_weights, options.num_typos)


@lru_cache(maxsize=16)
def _fields(query_by: str, query_by_weights: str, num_typos: str) -> tuple[SearchedField, ...]:
    names = [name.strip() for name in query_by.split(",")]
    for index, name in enumerate(names):
        if name not in FIELDS:
            known = ", ".join(FIELDS)
            raise RequestError(
                f"query_by: no field {name!r} (choose from {known}){suggestion(name, FIELDS)}"
            )
        if name in names[:index]:
            raise RequestError(f"query_by: {name!r} is named twice")
    weights = [FIRST_WEIGHT - index for index in range(len(names))]
    if query_by_weights:
        weights = _numbers("query_by_weights", query_by_weights, MAX_WEIGHT, len(names))
    typos = num_typos if "," in num_typos else ",".join([num_typos] * len(names))
    return tuple(
        map(SearchedField, names, weights, _numbers("num_typos", typos, MAX_TYPOS, len(names)))
    )


def _numbers(option: str, text: str, most: int, count: int) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    for part in parts:
        if not (part.isascii() and part.isdigit() and len(part) < 9 and int(part) <= most):
            raise RequestError(f"{option}: {part!r} is not a number from 0 to {most}")
    if len(parts) != count:
        raise RequestError(f"{option}: give {count} numbers, one for each field of query_by")
    return list(map(int, parts))


def synonyms_of(entries: Sequence[str]) -> dict[str, set[str]]:
    """Each word's synonyms, from entries such as `cfg=config`."""
    table: dict[str, set[str]] = {}
    for entry in entries:
        group = [word.strip().lower() for word in entry.split("=")]
        if len(group) < 2 or any(split_words(word) != [word] for word in group):
            raise RequestError(
                f"synonyms: {entry!r} is not single words joined by =, as cfg=config"
            )
        for word in group:
            table.setdefault(word, set()).update(set(group) - {word})
    return table


def keywords_of(query: KeywordQuery, options: SearchOptions) -> Keywords:
    """The query's words with the options applied, under the strictest relaxation.

    Stop words are left out, unless they are quoted or there is no other word.
    """
    fields, synonyms = searched_fields(options), synonyms_of(options.synonyms)
    most = max(field.typos for field in fields) if options.typo_tokens_threshold else 0
    quoted = {index for first, last in query.phrases for index in range(first, last + 1)}
    stop = {word.lower() for word in options.stop_words}
    kept = [i for i, word in enumerate(query.words) if i in quoted or word.lower() not in stop]
    kept = kept or list(range(len(query.words)))

    def word(index: int) -> Word:
        text = query.words[index]
        if index in quoted:
            return Word(text)
        if text[0].isdigit():
            typos = 0
        elif len(text) >= options.min_len_2typo:
            typos = 2
        else:
            typos = 1 if len(text) >= options.min_len_1typo else 0
        prefix = options.prefix and query.open_ended and index == len(query.words) - 1
        same = tuple(sorted(synonyms.get(text.lower(), ())))
        return Word(text, min(typos, most), prefix, same)

    phrases = tuple((kept.index(first), kept.index(last)) for first, last in query.phrases)
    strict = Relaxation(0, (tuple(range(len(kept))),))
    return Keywords(tuple(map(word, kept)), fields, strict, phrases, query.shown)


@dataclass(frozen=True, slots=True)
class RelaxationPlan:
    """The relaxations of one query, strictest first, and how many files end the search for more."""

    with_typos: tuple[Relaxation, ...]
    """From no typos to all that are allowed."""
    with_drops: tuple[Relaxation, ...]
    """With all typos allowed, and ever fewer words required."""
    typo_threshold: int
    drop_threshold: int

    def asked(self) -> tuple[tuple[Relaxation, int], ...]:
        """Each relaxation, with the count of files at which a server may stop counting."""
        enough = max(self.typo_threshold, self.drop_threshold)
        typos = [(one, enough) for one in self.with_typos]
        return (*typos, *((one, self.drop_threshold) for one in self.with_drops))

    def choose(self, counts: Sequence[Sequence[int]]) -> Relaxation:
        """The first relaxation that finds enough files, or else the last that may be tried.

        `counts` has each server's counts. A server that stopped early has enough for the later
        relaxations too, so its last count stands for them.
        """
        relaxations = (*self.with_typos, *self.with_drops)
        totals = [sum(own[min(i, len(own) - 1)] for own in counts) for i in range(len(relaxations))]
        at = 0
        while at + 1 < len(self.with_typos) and totals[at] < self.typo_threshold:
            at += 1
        if totals[at] < self.drop_threshold and self.with_drops:
            later = range(len(self.with_typos), len(relaxations))
            at = next((i for i in later if totals[i] >= self.drop_threshold), later[-1])
        # If even this finds nothing, the reply should not claim corrections or dropped words.
        return relaxations[0] if not totals[at] else relaxations[at]


def plan_relaxations(keywords: Keywords, options: SearchOptions) -> RelaxationPlan:
    """The relaxations to try: first more typos, then words dropped from the end, then the start."""
    allowed = sum(word.typos for word in keywords.words)
    everything = keywords.relaxation.required
    budgets = sorted({0, min(1, allowed), min(2, allowed), allowed})
    quoted = [i for first, last in keywords.phrases for i in range(first, last + 1)]
    loose = [i for i in range(len(keywords.words)) if i not in quoted]
    # a b c, then a b, a, b c, c. A phrase is never dropped.
    sizes = (
        range(len(loose) - 1, -1 if quoted else 0, -1)
        if options.drop_tokens_threshold
        else range(0)
    )
    fronts = [(tuple(sorted(quoted + loose[:size])),) for size in sizes]
    backs = [(*fronts[-1], tuple(loose[-size:])) for size in sizes if not quoted]
    return RelaxationPlan(
        tuple(Relaxation(budget, everything) for budget in budgets),
        tuple(Relaxation(allowed, required) for required in fronts + backs),
        options.typo_tokens_threshold,
        options.drop_tokens_threshold,
    )


def dropped_words(keywords: Keywords) -> list[str]:
    """The words that the chosen relaxation's last set does without, for the reply to name."""
    last = keywords.relaxation.required[-1]
    return [word.typed for index, word in enumerate(keywords.words) if index not in last]
