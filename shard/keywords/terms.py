"""One word of a keyword query, looked up in a view's postings.

A form is a spelling that counts as the word: as typed, with other accents, a synonym, or a word of
the index that is one or two typos away.
"""

from collections.abc import Iterator
from itertools import compress
from typing import TypeAlias

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Docs, Mask
from skerry.query import byte_sets
from skerry.query.accents import normal_forms, unaccented
from skerry.query.keywords import SearchedField, Word
from skerry.query.plan import Edge
from skerry.shard.format.container import Field
from skerry.shard.keywords.accented import accented_words
from skerry.shard.matching.term import candidate_blocks, packed
from skerry.shard.view.view import View

STORED_IN = {
    "name": Field.PATH,
    "symbols": Field.SYMBOLS,
    "path": Field.PATH,
    "content": Field.CONTENT,
}
# Forms that share a finder: more mean fewer calls, but each is sought in the blocks of them all.
FORMS_PER_FINDER = 3
# The long s and the Kelvin sign fold to ASCII letters, which the index holds in their place.
_PLAIN_LETTERS = str.maketrans("\u017f\u212a", "sk")
# A letter has a dozen accented forms, each a scan of its own, and says little about a file.
_SHORTEST_ACCENTED = 2

_Scans: TypeAlias = list[tuple[_kernel.Finder, bytes]]


def finders(forms: list[str], prefix: bool = False, unsplit: bool = False) -> list[_kernel.Finder]:
    """Finders for the forms as whole words, in any letter case.

    With `prefix` a word may go on after the form. A form may span several words, as hashmap does
    HashMap, unless `unsplit` is set.
    """
    after = Edge.FREE if prefix else Edge.WORD
    forms = [form.translate(_PLAIN_LETTERS) for form in forms]
    plain = [packed(form.encode()) for form in forms if form.isascii()]
    found = [
        _kernel.Finder(
            [plain[at : at + FORMS_PER_FINDER]],
            exact=True,
            before=Edge.WORD,
            after=after,
            unsplit=unsplit,
        )
        for at in range(0, len(plain), FORMS_PER_FINDER)
    ]
    for form in (form for form in forms if not form.isascii()):
        small, capital = _recased(form, upper=False), _recased(form, upper=True)
        sequence = byte_sets.pack_sequence(
            1 << a | 1 << b for a, b in zip(small, capital, strict=True)
        )
        found.append(
            _kernel.Finder(
                [[sequence]],
                exact=True,
                before=Edge.WORD,
                after=after,
                typed=small,
                other_case=capital,
                unsplit=unsplit,
            )
        )
    return found


def other_spellings(view: View, word: Word, asked: bytes, accents: bool = True) -> _Scans:
    """Finders for the word's other spellings, each with a flag for the shards that may hold it.

    Those are its other normal form and, with `accents`, the word without its accents or, if it was
    typed with none, with any.
    """
    typed = word.typed
    sought = [(finder, asked) for finder in finders(normal_forms(typed)[1:], word.prefix)]
    if not accents or len(typed) < _SHORTEST_ACCENTED:
        return sought
    plain = unaccented(typed)
    if plain not in normal_forms(typed.lower()):
        return sought + [(finder, asked) for finder in finders([plain] if plain else [])]
    words: dict[str, set[int]] = {}
    capitals: dict[str, set[int]] = {}
    for index in compress(range(len(asked)), asked):
        table = accented_words(view.shards[index])
        for form in table.spellings(plain):
            words.setdefault(form, set()).add(index)
        for form in table.in_capitals(plain):
            capitals.setdefault(form, set()).add(index)
    # As with typos, a form may match only where the file itself put it in the vocabulary.
    for form, holders in sorted(words.items()):
        sought += [(one, _flags(holders, asked)) for one in finders([form], unsplit=True)]
    if capitals:
        exact = [byte_sets.pack_sequence(1 << byte for byte in form.encode()) for form in capitals]
        finder = _kernel.Finder([exact], exact=True, before=Edge.WORD, after=Edge.WORD, uncut=True)  # type: ignore[call-arg]
        sought.append((finder, _flags(set().union(*capitals.values()), asked)))
    return sought


def _flags(holders: set[int], asked: bytes) -> bytes:
    return bytes([index in holders for index in range(len(asked))])


def _recased(form: str, upper: bool) -> bytes:
    """The form in upper or lower case, except for letters whose other case differs in length."""
    pairs = ((c.encode(), (c.upper() if upper else c.lower()).encode(), c) for c in form)
    return b"".join(
        new if len(new) == len(old) == len(new.decode()[0].encode()) else old
        for old, new, _ in pairs
    )


class Forms:
    """The forms of a word that have the same number of typos, with their candidate blocks."""

    def __init__(self, view: View, sought: list[tuple[_kernel.Finder, bytes]], fields: set[Field]):
        """Each finder comes with a flag for each shard that may hold it."""
        self._view, self._sought, self._fields = view, sought, fields
        # Every symbol is in the content too.
        deciding = fields - {Field.SYMBOLS} if Field.CONTENT in fields else fields
        self.scans = {field: self._scans(field) for field in sorted(deciding)}
        """Finders with their candidate blocks, in enough fields to find every document."""
        self._names = self.scans.get(Field.SYMBOLS)

    @property
    def cost(self) -> int:
        """The number of candidate blocks."""
        bitmaps = (blocks for scans in self.scans.values() for _, blocks in scans)
        return sum(int(np.bitwise_count(np.frombuffer(one, np.uint64)).sum()) for one in bitmaps)

    def look_up_symbols(self) -> None:
        """Reads the symbols' postings, which pays before many documents are read.

        Without it, all the symbols of those documents are scanned.
        """
        if self._names is None and Field.SYMBOLS in self._fields:
            self._names = self._scans(Field.SYMBOLS)

    def each(self) -> Iterator[tuple[Field, _kernel.Finder, bytes | None]]:
        """Each field and finder, with its candidate blocks, or None to scan every block."""
        for field, scans in self._looked_up().items():
            yield from ((field, finder, blocks) for finder, blocks in scans)
        if self._names is None and Field.SYMBOLS in self._fields:
            yield from ((Field.SYMBOLS, finder, None) for finder, _ in self._sought)

    def add_candidates(self, mask: Mask) -> None:
        """Set the mask for every document of the view that may hold a form."""
        for field, scans in self.scans.items():
            for _, blocks in scans:
                self._view.fields[field].documents(blocks, mask)

    def held_by(self, docs: Docs) -> Mask:
        """Which of the documents may hold a form."""
        return self._held(docs, self.scans)

    def held_outside_content(self, docs: Docs) -> Mask:
        """Which of the documents may hold a form in a symbol or the path."""
        self.look_up_symbols()
        fields = self._looked_up().items()
        return self._held(docs, {field: own for field, own in fields if field is not Field.CONTENT})

    def _held(self, docs: Docs, fields: dict[Field, _Scans]) -> Mask:
        mask = np.zeros(len(docs), np.bool_)
        for field, scans in fields.items():
            for _, blocks in scans:
                self._view.fields[field].holding(blocks, docs, mask)
        return mask

    def _looked_up(self) -> dict[Field, _Scans]:
        return self.scans if self._names is None else self.scans | {Field.SYMBOLS: self._names}

    def _scans(self, field: Field) -> _Scans:
        return [
            (one, candidate_blocks(self._view, field, one, asked)) for one, asked in self._sought
        ]


class WordLookup:
    """A word's forms by their number of typos, each number looked up only when it is needed."""

    def __init__(
        self,
        view: View,
        word: Word,
        fields: tuple[SearchedField, ...],
        asked: bytes,
        accents: bool = True,
    ) -> None:
        """Without `accents`, a word that differs in its accents is another word."""
        self._view, self.word, self._fields, self._asked = view, word, fields, asked
        self._accents = accents
        self.respelled = False
        """Whether the forms with no typos include other spellings. Known once they are."""
        self.known: list[Forms] = []
        """By the number of typos."""
        self.mistyped_forms: list[str] = []
        """The words of the index that those with typos stand for."""

    def forms(self, typos: int) -> Forms:
        """The forms with exactly this many typos. Most words of most queries need only 0."""
        for level in range(len(self.known), typos + 1):
            fields = {STORED_IN[field.name] for field in self._fields if field.typos >= level}
            sought = self._mistyped(level) if level else self._as_typed()
            self.known.append(Forms(self._view, sought, fields))
        return self.known[typos]

    def _as_typed(self) -> list[tuple[_kernel.Finder, bytes]]:
        own = finders([self.word.typed], self.word.prefix) + finders(list(self.word.synonyms))
        others = other_spellings(self._view, self.word, self._asked, self._accents)
        self.respelled = bool(others)
        return [(finder, self._asked) for finder in own] + others

    def _mistyped(self, typos: int) -> list[tuple[_kernel.Finder, bytes]]:
        """Finders for the forms with this many typos, each with the shards that have its forms.

        Such a form must be one whole word of a file. If it could span several, a file would match
        or not depending on whether another file put that form in the shard's vocabulary.
        """
        shards = self._similar(typos)
        forms, sought = sorted(shards), []
        self.mistyped_forms += forms
        for start in range(0, len(forms), FORMS_PER_FINDER):
            group = forms[start : start + FORMS_PER_FINDER]
            holders = set().union(*(shards[form] for form in group))
            asked = _flags(holders, self._asked)
            sought += [(finder, asked) for finder in finders(group, unsplit=True)]
        return sought

    def _similar(self, typos: int) -> dict[str, set[int]]:
        """The words that are exactly this many edits away, and the shards that have each."""
        indexes = [index for index, asked in enumerate(self._asked) if asked]
        vocabularies = [self._view.shards[index].vocabulary for index in indexes]
        small = self.word.typed.lower()
        # A vocabulary folds only ASCII, so other scripts are there in each of their usual cases.
        cases = {case.encode().lower() for case in (small, small.capitalize(), small.upper())}
        shards: dict[str, set[int]] = {}
        unwanted = set()
        for case in cases:
            for found, edits, _, place in _kernel.similar_words(vocabularies, case, typos):
                form = found.decode(errors="replace").lower()
                shards.setdefault(form, set()).add(indexes[place])
                if edits < typos or "\ufffd" in form:
                    unwanted.add(form)
        return {form: own for form, own in shards.items() if form not in unwanted}
