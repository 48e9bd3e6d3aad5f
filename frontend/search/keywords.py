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
from skerry.query.parse import MAX_TERMS, parse
from skerry.ranking import relaxation
from skerry.ranking.rules.profiles import PROFILES, rules_without_words
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction, FileMatch
from skerry.v1.shard_pb2 import WordCounts

MOST_CORRECTIONS = 3  # for each word


@dataclass(frozen=True, slots=True)
class Prepared:
    query: ShardQuery
    dropped_words: tuple[str, ...] = ()
    may_correct: bool = False
    """Whether the files may hold corrections."""


async def prepare(
    text: str, query: ShardQuery, rounds: RequestContext, resolve: Callable[[Node], Awaitable[Node]]
) -> Prepared:
    """`query.node` is read from `text`, unless that is empty and the node is given."""
    options, node, attempts = query.options, query.node, None
    if options.mode == "keyword":
        reading = read_keywords(text, options.case)
        node, keywords = reading.node, relaxation.keywords_of(reading, options)
        attempts = relaxation.plan_relaxations(keywords, options)
    else:
        # The pattern alone decides what matches; its words only rank.
        node = parse(text, options.mode, options.case) if text else node
        words = tuple(map(Word, words_of(node)))[:MAX_TERMS]
        keywords = Keywords(
            words, relaxation.searched_fields(options), Relaxation(0, ((),)), shown=False
        )
    if not keywords.words:
        return Prepared(replace(query, node=node, options=_without_words(options)))
    if needs_rewriting(node):
        node = await resolve(node)
    asked = attempts.asked() if attempts else ()
    profile = PROFILES[options.profile]
    probe = Probe(keywords, asked if len(asked) > 1 else (), profile.needs_statistics)
    if probe.relaxations or probe.statistics:
        answers = await rounds.ask(CountWords(node, probe))
        if attempts and probe.relaxations:
            keywords = replace(keywords, relaxation=attempts.choose([one.files for one in answers]))
        if probe.statistics:
            keywords = replace(keywords, statistics=_added(answers, keywords))
    dropped = tuple(relaxation.dropped_words(keywords)) if attempts else ()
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
    found: dict[str, dict[str, None]] = {}
    for file in files:
        for correction in FileMatch.FromString(file).corrections:
            found.setdefault(correction.typed, {}).update(dict.fromkeys(correction.found))
    return [
        Correction(typed=typed, found=[*own][:MOST_CORRECTIONS]) for typed, own in found.items()
    ]


def _added(answers: list[WordCounts], keywords: Keywords) -> Statistics:
    parts = [answer.statistics for answer in answers]
    return Statistics(
        sum(part.files for part in parts),
        sum(part.files_with_words for part in parts),
        sum(part.total_words for part in parts),
        tuple(sum(part.files_with[i] for part in parts) for i in range(len(keywords.words))),
    )
