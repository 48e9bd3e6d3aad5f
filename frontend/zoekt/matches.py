"""One of Skerry's files, with its lines, as Zoekt's line matches or chunk matches.

Skerry sends whole lines in file order, each with its own ranges. Zoekt has two shapes. A line match
is one line with its context, and a match over several lines is cut at each line end. A chunk is a
run of lines, in which such a match stays one range. Either way a file shows matches in its content
or, failing that, in its path, and never both.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from skerry.model.document import PRIVATE, Kind
from skerry.v1.search_pb2 import FileMatch, Line
from skerry.zoekt import webserver_pb2 as zoekt

_KINDS = {kind.value: kind.name.lower() for kind in Kind}
# Clients draw icons for these kinds of ctags. A shard says only that a symbol is a type, so the
# keyword is read from its line: just before the name, or as in Go and Zig just after it.
_TYPE_KINDS = {
    b"class": "class",
    b"record": "class",
    b"object": "class",
    b"struct": "struct",
    b"union": "struct",
    b"interface": "interface",
    b"trait": "interface",
    b"protocol": "interface",
    b"enum": "enum",
}
_WORD = re.compile(rb"\w+")


@dataclass(frozen=True, slots=True)
class Shape:
    """The form in which a client wants a file's matches."""

    chunks: bool
    context: int
    symbols: bool
    """Name the symbols that matches touch, as Zoekt does for symbol queries."""


class _Span(NamedTuple):
    """A match: the lines it starts and ends on, with a byte offset into each."""

    first: Line
    start: int
    last: Line
    end: int


def count(file: FileMatch, shape: Shape) -> int:
    """What the file adds to Zoekt's match count: its ranges for chunks, else its lines."""
    if not file.line_count:
        return len(_path_ranges(file)) if shape.chunks else 1
    if shape.chunks:
        return file.match_count
    # An empty line that a match runs through has no fragment, and so is not a line match.
    return sum(line.ranges[0] < line.ranges[-1] for line in file.lines if line.ranges) or 1


def fill(out: zoekt.FileMatch, file: FileMatch, shape: Shape, most: int | None) -> int:
    """Adds up to `most` of the file's matches to `out`, and returns how many ranges that took."""
    whole = list(file.lines)
    spans = list(islice(_spans(whole, shape.chunks), most))
    if not spans:
        ranges = _path_ranges(file)[:most]
        (_add_path_chunk if shape.chunks else _add_path_line)(out, file.path, ranges)
        return len(ranges)
    lines = _Lines(whole, file.size)
    groups = _groups(spans, 2 * shape.context if shape.chunks else 0)
    for group in sorted(groups, key=_score, reverse=True):
        (_add_chunk if shape.chunks else _add_line)(out, group, lines, shape)
    return len(spans)


class _Lines:
    """The lines of one file that the search returned, to be looked up by number."""

    def __init__(self, lines: Sequence[Line], file_size: int) -> None:
        self.numbered = {line.number: line for line in lines}
        self._file_size = file_size

    def ended(self, line: Line) -> bytes:
        """The line with its line end, which only the file's last line may lack."""
        text = line.text
        return text + b"\n" if line.offset + len(text) < self._file_size else text

    def between(self, first: int, last: int) -> bytes:
        known = self.numbered
        return b"".join(self.ended(known[n]) for n in range(first, last + 1) if n in known)


def _pairs(flat: Sequence[int]) -> list[tuple[int, int]]:
    return list(zip(flat[::2], flat[1::2], strict=True))


def _path_ranges(file: FileMatch) -> list[tuple[int, int]]:
    return _pairs(file.path_ranges) or [(0, len(file.path))]


def _spans(lines: Sequence[Line], joined: bool) -> Iterator[_Span]:
    """The matches in file order: whole if `joined`, else their non-empty parts on each line."""
    running: _Span | None = None
    for line in lines:
        spans = [_Span(line, start, line, end) for start, end in _pairs(line.ranges)]
        if not joined:
            yield from (span for span in spans if span.start < span.end)
            continue
        if running and spans and line.number == running.last.number + 1 and not spans[0].start:
            spans[0] = _Span(running.first, running.start, line, spans[0].end)
        elif running:
            yield running
        running = spans.pop() if line.continues and spans else None
        yield from spans
    if running:
        yield running


def _groups(spans: Sequence[_Span], gap: int) -> list[list[_Span]]:
    """Runs of matches that are at most `gap` lines apart."""
    groups: list[list[_Span]] = []
    for span in spans:
        if groups and span.first.number - groups[-1][-1].last.number <= gap:
            groups[-1].append(span)
        else:
            groups.append([span])
    return groups


def _line_score(span: _Span) -> int:
    return 1 + (span.first.symbol_kind & ~PRIVATE)


def _score(group: Sequence[_Span]) -> int:
    return max(map(_line_score, group))


def _symbol(span: _Span) -> zoekt.SymbolInfo | None:
    line = span.first
    if not line.symbol_kind:
        return None
    return zoekt.SymbolInfo(sym=line.symbol.decode(errors="replace"), kind=kind_of(line))


def kind_of(line: Line) -> str:
    """The kind of the line's symbol, in ctags' words as far as they can be told."""
    kind = line.symbol_kind & ~PRIVATE
    words = _WORD.findall(line.text) if kind == Kind.TYPE else []
    if line.symbol in words:
        at = words.index(line.symbol)
        before, after = words[max(0, at - 2) : at], words[at + 1 : at + 2]
        if b"enum" in before:  # also `enum class`
            return "enum"
        for word in [*before[-1:], *after]:
            if word in _TYPE_KINDS:
                return _TYPE_KINDS[word]
    return _KINDS.get(kind, "")


def _add_line(out: zoekt.FileMatch, spans: Sequence[_Span], lines: _Lines, shape: Shape) -> None:
    line = spans[0].first
    text, offset, number = lines.ended(line), line.offset, line.number
    match = out.line_matches.add(
        line=text,
        line_start=offset,
        line_end=offset + len(text),
        line_number=number,
        score=_line_score(spans[0]),
    )
    if shape.context:
        match.before = lines.between(number - shape.context, number - 1)
        match.after = lines.between(number + 1, number + shape.context)
    for span in spans:
        match.line_fragments.add(
            line_offset=span.start,
            offset=offset + span.start,
            match_length=span.end - span.start,
            symbol_info=_symbol(span) if shape.symbols else None,
        )


def _add_chunk(out: zoekt.FileMatch, spans: Sequence[_Span], lines: _Lines, shape: Shape) -> None:
    top = lines.numbered.get(max(1, spans[0].first.number - shape.context), spans[0].first)
    best = max(spans, key=_line_score)
    chunk = out.chunk_matches.add(
        content=lines.between(top.number, spans[-1].last.number + shape.context),
        score=_line_score(best),
        best_line_match=best.first.number,
    )
    _locate(chunk.content_start, top, 0)
    for span in spans:
        added = chunk.ranges.add()
        _locate(added.start, span.first, span.start)
        _locate(added.end, span.last, span.end)
    if shape.symbols and best.first.symbol_kind:
        chunk.symbol_info.extend(_symbol(span) or zoekt.SymbolInfo() for span in spans)


def _locate(out: zoekt.Location, line: Line, at: int) -> None:
    out.byte_offset = line.offset + at
    out.line_number = line.number
    out.column = 1 + len(line.text[:at].decode(errors="replace"))


def _add_path_line(out: zoekt.FileMatch, path: bytes, ranges: Sequence[tuple[int, int]]) -> None:
    match = out.line_matches.add(line=path, file_name=True, score=1)
    for start, end in ranges:
        match.line_fragments.add(line_offset=start, offset=start, match_length=end - start)


def _add_path_chunk(out: zoekt.FileMatch, path: bytes, ranges: Sequence[tuple[int, int]]) -> None:
    line = Line(number=1, text=path)
    chunk = out.chunk_matches.add(content=path, file_name=True, score=1)
    _locate(chunk.content_start, line, 0)
    for start, end in ranges:
        added = chunk.ranges.add()
        _locate(added.start, line, start)
        _locate(added.end, line, end)
