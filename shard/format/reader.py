"""An open shard.

The small tables are copied and validated here, once, so the kernel can index with them freely.
The texts and postings stay mapped, and the kernel verifies each page when it first reads it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from skerry.model.document import Document, Symbols
from skerry.shard.format.container import ODD_SYMBOLS, PLAIN_SYMBOLS, Container, Field, Table
from skerry.shard.format.name_words import count_name_words
from skerry.shard.format.symbol_containers import unpack_containers

Numbers: TypeAlias = NDArray[np.uint32]
Value = TypeVar("Value")
_ROW_BYTES = 12
_REQUIRED_TABLES = (Table.TRIGRAMS, Table.WORD_PREFIXES)  # format 1 has no others


@dataclass(frozen=True, slots=True)
class Entry:
    """What the indexer needs to know of a stored document."""

    repo: str
    path: bytes
    branches: tuple[bytes, ...]
    stamp: bytes
    skipped: str
    size: int
    language: str


@dataclass(frozen=True, slots=True)
class Labels(Generic[Value]):
    """A dictionary-encoded column: its few distinct values, and each document's index in them."""

    values: tuple[Value, ...]
    indexes: Numbers

    def __getitem__(self, number: int) -> Value:
        value: Value = self.values[self.indexes[number]]
        return value


@dataclass(frozen=True, slots=True)
class Blocks:
    """How one field's text is cut into blocks, the unit that postings name and the kernel scans."""

    starts: Numbers
    """Each block's offset in the text, and the text's end."""
    first: Numbers
    """Each document's first block, and the number of blocks."""
    lines: Numbers
    """The lines of its document before each block. The top bit is a flag: docs/shard-format.md."""
    owner: Numbers
    """Each block's document."""

    def offsets(self) -> Numbers:
        """Each document's offset in the text, and the text's end."""
        return self.starts[self.first]


class Shard:
    """An immutable file of documents with their postings. Documents are numbered from 0.

    Opening or reading it raises DamagedError where a checksum fails or tables disagree. The
    kernel's reads do not raise: they set `damage`. Container explains `on_demand`.
    """

    def __init__(self, path: Path, name: str | None = None, on_demand: bool = False) -> None:
        self.name = name or Path(path).name
        self._file = Container(path, self.name, on_demand)
        self.traits = np.frombuffer(self._file.read("doc.traits"), np.uint8)
        count = len(self.traits)
        self.repo: Labels[str] = self._labels("repo", _is_text)
        self.language: Labels[str] = self._labels("language", _is_text)
        self.skipped: Labels[str] = self._labels("skipped", _is_text)
        self.branches: Labels[tuple[bytes, ...]] = self._labels("branches", _is_branches)
        self.checksum = self._numbers("doc.checksum", 2 * count).view(np.uint64)
        self.words = self._numbers("doc.words", count)
        self.blocks = {field: self._blocks(field) for field in Field}
        symbols = len(self._file.lazy("symbol.shapes")) // 2
        self._require(len(self._file.lazy("symbol.offsets")) == 4 * symbols, "symbol.offsets")
        self.symbol_first = self._offsets("symbol.first", count, symbols)
        self.vocabulary = self._vocabulary()
        self.word_counts = self._word_counts()
        """The postings with counts, as _kernel.count_words takes them. Format 1 has none."""
        self._tables = {
            field: tuple(self._table(field, table) for table in Table) for field in Field
        }

    def __len__(self) -> int:
        return len(self.traits)

    @property
    def damage(self) -> str | None:
        """Why the shard cannot be trusted, once any read has found out."""
        if self._file.mapping.damaged():
            return str(self._file.damaged("a checksum fails, or the file was cut short"))
        return None

    def verify(self) -> None:
        """Check every byte, also those that were checked before."""
        self._file.verify()

    def load_tables(self) -> None:
        """Read all but the files' content into memory, and mark it as recently used."""
        self._file.load_all_but(Field.CONTENT.section("text"))

    def part(self, field: Field, position: NDArray[np.int32]) -> tuple[Any, ...]:
        """One field as _kernel.Field takes it. `position` is each document's number in the view."""
        blocks, lazy = self.blocks[field], self._file.lazy
        mapped = (lazy(field.section("text")), self._tables[field])
        tables = (blocks.starts, blocks.first, blocks.lines, blocks.owner)
        symbols = (lazy("symbol.offsets"), lazy("symbol.shapes"), self.symbol_first)
        return (self._file.mapping, *mapped, *tables, *symbols, position)

    def entries(self) -> list[Entry]:
        """Every document's name and stamp, without reading its content."""
        paths = _split(self._file.read("path.text"), self.blocks[Field.PATH].offsets())
        stamps = _split(self._file.read("stamp.text"), self._stamp_offsets())
        sizes = np.diff(self.blocks[Field.CONTENT].offsets()).tolist()
        repo, branches, skipped, language = self.repo, self.branches, self.skipped, self.language
        return [
            Entry(repo[n], paths[n], branches[n], stamps[n], skipped[n], sizes[n], language[n])
            for n in range(len(self))
        ]

    def document(self, number: int) -> Document:
        """A whole document, as it was written. Compaction copies documents through this."""
        content = self._text(Field.CONTENT, number)
        stamp = np.frombuffer(self._file.read("stamp.first", 4 * number, 4 * number + 8), np.uint32)
        self._require(len(stamp) == 2, "stamp.first")
        return Document(
            repo=self.repo[number],
            path=self._text(Field.PATH, number),
            content=content,
            branches=self.branches[number],
            language=self.language[number],
            traits=int(self.traits[number]) & ~(ODD_SYMBOLS | PLAIN_SYMBOLS),
            symbols=self._symbols(number, content),
            skipped=self.skipped[number],
            summary=self._text(Field.SUMMARY, number),
            stamp=self._file.read("stamp.text", *stamp.tolist()),
        )

    def symbols(self, number: int) -> Symbols:
        """A document's symbols in file order. It reads the content, to count lines."""
        return self._symbols(number, self._text(Field.CONTENT, number))

    def name_words(self) -> NDArray[np.uint8]:
        """How many words each document's file name has, and at least 1."""
        if self._file.has("doc.name_words"):
            counts = self._file.read("doc.name_words")
            self._require(len(counts) == len(self) and 0 not in counts, "doc.name_words")
        else:
            paths = _split(self._file.read("path.text"), self.blocks[Field.PATH].offsets())
            counts = count_name_words(paths)
        return np.frombuffer(counts, np.uint8)

    def kinds(self, number: int) -> bytes:
        """The kind of each of a document's symbols, in file order."""
        first, last = self.symbol_first[number : number + 2].tolist()
        return self._file.read("symbol.shapes", 2 * first, 2 * last)[1::2]

    def containers(self, number: int) -> list[bytes]:
        """The container of each of a document's symbols, in file order.

        Empty if none has one, as in every document of format 1.
        """
        if not self._file.has("container.first"):
            return []
        bounds = self._file.read("container.first", 4 * number, 4 * number + 8)
        self._require(len(bounds) == 8, "container.first")
        packed = self._file.read("container.runs", *memoryview(bounds).cast("I"))
        if not packed:
            return []
        first, last = self.symbol_first[number : number + 2].tolist()
        containers = unpack_containers(packed, last - first)
        self._require(containers, "container.runs")
        return containers or []

    def _text(self, field: Field, number: int) -> bytes:
        blocks = self.blocks[field]
        start, end = blocks.starts[blocks.first[number : number + 2]].tolist()
        return self._file.read(field.section("text"), start, end)

    def _symbols(self, number: int, content: bytes) -> Symbols:
        first, last = self.symbol_first[number : number + 2].tolist()
        if first == last:
            return Symbols()
        offsets = np.frombuffer(self._file.read("symbol.offsets", 4 * first, 4 * last), np.uint32)
        newlines = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
        return Symbols(
            names=self._text(Field.SYMBOLS, number).split(b"\n")[:-1],
            lines=(np.searchsorted(newlines, offsets) + 1).tolist(),
            kinds=self.kinds(number),
            containers=self.containers(number) or (),
        )

    def _stamp_offsets(self) -> Numbers:
        return self._offsets("stamp.first", len(self), len(self._file.lazy("stamp.text")))

    def _require(self, sound: object, section: str) -> None:
        if not sound:
            raise self._file.damaged(f"the section {section} does not fit the others")

    def _numbers(self, section: str, count: int) -> Numbers:
        data = self._file.read(section)
        self._require(len(data) == 4 * count, section)
        return np.frombuffer(data, np.uint32)

    def _offsets(self, section: str, count: int, end: int) -> Numbers:
        """A table of `count` + 1 offsets, checked to ascend from 0 to `end`."""
        offsets = self._numbers(section, count + 1)
        ascending = (offsets[:-1] <= offsets[1:]).all()
        self._require(offsets[0] == 0 and offsets[-1] == end and ascending, section)
        return offsets

    def _labels(self, column: str, valid: Callable[[object], bool]) -> Labels[Any]:
        values = self._file.meta.get(column)
        indexes = self._numbers(f"doc.{column}", len(self))
        if not isinstance(values, tuple):
            raise self._file.damaged(f"its directory lacks the labels for {column}")
        self._require(all(map(valid, values)) and (indexes < len(values)).all(), f"doc.{column}")
        return Labels(values, indexes)

    def _blocks(self, field: Field) -> Blocks:
        section, lazy = field.section, self._file.lazy
        count = len(lazy(section("lines"))) // 4
        starts = self._offsets(section("starts"), count, len(lazy(section("text"))))
        first = self._offsets(section("first"), len(self), count)
        owner = np.repeat(np.arange(len(self), dtype=np.uint32), np.diff(first))
        return Blocks(starts, first, self._numbers(section("lines"), count), owner)

    def _table(self, field: Field, table: Table) -> tuple[bytes | memoryview, ...]:
        """A posting table's rows and postings, empty if the field has none.

        Every field is given the word prefixes of the content.
        """
        rows, postings = table.sections(Field.CONTENT if table is Table.WORD_PREFIXES else field)
        if table not in _REQUIRED_TABLES and not self._file.has(rows):
            return b"", b""
        self._require(len(self._file.lazy(rows)) % _ROW_BYTES == 0, rows)
        return self._file.lazy(rows), self._file.lazy(postings)

    def _word_counts(self) -> tuple[Any, ...] | None:
        if not self._file.has("words.postings"):
            return None
        offsets = self._file.lazy("words.offsets")
        self._require(len(offsets) == len(self._file.lazy("words.documents")) + 4, "words.offsets")
        return (self._file.mapping, offsets, self._file.lazy("words.postings"))

    def _vocabulary(self) -> tuple[Any, ...]:
        """The shard's distinct words, as _kernel.similar_words takes them."""
        text, documents, signatures = (
            self._file.lazy(f"words.{part}") for part in ("text", "documents", "signatures")
        )
        sizes = self._numbers("words.sizes", len(self._file.lazy("words.sizes")) // 4)
        counts = sizes.tolist()
        self._require(len(text) == sum(n * size for size, n in enumerate(counts)), "words.text")
        self._require(len(documents) == len(signatures) == 4 * sum(counts), "words.documents")
        return (self._file.mapping, text, sizes, documents, signatures)


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_branches(value: object) -> bool:
    return isinstance(value, tuple) and all(isinstance(name, bytes) for name in value)


def _split(data: bytes, offsets: Numbers) -> list[bytes]:
    bounds = offsets.tolist()
    return [data[start:end] for start, end in pairwise(bounds)]
