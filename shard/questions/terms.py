"""A question's term in a view: the words that count as it, and how often each document holds them.

The counts come from the postings. Where a shard has none, or no vocabulary can hold the word, they
come from a scan, which is far slower.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, repeat
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.model.arrays import Docs, Mask, Matches, Sliced
from skerry.model.word_fields import WordField, is_definition, path_fields
from skerry.query.stems import longest_word, shared_prefix, with_stem
from skerry.shard.format.container import Field
from skerry.shard.keywords.terms import finders
from skerry.shard.keywords.word_counts import MAX_COUNT, count_tables, is_listed
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.term import (
    CAPPED,
    KEEP,
    as_matches,
    candidate_blocks,
    joined,
    owners_among,
    threads_for,
)
from skerry.shard.questions.coverage import Coverage
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_KEPT_FORMS = 1 << 14  # terms whose forms a view keeps, at about a kilobyte each
BLOCKS_PER_DOC = 16  # of a finder's, that take as long as finding words in one document
SHORTEST_KIN = 4  # letters; `log` is no abbreviation of `login`
_EVERY_FIELD, _NAME_ONLY = (1 << len(WordField)) - 1, 1 << WordField.NAME


@dataclass(frozen=True, slots=True)
class Forms:
    """The words that count as a term."""

    listed: list[bytes]
    """Those of the view's vocabularies."""
    kin: list[bytes]
    """Words there that count only in a file's name, where people abbreviate and run words together.

    They start with a stem, as `formparsers` does, or are the start of one, as `auth` is.
    """
    places: NDArray[np.uint32]
    """A row for each of both in each shard that has it, as _kernel.count_words takes them."""
    unlisted: list[str]
    """Those that vocabularies leave out, or hold only in some letter cases."""


@dataclass(frozen=True, slots=True)
class Postings:
    """The covered documents that hold something, in no order, with a value for each."""

    docs: NDArray[np.uint32]
    values: NDArray[np.uint32]
    """For a term its counts: a byte for each WordField, the first one lowest."""


_FORMS = MemoKey[dict[tuple[str, ...], Forms]]()


def forms_of(view: View, term_stems: tuple[str, ...]) -> Forms:
    """The words that have one of the stems. They are kept with the view."""
    kept = view.memo.setdefault(_FORMS, {})
    if forms := kept.get(term_stems):
        return forms
    vocabularies = [shard.vocabulary for shard in view.shards]
    listed: set[bytes] = set()
    kin: set[bytes] = set()
    found: list[tuple[bytes, bytes]] = []
    for stem in filter(is_listed, set(term_stems)):
        prefix, whole = shared_prefix(stem).encode(), stem.encode()
        found.append(_kernel.words_with_prefix(vocabularies, prefix, longest_word(stem)))
        alike = set(found[-1][0].split())
        listed |= with_stem(stem, alike)
        if len(whole) >= SHORTEST_KIN:
            kin.update(word for word in alike if word.startswith(whole))
            kin.update(whole[:end] for end in range(SHORTEST_KIN, len(whole)))
            shorter = len(prefix) - 1
            found.append(_kernel.words_with_prefix(vocabularies, whole[:SHORTEST_KIN], shorter))
    fields = dict.fromkeys(kin, _NAME_ONLY) | dict.fromkeys(listed, _EVERY_FIELD)
    words = b"".join(text for text, _ in found).split()
    pairs = np.frombuffer(b"".join(places for _, places in found), np.uint32).reshape(-1, 2)
    counts_in = np.fromiter(map(fields.get, words, repeat(0)), np.uint32, len(words))
    every = np.column_stack((pairs, counts_in))[counts_in != 0]
    # In the order of the shards, and once even if two stems found it.
    _, order = np.unique(every[:, 0].astype(np.uint64) << 32 | every[:, 1], return_index=True)
    if len(kept) >= MAX_KEPT_FORMS:
        kept.clear()
    forms = kept[term_stems] = Forms(
        sorted(listed),
        sorted(kin - listed),
        every[order],
        [stem for stem in term_stems if not is_listed(stem)],
    )
    return forms


def count_term(view: View, term_stems: tuple[str, ...], covered: Coverage) -> Sliced[Postings]:
    """How often each covered document holds a term."""
    forms, postings = forms_of(view, term_stems), count_tables(view)
    has_postings = postings.stored
    places = forms.places[(covered.shards & has_postings)[forms.places[:, 0]]]
    docs, counts = _kernel.count_words(postings.tables, places, covered.mask)
    found = Postings(np.frombuffer(docs, np.uint32), np.frombuffer(counts, np.uint32))
    yield
    if not forms.unlisted and has_postings.all():
        return found
    table = np.zeros((len(view), len(WordField)), np.uint8)
    packed = table.view(np.uint32)[:, 0]
    packed[found.docs] = found.values
    words, without = [word.decode() for word in forms.listed], covered.shards & ~has_postings
    for finder in finders(words, unsplit=True) if without.any() else ():
        yield from _scan(view, finder, without, covered.mask, table)
    for finder in finders([w.decode() for w in forms.kin], unsplit=True) if without.any() else ():
        yield from _scan(view, finder, without, covered.mask, table, name_only=True)
    for finder in finders(forms.unlisted):
        yield from _scan(view, finder, covered.shards, covered.mask, table)
    holders = np.flatnonzero(packed)
    return Postings(holders.astype(np.uint32), packed[holders])


def find_terms(view: View, field: Field, docs: Docs, terms: list[Forms]) -> Matches:
    """The matches of the terms in one field of these documents."""
    words = [word for forms in terms for word in forms.listed]
    indexes = np.repeat(np.arange(len(terms), dtype=np.uint32), [len(f.listed) for f in terms])
    threads = threads_for(BLOCKS_PER_DOC * len(docs)) if field is Field.CONTENT else 1
    found = [as_matches(view.fields[field].find_words(docs, words, indexes, threads))]
    for index, forms in enumerate(terms):
        for finder in finders(forms.unlisted) if forms.unlisted else ():
            found.append(_find(view, field, finder, docs, None, index))
    return joined(found)


def _find(
    view: View, field: Field, finder: _kernel.Finder, docs: Docs, blocks: bytes | None, term: int
) -> Matches:
    match_flags, flags = np.zeros(len(docs), np.uint64), KEEP | CAPPED | term << _kernel.TERM_SHIFT
    find = view.fields[field].find
    return as_matches(
        find(finder, docs, None, blocks, match_flags, None, flags, threads_for(len(docs)))
    )


def _scan(
    view: View,
    finder: _kernel.Finder,
    shards: Mask,
    among: Mask,
    table: NDArray[np.uint8],
    name_only: bool = False,
) -> Sliced[None]:
    """Adds a finder's matches in these shards to a table of counts by document and WordField."""
    for field in (Field.PATH,) if name_only else (Field.CONTENT, Field.SYMBOLS, Field.PATH):
        blocks = candidate_blocks(view, field, finder, shards.tobytes())
        candidates = np.flatnonzero(owners_among(view.fields[field], blocks, among))
        for docs in (batcher := AdaptiveBatcher(view, candidates)):
            with batcher:
                matches = _find(view, field, finder, docs, blocks, 0)
                if field is Field.CONTENT:
                    more = np.bincount(matches[:, 0], minlength=len(docs))
                    column = table[:, WordField.CONTENT]
                    column[docs] = np.minimum(column[docs] + more, MAX_COUNT)
                else:
                    starts = zip(docs[matches[:, 0]].tolist(), matches[:, 1].tolist(), strict=True)
                    in_fields = _in_symbols if field is Field.SYMBOLS else _in_paths
                    for doc, own in in_fields(view, starts):
                        if own is WordField.NAME or not name_only:
                            table[doc, own] += table[doc, own] < MAX_COUNT
            yield


def _in_paths(view: View, starts: Iterable[tuple[int, int]]) -> Iterator[tuple[int, WordField]]:
    """The document and WordField of each match in a path. One in the extension is in none."""
    for doc, start in starts:
        path = view.path(doc)
        base = path.rfind(b"/") + 1
        if start < base + len(path_fields(path)[0]):
            yield doc, WordField.FOLDERS if start < base else WordField.NAME


def _in_symbols(view: View, starts: Iterable[tuple[int, int]]) -> Iterator[tuple[int, WordField]]:
    """The same for the matches in symbols' names. Only those in definitions are in a field."""
    for doc, own in groupby(sorted(starts), itemgetter(0)):
        names = view.text(Field.SYMBOLS, doc)
        wanted = is_definition(view.shards[view.shard[doc]].kinds(int(view.number[doc])))
        symbol = counted_to = 0
        for _, start in own:
            symbol, counted_to = symbol + names.count(b"\n", counted_to, start), start
            if any(wanted[symbol : symbol + 1]):
                yield doc, WordField.DEFINITIONS
