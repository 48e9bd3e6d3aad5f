"""Preparing a search that goes by words: the decisions that need the whole cluster."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, replace

from skerry.cluster.calls import CountWords
from skerry.cluster.exchange import ShardQuery
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.rewriting import needs_rewriting
from skerry.query.keyword_parse import read_keywords, words_of
from skerry.query.keywords import Keywords, Probe, Relaxation, Statistics, Word
from skerry.query.nodes import Node
from skerry.query.parse import MAX_TERMS, narrowed, parse
from skerry.ranking import relaxation
from skerry.ranking.rules.profiles import PROFILES, rules_without_words
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction, FileMatch
from skerry.v1.shard_pb2 import WordCounts

MOST_CORRECTIONS = 3
"""For each typed word: enough for a one-line notice."""


@dataclass(frozen=True, slots=True)
class Prepared:
    """One query as the servers will run it, with what the summary should say about its words."""

    query: ShardQuery
    dropped_words: tuple[str, ...] = ()
    may_correct: bool = False
    """Whether the files may hold corrections."""
    is_guess: bool = False
    """Its relaxation is the strictest, untried. That is the right one if a file is found."""


async def prepare(
    text: str,
    query: ShardQuery,
    context: RequestContext,
    rewrite: Callable[[Node], Awaitable[Node]],
    may_guess: bool = False,
) -> Prepared:
    """Parses a query that is matched or ranked by words, and settles what all servers must share.

    That is the relaxation (how many typos are allowed and which words may be absent) and BM25's
    statistics. Both depend on counts over the whole cluster, which one call gathers if either is
    needed. A file must match `query.node` too, which is the whole query if `text` is empty.

    Usually one file with every word as typed settles the relaxation, and the search itself will
    show whether there is one. With `may_guess`, the call is then left out.
    """
    options, node, plan = query.options, query.node, None
    if options.mode == "keyword":
        reading = read_keywords(text, options.case)
        node, keywords = narrowed(reading.node, node), relaxation.keywords_of(reading, options)
        plan = relaxation.plan_relaxations(keywords, options)
    else:
        # The pattern alone decides what matches; its words only rank.
        node = narrowed(parse(text, options.mode, options.case), node) if text else node
        words = tuple(map(Word, words_of(node)))[:MAX_TERMS]
        nothing_required = Relaxation(typos=0, required=((),))
        fields = relaxation.searched_fields(options)
        keywords = Keywords(words, fields, nothing_required, shown=False)
    if not keywords.words:
        return Prepared(replace(query, node=node, options=_without_words(options)))
    if needs_rewriting(node):
        node = await rewrite(node)
    # With a single relaxation there is nothing to choose, and so nothing to count.
    asked = plan.asked() if plan else ()
    profile = PROFILES[options.profile]
    probe = Probe(keywords, asked if len(asked) > 1 else (), profile.needs_statistics)
    one_file_settles = plan and max(plan.typo_threshold, plan.drop_threshold) <= 1
    if may_guess and one_file_settles and probe.relaxations and not probe.statistics:
        return Prepared(replace(query, node=node, keywords=keywords), is_guess=True)
    if probe.relaxations or probe.statistics:
        answers = await context.ask(CountWords(node, probe))
        if plan and probe.relaxations:
            keywords = replace(keywords, relaxation=plan.choose([one.files for one in answers]))
        if probe.statistics:
            keywords = replace(keywords, statistics=_total_statistics(answers, keywords))
    dropped = tuple(relaxation.dropped_words(keywords)) if plan else ()
    return Prepared(
        replace(query, node=node, keywords=keywords), dropped, keywords.relaxation.typos > 0
    )


def _without_words(options: SearchOptions) -> SearchOptions:
    """A copy of the options without the ranking rules that judge words."""
    copy = SearchOptions()
    copy.CopyFrom(options)
    copy.ranking_rules = rules_without_words(options.profile, options.ranking_rules)
    return copy


def corrections(files: Iterable[bytes]) -> list[Correction]:
    """What these files match in place of the typed words, best file first."""
    matched: dict[str, dict[str, None]] = {}
    for file in files:
        for correction in FileMatch.FromString(file).corrections:
            matched.setdefault(correction.typed, {}).update(dict.fromkeys(correction.found))
    return [
        Correction(typed=typed, found=list(words)[:MOST_CORRECTIONS])
        for typed, words in matched.items()
    ]


def _total_statistics(answers: list[WordCounts], keywords: Keywords) -> Statistics:
    """BM25's statistics for the whole cluster: the sums of each server's."""
    parts = [answer.statistics for answer in answers]
    return Statistics(
        sum(part.files for part in parts),
        sum(part.files_with_words for part in parts),
        sum(part.total_words for part in parts),
        tuple(sum(part.files_with[i] for part in parts) for i in range(len(keywords.words))),
    )
