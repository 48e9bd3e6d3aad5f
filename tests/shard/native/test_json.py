"""The kernel's JSON against a plain twin."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skerry.api.json_lines import encode_reply
from skerry.v1.search_pb2 import FileMatch, Line

NUMBERS = st.integers(0, 2**32 - 1)
RANGES = st.lists(st.tuples(NUMBERS, NUMBERS), max_size=3).map(lambda pairs: sum(pairs, ()))
TEXTS = st.binary(max_size=8) | st.text(max_size=8).map(str.encode)
FLAGS = dict.fromkeys(("context", "clipped", "continues"), st.booleans())
LINES = st.builds(
    Line, number=NUMBERS, text=TEXTS, ranges=RANGES, symbol_kind=st.integers(0, 24), **FLAGS
)
COUNTS = dict.fromkeys(("size", "line_count", "match_count"), NUMBERS)
FILES = st.builds(
    FileMatch,
    repo=st.text(max_size=4),
    path=st.text(min_size=1, max_size=8).map(str.encode),
    path_ranges=RANGES,
    score=st.floats(0, 1),
    lines=st.lists(LINES, max_size=3),
    checksum=st.binary(max_size=8),
    **COUNTS,
)


def pairs(offsets):
    return [list(offsets[at : at + 2]) for at in range(0, len(offsets), 2)]


def plain_line(line):
    marks = {name: getattr(line, name) for name in (*FLAGS, "symbol_kind") if getattr(line, name)}
    text = line.text.decode(errors="replace")
    return {"number": line.number, "text": text, "ranges": pairs(line.ranges), **marks}


def plain_file(file, ranked):
    return {
        **{name: getattr(file, name) for name in ("repo", "language", "score", *COUNTS)},
        **({"path_ranges": pairs(file.path_ranges)} if file.path_ranges else {}),
        "type": "file",
        "branches": [],
        "ranked": ranked,
        "path": file.path.decode(),
        "lines": list(map(plain_line, file.lines)),
    }


@given(st.lists(FILES, max_size=3), st.booleans())
def test_files_come_out_as_they_went_in_and_in_printable_ascii(files, ranked):
    encoded = encode_reply([file.SerializeToString() for file in files], ranked)
    assert re.fullmatch(rb"([ -~]+\n)*", encoded)
    assert list(map(json.loads, encoded.splitlines())) == [plain_file(f, ranked) for f in files]


def test_every_character_survives():
    text = "".join(map(chr, [*range(0xD800), *range(0xE000, 0x110000, 7)]))
    encoded = encode_reply([FileMatch(lines=[Line(text=text.encode())]).SerializeToString()], True)
    assert json.loads(encoded)["lines"][0]["text"] == text


def test_a_message_that_is_cut_short_is_refused():
    text = b"x" * 200
    whole = FileMatch(lines=[Line(number=300, text=text, ranges=[1, 200])]).SerializeToString()
    for end in range(1, len(whole)):
        with pytest.raises(ValueError, match="not a FileMatch"):
            encode_reply([whole[:end]], True)
