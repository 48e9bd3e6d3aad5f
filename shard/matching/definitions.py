"""Whether a symbol is the one that a qualified name means, by its container and its file's path."""

import re
from functools import cached_property

import numpy as np

from skerry.errors import DamagedError
from skerry.model.arrays import Docs, Mask, Matches
from skerry.model.document import PRIVATE, Kind
from skerry.query.nodes import Defines, Node, Or, Repo, Term
from skerry.query.regex import escape
from skerry.query.words import split_words
from skerry.shard.format.container import Field
from skerry.shard.view.view import View

# Some languages' symbols are qualified themselves, such as Elixir's `Ecto.Query`.
_SEPARATOR = re.compile(rb"[.:#\\/]+")


def symbol_term(node: Defines) -> Term:
    """The term for the symbols that end with the node's name."""
    boundary = r"\b" if node.name[0].isascii() and node.name[0].isalnum() else ""
    pattern = f"{boundary}{escape(node.name)}$"
    return Term(pattern, "symbol", regex=True, case_sensitive=node.case_sensitive)


def owner_mentioned(node: Defines) -> Node:
    """A quick test that spares most files the look at their containers.

    It asks for one word of the last qualifier, since a path may join the words differently.
    """
    word = max(split_words(node.qualifiers[-1]), key=len, default=node.qualifiers[-1])
    return Or((Term(word), Repo(f"(?i){escape(word)}")))


def qualifying(view: View, node: Defines, docs: Docs, matches: Matches) -> Mask:
    """Which matches of `symbol_term` lie in a symbol that has the node's qualifiers."""
    files = {index: _File(view, int(docs[index])) for index in set(matches[:, 0].tolist())}
    qualifiers = [qualifier.encode() for qualifier in node.qualifiers]

    def qualifies(index: int, start: int) -> bool:
        try:
            return files[index].qualifies(start, qualifiers, node)
        except DamagedError:  # the search reports the shard as missing
            return False

    return np.array([qualifies(*match) for match in matches[:, :2].tolist()], np.bool_)


def _folded(name: bytes) -> bytes:
    """The form that `ActiveRecord`, `active_record` and `active-record` share."""
    return name.lower().translate(None, b"_-")


class _File:
    """What one document says of where its symbols are."""

    def __init__(self, view: View, doc: int) -> None:
        self._view, self._doc = view, doc
        self._names = view.text(Field.SYMBOLS, doc)

    @cached_property
    def _containers(self) -> list[bytes]:
        return self._view.containers(self._doc)

    @cached_property
    def _kinds(self) -> bytes:
        return self._view.symbols(self._doc).kinds

    @cached_property
    def _path(self) -> list[bytes]:
        """The repository's name, the folders, and the file's name up to its first dot."""
        view = self._view
        repo = view.repositories[view.repo[self._doc]].name.encode().rpartition(b"/")[2]
        *folders, name = view.path(self._doc).split(b"/")
        return [repo, *folders, name.partition(b".")[0]]

    @cached_property
    def _places(self) -> set[bytes]:
        """The parts of the path and their words: `web_app.py` may hold what `web` exports."""
        path = b"/".join(self._path).lower()
        return {*_folded(path).split(b"/"), *re.split(rb"[/._-]", path)}

    def qualifies(self, start: int, qualifiers: list[bytes], node: Defines) -> bool:
        """For the symbol whose last part starts at this offset of the file's names."""
        own_prefix = self._names[self._names.rfind(b"\n", 0, start) + 1 : start]
        if own_prefix and not _SEPARATOR.match(own_prefix[-1:]):
            return False
        number = self._names.count(b"\n", 0, start)
        container = self._containers[number] if self._containers else b""
        scopes = [part for part in _SEPARATOR.split(container + b"." + own_prefix) if part]
        if node.directly and not self._is_member(number, scopes, qualifiers[-1], node):
            return False
        missing = set(map(_folded, qualifiers)) - set(map(_folded, scopes))
        if missing:
            missing -= self._places
        if missing and scopes and qualifiers[-1].islower():  # `handler` for a `StreamHandler`
            words = split_words(scopes[-1].decode(errors="replace"))
            missing -= {word.lower().encode() for word in words[-1:]}
        if missing and not self._containers:  # as in format 1: any other symbol may contain it
            missing -= set(_folded(self._names).split(b"\n"))
        return not missing

    def _is_member(self, number: int, scopes: list[bytes], owner: bytes, node: Defines) -> bool:
        """Whether the symbol is defined right inside the owner: a container, a file or a folder."""
        if scopes and node.case_sensitive:
            inside = scopes[-1] == owner
        elif node.case_sensitive and owner[:1].isupper():  # the class Flask is no folder flask
            inside = owner == self._path[-2] or _folded(owner) == _folded(self._path[-1])
        else:
            inside = _folded(owner) in map(_folded, scopes[-1:] or self._path[-2:])
        return inside and self._kinds[number] & ~PRIVATE > Kind.DECLARATION
