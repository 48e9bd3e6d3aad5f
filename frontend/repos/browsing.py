"""Reading one file and listing repositories."""

from dataclasses import replace

import trio

from skerry.cluster.calls import ReadFile
from skerry.errors import NotFoundError, UnavailableError
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.cluster import Cluster
from skerry.model.generation import Repository
from skerry.net.access import Caller
from skerry.query.branches import chosen_branches
from skerry.query.nodes import OnBranch
from skerry.query.regex import compile_regex
from skerry.v1.repos_pb2 import BranchInfo, ListRepositoriesRequest, RepositoryInfo
from skerry.v1.search_pb2 import FileMatch, ReadFileRequest

LISTED_PER_SLICE = 500
"""Repositories described before searches get their turn again: a few milliseconds."""


async def read_file(
    cluster: Cluster, catalog: Catalog, request: ReadFileRequest, caller: Caller
) -> tuple[FileMatch, bytes]:
    """A file's description and content. With no branch named, from the first branch that has it."""
    repo = catalog.repositories.get(request.repo)
    # The same words for a repository that does not exist and one that the caller may not see.
    if repo is None or not caller.may_see(repo.name):
        raise NotFoundError(f"there is no repository {request.repo!r:.300}")
    shards = frozenset(s.name for s in catalog.generation.shards if repo.name in s.repos)
    scope = replace(catalog.scope(caller), shards=shards)
    wanted, names = OnBranch(request.branch, exact=True), [known.name for known in repo.branches]
    branch = next(iter(chosen_branches(wanted, names)), request.branch)
    call = ReadFile(repo.name, request.path, branch)
    answers, missing = await cluster.ask(call, scope, catalog.timeout_ms)
    versions = [
        (FileMatch.FromString(version.file), version.content)
        for answer in answers
        for version in answer.versions
    ]
    places = {known.name: place for place, known in enumerate(repo.branches)}

    def earliest_branch(version: tuple[FileMatch, bytes]) -> int:
        return min((places.get(name, len(places)) for name in version[0].branches), default=0)

    best = min(versions, key=earliest_branch, default=None)
    # Another branch's version is no answer while the default branch's may be in a lost shard.
    if missing and (best is None or (not request.branch and earliest_branch(best))):
        raise UnavailableError(f"part of {repo.name} cannot be read: {missing[0].reason}")
    if best is None:
        on_branch = f" on the branch {_shown(request.branch)}" if request.branch else ""
        raise NotFoundError(f"{repo.name} has no file {_shown(request.path)}{on_branch}")
    if display := catalog.display:
        display.clear(best[0])
    return best


async def list_repositories(
    catalog: Catalog, request: ListRepositoriesRequest, caller: Caller
) -> list[RepositoryInfo]:
    """The repositories that the caller may see and whose names match, in order of name."""
    pattern = compile_regex(request.pattern) if request.pattern else None
    repos = catalog.visible(caller)
    listed: list[RepositoryInfo] = []
    for start in range(0, len(repos), LISTED_PER_SLICE):
        for repo in repos[start : start + LISTED_PER_SLICE]:
            if pattern is None or pattern.search(repo.name.encode()):
                listed.append(_info(catalog.shown(repo.name)))
                if display := catalog.display:
                    display.clear(listed[-1])
        await trio.lowlevel.checkpoint()
    return listed


def _info(repo: Repository) -> RepositoryInfo:
    return RepositoryInfo(
        name=repo.name,
        id=repo.id,
        description=repo.description,
        url=repo.url,
        stars=repo.stars,
        priority=repo.priority,
        branches=[BranchInfo(name=branch.name, commit=branch.commit) for branch in repo.branches],
        files=repo.files,
        text_bytes=repo.text_bytes,
        fork=repo.fork,
        archived=repo.archived,
        public=repo.public,
        metadata=repo.metadata,
        indexed_time=repo.indexed,
    )


def _shown(name: bytes) -> str:
    return f"{name.decode(errors='backslashreplace')!r:.300}"
