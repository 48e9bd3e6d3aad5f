"""The container of a shard file: named sections, mapped, and checksummed in small pages.

    header     magic (8) | format version (4) | CRC-32C of those (4)
    sections   each starts at a multiple of 64
    directory  msgpack: {"sections": {name: [offset, size]}, "meta": {...}}
    checksums  a CRC-32C for each page of all the above
    trailer    directory offset (8) | checksums offset (8) | page size (4) | CRC-32C from
               the checksums to here (4) | magic (8)

Numbers are little-endian. docs/shard-format.md lists the sections.
"""

import os
import struct
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO

import msgpack

from skerry import _kernel
from skerry.errors import DamagedError, FormatVersionError

MAGIC = b"SKERRY\x00\xff"
VERSION = 2
"""The format that is written. Every earlier one is read."""
CHECKSUM_PAGE = 4 << 10
"""The bytes under one checksum. A search reads them all, so they are only one page of memory."""
_UNSTATED_PAGE = 16 << 10  # where the trailer says 0, as in format 1
ALIGNMENT = 64
HEADER = struct.Struct("<8sII")
TRAILER = struct.Struct("<QQII8s")
_UNSUMMED = 4 + len(MAGIC)  # the end of the trailer, which its own checksum does not cover


class Field(IntEnum):
    """The texts that a document has. Each is indexed and scanned in the same way."""

    CONTENT = _kernel.CONTENT
    SYMBOLS = _kernel.SYMBOLS
    PATH = _kernel.PATH
    SUMMARY = _kernel.SUMMARY

    def section(self, part: str) -> str:
        """The stored name of one of this field's sections. Format 1 calls summaries "outline"."""
        prefix = "outline" if self is Field.SUMMARY else self.name.lower()
        return f"{prefix}.{part}"


class Table(IntEnum):
    """The kinds of posting table. Each lists the blocks of a field under another kind of key."""

    TRIGRAMS = _kernel.TRIGRAMS
    WORD_PREFIXES = _kernel.WORD_PREFIXES
    CAPITALS = _kernel.CAPITALS
    NUMBERS = _kernel.NUMBERS
    NAMES = _kernel.NAMES

    def sections(self, field: Field) -> tuple[str, str]:
        """The stored names of a field's rows and postings of this kind."""
        rows, postings = _TABLE_SECTIONS[self]
        return field.section(rows), field.section(postings)


_TABLE_SECTIONS = {
    Table.TRIGRAMS: ("grams", "postings"),
    Table.WORD_PREFIXES: ("openings", "opening_postings"),
    Table.CAPITALS: ("capitals", "capital_postings"),
    Table.NUMBERS: ("numbers", "number_postings"),
    Table.NAMES: ("names", "name_postings"),
}

PLAIN_SYMBOLS = _kernel.PLAIN_SYMBOLS
"""Beside the Trait bits: every symbol is one ASCII identifier. Unset, it promises nothing."""
ODD_SYMBOLS = _kernel.ODD_SYMBOLS
"""Likewise: a symbol starts or ends with punctuation, as `operator==` does."""

WRITE_BYTES = 1 << 20  # small parts are joined up to this, which spares calls and fits a cache


class SectionWriter:
    """Writes a container front to back, checksumming as it goes. `finish` must come last."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = 0
        self._sums: list[int] = []
        self._sections: dict[str, tuple[int, int]] = {}
        version = MAGIC + struct.pack("<I", VERSION)
        self._write(HEADER.pack(MAGIC, VERSION, _kernel.crc32c(version)))

    def add(self, name: str, *parts: bytes) -> None:
        """Write a section that is these parts, end to end."""
        self._write(bytes(-self._size % ALIGNMENT))
        self._sections[name] = (self._size, sum(map(len, parts)))
        waiting, size = [], 0
        for part in parts:
            waiting.append(part)
            size += len(part)
            if size >= WRITE_BYTES:
                self._write(b"".join(waiting))
                waiting, size = [], 0
        self._write(b"".join(waiting))

    def finish(self, meta: dict[str, Any]) -> None:
        directory = self._size
        self._write(msgpack.packb({"sections": self._sections, "meta": meta}))
        sums = struct.pack(f"<{len(self._sums)}I", *self._sums)
        trailer = TRAILER.pack(directory, self._size, CHECKSUM_PAGE, 0, MAGIC)[:-_UNSUMMED]
        summed = sums + trailer
        self._file.write(summed + struct.pack("<I", _kernel.crc32c(summed)) + MAGIC)

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        view, room = memoryview(data), -self._size % CHECKSUM_PAGE
        if room:
            self._sums[-1] = _kernel.crc32c(view[:room], self._sums[-1])
        starts = range(room, len(view), CHECKSUM_PAGE)
        self._sums += [_kernel.crc32c(view[at : at + CHECKSUM_PAGE]) for at in starts]
        self._size += len(view)


class Container:
    """An open shard file. It keeps a mapping and no descriptor.

    With `on_demand`, only what is asked for is read from disk. That suits searches, which read a
    little in many places. Otherwise the system reads ahead, which suits reading the file through.
    """

    def __init__(self, path: Path, name: str, on_demand: bool = False) -> None:
        self.name = name
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size < HEADER.size + TRAILER.size:
                raise self.damaged("it is truncated")
            self.mapping = _kernel.Mapping(file.fileno(), size, on_demand)
        self._bytes = memoryview(self.mapping)
        self._check_header()
        directory, self._body = self._read_trailer()
        packed = self._verified(self._bytes[directory : self._body], "the directory")
        try:
            contents = msgpack.unpackb(packed, use_list=False)
            self._sections = {
                name: (int(a), int(b)) for name, (a, b) in contents["sections"].items()
            }
            self.meta: dict[str, Any] = dict(contents["meta"])
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            raise self.damaged("its directory cannot be read") from None

    def damaged(self, why: str) -> DamagedError:
        """The error to raise for this shard."""
        return DamagedError(f"shard {self.name} is damaged: {why}")

    def has(self, section: str) -> bool:
        """Whether the file holds a section. One that a later format added may be absent."""
        return section in self._sections

    def lazy(self, section: str) -> memoryview:
        """A section's bytes, not yet verified. Only the kernel may read them."""
        offset, size = self._sections.get(section, (-1, 0))
        if offset < 0 or size < 0 or offset % ALIGNMENT or offset + size > self._body:
            raise self.damaged(f"it lacks the section {section}")
        return self._bytes[offset : offset + size]

    def read(self, section: str, start: int = 0, end: int | None = None) -> bytes:
        """A verified copy of a section, or of a part of it."""
        return self._verified(self.lazy(section)[start:end], f"the section {section}")

    def verify(self) -> None:
        """Checks the whole file again, even the pages that have passed before."""
        self._check_header()
        self._read_trailer(first=False)
        if not self.mapping.check(self._bytes[: self._body], True):
            raise self.damaged("a checksum fails")

    def load_all_but(self, section: str) -> None:
        """Reads the rest of the file into memory, and marks it as recently used."""
        offset, size = self._sections[section]
        self.mapping.load(self._bytes[:offset])
        self.mapping.load(self._bytes[offset + size :])

    def _verified(self, part: memoryview, what: str) -> bytes:
        """A checked copy of mapped bytes. The file may be cut short even during the copy."""
        sound = self.mapping.check(part)
        copy = bytes(part)
        if not sound or self.mapping.damaged():
            raise self.damaged(f"a checksum fails in {what}")
        return copy

    def _check_header(self) -> None:
        magic, version, crc = HEADER.unpack_from(self._bytes)
        if magic != MAGIC or crc != _kernel.crc32c(self._bytes[: HEADER.size - 4]):
            raise self.damaged("its header is not a shard's")
        if not 1 <= version <= VERSION:
            raise FormatVersionError(
                f"shard {self.name} has format {version}, and this release reads up to {VERSION}:"
                " upgrade Skerry"
            )

    def _read_trailer(self, first: bool = True) -> tuple[int, int]:
        """The directory's and checksums' offsets. The `first` call gives the kernel the sums."""
        end = len(self._bytes) - TRAILER.size
        directory, body, page, crc, magic = TRAILER.unpack_from(self._bytes, end)
        page = page or _UNSTATED_PAGE
        pages = (body + page - 1) // page
        if magic != MAGIC or page.bit_count() != 1 or directory >= body or body + 4 * pages != end:
            raise self.damaged("it is truncated, or its trailer is wrong")
        self.mapping.request(self._bytes[body:])
        summed = bytes(self._bytes[body:-_UNSUMMED])
        if crc != _kernel.crc32c(summed):
            raise self.damaged("its table of checksums is wrong")
        if first:
            self.mapping.expect(body, page.bit_length() - 1, memoryview(summed)[: end - body])
        return directory, body
