"""The hints of one search: which causes are looked for, and in what order.

A search with results pays for one regular expression on its text. Only if that matches, or there
are no results, are variants of the query tried, until `hint_time_ms` has passed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import trio

from skerry.errors import SkerryError
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.hints.filters import EmptyFilters, filters_in
from skerry.frontend.search.hints.misreadings import is_suspect, misreadings
from skerry.frontend.search.hints.parts import (
    LONGEST_QUERY,
    field_and_value,
    is_filter,
    joined,
    listed,
    parts_of,
    replaced,
    shown,
    whole,
)
from skerry.frontend.search.hints.trials import Trials
from skerry.frontend.search.planning import SearchPlan
from skerry.frontend.search.replies import Reply
from skerry.net.access import Caller
from skerry.query.nodes import And, NamesOnly, Node, Or, Term
from skerry.query.parse import all_of
from skerry.text.terminal import plural
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Hint, SearchRequest, Summary
from skerry.v1.shard_pb2 import FileCounts

_MOST_TERMS_TRIED = 6
"""Each alone. More are a sentence or pasted code, where the missing one explains nothing."""


def needs_hints(query: str, options: SearchOptions, last: Reply) -> bool:
    """Whether a search that ended with this reply is worth explaining.

    An incomplete one is not: its summary says what is missing, and trials would lack the same.
    """
    summary = last.done
    if not (options.hint_time_ms and summary and summary.complete):
        return False
    if not last.repos and summary.file_count <= options.offset:
        return True
    return len(query) <= LONGEST_QUERY and is_suspect(query, summary.read_as)


@dataclass(frozen=True, slots=True)
class _Looser:
    """The request with one condition less, and the hint's text if that finds something."""

    cause: str
    query: str
    changes: dict[str, object] = field(default_factory=dict)
    """To its options. A hint cannot offer these, only name them."""


class Advisor:
    """Writes the hints of one finished search. `options` are those that it ran with."""

    def __init__(
        self,
        context: RequestContext,
        catalog: Catalog,
        caller: Caller,
        request: SearchRequest,
        options: SearchOptions,
        plan: SearchPlan,
    ) -> None:
        milliseconds = min(options.hint_time_ms, context.left_ms or options.hint_time_ms)
        # A context of their own, so that a trial that is cut off leaves the reply complete.
        self._context = RequestContext(context.cluster, context.scope, milliseconds)
        self._trials = Trials(self._context, catalog, caller, request.options)
        self._repos = catalog.visible(caller)
        self._text, self._parts = request.query, parts_of(request.query)
        self._options, self._mode = options, options.mode
        self._plan, self._node = plan, plan.queries[0].node
        self._hints: list[Hint] = []
        self._searched: FileCounts | None = None

    async def advise(self, last: Reply) -> None:
        """Adds the hints to the reply's summary. No failure of a trial fails the search."""
        summary = last.done
        assert summary is not None
        if not last.repos and self._is_past_the_end(summary):
            summary.hints.add(text=f"the offset {self._options.offset} is past the last result")
            return
        is_empty = not (summary.file_count or last.repos)
        finished = False
        with trio.move_on_at(self._context.deadline):
            try:
                await (
                    self._explain_nothing(summary)
                    if is_empty
                    else self._name_misreading(has_results=True)
                )
                finished = True
            except SkerryError:
                pass
        summary.hints.extend(self._hints)
        if is_empty and not self._hints:
            cut_off = "" if finished else "; the look for a cause was cut short"
            summary.hints.add(text=self._what_was_searched(summary) + cut_off)
        if is_empty and self._searched and self._searched.skipped:
            summary.hints.add(text=_skipped_files(self._searched.skipped))

    def _is_past_the_end(self, summary: Summary) -> bool:
        offset = self._options.offset
        return 0 < summary.file_count <= offset or (offset > 0 and self._plan.lists_repos)

    async def _explain_nothing(self, summary: Summary) -> None:
        """Tries the most definite causes first."""
        await self._name_misreading(has_results=False)
        if not self._hints:
            await self._name_filter_or_condition()
        has_cause = bool(self._hints)
        await self._offer_auto(summary)
        if not has_cause:
            await self._name_missing_terms(summary)

    async def _name_filter_or_condition(self) -> None:
        if not self._plan.lists_repos:
            searched = await self._trials.count(all_of(filters_in(self._node)))
            if not searched.files:
                beside = [*self._options.filter, *self._options.post_filter]
                filters = EmptyFilters(self._trials, self._parts, self._mode, beside, self._repos)
                self._hints.append(await filters.hint())
                return
            self._searched = searched
        await self._name_condition()

    async def _name_misreading(self, has_results: bool) -> None:
        """Names a misreading that is certain, or whose correction finds what the query did not."""
        readings = list(misreadings(self._text, self._mode))
        certain = [reading for reading in readings if reading.certain]
        self._hints = [Hint(text=reading.cause) for reading in certain]  # in case time runs out
        # Mode auto finds something for nearly any text, so there results prove little.
        for reading in certain if has_results and self._mode != "auto" else readings:
            differs = (reading.query, reading.mode) != (self._text, self._mode)
            if differs and await self._trials.find(reading.query, reading.mode):
                self._hints = [Hint(text=reading.cause, query=reading.query, mode=reading.mode)]
                return

    async def _name_condition(self) -> None:
        """Names the first condition without which there would be results."""
        for looser in self._looser_requests():
            if await self._trials.find(looser.query, self._mode, **looser.changes):
                offer = {} if looser.changes else {"query": looser.query, "mode": self._mode}
                self._hints.append(Hint(text=looser.cause, **offer))
                return
        if self._mode == "auto":
            await self._name_other_branch()

    def _looser_requests(self) -> Iterator[_Looser]:
        text, parts, options = self._text, self._parts, self._options
        if any(term.case_sensitive for term in _terms(self._node)):
            yield self._in_any_case()
        if options.whole_word:
            yield _Looser("it is found only within longer words", text, {"whole_word": False})
        if options.score_threshold:
            cause = f"every match scores less than the threshold of {options.score_threshold:g}"
            yield _Looser(cause, text, {"score_threshold": 0})
        if options.hidden_hits:
            yield _Looser("every match is among `hidden_hits`", text, {"hidden_hits": []})
        for part in parts if self._mode != "literal" else ():
            name, value = field_and_value(part)
            if is_filter(part, self._mode):
                cause = f"there are matches, but none that passes {shown(part)}"
                if not all(is_filter(other, self._mode) for other in parts):
                    yield _Looser(cause, replaced(parts, part, ""))
            elif part.startswith("-"):
                cause = f"every match has {shown(part[1:])}, which {shown(part)} excludes"
                yield _Looser(cause, replaced(parts, part, ""))
            elif name == "sym":
                cause = f"no symbol's name matches {shown(value)}, but other text does"
                yield _Looser(cause, replaced(parts, part, value))
        for value in options.filter:
            cause = f"there are matches, but none that passes {whole(value)}"
            yield _Looser(cause, text, {"filter": [one for one in options.filter if one != value]})
        if options.post_filter:
            cause = (
                f"there are matches, but none that passes {whole(' '.join(options.post_filter))}"
            )
            yield _Looser(cause, text, {"post_filter": []})
        terms = joined(part for part in parts if not is_filter(part, self._mode))
        if len(parts) - len(parts_of(terms)) + len(options.filter) > 1:
            cause = "there are matches, but none that passes the filters"
            yield _Looser(cause, terms or text, {"filter": []} if options.filter else {})

    def _in_any_case(self) -> _Looser:
        cause = "it is found only in another letter case"
        if self._options.case == "auto" and "case:yes" not in self._parts:
            cause += ", and a capital makes case matter"
        if self._mode != "literal":
            others = [part for part in self._parts if not part.startswith("case:")]
            return _Looser(cause, joined([*others, "case:no"]) if others else "")
        if self._options.case == "auto":
            return _Looser(cause, self._text.lower())
        return _Looser(cause, self._text, {"case": "no"})

    async def _name_other_branch(self) -> None:
        """Mode auto searches default branches unless a filter names another."""
        has_others = any(len(repo.branches) > 1 for repo in self._repos)
        filters = (*self._parts, *self._options.filter)
        if not has_others or any(one.startswith(("branch:", "b:", "rev:")) for one in filters):
            return
        found = await self._trials.find(f"{self._text} branch:^.", "auto")
        if found and found.file.branches:
            branch = found.file.branches[0].decode(errors="replace")
            query = f"{self._text} rev:{branch}"
            if await self._trials.find(query, "auto"):
                cause = f"only default branches were searched, and it is on {shown(branch)}"
                self._hints.append(Hint(text=cause, query=query, mode="auto"))

    async def _name_missing_terms(self, summary: Summary) -> None:
        """Of several terms that must all be in one file, names those that are in none."""
        filters = [part for part in self._parts if is_filter(part, self._mode)]
        settings = [part for part in self._parts if part.startswith(("case:", "type:", "t:", "-"))]
        terms = [part for part in self._parts if part not in (*filters, *settings)]
        is_plain_list = isinstance(self._node, And) and not any(
            part == "or" or part.count("(") != part.count(")") for part in terms
        )
        if not (self._mode == "pattern" and is_plain_list and 1 < len(terms) <= _MOST_TERMS_TRIED):
            return
        missing = []
        for term in terms:
            alone = joined(part for part in self._parts if part == term or part not in terms)
            if not await self._trials.find(alone, "pattern"):
                missing.append(term)
        cause = "each term is in some file, but none has them all"
        if missing:
            cause = f"no file that was searched has {listed(missing, 'or')}"
        if self._hints:
            self._hints.append(Hint(text=cause))
            return
        hint = Hint(text=f"{self._what_was_searched(summary)}; {cause}")
        self._hints.append(hint)
        rest = joined(part for part in self._parts if part not in missing)
        if 0 < len(missing) < len(terms) and await self._trials.find(rest, "pattern"):
            hint.query, hint.mode = rest, "pattern"

    async def _offer_auto(self, summary: Summary) -> None:
        if self._mode == "auto" or any(hint.mode == "auto" for hint in self._hints):
            return
        # The commonest empty search is for one word that is not there. For that, mode auto adds
        # only typos, and asking for just those takes one call in place of several searches.
        is_word = self._text.isascii() and self._text.isalpha() and self._text.islower()
        if is_word and not await self._trials.has_word_like(self._text, self._options):
            return
        found = await self._trials.find(self._text, "auto")
        if not found:
            return
        text = f"mode auto has results, read as {found.summary.read_as}"
        if not self._hints:
            text = f"nothing matches {self._reading(summary)}; {text}"
        elif found.summary.read_as.startswith("a question"):
            return  # which finds something for nearly any words, and adds nothing to a cause
        self._hints.append(Hint(text=text, query=self._text, mode="auto"))

    def _what_was_searched(self, summary: Summary) -> str:
        text = f"nothing matches {self._reading(summary)}"
        if searched := self._searched:
            files, repos = plural(searched.files, "file"), plural(len(searched.repos), "repository")
            text += f" in {files} of {repos}"
        return text

    def _reading(self, summary: Summary) -> str:
        """How the query was read, as the object of a sentence."""
        if summary.read_as:
            return f"the query (read as {summary.read_as})"
        terms = [term for term in _terms(self._node) if term.where != "path"]
        if self._mode not in ("pattern", "literal") or not terms or self._options.also:
            return f"{shown(self._text)} ({self._mode} mode)"
        if len(terms) > 1:
            joining = "" if _has_choice(self._node) else ", which one file must all hold"
            return f"the pattern ({len(terms)} terms{joining})"
        kind = "regular expression" if terms[0].regex else "text"
        return f"the {kind} {shown(terms[0].pattern)}"


def _skipped_files(count: int) -> str:
    return (
        f"the content of {plural(count, 'file')} under these filters is skipped, as binary, too"
        " large or private, and was not searched; `skerry status --skipped` lists such files"
    )


def _terms(node: Node) -> list[Term]:
    """The terms that a match may hold: all but the negated ones."""
    match node:
        case Term():
            return [node]
        case And(children) | Or(children):
            return [term for child in children for term in _terms(child)]
        case NamesOnly(child):
            return _terms(child)
    return []


def _has_choice(node: Node) -> bool:
    children = node.children if isinstance(node, And) else (node,)
    return any(isinstance(child, Or) and _terms(child) for child in children)
