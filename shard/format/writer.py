"""Documents to a shard file."""

import zlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import BinaryIO, TypeVar

import numpy as np

from skerry import _kernel
from skerry.errors import SkerryError
from skerry.model.document import Document
from skerry.model.word_fields import definitions_field, path_fields
from skerry.ranking.rules.importance import Signals, importance
from skerry.shard.format.container import Field, SectionWriter, Table
from skerry.shard.format.name_words import count_name_words
from skerry.shard.format.symbol_containers import pack_containers

# Smaller blocks mean less to scan and larger postings. Symbol names are scanned by every search
# and are a small share of the text, so theirs are finer.
BLOCK_BYTES = {Field.CONTENT: 8192, Field.SYMBOLS: 2048, Field.PATH: 8192, Field.SUMMARY: 8192}
TABLES = {
    Field.CONTENT: (Table.TRIGRAMS, Table.WORD_PREFIXES, Table.CAPITALS, Table.NUMBERS),
    Field.SYMBOLS: (Table.TRIGRAMS, Table.CAPITALS, Table.NAMES),
    Field.PATH: (Table.TRIGRAMS, Table.CAPITALS, Table.NUMBERS, Table.NAMES),
    Field.SUMMARY: (Table.TRIGRAMS,),
}
MAX_TEXT = (1 << 31) - 1  # offsets and posting counts are 32 bits wide

Value = TypeVar("Value", bound=Hashable)


def write_shard(
    file: BinaryIO, documents: Iterable[Document], priorities: Mapping[str, int]
) -> None:
    """Write the documents in rank order. The caller makes the file durable and visible."""
    unsorted = list(documents)
    located = [
        _kernel.locate_symbols(
            d.content, list(d.symbols.names), list(d.symbols.lines), bytes(d.symbols.kinds)
        )
        for d in unsorted
    ]
    order = _rank_order(unsorted, [len(entry[1]) // 4 for entry in located], priorities)
    docs = [unsorted[i] for i in order]
    symbols = [located[i] for i in order]
    out = SectionWriter(file)

    contents = [d.content for d in docs]
    _add_field(out, Field.CONTENT, contents)
    _add_field(out, Field.SYMBOLS, [s[0] for s in symbols])
    _add_field(out, Field.PATH, [d.path for d in docs])
    _add_field(out, Field.SUMMARY, [d.summary for d in docs])
    out.add("symbol.first", _numbers(accumulate((len(s[1]) // 4 for s in symbols), initial=0)))
    out.add("symbol.offsets", b"".join(s[1] for s in symbols))
    out.add("symbol.shapes", b"".join(s[2] for s in symbols))
    containers = [_containers(d, s[4]) for d, s in zip(docs, symbols, strict=True)]
    out.add("container.first", _numbers(accumulate(map(len, containers), initial=0)))
    out.add("container.runs", b"".join(containers))

    definitions = [definitions_field(s[0], s[2][1::2]) for s in symbols]
    _add_words(out, contents, [d.path for d in docs], definitions)

    flags = (d.traits | s[3] for d, s in zip(docs, symbols, strict=True))
    out.add("doc.traits", bytes(flags))
    out.add(
        "doc.checksum", _numbers(s for c in contents for s in (_kernel.crc32c(c), zlib.crc32(c)))
    )
    out.add("stamp.first", _numbers(accumulate((len(d.stamp) for d in docs), initial=0)))
    out.add("stamp.text", b"".join(d.stamp for d in docs))
    out.finish(
        {
            "repo": _add_labels(out, "repo", [d.repo for d in docs]),
            "language": _add_labels(out, "language", [d.language for d in docs]),
            "branches": _add_labels(out, "branches", [d.branches for d in docs]),
            "skipped": _add_labels(out, "skipped", [d.skipped for d in docs]),
        }
    )


def _rank_order(
    docs: Sequence[Document], symbols: Sequence[int], priorities: Mapping[str, int]
) -> list[int]:
    """The documents' indexes by priority, repository, importance, path and first branch."""
    rows = [
        (d.traits, count, len(d.content), bool(d.skipped), len(d.path), len(d.branches))
        for d, count in zip(docs, symbols, strict=True)
    ]
    ranks = importance(Signals(*np.array(rows, np.int64).reshape(-1, 6).T)).tolist()
    keys = [
        (-priorities.get(d.repo, 0), d.repo, -rank, d.path, d.branches[:1])
        for d, rank in zip(docs, ranks, strict=True)
    ]
    return sorted(range(len(docs)), key=keys.__getitem__)


def _containers(document: Document, rows: bytes) -> bytes:
    """The packed containers of the symbols that were located, given their rows in the columns."""
    column = document.symbols.containers
    return pack_containers(map(column.__getitem__, memoryview(rows).cast("I"))) if column else b""


def _numbers(values: Iterable[int]) -> bytes:
    return np.fromiter(values, np.uint32).tobytes()


def _add_field(out: SectionWriter, field: Field, texts: list[bytes]) -> None:
    """Stores one field: its text, its blocks and their postings."""
    if sum(map(len, texts)) > MAX_TEXT:
        raise SkerryError("a shard holds at most 2 GiB of text: lower shardBytes or the file limit")
    starts, first, lines = _kernel.build_blocks(texts, BLOCK_BYTES[field])
    out.add(field.section("text"), *texts)
    for part, data in (("starts", starts), ("first", first), ("lines", lines)):
        out.add(field.section(part), data)
    for table in TABLES[field]:
        built = _kernel.build_postings(texts, starts, table)
        for section, data in zip(table.sections(field), built, strict=True):
            out.add(section, data)


def _add_words(
    out: SectionWriter, contents: list[bytes], paths: list[bytes], definitions: list[bytes]
) -> None:
    """Stores the vocabulary, and its words' postings with counts in each WordField."""
    by_field = zip(*map(path_fields, paths), strict=True)
    texts = [*contents, *(text for field in by_field for text in field), *definitions]
    built = _kernel.build_vocabulary(texts, len(contents), b"\n".join(paths))
    sections = ("words.text", "words.sizes", "words.documents", "words.signatures", "doc.words")
    for section, data in zip((*sections, "words.offsets", "words.postings"), built, strict=True):
        out.add(section, data)
    out.add("doc.name_words", count_name_words(paths))


def _add_labels(out: SectionWriter, column: str, values: list[Value]) -> list[Value]:
    """Store a column as indexes into its distinct values, which are returned."""
    indexes: dict[Value, int] = {}
    out.add(f"doc.{column}", _numbers(indexes.setdefault(v, len(indexes)) for v in values))
    return list(indexes)
