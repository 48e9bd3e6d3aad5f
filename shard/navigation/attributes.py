"""Attributes that are defined by assigning to them, as in `self.name = value`.

They stand inside functions, so they are no symbols, and are sought in the text when asked for.
"""

import re

import numpy as np

from skerry.model.arrays import Docs, Mask, Matches, Sliced
from skerry.query.nodes import Term
from skerry.query.regex import escape
from skerry.shard.format.container import Field
from skerry.shard.matching.batching import RENDER_BYTES, AdaptiveBatcher
from skerry.shard.matching.term import Lookup, Pattern, joined
from skerry.shard.view.view import View

_RECEIVERS = {"Python": "self", "JavaScript": "this"}
_CLASS_HEADER = re.compile(rb"[ \t]*(?:export (?:default )?)?class (\w+)")


class Assignments:
    """Finds where one attribute is assigned, in the files of one language."""

    def __init__(self, view: View, asked: bytes, language: str, name: str) -> None:
        receiver = _RECEIVERS[language]
        self._view, self._skipped, self._length = view, len(receiver) + 1, len(name.encode())
        term = Term(rf"{receiver}\.{escape(name)}(?: = |: \w)", "content", True, True)
        self._lookup = Lookup(view, Field.CONTENT, Pattern(term), asked)
        of_language = np.array([each == language for each in view.languages], np.bool_)
        self.candidates: Mask = self._lookup.candidates.mask() & of_language[view.language]

    def first_in(self, docs: Docs) -> Sliced[Matches]:
        """The name in the first assignment of each document that has one."""
        firsts = []
        batcher = AdaptiveBatcher(self._view, docs, len(docs), RENDER_BYTES)
        for batch in batcher:
            with batcher:
                _, matches = yield from self._lookup.find(batch, None, True, None, False)
            first = matches[np.unique(matches[:, 0], return_index=True)[1]]
            first[:, 0] += batcher.done - len(batch)
            firsts.append(first)
            yield
        found = joined(firsts).copy()
        found[:, 1] += self._skipped
        found[:, 2] = found[:, 1] + self._length
        return found


def assigning_language(languages: tuple[str, ...]) -> str | None:
    """The one of these languages that defines attributes by assignment, if any does."""
    return next((language for language in languages if language in _RECEIVERS), None)


def class_before(text: bytes, at: int) -> bytes:
    """The name of the last class that begins before an offset, or nothing."""
    while (at := text.rfind(b"class ", 0, at)) >= 0:
        if header := _CLASS_HEADER.match(text, text.rfind(b"\n", 0, at) + 1):
            return header[1]
    return b""
