"""The C kernel: Skerry's byte loops. shard/native/kernel.h is the map of its source.

Arrays are contiguous. Docs are int64, match flags uint64, masks bool, and matches rows of four
uint32. Another item type, or a read-only array where the kernel writes, raises TypeError.
Importing this module does not load numpy.
"""

from collections.abc import Callable, Sequence
from typing import Any, Final, TypeAlias

from numpy.typing import NDArray

_Data: TypeAlias = bytes | memoryview | NDArray[Any]

# The shard format (shard/native/index/index.h).
PLAIN_SYMBOLS: Final[int]
ODD_SYMBOLS: Final[int]
MAX_STORED_WORD: Final[int]

# The kinds of field. BASE_NAME is only for `term_features`.
CONTENT: Final[int]
SYMBOLS: Final[int]
PATH: Final[int]
SUMMARY: Final[int]
BASE_NAME: Final[int]

# The kinds of posting table.
TRIGRAMS: Final[int]
WORD_PREFIXES: Final[int]
CAPITALS: Final[int]
NUMBERS: Final[int]
NAMES: Final[int]

# What must hold at an end of a Finder's match.
FREE: Final[int]
LINE: Final[int]
BOUNDARY: Final[int]
WORD: Final[int]

# The options and limits of `Field.find`.
KEEP: Final[int]
LOOSE: Final[int]
BY_LINE: Final[int]
CAPPED: Final[int]
READ_AHEAD: Final[int]
MAX_MATCHES: Final[int]
TERM_SHIFT: Final[int]

# The match flags, which skerry.ranking.rules.match_flags explains.
FOUND: Final[int]
WORD_EDGE: Final[int]
WORD_WHOLE: Final[int]
OVERLAP: Final[int]
EDGE: Final[int]
WHOLE: Final[int]
SPELLED: Final[int]
SAME_CASE: Final[int]
IN_PATH: Final[int]
FOLDER: Final[int]
PARENT: Final[int]
BASE: Final[int]
BASE_SPELLED: Final[int]
WHOLE_KINDS: Final[int]
SPELLED_KINDS: Final[int]
NAME_SEPARATORS: Final[bytes]

# The options, flags and columns of `term_features` (shard/native/keywords/features.h).
COUNT_ALL: Final[int]
IN_ORDER: Final[int]
NO_CONTENT: Final[int]
NO_SYMBOLS: Final[int]
AS_TYPED: Final[int]
VERBATIM: Final[int]
STARTS: Final[int]
EQUALS: Final[int]
KINDS: Final[int]
FAR: Final[int]
SHORT_VALUE: Final[int]
COLUMNS: Final[int]
COLUMN_WHOLE: Final[int]
COLUMN_PARTIAL: Final[int]
COLUMN_EARLY: Final[int]
COLUMN_START: Final[int]
COLUMN_END: Final[int]
COLUMN_PROXIMITY: Final[int]
COLUMN_RUN: Final[int]
COLUMN_FLAGS: Final[int]

def set_avx2(wanted: bool, /) -> bool:
    """Choose the code path, for tests. Returns whether AVX2 is now in use."""

def start_helpers(count: int, /) -> None:
    """Starts the threads that scans borrow, up to so many, before they are first wanted."""

def set_free_cores(count: int, /) -> None:
    """From now on no scan in this process uses more threads than this, whatever it is asked to."""

def set_threshold(name: str, value: int, /) -> int:
    """Change one of the sizes in thresholds.c, for tests. Returns the value that it had."""

def count_reads() -> int:
    """A number that grows whenever this process reads from disk."""

def crc32c(data: _Data, start: int = 0, /) -> int:
    """The CRC-32C of some bytes, continuing from the checksum `start`."""

def build_blocks(texts: list[bytes], target: int, /) -> tuple[bytes, bytes, bytes]:
    """Cut documents at line ends: the `starts`, `first` and `lines` sections."""

def build_postings(texts: list[bytes], starts: _Data, table: int = ..., /) -> tuple[bytes, bytes]:
    """The rows and the postings of one kind of table, by default of the trigrams."""

def locate_symbols(
    content: bytes, names: list[bytes], lines: list[int], kinds: bytes, /
) -> tuple[bytes, bytes, bytes, int, bytes]:
    """The names found, their offsets and shapes, the bits PLAIN_SYMBOLS and ODD_SYMBOLS, and each
    one's row in the arguments (u32)."""

def skeleton(text: bytes, /) -> tuple[bytes, bytes, list[bytes], list[int]]:
    """C or Java without comments, bodies and macros; empty if no code is left.

    Then each of its lines' old number (uint32, from index 1), and the macros' names and lines.
    """

def split_words(text: _Data, /) -> list[bytes]:
    """The words of a text. skerry.query.words must split a query in the same way."""

def build_vocabulary(
    texts: list[bytes], documents: int, paths: bytes, /
) -> tuple[bytes, bytes, bytes, bytes, bytes, bytes, bytes]:
    """Counts the words of every document's text in each WordField, given field by field.

    The words of `paths` join the vocabulary uncounted. Returns the sections `words.text`, `.sizes`,
    `.documents` and `.signatures`, `doc.words`, and `words.offsets` and `.postings`.
    """

def words_with_prefix(
    vocabularies: list[tuple[Any, ...]], prefix: bytes, longest: int, /
) -> tuple[bytes, bytes]:
    """Each vocabulary's words that start so, a line each, and (vocabulary, number) as u32 pairs."""

def count_words(tables: list[Any], places: _Data, wanted: _Data, /) -> tuple[bytes, bytes]:
    """The documents of the mask `wanted` that hold any of the words, and their summed counts.

    `places` are as `words_with_prefix` gives them, sorted by shard, each with a third u32: a bit
    for each WordField in which the word counts. A shard's table is its `word_counts` and then its
    documents' numbers in the view. Both results are u32. Counts have a byte for each WordField, and
    stop at 255.
    """

def add_term_bounds(
    bounds: _Data,
    name_shares: _Data,
    name_matches: _Data,
    docs: _Data,
    counts: _Data,
    half_counts: _Data,
    definitions_half_count: float,
    worth: _Data,
    /,
) -> None:
    """Adds to each of the documents' bounds what one term's counts are worth. Floats are float32.

    `worth` is by WordField. For n occurrences, that of the content and that of the definitions are
    multiplied by n / (n + the half count). The folders' is added if they hold the term and the name
    does not. The name's goes to `name_shares`, and its count to the bytes of `name_matches`.
    """

def gather_counts(out: _Data, docs: _Data, counts: _Data, slots: _Data, /) -> None:
    """Copies each document's counts to `out[slots[doc] - 1]`, unless its slot is 0."""

def similar_words(
    vocabularies: list[tuple[Any, ...]], word: bytes, max_edits: int, /
) -> list[tuple[bytes, int, int, int]]:
    """(word, edits, documents, vocabulary's index) for each word within `max_edits`."""

def term_features(
    *,
    fields: tuple[Field, ...],
    searched: bytes,
    typed: tuple[bytes, ...],
    forms: tuple[tuple[int, int, int, Finder, bytes | None], ...],
    rarest_first: bytes,
    limits: bytes,
    budget: int,
    docs: _Data,
    among: _Data | None,
    out_features: _Data,
    out_typos: _Data,
    options: int,
    threads: int,
) -> bytes:
    """Read where and how a keyword query's words occur in `docs`, or in those flagged in `among`.

    fields: the content, the symbols and the path.
    searched: two bytes for each searched field: its kind or BASE_NAME, and the typos it allows.
    typed: each word as it was typed.
    forms: the spellings to scan for, as (word, typos, field, finder, candidate blocks).
    rarest_first: the words' indexes, in the order in which to look for them.
    limits: three bytes for each word: whether it is required, the typos it allows, and up to how
        many typos its forms are given.
    budget: the typos allowed in all words together.
    out_features: zeroed int32, by column, searched field, word and document.
    out_typos: zeroed int64, by word and document.
    options: COUNT_ALL counts every hit in the content, IN_ORDER finds its runs of words, and
        NO_CONTENT leaves it out, and NO_SYMBOLS the symbols.

    Returns a byte for each word, set if its forms with one more typo are needed to decide some
    document.
    """

def count_bits(bitmap: _Data, below: int = ..., /) -> int:
    """How many bits of a bitmap (uint64) are set, in all or below a place."""

def list_bits(bitmap: _Data, start: int, most: int, /) -> bytes:
    """The places (int64) of the first `most` set bits from `start` on."""

def set_bits(bitmap: _Data, places: _Data, /) -> None:
    """Set the bits at these places."""

def test_bits(bitmap: _Data, places: _Data, mask: _Data, /) -> None:
    """Copy the bits at these places to `mask`."""

def select_matches(matches: _Data, chosen: _Data, /) -> bytes:
    """The matches whose index is one of `chosen`, each with its place there as its new index."""

def json_files(files: tuple[bytes, ...], head_of: Callable[[bytes], bytes], /) -> bytes:
    """A line of JSON for each serialised FileMatch. Raises ValueError for anything else.

    It writes the score, the counts, the lines, and a path that is ASCII. `head_of` gets the other
    fields as a FileMatch, and returns the start of the object.
    """

class Mapping:
    """A mapped shard file. Each checksum page is verified when it is first read.

    With `on_demand`, only the pages that are needed are read from disk, and not their neighbours.
    """

    def __init__(self, descriptor: int, size: int, on_demand: bool = False, /) -> None: ...
    def __buffer__(self, flags: int, /) -> memoryview: ...
    def expect(self, body: int, page_bits: int, checksums: _Data, /) -> None:
        """Set the checksums of the first `body` bytes: one for each 2 ** `page_bits`."""

    def check(self, part: _Data, again: bool = False, /) -> bool:
        """Verify the pages under a slice of this mapping; with `again`, even those seen before."""

    def request(self, part: _Data, /) -> None:
        """Say that all of a slice is about to be read, so that it comes from disk together."""

    def load(self, part: _Data, /) -> None:
        """Read a slice into memory, and mark its pages as recently used."""

    def damaged(self) -> bool:
        """Whether a checksum has failed, a table was unsound, or the file was cut short."""

class Finder:
    """A pattern as the kernel scans for it. skerry.query.plan explains the arguments."""

    def __init__(
        self,
        required: list[list[bytes]],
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
        numbers: Sequence[tuple[bool, int, int, int, int]] = ...,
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

    def scanned_text(self, doc: int, /) -> memoryview:
        """Like `text`, but content is verified only in and just around what `find` returned."""

    def blocks(
        self, finder: Finder, asked: _Data, loose: bool = False, threads: int = 1, /
    ) -> bytes:
        """A bitmap of the blocks that may match, in the parts flagged in `asked`."""

    def uncounted_blocks(self, word: bytes, asked: _Data, /) -> bytes:
        """A bitmap of the content's blocks where a keyword may match without being a stored word.

        `word` is small ASCII letters. It may start or end at a cut there, have an irregular letter,
        or run into a second word after at most six letters. For b"", only irregular letters count.
        """

    def documents(self, blocks: bytes, mask: _Data, /) -> int:
        """Set `mask` for the documents that own those blocks, and count the blocks."""

    def owners(self, blocks: bytes, docs: _Data, /) -> None:
        """The same as a bitmap: set the bits of the documents that own those blocks."""

    def holding(self, blocks: bytes, docs: _Data, mask: _Data, /) -> None:
        """Set `mask`, which is as long as `docs`, for those that own one of the blocks."""

    def find(
        self,
        finder: Finder,
        docs: _Data,
        among: _Data | None,
        blocks: bytes | None,
        match_flags: _Data,
        enough: _Data | None,
        options: int,
        threads: int = 1,
    ) -> bytes:
        """Scan the candidate `blocks` of `docs`, or of those flagged in `among`.

        It adds to each document's `match_flags`, and leaves the document once they include a
        non-zero `enough`. The options are:

        KEEP returns the matches (or windows).
        LOOSE counts every hit, overlapping or not and whatever its neighbours.
        READ_AHEAD reads from disk the surroundings of the blocks too, for a long and dense scan.
        BY_LINE returns rows of index, line from 0, end and last byte, in place of matches.
        CAPPED raises BufferError if several documents have more than MAX_MATCHES for a thread.
        From bit TERM_SHIFT, `options` is copied into each match's flags.

        With several threads a document's matches stay together, but documents come in any order.
        """

    def grade(self, finder: Finder, docs: _Data, matches: _Data, match_flags: _Data, /) -> None:
        """Set the flags of matches that RE2 found, and add them to `match_flags`."""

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
        term_weights: _Data = b"",
    ) -> tuple[list[bytes], int, int]:
        """A FileMatch for each document, begun with its head; the total lines and matches.

        With `term_weights` (float32), a file with too many lines shows its best passage.
        """

    def find_words(
        self, docs: _Data, words: list[bytes], terms: _Data, threads: int = 1, /
    ) -> bytes:
        """The matches of whole ASCII words, given in lower case, each flagged with its term.

        Raises BufferError if several documents have too many.
        """
