"""How a keyword query's words stand in given documents, as the kernel reads it."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from skerry.arrays import Docs, Mask, Ranks
from skerry.query.keywords import Keywords
from skerry.ranking import words as w
from skerry.ranking.words import WordEvidence
from skerry.shard import _kernel
from skerry.shard.format import Field
from skerry.shard.lookup import threads_for
from skerry.shard.view import View
from skerry.shard.word_lookup import WordLookup

COUNT_ALL, IN_ORDER, NO_CONTENT = 1, 2, 4  # as in standing.c
_KINDS = {"content": Field.CONTENT, "symbols": Field.SYMBOLS, "path": Field.PATH, "name": 3}
# Looking a word up in the symbols' postings costs about as much as scanning this many files' names.
_SYMBOL_LOOKUP_DOCS = 300


class StandingReader:
    def __init__(self, view: View, keywords: Keywords, lookups: Sequence[WordLookup]) -> None:
        self._fields = tuple(view.fields[: Field.PATH + 1])
        self._lookups = lookups
        self._searched = bytes(n for f in keywords.fields for n in (_KINDS[f.name], f.typos))
        self._typed = tuple(word.typed.encode() for word in keywords.words)
        self._flags = IN_ORDER * bool(keywords.phrases)

    @cached_property
    def rarest_first(self) -> bytes:
        costs = [lookup.forms(0).cost for lookup in self._lookups]
        return bytes(sorted(range(len(costs)), key=costs.__getitem__))

    def read(
        self,
        docs: Docs,
        among: Mask | None = None,
        required: Collection[int] = (),
        typos: Ranks | None = None,
        counts: bool = False,
        content: bool = True,
    ) -> WordEvidence:
        """A document that lacks a required word gets nothing. WHOLE and PARTIAL need `counts`."""
        entries = []
        for index, lookup in enumerate(self._lookups):
            for level in range(1) if typos is None else lookup.known:
                forms = lookup.forms(level)
                if level or len(docs) > _SYMBOL_LOOKUP_DOCS:
                    forms.look_up_symbols()
                entries += [(index, level, *form) for form in forms.each()]
        count = len(self._typed)
        standing = np.zeros((w.COLUMNS, len(self._searched) // 2, count, len(docs)), np.int32)
        _kernel.standing(
            self._fields,
            self._searched,
            self._typed,
            tuple(entries),
            self.rarest_first,
            bytes([index in required for index in range(count)]),
            docs,
            among,
            None if typos is None else typos.astype(np.uint8),
            standing,
            self._flags | COUNT_ALL * counts | NO_CONTENT * (not content),
            threads_for(4 * count * len(docs)),
        )
        return WordEvidence(
            standing, np.zeros(standing.shape[2:], np.int64) if typos is None else typos
        )
