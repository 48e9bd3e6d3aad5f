"""Mode auto: choosing one of a query's readings for the whole cluster.

A reading is tried by searching for one file, among all that the caller may see. So the choice does
not depend on how the index is split, or on the page that is asked for.

The likeliest reading is mostly right. Where the search itself will show whether it is, it is taken
as a guess, untried, and so costs no more than the same search in pattern mode.
"""

import json
import re
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import TypeAlias

from skerry.cluster.exchange import ShardQuery
from skerry.config.ranking import RankingConfig
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.keywords import Prepared
from skerry.frontend.search.union import NEVER_FLUSH_MS, open_results
from skerry.query.auto import names
from skerry.query.auto.reading import Reading
from skerry.query.auto.readings import read_auto
from skerry.query.nodes import And, NamesOnly, Node, Not, OnBranch, Or, RepoWith, Term
from skerry.query.parse import narrowed
from skerry.query.stems import stems
from skerry.query.words import split_words
from skerry.ranking.page.sorting import BY_SCORE
from skerry.ranking.rules import code
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction, FileMatch

Prepare: TypeAlias = Callable[[str, Node, SearchOptions], Awaitable[Prepared]]
"""Prepares a text in the options' mode, among the files that match the node."""

DEFAULT_BRANCH = OnBranch(b"HEAD")
_PROFILES = {"pattern": "code", "keyword": "text", "question": "question"}
_ENDING = re.compile(r"(?:e?[dr]|e)?s?$")
_DEFINED_KINDS = ("type or function", "method")


class Guess(Enum):
    """What becomes of a query's likeliest reading."""

    NEVER = auto()
    """It is tried before the search, like the others."""
    ALLOWED = auto()
    REFUTED = auto()
    """It was guessed, and did not hold."""


@dataclass(frozen=True, slots=True)
class Choice:
    """Which reading was chosen, as the rest of the search needs to know it."""

    read_as: str = ""
    corrections: tuple[Correction, ...] = ()
    is_guess: bool = False
    """It holds only if the search finds a file."""
    confirms: Callable[[bytes], bool] | None = None
    """For a guess: a test that the search's best file must pass too."""


class ReadingChooser:
    """Reads one query in mode auto. `filters` are those of the option `filter`."""

    def __init__(
        self,
        context: RequestContext,
        ranking: RankingConfig,
        options: SearchOptions,
        prepare: Prepare,
        text: str,
        filters: list[Node],
    ) -> None:
        self._context = context
        self._ranking = ranking
        self._options = options
        self._prepare = prepare
        self._query = query = read_auto(text, options.case)
        self._filters = [*query.filters, *filters]
        if not any(map(_names_a_branch, (*self._filters, query.readings[0].node))):
            self._filters.append(DEFAULT_BRANCH)

    async def choose(self, guess: Guess) -> tuple[Prepared, Choice]:
        """The query under its first reading that holds, or under its likeliest if none does."""
        likeliest, *others = readings = self._query.readings
        if not others:
            return await self._take(likeliest)
        if guess is Guess.ALLOWED and self._search_would_tell(likeliest):
            test = partial(_is_named_by, likeliest.words) if likeliest.words else None
            return await self._take(likeliest, is_guess=True, confirms=test)
        for reading in readings:
            is_refuted = reading is likeliest and guess is Guess.REFUTED
            if not is_refuted and await self._holds(reading):
                return await self._take(reading)
            if reading.words and (corrections := await self._corrections(reading)):
                return await self._take(self._corrected(reading, corrections), corrections)
        return await self._take(likeliest)

    def _search_would_tell(self, reading: Reading) -> bool:
        """Whether the request's own search shows if the reading holds."""
        options = self._options
        if reading.evidence or options.score_threshold or self._query.result_type == "repo":
            return False
        if not reading.words:
            return True
        # The first file must be the best one under the usual rules.
        options = self._options_for(reading)
        is_curated = options.pinned_hits or options.hidden_hits or self._ranking.curation
        is_reordered = options.ranking_rules or options.sort_by or options.default_sorting_field
        is_ranked = options.profile == "code" and options.flush_wall_time_ms > 0
        return is_ranked and not (is_curated or is_reordered)

    async def _take(
        self,
        reading: Reading,
        corrections: Sequence[Correction] = (),
        is_guess: bool = False,
        confirms: Callable[[bytes], bool] | None = None,
    ) -> tuple[Prepared, Choice]:
        node, text = self._filtered(reading, reading.node), reading.text
        result_type = self._query.result_type
        if result_type != "filematch" and reading.mode == "keyword":
            text += " type:repo" if result_type == "repo" else " type:filename"
        elif result_type != "filematch":
            node = RepoWith(node) if result_type == "repo" else NamesOnly(node)
        prepared = await self._prepare(text, node, self._options_for(reading))
        if reading.mode != "pattern" or not isinstance(reading.node, Term):  # several terms
            prepared = replace(prepared, query=replace(prepared.query, passages=True))
        return prepared, Choice(reading.description, tuple(corrections), is_guess, confirms)

    def _filtered(self, reading: Reading, node: Node) -> Node:
        return narrowed(node, *reading.conditions, *self._filters)

    def _options_for(self, reading: Reading) -> SearchOptions:
        """The request's options, with the reading's mode and, unless one is asked for, profile."""
        options = SearchOptions()
        options.CopyFrom(self._options)
        options.mode = reading.mode
        if not options.profile:
            options.profile = _PROFILES[reading.mode]
            options.ranking_rules = self._ranking.rules_for(options.profile, options.ranking_rules)
        if reading.mode == "keyword":
            options.drop_tokens_threshold = 0
        return options

    def _trial_options(self, reading: Reading, flush_ms: int) -> SearchOptions:
        """Options under which nothing that the request asks of its page changes a trial."""
        options = self._options_for(reading)
        options.profile, options.ranking_rules = _PROFILES[reading.mode], ""
        options.flush_wall_time_ms, options.score_threshold = flush_ms, 0
        options.count, options.explain, options.max_lines, options.context = False, False, 1, 0
        return options

    async def _holds(self, reading: Reading) -> bool:
        if reading.mode == "question":  # the last resort
            return True
        options = self._trial_options(reading, NEVER_FLUSH_MS if reading.words else 0)
        node = self._filtered(reading, reading.evidence or reading.node)
        file = await self._first_file((await self._prepare(reading.text, node, options)).query)
        return file is not None and (not reading.words or _is_named_by(reading.words, file))

    async def _corrections(self, reading: Reading) -> list[Correction]:
        """The typos but for which the reading's words stand in a row in some name."""
        typed = " ".join(split_words(" ".join(reading.words)))
        as_keywords = replace(reading, mode="keyword")
        options = self._trial_options(as_keywords, NEVER_FLUSH_MS)
        options.query_by, options.query_by_weights, options.explain = "name,symbols", "", True
        options.num_typos = max(number.strip() for number in options.num_typos.split(","))
        node = narrowed(*self._filters, *reading.conditions)
        prepared = await self._prepare(typed, node, options)
        best = await self._first_file(prepared.query) if prepared.may_correct else None
        if best is None:
            return []
        file = FileMatch.FromString(best)
        facts = {detail.name: detail.facts_json for detail in file.details}
        if json.loads(facts["proximity"])["cost"] or any(map(_is_inflection, file.corrections)):
            return []
        return list(file.corrections)

    def _corrected(self, reading: Reading, corrections: list[Correction]) -> Reading:
        meant = {correction.typed: correction.found[0] for correction in corrections}
        words = [meant.get(word, word).lower() for word in split_words(" ".join(reading.words))]
        corrected = names.words_reading(words, "no")
        return replace(corrected, exclusions=reading.exclusions, places=reading.places)

    async def _first_file(self, query: ShardQuery) -> bytes | None:
        query = replace(query, limit=1, order=BY_SCORE)
        async with open_results(self._context, [query]) as results:
            for batches in (results.ranked, results.rest):
                async for batch in batches():
                    if batch.files:
                        self._context.record_outcome(results.outcome())
                        return batch.files[0]
            self._context.record_outcome(results.outcome())
        return None


def _is_named_by(words: Sequence[str], best_file: bytes) -> bool:
    """Whether the words spell a name in the file, or are one and the place where it is."""
    typed = "".join(words)
    capitals = typed != typed.lower()
    naming = code.naming_in(FileMatch.FromString(best_file).score, len(words), capitals)
    if naming["matchType"] == "spelled":
        return naming["kind"] != "other"
    if capitals:
        return naming["matchType"] != "none"
    return naming["matchType"] == "qualified" and naming["kind"] in _DEFINED_KINDS


def _is_inflection(correction: Correction) -> bool:
    """`cookies` for `cookie` is no typo. A question finds both."""
    words = [correction.typed.lower(), correction.found[0]]
    return len(set(stems(words))) == 1 or len({_ENDING.sub("", word) for word in words}) == 1


def _names_a_branch(node: Node) -> bool:
    if isinstance(node, And | Or):
        return any(map(_names_a_branch, node.children))
    return _names_a_branch(node.child) if isinstance(node, Not) else isinstance(node, OnBranch)
