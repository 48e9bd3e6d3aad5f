"""One word of a keyword query in a view: its forms with no typo, one and two."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from skerry.arrays import Mask
from skerry.query import byte_sets
from skerry.query.keywords import SearchedField, Word
from skerry.query.plan import Edge
from skerry.shard import _kernel
from skerry.shard.format import Field
from skerry.shard.lookup import packed
from skerry.shard.view import View

STORED_IN = {
    "name": Field.PATH,
    "symbols": Field.SYMBOLS,
    "path": Field.PATH,
    "content": Field.CONTENT,
}
# Forms that share a finder: more mean fewer calls, but each is sought in the blocks of them all.
GROUP = 3
_PLAIN_LETTERS = str.maketrans("\u017f\u212a", "sk")


def finders(forms: list[str], prefix: bool = False, unsplit: bool = False) -> list[_kernel.Finder]:
    """For whole words in any letter case. A word may span several, as hashmap does HashMap."""
    after = Edge.FREE if prefix else Edge.WORD
    forms = [form.translate(_PLAIN_LETTERS) for form in forms]
    plain = [packed(form.encode()) for form in forms if form.isascii()]
    found = [
        _kernel.Finder(
            [plain[at : at + GROUP]], exact=True, before=Edge.WORD, after=after, unsplit=unsplit
        )
        for at in range(0, len(plain), GROUP)
    ]
    for form in (form for form in forms if not form.isascii()):
        small, capital = _recased(form, upper=False), _recased(form, upper=True)
        sequence = b"".join(
            byte_sets.pack(1 << a | 1 << b) for a, b in zip(small, capital, strict=True)
        )
        found.append(
            _kernel.Finder(
                [[sequence]],
                exact=True,
                before=Edge.WORD,
                after=after,
                typed=small,
                other_case=capital,
            )
        )
    return found


def _recased(form: str, upper: bool) -> bytes:
    """Letter by letter, leaving those whose other case takes more or fewer bytes."""
    pairs = ((c.encode(), (c.upper() if upper else c.lower()).encode(), c) for c in form)
    return b"".join(
        new if len(new) == len(old) == len(new.decode()[0].encode()) else old
        for old, new, _ in pairs
    )


@dataclass(frozen=True, slots=True)
class Forms:
    """The forms of a word that have the same number of typos."""

    scans: dict[Field, list[tuple[_kernel.Finder, bytes]]]
    """Finders with their candidate blocks."""
    within: dict[Field, Mask]
    possible: Mask
    cost: int


class WordLookup:
    def __init__(
        self, view: View, word: Word, fields: tuple[SearchedField, ...], asked: bytes
    ) -> None:
        self._view, self.word, self._fields, self._asked = view, word, fields, asked
        self._forms: dict[int, Forms] = {}

    def forms(self, typos: int) -> Forms:
        """Looked up on first use: most words of most queries need no typo."""
        if typos not in self._forms:
            self._forms[typos] = self._look_up(typos)
        return self._forms[typos]

    def _look_up(self, typos: int) -> Forms:
        view, word = self._view, self.word
        if typos:
            own = finders(self._similar(typos))
        else:
            own = finders([word.typed], word.prefix) + finders(list(word.synonyms))
        scans: dict[Field, list[tuple[_kernel.Finder, bytes]]] = {}
        within: dict[Field, Mask] = {}
        cost = 0
        for field in {STORED_IN[f.name] for f in self._fields if f.typos >= typos}:
            scans[field], within[field] = [], np.zeros(len(view), np.bool_)
            for finder in own:
                blocks = view.fields[field].blocks(finder, self._asked)
                if count := view.fields[field].documents(blocks, within[field]):
                    scans[field].append((finder, blocks))
                    cost += count
        return Forms(scans, within, reduce(np.logical_or, within.values()), cost)

    def _similar(self, typos: int) -> list[str]:
        """The words of the shards' vocabularies that are exactly this many edits away."""
        shards = zip(self._view.shards, self._asked, strict=True)
        vocabularies = [shard.vocabulary for shard, asked in shards if asked]
        small = self.word.typed.lower()
        # A vocabulary folds only ASCII, so other scripts are there in each of their usual cases.
        cases = {case.encode().lower() for case in (small, small.capitalize(), small.upper())}
        edits: dict[str, int] = {}
        for case in cases:
            for found, cost, _ in _kernel.similar_words(vocabularies, case, typos):
                form = found.decode(errors="replace").lower()
                edits[form] = min(cost, edits.get(form, cost))
        return sorted(
            form for form, cost in edits.items() if cost == typos and "\ufffd" not in form
        )
