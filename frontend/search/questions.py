"""Preparing a question: its terms are counted over the whole cluster, and the most telling kept."""

from collections.abc import Awaitable, Callable
from dataclasses import fields, replace
from typing import TypeAlias

from skerry.cluster.calls import CountTerms
from skerry.cluster.exchange import ShardQuery
from skerry.errors import QueryError
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search import keywords
from skerry.frontend.search.rewriting import needs_rewriting
from skerry.query.nodes import Node, Or, RepoWith, Term
from skerry.query.parse import narrowed
from skerry.query.question import Question, Totals
from skerry.query.words import query_words
from skerry.ranking import question_terms
from skerry.ranking.english import STOP_WORDS
from skerry.ranking.relaxation import synonyms_of
from skerry.ranking.rules.profiles import PROFILES
from skerry.v1.options_pb2 import SearchOptions

Rewrite: TypeAlias = Callable[[Node], Awaitable[Node]]


async def prepare(
    text: str, query: ShardQuery, context: RequestContext, rewrite: Rewrite
) -> keywords.Prepared:
    """Prepares a query whose mode or profile is `question`.

    In question mode nothing in `text` is syntax: its filters are in `query.node`.
    """
    if query.options.mode == "question":
        return await _matched_as_question(text, query, context, rewrite)
    prepared = await keywords.prepare(text, query, context, rewrite)
    return await _ranked_as_question(prepared, text, context)


async def _matched_as_question(
    text: str, query: ShardQuery, context: RequestContext, rewrite: Rewrite
) -> keywords.Prepared:
    options = query.options
    if not text:
        return await keywords.prepare("", query, context, rewrite)
    if not query_words(text):
        raise QueryError("the question has no words; to find punctuation, use literal mode (-F)")
    if isinstance(query.node, RepoWith) or not PROFILES[options.profile].needs_question:
        query = replace(query, node=narrowed(query.node, _any_word(text, options)))
        if isinstance(query.node, RepoWith) or not PROFILES[options.profile].needs_words:
            return keywords.Prepared(query)
        return await keywords.prepare("", query, context, rewrite)
    node = await rewrite(query.node) if needs_rewriting(query.node) else query.node
    question = await _counted(_proposed(text, options), node, context)
    return keywords.Prepared(replace(query, node=node, question=question, passages=True))


async def _ranked_as_question(
    prepared: keywords.Prepared, text: str, context: RequestContext
) -> keywords.Prepared:
    """A query of another mode, with its words as the question that ranks its matches."""
    query = prepared.query
    if query.keywords is None:
        return prepared
    words = " ".join(word.typed for word in query.keywords.words)
    proposed = _proposed(words, query.options)
    proposed = replace(proposed, names=question_terms.propose(text).names)
    question = await _counted(proposed, query.node, context)
    return replace(prepared, query=replace(query, question=question))


async def _counted(proposed: Question, node: Node, context: RequestContext) -> Question:
    """The question with the whole cluster's statistics, and only its most telling terms."""
    answers = await context.ask(CountTerms(node, proposed))
    totals = {
        field.name: sum(getattr(answer.totals, field.name) for answer in answers)
        for field in fields(Totals)
    }
    files = map(sum, zip(*(answer.files for answer in answers), strict=True))
    terms = tuple(replace(term, files=next(files, 0)) for term in proposed.terms)
    names = tuple(replace(name, files=next(files, 0)) for name in proposed.names)
    counted = replace(proposed, terms=terms, names=names, totals=Totals(**totals))
    return question_terms.choose(counted)


def _proposed(text: str, options: SearchOptions) -> Question:
    return question_terms.propose(text, _stop_words(options), synonyms_of(options.synonyms))


def _stop_words(options: SearchOptions) -> frozenset[str]:
    return STOP_WORDS | {word.lower() for word in options.stop_words}


def _any_word(text: str, options: SearchOptions) -> Node:
    """The question as a pattern, for profiles that know no stems: any of its first words."""
    words = dict.fromkeys(question_terms.telling_words(text, _stop_words(options)))
    terms = [Term(word, whole_words=True) for word in words]
    return Or(tuple(terms[: question_terms.MAX_TERMS]))
