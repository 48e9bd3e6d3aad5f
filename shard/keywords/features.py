"""The ranking features of a keyword query's words in given documents, read by the kernel."""

from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Docs, Mask
from skerry.query.keywords import Keywords
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.format.container import Field
from skerry.shard.keywords.terms import STORED_IN, WordLookup
from skerry.shard.matching.term import threads_for
from skerry.shard.view.view import View

COUNT_ALL = _kernel.COUNT_ALL
IN_ORDER = _kernel.IN_ORDER
NO_CONTENT = _kernel.NO_CONTENT
NO_SYMBOLS = _kernel.NO_SYMBOLS
_KINDS = {**STORED_IN, "name": _kernel.BASE_NAME}
# Looking a word up in the symbols' postings costs about as much as scanning this many files' names.
_SYMBOL_LOOKUP_DOCS = 300


class FeatureReader:
    """Reads where and how each word occurs in each searched field: position, proximity and so on.

    skerry.ranking.rules.term_features describes the result.
    """

    def __init__(self, view: View, keywords: Keywords, lookups: Sequence[WordLookup]) -> None:
        self._fields = tuple(view.fields[: Field.PATH + 1])
        self._lookups = lookups
        self._searched = bytes(n for f in keywords.fields for n in (_KINDS[f.name], f.typos))
        self._typed = tuple(word.typed.encode() for word in keywords.words)
        self._flags = IN_ORDER if keywords.phrases else 0
        costs = [lookup.forms(0).cost for lookup in lookups]
        self.rarest_first = bytes(sorted(range(len(costs)), key=costs.__getitem__))

    def read(
        self,
        docs: Docs,
        among: Mask | None = None,
        required: Collection[int] = (),
        budget: int = 0,
        flags: int = 0,
    ) -> WordEvidence:
        """The features of a batch. They are zero for a document that lacks a required word.

        `budget` is the typos allowed in all words together. The kernel says when it cannot decide a
        document without a word's forms with one more typo; those are then looked up and the batch
        is read again. The content's counts of whole and partial matches need the flag COUNT_ALL.
        """
        count = len(self._typed)
        features = np.zeros((w.COLUMNS, len(self._searched) // 2, count, len(docs)), np.int32)
        typos = np.zeros((count, len(docs)), np.int64)
        while True:
            entries = []
            limits: list[int] = []
            for index, lookup in enumerate(self._lookups):
                for level, forms in enumerate(lookup.known):
                    if (level or len(docs) > _SYMBOL_LOOKUP_DOCS) and not flags & NO_SYMBOLS:
                        forms.look_up_symbols()
                    entries += [(index, level, *form) for form in forms.each()]
                limits += (index in required, lookup.word.typos, len(lookup.known) - 1)
            wanted = _kernel.term_features(
                fields=self._fields,
                searched=self._searched,
                typed=self._typed,
                forms=tuple(entries),
                rarest_first=self.rarest_first,
                limits=bytes(limits),
                budget=budget,
                docs=docs,
                among=among,
                out_features=features,
                out_typos=typos,
                options=self._flags | flags,
                threads=threads_for(4 * count * len(docs)),
            )
            if not any(wanted):
                return WordEvidence(features, typos)
            for lookup in compress(self._lookups, wanted):
                lookup.forms(len(lookup.known))
