"""Answers the calls of skerry.cluster.calls. Like searches, they run in slices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.cluster.calls import (
    Answer,
    BestPages,
    CountFacets,
    CountFiles,
    CountTerms,
    CountWords,
    FindDefinitions,
    FindReferences,
    ListFolder,
    ListSkipped,
    MatchingRepos,
    ReadFile,
    ReadOutline,
    ScoreRepos,
    ShardCall,
)
from skerry.cluster.exchange import Scope
from skerry.errors import DamagedError
from skerry.model.arrays import Mask, Sliced
from skerry.query.nodes import Files
from skerry.shard.format.container import Field
from skerry.shard.keywords import probe
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching import tree
from skerry.shard.matching.filters import passing
from skerry.shard.navigation import listings, names
from skerry.shard.questions import statistics
from skerry.shard.repos import search
from skerry.shard.search import facets, render
from skerry.shard.view.view import View
from skerry.v1.search_pb2 import FileMatch
from skerry.v1.shard_pb2 import FileCounts, FileVersions, RepoNames, SkippedFiles

SKIPPED_PER_SLICE = 1000
"""Skipped files that are listed before searches get their turn again."""


def run(call: ShardCall[Answer], view: View, scope: Scope) -> Sliced[Answer]:
    """Answers a call, yielding between slices. Raises DamagedError for a damaged shard in scope."""
    answer: Answer = yield from _HANDLERS[type(call)](view, scope, call)
    asked = view.asked(scope)
    for index in view.damaged():
        if asked[index]:
            raise DamagedError(view.shards[index].damage)
    return answer


def is_light(call: ShardCall[Any]) -> bool:
    """Whether the call's steps run no RE2 and are short."""
    if isinstance(call, CountWords):
        return tree.is_light(call.node, call.probe.keywords)
    if isinstance(call, CountFiles | CountTerms):
        return tree.is_light(call.node)
    if isinstance(call, ListFolder):
        return not call.glob
    return isinstance(call, ScoreRepos | BestPages | ReadOutline)


def _matching_repos(view: View, scope: Scope, call: MatchingRepos) -> Sliced[RepoNames]:
    mask = yield from tree.Matcher(view, call.node, scope, compile_phrase).everything()
    repo_numbers = np.unique(view.repo[mask]).tolist()
    return RepoNames(names=[view.repositories[index].name for index in repo_numbers])


def _count_files(view: View, scope: Scope, call: CountFiles) -> Sliced[FileCounts]:
    mask = yield from tree.Matcher(view, call.node, scope, compile_phrase).everything()
    holding = np.zeros(len(view.repositories), np.bool_)
    holding[view.repo[mask]] = True
    return FileCounts(
        files=int(np.count_nonzero(mask)),
        skipped=int(np.count_nonzero(mask & _is_skipped(view))),
        repos=[view.repositories[index].name for index in np.flatnonzero(holding).tolist()],
    )


def _is_skipped(view: View) -> Mask:
    """A mask of the documents whose content is not indexed."""
    return np.array(list(map(bool, view.skip_reasons)), np.bool_)[view.skip_reason]


def _read(view: View, scope: Scope, call: ReadFile) -> Sliced[FileVersions]:
    repo, path, branch = call.repo, call.path, call.branch
    named = passing(view, Files(frozenset([(repo, path)] if repo else [])))
    docs = (named & view.visible_set(scope)).docs()
    answer = FileVersions()
    for doc, head in zip(docs.tolist(), render.heads(view, docs), strict=True):
        if branch in (b"", b"HEAD", *view.branches(doc)):
            rest = FileMatch(path=path, size=view.size[doc], checksum=view.checksum[doc].tobytes())
            content = view.text(Field.CONTENT, doc)
            answer.versions.add(file=head + rest.SerializeToString(), content=content)
            yield
    return answer


def _skipped(view: View, scope: Scope, _: ListSkipped) -> Sliced[SkippedFiles]:
    answer = SkippedFiles()
    for doc in np.flatnonzero(_is_skipped(view) & view.visible(scope)).tolist():
        repo, reason = view.repositories[view.repo[doc]], view.skip_reasons[view.skip_reason[doc]]
        answer.files.add(repo=repo.name, path=view.path(doc), reason=reason)
        if len(answer.files) % SKIPPED_PER_SLICE == 0:
            yield
    return answer


_HANDLERS: dict[type, Callable[[View, Scope, Any], Sliced[Any]]] = {
    MatchingRepos: _matching_repos,
    CountFiles: _count_files,
    ReadFile: _read,
    CountTerms: statistics.count_terms,
    CountWords: probe.probe,
    ListSkipped: _skipped,
    ScoreRepos: search.score_repos,
    BestPages: search.best_pages,
    CountFacets: facets.count_facets,
    ListFolder: listings.list_folder,
    ReadOutline: listings.read_outline,
    FindDefinitions: names.find_definitions,
    FindReferences: names.find_references,
}
