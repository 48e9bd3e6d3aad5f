"""One server's part of a folder, and the symbols of a file."""

import numpy as np

from skerry.cluster.calls import ListFolder, ReadOutline
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Mask, Sliced
from skerry.model.document import PRIVATE, Kind, qualified
from skerry.query.globs import glob_pattern
from skerry.query.regex import compile_regex
from skerry.shard.format.container import Field
from skerry.shard.matching.term import as_matches
from skerry.shard.navigation.paths import PathTable, on_branch, path_table
from skerry.shard.view.view import View
from skerry.v1.navigation_pb2 import TreeEntry
from skerry.v1.shard_pb2 import FolderEntries, Outlines

ITEMS_PER_SLICE = 1000
"""Entries or symbols that are written before searches get their turn again."""

_KIND_NAMES = {kind.value: kind.name.lower() for kind in Kind}


def list_folder(view: View, scope: Scope, call: ListFolder) -> Sliced[FolderEntries]:
    """The folder's entries, or the files below it that match the glob."""
    table = yield from path_table(view, call.repo)
    rows = table.folder(call.prefix)
    docs = table.docs[rows]
    listed = view.visible(scope)[docs] & on_branch(view, call.branch)[docs]
    below = PathTable(table.paths[rows], docs)
    answer = FolderEntries(exists=bool(listed.any()))
    if call.glob:
        yield from _add_matching(answer, view, below, listed, call)
    else:
        yield from _add_children(answer, view, below, listed, call.prefix)
    return answer


def _add_children(
    answer: FolderEntries, view: View, below: PathTable, listed: Mask, prefix: bytes
) -> Sliced[None]:
    """Adds the files in the folder, and its subfolders, each of which is skipped in one step."""
    sizes = view.size[below.docs] * listed
    row = 0
    while row < len(below.paths):
        name, slash, _ = below.paths[row][len(prefix) :].partition(b"/")
        if slash:
            rows = below.folder(prefix + name + slash)
            if files := int(np.count_nonzero(listed[rows])):
                size = int(sizes[rows].sum())
                answer.entries.add(
                    name=name, path=prefix + name, folder=True, files=files, size=size
                )
            row = rows.stop
        else:
            if listed[row]:
                answer.entries.append(_file(view, int(below.docs[row]), prefix, name))
            row += 1
        if row % ITEMS_PER_SLICE == 0:
            yield


def _add_matching(
    answer: FolderEntries, view: View, below: PathTable, listed: Mask, call: ListFolder
) -> Sliced[None]:
    """Adds the first files that match the glob, and counts the rest."""
    pattern = compile_regex(glob_pattern(call.glob))
    for done, row in enumerate(np.flatnonzero(listed).tolist(), 1):
        name = below.paths[row][len(call.prefix) :]
        if pattern.search(name):
            if call.limit and len(answer.entries) == call.limit:
                answer.left_out += 1
            else:
                answer.entries.append(_file(view, int(below.docs[row]), call.prefix, name))
        if done % ITEMS_PER_SLICE == 0:
            yield


def _file(view: View, doc: int, prefix: bytes, name: bytes) -> TreeEntry:
    return TreeEntry(
        name=name,
        path=prefix + name,
        files=1,
        size=view.size.item(doc),
        language=view.languages[view.language.item(doc)],
        skipped=view.skip_reasons[view.skip_reason.item(doc)],
    )


def read_outline(view: View, scope: Scope, call: ReadOutline) -> Sliced[Outlines]:
    """The symbols of each of the file's versions on the branch, or on any if that is empty."""
    table = yield from path_table(view, call.repo)
    answer = Outlines()
    for doc in table.docs[table.file(call.path)].tolist():
        if view.visible(scope)[doc] and call.branch in (b"", *view.branches(doc)):
            yield from _add_symbols(answer.versions.add(branches=view.branches(doc)), view, doc)
    return answer


def _add_symbols(version: Outlines.Version, view: View, doc: int) -> Sliced[None]:
    symbols = view.symbols(doc)
    containers = symbols.containers or [b""] * len(symbols.names)
    # A container that is no symbol of this file, such as a Go method's type, adds no depth.
    depths: dict[bytes, int] = {}
    columns = symbols.names, symbols.lines, _columns(view, doc), symbols.kinds, containers
    for name, line, column, kind, container in zip(*columns, strict=False):
        depth = depths.get(container, 0)
        if kind & ~PRIVATE != Kind.DECLARATION:
            depths.setdefault(qualified(container, name), depth + 1)
        version.symbols.add(
            name=name.decode(errors="replace"),
            line=line,
            column=column,
            kind=_KIND_NAMES.get(kind & ~PRIVATE, "other"),
            private=bool(kind & PRIVATE),
            container=container.decode(errors="replace"),
            depth=depth,
        )
        if len(version.symbols) % ITEMS_PER_SLICE == 0:
            yield


def _columns(view: View, doc: int) -> list[int]:
    """Where each of a document's symbols starts in its line."""
    names = view.fields[Field.SYMBOLS]
    ends = np.flatnonzero(np.frombuffer(names.text(doc), np.uint8) == ord("\n"))
    whole_names = np.zeros((len(ends), 4), np.uint32)
    whole_names[1:, 1], whole_names[:, 2] = ends[:-1] + 1, ends
    offsets = as_matches(names.in_content(np.array([doc]), whole_names))[:, 1].tolist()
    content = view.text(Field.CONTENT, doc)
    return [offset - content.rfind(b"\n", 0, offset) - 1 for offset in offsets]
