"""The C kernel (shard/native). Arrays are contiguous; docs are int64 and marks uint64."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Data: TypeAlias = bytes | memoryview | NDArray[Any]

def set_avx2(wanted: bool, /) -> bool:
    """Choose the code path, for tests. Returns whether AVX2 is now in use."""

def set_threshold(name: str, value: int, /) -> int:
    """Change one of the sizes in thresholds.c, for tests. Returns the value that it had."""

def crc32c(data: _Data, start: int = 0, /) -> int: ...
def build_blocks(text: _Data, offsets: _Data, target: int, /) -> tuple[bytes, bytes, bytes]:
    """Cut documents at line ends: the `starts`, `first` and `lines` sections."""

def build_postings(text: _Data, starts: _Data, openings: bool = False, /) -> tuple[bytes, bytes]:
    """The `grams` and `postings` sections, or else `openings` and `opening_postings`."""

def locate_symbols(
    content: bytes, names: list[bytes], lines: list[int], kinds: bytes, /
) -> tuple[bytes, bytes, bytes, int]:
    """The names found, their offsets and shapes, and the bits PLAIN_SYMBOLS and ODD_SYMBOLS."""

def skeleton(text: bytes, /) -> tuple[bytes, bytes, list[bytes], list[int]]:
    """C or Java without comments, bodies and macros; empty if no code is left.

    Then each of its lines' old number (uint32, from index 1), and the macros' names and lines.
    """

def split_words(text: _Data, /) -> list[bytes]: ...
def build_vocabulary(
    contents: list[bytes], paths: bytes, /
) -> tuple[bytes, bytes, bytes, bytes, bytes]:
    """The `words.*` sections (text, sizes, documents, signatures) and each content's length."""

def similar_words(
    vocabularies: list[tuple[Any, ...]], word: bytes, most: int, /
) -> list[tuple[bytes, int, int, int]]:
    """(word, edits, documents, vocabulary's index) for each word within `most` edits."""

def standing(
    fields: tuple[Field, ...],
    searched: bytes,
    typed: tuple[bytes, ...],
    forms: tuple[tuple[int, int, int, Finder, bytes | None], ...],
    rarest_first: bytes,
    limits: bytes,
    budget: int,
    docs: _Data,
    among: _Data | None,
    out: _Data,
    typos: _Data,
    flags: int,
    threads: int,
    /,
) -> bytes:
    """Fills `out`, int32[8][searched][words][docs] (features.h), and `typos`, int64[words][docs].

    `fields` are the content, symbols and path. `searched` has two bytes for each searched field:
    one of those or 3 for the base name, and the typos it allows. A form is (word, typos, field,
    finder, blocks). `limits` has three bytes for each word: whether it is required, the typos it
    allows, and up to which its forms are given. `budget` is for all words together.
    Flag 1 counts every hit in the content, flag 2 finds its runs, and flag 4 leaves it out.

    Returns a flag for each word whose next forms are needed to decide some document.
    """

def json_files(files: tuple[bytes, ...], head_of: Callable[[bytes], bytes], /) -> bytes:
    """A line of JSON for each serialised FileMatch. Raises ValueError for anything else.

    It writes the score, the counts, the lines, and a path that is ASCII. `head_of` gets the other
    fields as a FileMatch, and returns the start of the object.
    """

class Mapping:
    def __init__(self, descriptor: int, size: int, /) -> None: ...
    def __buffer__(self, flags: int, /) -> memoryview: ...
    def expect(self, body: int, checksums: _Data, /) -> None:
        """Set the checksums of the pieces of the first `body` bytes."""

    def check(self, part: _Data, again: bool = False, /) -> bool:
        """Verify the pieces under a slice of this mapping; with `again`, even those seen before."""

    def damaged(self) -> bool: ...

class Finder:
    """A pattern as the kernel scans for it. skerry.query.plan explains the arguments."""

    def __init__(
        self,
        needs: list[list[bytes]],
        *,
        exact: bool = ...,
        before: int = ...,
        after: int = ...,
        typed: bytes = ...,
        other_case: bytes = ...,
        unsplit: bool = ...,
        spelling: bytes = ...,
        multiline: bool = ...,
        left: bytes = ...,
        right: bytes = ...,
        min_length: int = ...,
    ) -> None: ...

class Field:
    """One field of several shards. A damaged document reads as empty: ask `damaged` afterwards."""

    def __init__(
        self, kind: int, parts: tuple[tuple[Any, ...], ...], part_of: _Data, number_of: _Data, /
    ) -> None: ...
    def damaged(self) -> bytes:
        """The damaged parts' indexes, as uint32."""

    def text(self, doc: int, /) -> memoryview:
        """Valid only while this Field lives."""

    def blocks(
        self, finder: Finder, asked: _Data, loose: bool = False, threads: int = 1, /
    ) -> bytes:
        """A bitmap of the blocks that may match, in the parts flagged in `asked`."""

    def documents(self, blocks: bytes, mask: _Data, /) -> int:
        """Set `mask` for the documents that own those blocks, and count the blocks."""

    def holding(self, blocks: bytes, docs: _Data, mask: _Data, /) -> None:
        """Set `mask`, which is as long as `docs`, for those that own one of the blocks."""

    def find(
        self,
        finder: Finder,
        docs: _Data,
        among: _Data | None,
        blocks: bytes | None,
        marks: _Data,
        enough: _Data | None,
        flags: int,
        threads: int = 1,
        /,
    ) -> bytes:
        """Add to each document's `marks`, leaving it once they include a non-zero `enough`.

        Flag 1 returns the matches (or windows). Flag 2 counts every hit, overlapping or not and
        whatever its neighbours.
        Flag 4 returns rows of index, line from 0, end and last byte, in place of matches.
        Flag 8 raises BufferError if several documents have too many matches to hold.
        From bit 8, `flags` is copied into the matches' marks.
        With several threads a document's matches stay together, but documents come in any order.
        """

    def grade(self, finder: Finder, docs: _Data, matches: _Data, marks: _Data, /) -> None:
        """Mark matches that were found some other way, and add to `marks`."""

    def in_content(self, docs: _Data, matches: _Data, /) -> bytes:
        """Matches in the symbols field, at their offsets in the content."""

    def render(
        self,
        paths: Field,
        docs: _Data,
        heads: list[bytes],
        scores: _Data,
        checksums: _Data,
        matches: _Data,
        path_matches: _Data,
        context: int,
        max_lines: int,
        max_line_bytes: int,
        /,
    ) -> tuple[list[bytes], int, int]:
        """A FileMatch for each document, begun with its head; the total lines and matches."""
