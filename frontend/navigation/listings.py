"""A folder's entries and a file's symbols, joined from the servers that hold the repository."""

from skerry.cluster.calls import ListFolder, ReadOutline
from skerry.errors import NotFoundError, RequestError
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.repos.browsing import choose_version, known_branch, shown
from skerry.model.generation import Repository
from skerry.query.globs import glob_pattern
from skerry.query.regex import compile_regex
from skerry.v1.navigation_pb2 import (
    ListingSummary,
    OutlineRequest,
    OutlineResponse,
    TreeEntry,
    TreeRequest,
    TreeResponse,
)
from skerry.v1.shard_pb2 import FolderEntries

MAX_GLOB_LENGTH = 1024
_MAX_UINT32 = (1 << 32) - 1


async def tree(
    request: TreeRequest, repo: Repository, catalog: Catalog, context: RequestContext
) -> TreeResponse:
    """A page of the folder's entries, or of the files below it that match a glob."""
    if len(request.glob) > MAX_GLOB_LENGTH:
        raise RequestError(f"a glob may have {MAX_GLOB_LENGTH} characters at most")
    if request.glob:
        compile_regex(glob_pattern(request.glob))  # a bad one fails here, whichever servers are up
    branch = known_branch(repo, request.branch)
    prefix = b"".join(part + b"/" for part in request.path.split(b"/") if part not in (b"", b"."))
    end = min(request.offset + request.limit, _MAX_UINT32) if request.limit else 0
    call = ListFolder(repo.name, prefix, branch, request.glob, end)
    answers = await context.ask(call, catalog.shards_of(repo.name))
    if prefix and context.complete and not any(answer.exists for answer in answers):
        raise NotFoundError(f"{repo.name} has no folder {shown(request.path)}")

    entries = _merged(answers)
    total = len(entries) + sum(answer.left_out for answer in answers)
    listed = branch or b"".join(known.name for known in repo.branches[:1])
    done = _summary(catalog, context, total, listed)
    if 0 < end < total:
        done.limits_hit.append("limit")
    page = entries[request.offset : end or None]
    if display := catalog.display:
        for entry in page:
            display.clear(entry)
    return TreeResponse(entries=page, done=done)


def _merged(answers: list[FolderEntries]) -> list[TreeEntry]:
    """The entries in their order. Several servers may each hold a part of one folder."""
    entries: dict[tuple[bool, bytes], TreeEntry] = {}
    for answer in answers:
        for entry in answer.entries:
            first = entries.setdefault((not entry.folder, entry.name), entry)
            if first is not entry:
                first.files += entry.files
                first.size += entry.size
    return [entries[key] for key in sorted(entries)]


async def outline(
    request: OutlineRequest, repo: Repository, catalog: Catalog, context: RequestContext
) -> OutlineResponse:
    """The symbols of the version of the file that reading it would give."""
    branch = known_branch(repo, request.branch)
    answers = await context.ask(
        ReadOutline(repo.name, request.path, branch), catalog.shards_of(repo.name)
    )
    versions = [version for answer in answers for version in answer.versions]
    branches = [version.branches for version in versions]
    version = versions[choose_version(repo, request.path, branch, branches, context.missing)]
    total, listed = len(version.symbols), branch or b"".join(version.branches[:1])
    # The version is whole, whatever other shards are missing.
    done = _summary(catalog, None, total, listed)
    return OutlineResponse(symbols=version.symbols, done=done)


def _summary(
    catalog: Catalog, context: RequestContext | None, total: int, branch: bytes
) -> ListingSummary:
    """The end of a listing, which lacks whatever `context` has found missing."""
    done = ListingSummary(complete=True, total=total, generation=catalog.generation.id)
    if not (catalog.display and catalog.display.hides("branches")):
        done.branch = branch
    if context and not context.complete:
        done.complete = False
        for lost in context.missing:
            done.missing.add(shard=lost.shard, repos=lost.repos, reason=lost.reason)
        if context.timed_out:
            done.limits_hit.append("timeout")
    return done
