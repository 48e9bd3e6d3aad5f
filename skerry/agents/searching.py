"""The tools that find files by their content: search, grep, find_definition and find_references."""

import re
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from skerry.agents import patterns, wording
from skerry.agents.backend import Backend, Matches
from skerry.agents.calls import Call, MistakeError
from skerry.agents.pages import Cursor, Page, length
from skerry.agents.scope import Scope, first_names, one_repository, repo_taken_from_path, scope_of
from skerry.errors import QueryError, RequestError
from skerry.text.terminal import plural
from skerry.v1.navigation_pb2 import NameRequest
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.repos_pb2 import ListRepositoriesRequest
from skerry.v1.search_pb2 import SearchRequest, Summary

_FILES = {"search": 10, "grep": 50, "find_definition": 10, "find_references": 50}
_FILES_WITHOUT_LINES = 200
_LINES = {"search": 5, "grep": 10, "find_definition": 10, "find_references": 10}
_LINES_IF_THERE_IS_ROOM = 200
_LINE_BYTES = 240
"""Enough for a line that a person wrote. A minified file must not fill the reply."""
_FLUSH_MS = 10_000
"""An agent reads nothing until the reply is whole, so a proven order is worth waiting for."""
_COUNTING = SearchOptions(
    facets="repo", timeout_ms=3000, limit=1, offset=0, max_lines=1, hint_time_ms=0, strict=False
)
_LINES_AROUND_A_DEFINITION = 2
_DEFAULT_BRANCH = "branch:HEAD"
_NAME = re.compile(r"[\w$]+(?:(?:\.|::|#|\\|->)[\w$]+)*[?!]?")


async def search(call: Call, backend: Backend) -> str:
    scope, matches = await _search(call, backend)
    if matches.repos:
        return "\n".join(["Repositories:", first_names(matches.repos)])
    return await _reply(call, backend, matches, await _hints(call, backend, matches, scope), scope)


async def _search(call: Call, backend: Backend) -> tuple[Scope, Matches]:
    scope = await scope_of(call, backend)
    request = _search_request(call, call.query, "auto", scope)
    return scope, await _counted(await backend.search(request), request, backend)


async def grep(call: Call, backend: Backend) -> str:
    """Answers the call as typed, or else the first other reading of it that finds something."""
    refusal = None
    try:
        scope, matches = await _grep(call, backend)
    except QueryError as error:
        refusal = error
    if refusal or not (matches.files or call.cursor or not matches.summary.complete):
        for other in patterns.other_readings(replace(call, cursor="")):
            try:
                other_scope, found = await _grep(other, backend)
            except RequestError:
                continue
            if found.files:
                cause = f"The pattern was refused ({refusal})" if refusal else "Nothing matched"
                note = f"{cause}, so this answers, and any cursor belongs to: {other}"
                return await _reply(other, backend, found, [note], other_scope)
    if refusal:
        raise _refused_pattern(call, refusal)
    notes = await _hints(call, backend, matches, scope)
    if matches.files and re.search(r"\w\\\|\w", call.pattern) and not call.fixed_strings:
        either = replace(call, pattern=patterns.as_basic_regex(call.pattern) or "", cursor="")
        notes.append(rf"\| was sought as the character |. For alternatives: {either}")
    return await _reply(call, backend, matches, notes, scope)


async def _grep(call: Call, backend: Backend) -> tuple[Scope, Matches]:
    scope = await scope_of(call, backend)
    request = _search_request(call, patterns.query_of(call), "pattern", scope)
    request.options.whole_word = call.whole_word
    request.options.case = "no" if call.ignore_case else "yes" if call.case_sensitive else "auto"
    if not call.branch:
        request.options.filter.append(_DEFAULT_BRANCH)
    matches = await backend.search(request)
    if _has_room_for_more_lines(call, matches):
        request.options.max_lines = _LINES_IF_THERE_IS_ROOM
        fuller = await backend.search(request)
        if _characters(fuller) < call.max_chars * 2 // 3:
            return scope, fuller
    return scope, await _counted(matches, request, backend)


async def _counted(matches: Matches, request: SearchRequest, backend: Backend) -> Matches:
    """The page, with the files on all pages counted, by a second search that has little time."""
    summary = matches.summary
    if summary.complete and "limit" in summary.limits_hit:
        request.options.MergeFrom(_COUNTING)
        request.options.generation = summary.generation
        counted = (await backend.search(request)).summary
        summary.file_count = max(summary.file_count, counted.file_count)
        if counted.complete and "facets" not in counted.limits_hit:
            summary.facets["repo"].CopyFrom(counted.facets["repo"])
    return matches


def _has_room_for_more_lines(call: Call, matches: Matches) -> bool:
    """Whether lines were left out of a short reply, as when one file is searched."""
    if call.max_lines or call.files_only or call.cursor or "limit" in matches.summary.limits_hit:
        return False
    capped = any(file.line_count > _LINES[call.tool] for file in matches.files)
    return capped and _characters(matches) < call.max_chars // 2


def _characters(matches: Matches) -> int:
    return sum(length(wording.file_entry(file)) for file in matches.files)


def _refused_pattern(call: Call, refusal: QueryError) -> MistakeError:
    if looser := patterns.without_perl(call):
        cause = "RE2 has no look-arounds or backreferences. Without them the pattern finds more."
        return MistakeError(cause, looser)
    if call.fixed_strings:
        return MistakeError(f"{refusal}.")
    cause = f"{refusal}. To find the text as it is, set fixed_strings."
    return MistakeError(cause, replace(call, fixed_strings=True))


def _search_request(call: Call, query: str, mode: str, scope: Scope) -> SearchRequest:
    start = Cursor.of(call)
    options = SearchOptions(
        mode=mode,
        filter=list(scope.filters),
        limit=call.limit or (_FILES_WITHOUT_LINES if call.files_only else _FILES[call.tool]),
        offset=start.offset,
        generation=start.generation,
        all=False,
        max_lines=1 if call.files_only else call.max_lines or _LINES[call.tool],
        max_line_bytes=_LINE_BYTES,
        context=call.context,
        flush_wall_time_ms=_FLUSH_MS,
    )
    return SearchRequest(query=query, options=options)


async def _hints(call: Call, backend: Backend, matches: Matches, scope: Scope) -> list[str]:
    """The search's hints in the call's own terms. For an empty result, a call that finds more."""
    notes = []
    for hint in matches.summary.hints:
        text = hint.text.replace(f"`{_DEFAULT_BRANCH}`", "the default branch")
        for written, argument in scope.filters.items():
            text = text.replace(f"`{written}`", f"{argument} `{getattr(call, argument)}`")
        offer = replace(call, query=hint.query, cursor="")
        is_a_query = call.tool == "search" and hint.query and hint.mode == "auto"
        notes.append(f"Hint: {text}." + (f" Try: {offer}" if is_a_query else ""))
    if matches.files or call.cursor or not matches.summary.complete:
        return notes
    repos = scope.repos or await backend.list_repositories(ListRepositoriesRequest())
    for looser in _looser_calls(call, repo_taken_from_path(call, repos)):
        ask = _grep if looser.tool == "grep" else _search
        with suppress(RequestError):
            _, found = await ask(replace(looser, limit=1, files_only=True), backend)
            if found.files:
                return [*notes, f"A looser call has results. Try: {looser}"]
    return notes


def _looser_calls(call: Call, apart: Call | None) -> Iterator[Call]:
    """Calls that may find what this one did not, likeliest first."""
    if apart:
        yield apart
    if call.tool == "grep" and not call.ignore_case:
        yield replace(call, ignore_case=True, case_sensitive=False)
    yield from (call.but(name, "") for name in ("language", "glob", "path") if getattr(call, name))
    if call.tool == "grep":
        yield Call("search", query=call.pattern, repo=call.repo, branch=call.branch)
    if call.repo:
        yield replace(call, repo="")


async def find_definition(call: Call, backend: Backend) -> str:
    call = replace(call, context=call.context or _LINES_AROUND_A_DEFINITION)
    nothing = "It may be defined outside the index, by a macro, or in another letter case"
    return await _find(call, backend, backend.definitions, nothing)


async def find_references(call: Call, backend: Backend) -> str:
    return await _find(call, backend, backend.references, "Whole names in this case were sought")


async def _find(
    call: Call, backend: Backend, ask: Callable[[NameRequest], Awaitable[Matches]], nothing: str
) -> str:
    """Answers a call about a name. `nothing` says why there may be no result."""
    start = Cursor.of(call)
    repo = (await one_repository(call, backend)).name if call.repo or call.path else ""
    request = NameRequest(
        name=_bare_name(call.name),
        repo=repo,
        path=call.path.removeprefix("./").encode(),
        line=call.line if call.path else 0,
        branch=call.branch.encode() if repo else b"",
        limit=call.limit or _FILES[call.tool],
        offset=start.offset,
        generation=start.generation,
        max_lines=call.max_lines or _LINES[call.tool],
        context=call.context,
        count=True,
    )
    matches = await ask(request)
    notes = []
    if not (matches.files or call.cursor):
        notes.append(f"{nothing}. Try: {Call('search', query=call.name)}")
    return await _reply(call, backend, matches, notes, Scope({}, None))


def _bare_name(typed: str) -> str:
    """The name in `def run(self)`, `run()`, `@run` or `List<T>`."""
    if _NAME.fullmatch(typed) or re.fullmatch(r"[\w-]+'*", typed):
        return typed
    names = _NAME.findall(re.split(r"(?<=\w)\s*[(<\[{=]|:\s", typed)[0])
    return names[-1] if names else typed


async def _reply(
    call: Call, backend: Backend, matches: Matches, notes: Sequence[str], scope: Scope
) -> str:
    """One page of files, under all that the summary says and the tool's own `notes`."""
    summary = matches.summary
    all_notes = [
        *wording.incomplete(summary.complete, summary.missing),
        *wording.how_it_was_read(summary),
        *notes,
    ]
    start = Cursor(Cursor.of(call).offset, summary.generation)
    total = max(summary.file_count, start.offset + len(matches.files))
    if matches.files:
        all_notes += _spread(summary) if total > len(matches.files) and not call.cursor else []
        all_notes += wording.versions_of(matches.files)
    else:
        all_notes.append(await _searched(call, backend, scope))
    entries = [
        [wording.name_of(file)] if call.files_only else wording.file_entry(file)
        for file in matches.files
    ]
    is_last_page = "limit" not in summary.limits_hit
    is_exact = summary.complete and (
        is_last_page or summary.counts_exact or "repo" in summary.facets
    )
    return Page("Files", entries, start, total, is_exact, all_notes).text(call)


def _spread(summary: Summary) -> Iterator[str]:
    """A note on which repositories the matching files are in, to narrow the search by."""
    by_repo = summary.facets["repo"].files if "repo" in summary.facets else {}
    if len(by_repo) > 1:
        most_first = sorted(by_repo.items(), key=lambda item: (-item[1], item[0]))
        yield f"By repository: {first_names([f'{name} {count}' for name, count in most_first])}."


async def _searched(call: Call, backend: Backend, scope: Scope) -> str:
    """Says what an empty result is true of, so that it is not taken to cover more."""
    repos = scope.repos or await backend.list_repositories(ListRepositoriesRequest())
    if not repos:
        return "No repository is indexed, or none that you may see."
    versions = first_names([wording.indexed_version(repo, call.branch) for repo in repos])
    return (
        f"Searched {plural(len(repos), 'repository')} as indexed, without later commits or "
        f"uncommitted edits: {versions}."
    )
