"""Lists the files of many commits at once, each distinct version with the branches that hold it.

Listing every branch whole would cost branches times files. Only the first is listed whole; the
others are compared with it, which costs as much as they differ.
"""

from binascii import unhexlify
from collections.abc import Mapping, Sequence
from pathlib import Path

from skerry.indexer.analysis.repo_facts import derive_facts, is_read
from skerry.indexer.sources.git.reader import Commit, ObjectReader
from skerry.indexer.sources.listing import (
    File,
    FileKey,
    FileListing,
    Origin,
    SettingsDigests,
    is_attributes,
)
from skerry.model.generation import Branch

_SYMLINK, _SUBMODULE, _ABSENT = b"120000", b"160000", b"000000"
_KINDS = {_SYMLINK: b"l", _SUBMODULE: b"s"}
_FILE = b"f"
# A readme or a .gitattributes past this size is not read for what it says about the repository.
_SMALL_BYTES = 4 << 20
# A stamp has 32 bytes: 8 for the settings, 1 for the kind, and so at most 23 for the object id.
_STAMP_ID_DIGITS = 46
# Shorter than any whole stamp.
_INCOMPLETE_STAMP_BYTES = 20

_Blob = tuple[bytes, bytes]
"""A kind and an object id."""
_Tree = Mapping[bytes, _Blob]


def list_commits(
    objects: ObjectReader,
    folder: Path,
    commits: Mapping[bytes, Commit],
    fingerprint: str,
    state: bytes,
    all_new: bool,
) -> FileListing:
    """Lists the files of `commits`, which are by branch name with the default branch first.

    `all_new` says that none of them is indexed yet.
    """
    names = list(commits)
    # Sets of branches are bit masks over `names`.
    masks: dict[bytes, int] = {}
    for position, commit in enumerate(commits.values()):
        masks[commit.tree] = masks.get(commit.tree, 0) | 1 << position
    first, *others = masks
    base = {path: (_KINDS.get(mode, _FILE), id) for path, mode, id in objects.files(first, all_new)}
    base_attributes = {path: blob for path, blob in base.items() if is_attributes(path)}

    attribute_sets = [base_attributes]
    added: dict[tuple[bytes, _Blob], tuple[int, int]] = {}  # branches, and set of attributes
    lacking: dict[bytes, int] = {}  # the branches without the base's version of a path
    for tree in others:
        changes = {
            path: None if mode == _ABSENT else (_KINDS.get(mode, _FILE), id)
            for path, mode, id in objects.changes(first, tree)
        }
        changed = {path: blob for path, blob in changes.items() if is_attributes(path)}
        attributes = {path: blob for path, blob in (base_attributes | changed).items() if blob}
        if attributes not in attribute_sets:
            attribute_sets.append(attributes)
        attribute_set = attribute_sets.index(attributes)
        for path, blob in changes.items():
            if blob != base.get(path):  # a change of mode alone is none
                lacking[path] = lacking.get(path, 0) | masks[tree]
                if blob:
                    mask, earliest = added.get((path, blob), (0, attribute_set))
                    added[path, blob] = mask | masks[tree], earliest

    small = _read_small(objects, [{p: b for p, b in base.items() if is_read(p)}, *attribute_sets])
    settings_digests = [SettingsDigests(fingerprint, attributes) for attributes in small[1:]]
    everywhere = (1 << len(names)) - 1
    named = {everywhere: tuple(names)}
    versions: dict[FileKey, tuple[bytes, ...]] = {}
    elsewhere: dict[FileKey, tuple[_Blob, int]] = {}

    def note(path: bytes, blob: _Blob, mask: int, attribute_set: int) -> FileKey:
        if mask not in named:
            named[mask] = tuple(name for at, name in enumerate(names) if mask >> at & 1)
        kind, id = blob
        stamp = unhexlify(id[:_STAMP_ID_DIGITS]) + kind + settings_digests[attribute_set].of(path)
        key = path, stamp
        versions[key] = named[mask]
        return key

    for path, blob in base.items():
        note(path, blob, everywhere ^ lacking.get(path, 0), 0)
    for (path, blob), (mask, attribute_set) in added.items():
        elsewhere[note(path, blob, mask, attribute_set)] = blob, attribute_set

    def describe(keys: Sequence[FileKey]) -> list[File]:
        blobs = [elsewhere.get(key) or (base[key[0]], 0) for key in keys]
        sizes = objects.sizes([blob[1] for blob, _ in blobs])
        return [
            _file(key, versions[key], blob, attribute_set, size)
            for key, (blob, attribute_set), size in zip(keys, blobs, sizes, strict=True)
        ]

    facts = derive_facts(base, small[0].get)
    updated = commits[names[0]].time or None
    return FileListing(
        origin=Origin(folder, small[1:]),
        versions=versions,
        describe=describe,
        branches=tuple(Branch(name, commit.id.decode()) for name, commit in commits.items()),
        found={"description": facts.description, "quality": facts.quality, "updated": updated},
        state=state,
    )


def _file(
    key: FileKey, branches: tuple[bytes, ...], blob: _Blob, attribute_set: int, size: int | None
) -> File:
    path, stamp = key
    kind, id = blob
    if kind == _KINDS[_SUBMODULE]:
        return File(path, stamp, branches, skipped="submodule")
    if size is None:
        # Its stamp matches no listing's, so it is looked for again at the next change.
        return File(
            path, stamp[:_INCOMPLETE_STAMP_BYTES], branches, skipped="unreadable: not in this clone"
        )
    return File(path, stamp, branches, size, id, kind == _KINDS[_SYMLINK], attribute_set)


def _read_small(objects: ObjectReader, trees: Sequence[_Tree]) -> list[dict[bytes, bytes]]:
    """For each tree, the contents of its regular files of up to _SMALL_BYTES, by path."""
    ids = list({blob[1] for tree in trees for blob in tree.values() if blob[0] == _FILE})
    sizes = objects.sizes(ids)
    ids = [i for i, size in zip(ids, sizes, strict=True) if size and size <= _SMALL_BYTES]
    contents = dict(zip(ids, objects.read(ids), strict=True))
    return [
        {path: content for path, blob in tree.items() if (content := contents.get(blob[1]))}
        for tree in trees
    ]
