"""A name's definitions and references.

Each server gives its files that are nearest to where the name was met. For definitions, the
nearest of all are then ranked again, by what that place says of the name: see `evidence`.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from operator import attrgetter

from skerry.cluster.calls import FindDefinitions, FindReferences, NamePage, Origin, ReadFile
from skerry.errors import NotFoundError, RequestError
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.navigation.evidence import Evidence
from skerry.frontend.navigation.languages import family
from skerry.frontend.navigation.use import Use, read_use, split_name
from skerry.frontend.repos.browsing import choose_version, known_branch
from skerry.frontend.search.replies import Reply
from skerry.model import languages
from skerry.model.generation import Repository
from skerry.v1.navigation_pb2 import NameRequest
from skerry.v1.search_pb2 import FileMatch, Summary
from skerry.v1.shard_pb2 import NamedFiles

RERANKED = 50
"""So many of the nearest definitions are ranked again, whatever page is asked for."""
DEFAULT_LIMIT = 50
DEFAULT_MAX_LINES = 100
MAX_NAME_BYTES = 1024
# A server's answer is one message, so a page must stay small.
_MAXIMA = {"limit": 1000, "offset": 10_000, "max_lines": 10_000, "context": 100}

Finder = Callable[[NameRequest, Repository | None, Catalog, RequestContext], Awaitable[Reply]]
"""`definitions` or `references`."""


def check(request: NameRequest) -> None:
    """Raises RequestError for a request that no index could answer."""
    name = request.name
    if not name.strip() or not name.isprintable() or len(name.encode()) > MAX_NAME_BYTES:
        raise RequestError(f"name must be printable text of 1 to {MAX_NAME_BYTES} bytes")
    for given, needed in (
        ("path", "repo"),
        ("branch", "repo"),
        ("line", "path"),
        ("column", "line"),
    ):
        if getattr(request, given) and not getattr(request, needed):
            raise RequestError(f"{given} says where the name was met, and needs {needed} too")
    for field, most in _MAXIMA.items():
        if getattr(request, field) > most:
            raise RequestError(f"{field} must be a whole number from 0 to {most}")


@dataclass(frozen=True, slots=True)
class _Place:
    """The file in which a name was met. One that is not indexed has no text."""

    origin: Origin
    language: str = ""
    text: bytes = b""


async def references(
    request: NameRequest, repo: Repository | None, catalog: Catalog, context: RequestContext
) -> Reply:
    """The files that hold the name's last part as a whole identifier, nearest first."""
    place = await _read_place(request, repo, catalog, context)
    name = split_name(request.name.strip())[1].decode()
    answers = await context.ask(FindReferences(name, place.origin, _page(request, 0)))
    files = [found.file for found in _nearest_first(answers)]
    return _reply(request, files, answers, catalog, context)


async def definitions(
    request: NameRequest, repo: Repository | None, catalog: Catalog, context: RequestContext
) -> Reply:
    """The files that define the name, likeliest first."""
    place = await _read_place(request, repo, catalog, context)
    use = read_use(
        request.name.strip(), place.text, request.path, place.language, request.line, request.column
    )
    evidence = Evidence(use, place.origin, place.language)
    call = FindDefinitions(
        _spellings(use), place.origin, _page(request, RERANKED), *evidence.path_hints()
    )
    answers = await context.ask(call)
    nearest = _nearest_first(answers)
    files = _reranked(nearest[:RERANKED], evidence) + [found.file for found in nearest[RERANKED:]]
    return _reply(request, files, answers, catalog, context)


async def _read_place(
    request: NameRequest, repo: Repository | None, catalog: Catalog, context: RequestContext
) -> _Place:
    if repo is None:
        return _Place(Origin())
    path, branch = request.path, known_branch(repo, request.branch)
    if not path:
        return _Place(Origin(repo.name, branch=branch))
    answers = await context.ask(ReadFile(repo.name, path, branch), catalog.shards_of(repo.name))
    versions = [version for answer in answers for version in answer.versions]
    files = [FileMatch.FromString(version.file) for version in versions]
    try:
        chosen = choose_version(repo, path, branch, [file.branches for file in files], ())
    except NotFoundError:
        # An editor may ask about a file that is not indexed yet. Its path still says much.
        language, text = languages.detect(path, b""), b""
    else:
        language, text = files[chosen].language, versions[chosen].content
        branch = branch or b"".join(files[chosen].branches[:1])
    return _Place(Origin(repo.name, path, branch, family(language)), language, text)


def _spellings(use: Use) -> tuple[str, ...]:
    """The symbols that the name may stand for.

    An import may have renamed it, and in some languages a symbol holds its qualifiers.
    """
    names = [use.name]
    if use.member and use.qualifiers:
        names.append(b".".join((*use.qualifiers, use.name)))
    for source in [] if use.member else use.imported_as(use.name)[:1]:
        if source.may_be_member:
            names += [source.parts[-1], b".".join(source.parts)]
    return tuple(dict.fromkeys(name.decode(errors="replace") for name in names))


def _page(request: NameRequest, at_least: int) -> NamePage:
    files = max(at_least, request.offset + (request.limit or DEFAULT_LIMIT))
    return NamePage(files, request.max_lines or DEFAULT_MAX_LINES, request.context, request.count)


def _nearest_first(answers: list[NamedFiles]) -> list[NamedFiles.File]:
    return sorted((found for answer in answers for found in answer.files), key=attrgetter("key"))


def _reranked(nearest: list[NamedFiles.File], evidence: Evidence) -> list[bytes]:
    """The files, likeliest first. One with several definitions says on which line its best is."""
    weighed = []
    for found in nearest:
        serialised, file = found.file, FileMatch.FromString(found.file)
        likelihood, offset = evidence.best(found, file)
        if len(found.definitions) > 1:
            holding = (one for one in file.lines if 0 <= offset - one.offset < len(one.text))
            best_line = next((line.number for line in holding), 0)
            serialised += FileMatch(best_line=best_line).SerializeToString()
        weighed.append((likelihood, serialised))
    weighed.sort(key=lambda pair: pair[0], reverse=True)  # stable, so ties stay nearest first
    return [serialised for _, serialised in weighed]


def _reply(
    request: NameRequest,
    files: list[bytes],
    answers: list[NamedFiles],
    catalog: Catalog,
    context: RequestContext,
) -> Reply:
    """The requested page of the ordered files. A file's score is 1 over its place."""
    end = request.offset + (request.limit or DEFAULT_LIMIT)
    # Serialised messages merge when they are joined, and the last score counts.
    page = [
        file + FileMatch(score=1 / place).SerializeToString()
        for place, file in enumerate(files[request.offset : end], request.offset + 1)
    ]
    done = Summary(
        complete=context.complete,
        exact=context.complete,
        flush_reason="finished",
        file_count=sum(answer.file_count for answer in answers),
        line_count=sum(answer.line_count for answer in answers),
        match_count=sum(answer.match_count for answer in answers),
        counts_exact=context.complete and all(answer.counts_exact for answer in answers),
        missing=context.missing,
        generation=catalog.generation.id,
    )
    if done.file_count > end:
        done.limits_hit.append("limit")
    if context.timed_out:
        done.limits_hit.append("timeout")
    return Reply(list(map(catalog.display.file, page)) if catalog.display else page, True, done)
