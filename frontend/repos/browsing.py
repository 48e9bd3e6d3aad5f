"""Reading one file and listing repositories."""

from collections.abc import Sequence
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
from skerry.v1.search_pb2 import FileMatch, Missing, ReadFileRequest

LISTED_PER_SLICE = 500
"""Repositories described before searches get their turn again: a few milliseconds."""


async def read_file(
    cluster: Cluster, catalog: Catalog, request: ReadFileRequest, caller: Caller
) -> tuple[FileMatch, bytes]:
    """A file's description and content. With no branch named, from the first branch that has it."""
    repo = catalog.find(request.repo, caller)
    scope = replace(catalog.scope(caller), shards=catalog.shards_of(repo.name))
    call = ReadFile(repo.name, request.path, _stored_branch(repo, request.branch) or request.branch)
    answers, missing = await cluster.ask(call, scope, catalog.timeout_ms)
    versions = [version for answer in answers for version in answer.versions]
    files = [FileMatch.FromString(version.file) for version in versions]
    branches = [file.branches for file in files]
    chosen = choose_version(repo, request.path, request.branch, branches, missing)
    if display := catalog.display:
        display.clear(files[chosen])
    return files[chosen], versions[chosen].content


def choose_version(
    repo: Repository,
    path: bytes,
    branch: bytes,
    versions: Sequence[Sequence[bytes]],
    missing: Sequence[Missing],
) -> int:
    """The index of a file's version on the earliest branch. Each is given as its branches."""
    places = {known.name: place for place, known in enumerate(repo.branches)}
    earliest = [
        min((places.get(name, len(places)) for name in branches), default=0)
        for branches in versions
    ]
    # Another branch's version is no answer while the default branch's may be in a lost shard.
    if missing and (not versions or (not branch and min(earliest))):
        raise UnavailableError(f"part of {repo.name} cannot be read: {missing[0].reason}")
    if not versions:
        on_branch = f" on the branch {shown(branch)}" if branch else ""
        raise NotFoundError(f"{repo.name} has no file {shown(path)}{on_branch}")
    return earliest.index(min(earliest))


def known_branch(repo: Repository, branch: bytes) -> bytes:
    """A branch's name in the index, or empty if none is named. Raises NotFoundError."""
    stored = _stored_branch(repo, branch)
    if not stored and branch not in (b"", b"HEAD"):
        raise NotFoundError(f"{repo.name} has no indexed branch {shown(branch)}")
    return stored


def _stored_branch(repo: Repository, branch: bytes) -> bytes:
    """What the index calls HEAD, refs/heads/main and the like. Empty if it has no such branch."""
    names = [known.name for known in repo.branches]
    return next(iter(chosen_branches(OnBranch(branch, exact=True), names)), b"")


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


def shown(name: bytes) -> str:
    """A path or a branch as an error quotes it."""
    return f"{name.decode(errors='backslashreplace')!r:.300}"
