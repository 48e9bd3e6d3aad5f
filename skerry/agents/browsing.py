"""The tools that look around: read_file, list_files and list_repositories."""

import re
from collections.abc import Sequence
from dataclasses import replace

from skerry.agents import wording
from skerry.agents.backend import Backend
from skerry.agents.calls import Call, MistakeError
from skerry.agents.pages import LONGEST_NOTE, Cursor, Page, clipped
from skerry.agents.scope import one_repository
from skerry.errors import NotFoundError
from skerry.text.terminal import byte_size, plural, printable
from skerry.v1.navigation_pb2 import TreeEntry, TreeRequest
from skerry.v1.repos_pb2 import ListRepositoriesRequest, RepositoryInfo, SearchRepositoriesRequest
from skerry.v1.search_pb2 import ReadFileRequest

_ENTRIES = 1000
_MOST_REPOSITORIES_FOUND = 200
"""The limit of the API's repository search."""
_DESCRIPTION_CHARS = 120
_MORE_CHARS = 120
"""Kept free for the line that says where to read on."""
_PATH_WITH_LINES = re.compile(r"(.+?)(?::|#L)([0-9]{1,9})(?:-L?([0-9]{1,9})|:[0-9]+)?")


async def read_file(call: Call, backend: Backend) -> str:
    repo = await one_repository(call, backend)
    request = ReadFileRequest(
        repo=repo.name, path=_path_bytes(call.path), branch=call.branch.encode()
    )
    try:
        file, content = await backend.read_file(request)
    except NotFoundError as error:
        raise MistakeError(f"{error}.", await _nearest_path(call, repo, backend)) from None
    name = wording.name_of(file)
    if file.branches:
        name += wording.at_commit("", file.branches[0], file.commit)
    name = clipped(name, LONGEST_NOTE)
    if file.skipped:
        return f"{name}\nIts content is not indexed: {file.skipped}."
    if not content:
        return f"{name}\nThe file is empty."
    lines = content.decode(errors="replace").removesuffix("\n").split("\n")
    return _numbered_lines(call, name, lines)


def _path_bytes(path: str) -> bytes:
    r"""The path that a reply named. Replies write a control character or a stray byte as `\xe9`."""
    escapes = {b"n": b"\n", b"r": b"\r"}

    def unescaped(escape: re.Match[bytes]) -> bytes:
        return escapes.get(escape[1]) or bytes.fromhex(escape[1][1:].decode())

    plain = path.removeprefix("./").lstrip("/").encode()
    return re.sub(rb"\\(n|r|x[0-9a-f]{2})", unescaped, plain)


def _numbered_lines(call: Call, name: str, lines: Sequence[str]) -> str:
    """The lines that the call asks for, as far as they fit. One longer than a page is split."""
    first, last = call.start_line or 1, min(call.end_line or len(lines), len(lines))
    if first > len(lines):
        corrected = replace(call, start_line=max(len(lines) - 50, 1), start_column=0, end_line=0)
        raise MistakeError(f"The file has only {plural(len(lines), 'line')}.", corrected)
    if last < first:
        corrected = replace(call, start_line=call.end_line, end_line=first)
        raise MistakeError("end_line is before start_line.", corrected)
    if call.limit:
        last = min(last, first + call.limit - 1)
    room = call.max_chars - len(name) - _MORE_CHARS - len(f" lines {last}-{last} of {len(lines)}")
    column = max(call.start_column, 1)
    shown: list[str] = []
    read_on = ""
    for number in range(first, last + 1):
        text = lines[number - 1].removesuffix("\r")[column - 1 :]
        line = f"{number}:{text}"
        if len(line) >= room and shown:
            read_on = f"start_line={number}"
            break
        shown.append(line[:room])
        if len(line) > room:
            column += room - len(f"{number}:")
            read_on = f"start_line={number} and start_column={column}"
            break
        room -= len(line) + 1
        column = 1
    heading = f"{name} lines {first}-{first + len(shown) - 1} of {len(lines)}"
    more = [f"\nFor more, call again with {read_on}"] if read_on else []
    return "\n".join([heading, *shown, *more])


async def _nearest_path(call: Call, repo: RepositoryInfo, backend: Backend) -> Call:
    """The call that was probably meant, given that the repository has no such file."""
    if with_lines := _PATH_WITH_LINES.fullmatch(call.path):
        path, start, end = with_lines.groups()
        return replace(call, path=path, start_line=int(start), end_line=int(end or 0))
    parts = [part for part in re.split(r"[/\\]", call.path) if part not in ("", ".")]
    listing = Call("list_files", repo=repo.name, branch=call.branch)
    if not parts:
        return listing
    request = TreeRequest(repo=repo.name, branch=call.branch.encode(), limit=_ENTRIES)
    request.glob = re.sub(r"[*\[\]{}]", "?", parts[-1])
    paths = [printable(entry.path) for entry in (await backend.tree(request)).entries]
    if any(path.startswith("/".join(parts) + "/") for path in paths):
        return replace(listing, path="/".join(parts))
    if same_name := [path for path in paths if path.rpartition("/")[2] == parts[-1]]:
        best = max(same_name, key=lambda path: (len(set(parts) & set(path.split("/"))), -len(path)))
        return replace(call, repo=repo.name, path=best)
    return Call("search", query=parts[-1], repo=repo.name, branch=call.branch)


async def list_files(call: Call, backend: Backend) -> str:
    repo, start = await one_repository(call, backend), Cursor.of(call)
    folder, glob = call.path.strip("/").removeprefix("./"), call.glob
    if not glob and re.search(r"[*?]|\{.*,.*\}", folder):
        folder, glob = "", folder
    request = TreeRequest(
        repo=repo.name,
        path=b"" if folder == "." else _path_bytes(folder),
        branch=call.branch.encode(),
        glob=glob,
        limit=call.limit or _ENTRIES,
        offset=start.offset,
        generation=start.generation,
    )
    try:
        listing = await backend.tree(request)
    except NotFoundError as error:
        anywhere = replace(call, path="", glob=folder.rpartition("/")[2], cursor="")
        raise MistakeError(f"{error}.", anywhere) from None
    summary = listing.done
    notes = [
        *wording.incomplete(summary.complete, summary.missing),
        f"In {wording.indexed_version(repo, summary.branch.decode(errors='replace'))}.",
    ]
    lines = [[_entry(entry)] for entry in listing.entries]
    start = Cursor(start.offset, summary.generation)
    return Page("Files" if glob else "Entries", lines, start, summary.total, True, notes).text(call)


def _entry(entry: TreeEntry) -> str:
    if entry.folder:
        return f"{printable(entry.path)}/ ({plural(entry.files, 'file')})"
    about = f"content not indexed: {entry.skipped}" if entry.skipped else byte_size(entry.size)
    return f"{printable(entry.path)} ({about})"


async def list_repositories(call: Call, backend: Backend) -> str:
    """All by priority; or those whose names hold the query, then those that it describes."""
    start = Cursor.of(call)
    repos = await backend.list_repositories(ListRepositoriesRequest())
    repos.sort(key=lambda repo: -repo.priority)
    notes: list[str] = []
    if wanted := call.query.strip().lower().strip("*"):
        found = await backend.search_repositories(
            SearchRepositoriesRequest(query=call.query, limit=_MOST_REPOSITORIES_FOUND)
        )
        notes += wording.incomplete(found.complete, found.missing)
        if found.total > len(found.repos):
            notes.append(f"Only the best {len(found.repos)} of {found.total} are listed.")
        by_name = {repo.name: repo for repo in repos}
        in_name = re.compile(".*".join(map(re.escape, wanted.split("*", 2))))
        named = sorted((name for name in by_name if in_name.search(name.lower())), key=len)
        names = dict.fromkeys([*named, *(match.repo for match in [*found.repos, *found.sdk])])
        if not names:
            notes.append(f"For all {len(repos)} that you may see, try: {Call(call.tool)}")
        repos = [by_name[name] for name in names if name in by_name]
    page = repos[start.offset : start.offset + (call.limit or _ENTRIES)]
    lines = [[_repository(repo)] for repo in page]
    return Page("Repositories", lines, start, len(repos), True, notes).text(call)


def _repository(repo: RepositoryInfo) -> str:
    facts = [wording.indexed_version(repo), plural(repo.files, "file")]
    if len(repo.branches) > 1:
        facts.append(f"{len(repo.branches)} branches")
    if repo.archived:
        facts.append("archived")
    about = f": {clipped(repo.description, _DESCRIPTION_CHARS)}" if repo.description else ""
    return printable(", ".join(facts) + about)
