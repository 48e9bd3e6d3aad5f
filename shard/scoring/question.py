"""The scorer of the `question` profile, and the retriever of question mode.

Postings with counts hold all that the formula (skerry/ranking/rules/question.py) needs, so no
file's content is read until its lines are shown.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Docs, Mask, Matches, Ranks, Sliced
from skerry.model.word_fields import WordField
from skerry.query.nodes import Term
from skerry.query.parse import all_of
from skerry.query.question import Question, Role, Totals
from skerry.ranking.rules import file_roles
from skerry.ranking.rules import question as formula
from skerry.ranking.rules.ladder import ranks_of
from skerry.ranking.rules.question import Singles
from skerry.shard.format.container import Field
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching.term import NO_MATCHES, joined
from skerry.shard.matching.tree import MatchContext, Matcher
from skerry.shard.questions import mentions
from skerry.shard.questions.coverage import coverage, shows_lines, split
from skerry.shard.questions.statistics import Sought, postings_of
from skerry.shard.questions.terms import Postings, find_terms, forms_of
from skerry.shard.scoring.by_keywords import KeywordRetriever, look_up
from skerry.shard.scoring.retriever import IsCompetitive, Retriever, ScoredDocs
from skerry.shard.scoring.scorer import Scores, UpperBounds
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

# About this many files for each of the page get a bound of their own. The rest share one, and are
# all scored if the page is not proven before them.
PROMISING_PER_FILE, MIN_PROMISING = 24, 512
SAMPLE_STEP = 16  # every so many bounds tell well enough where the promising ones end
MAX_SHOWN_TERMS = 32  # the kernel tells no more apart in a line
MAX_KEPT_COLUMNS = 4  # of half counts for each view, at 4 bytes for each document


def retriever(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    """In question mode, any term makes a match. In the others, the question only ranks."""
    assert query.question is not None
    question = query.question
    covered = yield from coverage(view, query.node, scope)
    terms = yield from postings_of(view, _sought(question), covered)
    paths = []
    for path in question.paths:
        paths.append((yield from mentions.named(view, path, covered)))
    terms, names = terms[: len(question.terms)], terms[len(question.terms) :]
    priors = yield from _priors(view, question.wanted)
    scorer = QuestionScorer(view, question, terms, names, paths, priors)
    yield from scorer.add_bounds()
    if query.keywords is not None:
        by_keywords = KeywordRetriever((yield from look_up(view, query, scope)), scorer)
        scorer.candidates = by_keywords.candidates.mask()
        return by_keywords
    conditions = None
    if nodes := split(query.node)[1]:
        conditions = Matcher(view, all_of(nodes), scope, compile_phrase)
        yield from conditions.compile()
        scorer.candidates &= conditions.candidates.mask()
    shown = shows_lines(query.node)
    return QuestionRetriever(view, scorer, conditions, shown, query.options.explain)


def _sought(question: Question) -> list[Sought]:
    return [*(term.stems for term in question.terms), *(name.text for name in question.names)]


class Batch(Protocol):
    """Any retriever's hits: the scorer needs only their documents."""

    @property
    def docs(self) -> Docs: ...


@dataclass
class QuestionScorer:
    """Ranks by a question, with the statistics that the frontend put in it."""

    view: View
    question: Question
    terms: list[Postings]
    names: list[Postings]
    paths: list[Postings]
    priors: Singles

    rules = formula.RULES

    def add_bounds(self) -> Sliced[None]:
        """Bounds every document's score. Those with a bound above 0 are the candidates."""
        self._half_counts = _half_counts(self.view, self.question.totals)
        size = len(self.view)
        sums = np.zeros(size, np.float32), np.zeros(size, np.float32), np.zeros(size, np.uint8)
        halves = self._half_counts, formula.SYMBOL_HALF_COUNT
        for term, worth in zip(self.terms, formula.term_bounds(self.question), strict=True):
            _kernel.add_term_bounds(*sums, term.docs, term.values, *halves, worth)
            yield
        self.bounds = formula.file_bounds(
            self.question,
            formula.TermSums(*sums),
            self.view.name_words,
            defining=[(one.docs, one.values) for one in self.names],
            named=[(one.docs, one.values) for one in self.paths],
            prior=self.priors,
        )
        self.candidates: Mask = self.bounds > 0

    def evidence(self, docs: Docs) -> formula.Evidence:
        slots = np.zeros(len(self.view), np.uint32)
        slots[docs] = np.arange(1, len(docs) + 1)
        packed = _values(self.terms, slots, len(docs))
        counts = packed.view(np.uint8).reshape(*packed.shape, len(WordField)).transpose(2, 0, 1)
        return formula.Evidence(
            counts=counts,
            half_counts=self._half_counts[docs],
            name_words=self.view.name_words[docs],
            defines=_values(self.names, slots, len(docs)),
            named=_values(self.paths, slots, len(docs)),
            prior=self.priors[docs],
        )

    def scores(self, evidence: formula.Evidence) -> Scores:
        scored = formula.score(self.question, evidence)
        return Scores(ranks_of(self.rules, scored), scored.facts)

    def score(self, hits: Batch) -> Sliced[Scores]:
        yield from ()
        return self.scores(self.evidence(hits.docs))

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        yield from ()
        wanted = max(MIN_PROMISING, PROMISING_PER_FILE * (limit or len(self.view))) // SAMPLE_STEP
        sample = np.sort(self.bounds[::SAMPLE_STEP] * self.candidates[::SAMPLE_STEP])
        shared = sample[-wanted] if wanted < len(sample) else np.float32(0)
        promising = np.flatnonzero((self.bounds > shared) & self.candidates)
        ranks = bound_ranks(np.append(self.bounds[promising], (shared, shared)))
        return UpperBounds(promising, ranks, len(self.view))


def _values(lists: list[Postings], slots: NDArray[np.uint32], count: int) -> NDArray[np.uint32]:
    """By list and document of a batch: its value, or 0. `slots` numbers the batch from 1."""
    values = np.zeros((len(lists), count), np.uint32)
    for row, postings in zip(values, lists, strict=True):
        _kernel.gather_counts(row, postings.docs, postings.values, slots)
    return values


def bound_ranks(bounds: Singles) -> Ranks:
    """Bounds on scores as bounds on ranks, by rule and document."""
    return formula.rank_of(bounds.astype(np.float64) * formula.ROUNDING_SLACK)[None]


class QuestionRetriever:
    """The `Retriever` of question mode: a covered file matches if it holds any of the terms."""

    exhaustive_margin = 100  # the bounds are at hand, so little is saved by doing without
    max_kept_pages = 0.0  # ranking reads no content, so only the winners' is read

    def __init__(
        self,
        view: View,
        scorer: QuestionScorer,
        conditions: Matcher | None,
        shows_lines: bool,
        explain: bool,
    ) -> None:
        """`conditions` are on the content, as `-content:todo` is."""
        self._view, self.scorer, self._conditions = view, scorer, conditions
        self._shows_lines, self._explain = shows_lines, explain
        self.candidates = DocSet.of_mask(scorer.candidates)

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        if is_competitive:
            docs = docs[is_competitive(docs, bound_ranks(self.scorer.bounds[docs]))]
        evidence = self.scorer.evidence(docs)
        matching: Mask = evidence.counts.sum(axis=(0, 1)) > 0
        matching |= evidence.named.any(axis=0)
        context = MatchContext(docs, keep)
        if self._conditions and len(docs):
            matching &= yield from self._conditions.holds(context, matching)
        scores = self.scorer.scores(evidence)
        content, path = self._shown(context) if keep else (NO_MATCHES, NO_MATCHES)
        return ScoredDocs(docs, matching, scores.ranks, content, path, scores.facts)

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        if self._explain or self._conditions:
            return (yield from self.examine(docs, keep=True, is_competitive=None))
        matching = np.ones(len(docs), np.bool_)
        return ScoredDocs(docs, matching, ranks, *self._shown(MatchContext(docs)))

    def _shown(self, context: MatchContext) -> tuple[Matches, Matches]:
        """The matches of the most telling terms and of the conditions, in content and path."""
        view, docs = self._view, context.docs
        terms = [forms_of(view, t.stems) for t in self.scorer.question.terms[:MAX_SHOWN_TERMS]]
        content = [find_terms(view, Field.CONTENT, docs, terms)] if self._shows_lines else []
        path = [find_terms(view, Field.PATH, docs, terms)]
        if self._conditions:
            own_content, own_path = self._conditions.matches(context)
            content.append(own_content)
            path.append(own_path)
        return joined(content), joined(path)


_PRIORS = MemoKey[dict[Role, Singles]]()
_HALF_COUNTS = MemoKey[dict[Totals, Singles]]()


def _priors(view: View, wanted: Role) -> Sliced[Singles]:
    """Each document's prior, worked out for the view's first question that wants this role."""
    kept = view.memo.setdefault(_PRIORS, {})
    if (priors := kept.get(wanted)) is None:
        in_folders = []
        for pattern in (file_roles.EXAMPLE_PATHS, file_roles.DOCUMENTATION_PATHS):
            matcher = Matcher(view, Term(pattern, "path", regex=True), Scope(), compile_phrase)
            in_folders.append((yield from matcher.everything()))
        prose, data = (
            np.array([name in names for name in view.languages], np.bool_)[view.language]
            for names in (file_roles.PROSE, file_roles.DATA)
        )
        roles = file_roles.roles(view.traits, *in_folders)
        priors = kept[wanted] = file_roles.priors(view.traits, roles, prose, data, wanted)
    return priors


def _half_counts(view: View, totals: Totals) -> Singles:
    """The formula's `half_counts` for each document. Questions of one coverage share them."""
    kept = view.memo.setdefault(_HALF_COUNTS, {})
    if (found := kept.get(totals)) is None:
        if len(kept) >= MAX_KEPT_COLUMNS:
            kept.clear()
        found = kept[totals] = formula.half_counts(view.words, totals)
    return found
