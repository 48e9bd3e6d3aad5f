"""The calls of skerry.cluster.calls as messages. Their answers are messages already."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from skerry.cluster import calls
from skerry.cluster.wire import queries
from skerry.cluster.wire.features import unsupported
from skerry.query.keywords import Probe
from skerry.v1 import shard_pb2 as pb


@dataclass(frozen=True, slots=True)
class _Format:
    """How one kind of call travels."""

    kind: str
    """Its field in the Call message."""
    write: Callable[[Any, Any], None]
    read: Callable[[Any], calls.ShardCall[Any]]
    answer: type[Message]


def write_call(message: pb.Call, call: calls.ShardCall[Any]) -> None:
    format = _FORMATS[type(call)]
    inner = getattr(message, format.kind)
    inner.SetInParent()
    format.write(inner, call)


def read_call(message: pb.Call) -> calls.ShardCall[Any]:
    kind = message.WhichOneof("kind")
    if kind is None:
        raise unsupported(["a kind of call"])
    return _BY_KIND[kind].read(getattr(message, kind))


def read_answer(call: calls.ShardCall[Any], data: bytes) -> Message:
    return _FORMATS[type(call)].answer.FromString(data)


def _write_matching_repos(message: pb.MatchingRepos, call: calls.MatchingRepos) -> None:
    queries.write_tree(message.query, call.node)


def _read_matching_repos(message: pb.MatchingRepos) -> calls.MatchingRepos:
    return calls.MatchingRepos(queries.read_tree(message.query))


def _write_count_files(message: pb.CountFiles, call: calls.CountFiles) -> None:
    queries.write_tree(message.query, call.node)


def _read_count_files(message: pb.CountFiles) -> calls.CountFiles:
    return calls.CountFiles(queries.read_tree(message.query))


def _write_read_file(message: pb.ReadFile, call: calls.ReadFile | calls.ReadOutline) -> None:
    message.repo, message.path, message.branch = call.repo, call.path, call.branch


def _read_read_file(message: pb.ReadFile) -> calls.ReadFile:
    return calls.ReadFile(repo=message.repo, path=message.path, branch=message.branch)


def _write_count_words(message: pb.CountWords, call: calls.CountWords) -> None:
    queries.write_tree(message.query, call.node)
    queries.write_keywords(message.keywords, call.probe.keywords)
    for relaxation, enough in call.probe.relaxations:
        queries.write_relaxation(message.attempts.add(enough=enough).relaxation, relaxation)
    message.statistics = call.probe.statistics


def _read_count_words(message: pb.CountWords) -> calls.CountWords:
    probe = Probe(
        keywords=queries.read_keywords(message.keywords),
        relaxations=tuple(
            (queries.read_relaxation(a.relaxation), a.enough) for a in message.attempts
        ),
        statistics=message.statistics,
    )
    return calls.CountWords(node=queries.read_tree(message.query), probe=probe)


def _write_count_terms(message: pb.CountTerms, call: calls.CountTerms) -> None:
    queries.write_tree(message.query, call.node)
    queries.write_question(message.question, call.question)


def _read_count_terms(message: pb.CountTerms) -> calls.CountTerms:
    question = queries.read_question(message.question)
    return calls.CountTerms(queries.read_tree(message.query), question)


def _write_score_repos(message: pb.ScoreRepos, call: calls.ScoreRepos) -> None:
    message.tokens.extend(_token_messages(call.tokens))
    message.phrases.extend(call.phrases)


def _read_score_repos(message: pb.ScoreRepos) -> calls.ScoreRepos:
    return calls.ScoreRepos(tokens=_read_tokens(message.tokens), phrases=tuple(message.phrases))


def _write_best_pages(message: pb.BestPages, call: calls.BestPages) -> None:
    message.tokens.extend(_token_messages(call.tokens))
    message.repos.extend(call.repos)


def _read_best_pages(message: pb.BestPages) -> calls.BestPages:
    return calls.BestPages(tokens=_read_tokens(message.tokens), repos=tuple(message.repos))


def _token_messages(tokens: calls.Tokens) -> list[pb.Token]:
    return [pb.Token(text=text, weight=weight) for text, weight in tokens]


def _read_tokens(messages: Iterable[pb.Token]) -> calls.Tokens:
    return tuple((token.text, token.weight) for token in messages)


def _write_count_facets(message: pb.CountFacets, call: calls.CountFacets) -> None:
    for query in call.queries:
        queries.write_search(message.queries.add(), query)


def _read_count_facets(message: pb.CountFacets) -> calls.CountFacets:
    return calls.CountFacets(tuple(map(queries.read_search, message.queries)))


def _write_list_folder(message: pb.ListFolder, call: calls.ListFolder) -> None:
    message.repo, message.prefix, message.branch = call.repo, call.prefix, call.branch
    message.glob, message.limit = call.glob, call.limit


def _read_list_folder(message: pb.ListFolder) -> calls.ListFolder:
    return calls.ListFolder(
        message.repo, message.prefix, message.branch, message.glob, message.limit
    )


def _read_read_outline(message: pb.ReadFile) -> calls.ReadOutline:
    return calls.ReadOutline(repo=message.repo, path=message.path, branch=message.branch)


def _write_find_definitions(message: pb.FindDefinitions, call: calls.FindDefinitions) -> None:
    message.spellings.extend(call.spellings)
    _write_origin(message.origin, call.origin)
    _write_page(message.page, call.page)
    message.named.extend(call.named)
    message.imported.extend(call.imported)


def _read_find_definitions(message: pb.FindDefinitions) -> calls.FindDefinitions:
    return calls.FindDefinitions(
        spellings=tuple(message.spellings),
        origin=_read_origin(message.origin),
        page=_read_page(message.page),
        named=frozenset(message.named),
        imported=frozenset(message.imported),
    )


def _write_find_references(message: pb.FindReferences, call: calls.FindReferences) -> None:
    message.name = call.name
    _write_origin(message.origin, call.origin)
    _write_page(message.page, call.page)


def _read_find_references(message: pb.FindReferences) -> calls.FindReferences:
    origin, page = _read_origin(message.origin), _read_page(message.page)
    return calls.FindReferences(message.name, origin, page)


def _write_origin(message: pb.Origin, origin: calls.Origin) -> None:
    message.repo, message.path, message.branch = origin.repo, origin.path, origin.branch
    message.languages.extend(origin.languages)


def _read_origin(message: pb.Origin) -> calls.Origin:
    return calls.Origin(message.repo, message.path, message.branch, tuple(message.languages))


def _write_page(message: pb.NamePage, page: calls.NamePage) -> None:
    message.files, message.max_lines = page.files, page.max_lines
    message.context, message.count = page.context, page.count


def _read_page(message: pb.NamePage) -> calls.NamePage:
    return calls.NamePage(message.files, message.max_lines, message.context, message.count)


_FORMATS: dict[type, _Format] = {
    calls.MatchingRepos: _Format(
        "matching_repos", _write_matching_repos, _read_matching_repos, pb.RepoNames
    ),
    calls.CountFiles: _Format("count_files", _write_count_files, _read_count_files, pb.FileCounts),
    calls.ReadFile: _Format("read_file", _write_read_file, _read_read_file, pb.FileVersions),
    calls.CountWords: _Format("count_words", _write_count_words, _read_count_words, pb.WordCounts),
    calls.CountTerms: _Format(
        "count_terms", _write_count_terms, _read_count_terms, pb.TermStatistics
    ),
    calls.ListSkipped: _Format(
        "list_skipped", lambda _message, _call: None, lambda _: calls.ListSkipped(), pb.SkippedFiles
    ),
    calls.ScoreRepos: _Format("score_repos", _write_score_repos, _read_score_repos, pb.RepoScores),
    calls.BestPages: _Format("best_pages", _write_best_pages, _read_best_pages, pb.Pages),
    calls.CountFacets: _Format(
        "count_facets", _write_count_facets, _read_count_facets, pb.FacetCounts
    ),
    calls.ListFolder: _Format(
        "list_folder", _write_list_folder, _read_list_folder, pb.FolderEntries
    ),
    calls.ReadOutline: _Format("read_outline", _write_read_file, _read_read_outline, pb.Outlines),
    calls.FindDefinitions: _Format(
        "find_definitions", _write_find_definitions, _read_find_definitions, pb.NamedFiles
    ),
    calls.FindReferences: _Format(
        "find_references", _write_find_references, _read_find_references, pb.NamedFiles
    ),
}
_BY_KIND = {format.kind: format for format in _FORMATS.values()}
