import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry import _kernel
from skerry.indexer.analysis.symbols.ctags import find_ctags

QUOTED = rb""""(?:\\.|[^"\\\n]|\\\Z)*"?|'(?:\\.|[^'\\\n]|\\\Z)*'?"""
COMMENT = rb"//[^\n]*|/\*.*?(?:\*/|\Z)"
TOKEN = re.compile(
    rb"^[ \t]*#(?:[ \t]*define[ \t]+([\w$]+))?(?:%b|%b|\\.|[^\n])*|%b|%b|\\.|."
    % (QUOTED, COMMENT, QUOTED, COMMENT),
    re.DOTALL | re.MULTILINE,
)
PIECES = [
    "{",
    "}",
    "(",
    ")",
    "=",
    ";",
    "/*",
    "*/",
    "//",
    "\n",
    "\n",
    "\\ ",
    '"',
    "'",
    "#",
    " ",
    "a",
]


def plain_macros(text):
    found = [token for token in TOKEN.finditer(text) if token[1]]
    return [t[1] for t in found], [text.count(b"\n", 0, t.start(1)) + 1 for t in found]


def numbered_lines(source):
    text, numbers, _, _ = _kernel.skeleton(source.encode())
    lines = (" ".join(line.split()) for line in text.decode().splitlines())
    return dict(zip(memoryview(numbers).cast("I")[1:], lines, strict=True))


def test_comments_bodies_and_initialisers_go_and_line_numbers_stay_known():
    source = (
        '/* a {\n */\n#include "a.h"\nint f(void)\n{\n  g("}", \'}\'); // }\n}\n\n'
        "int table[] = {\n  {1}, {2},\n};\nstruct s { int a; };\n"
    )
    assert numbered_lines(source) == {
        4: "int f(void)",
        5: "{",
        7: "}",
        9: "int table[] = {",
        11: "};",
        12: "struct s { int a; };",
    }


@pytest.mark.parametrize(
    "source",
    [
        "struct __attribute__ ((packed)) { int a; } b;",
        "int f() {\n#if A\nif (a) {\n#else\nif (b) {\n#endif\n}\n}",
        "int f() { never closed",
    ],
)
def test_what_is_in_doubt_is_kept(source):
    kept = "\n".join(numbered_lines(source).values())
    assert kept.removesuffix("}").startswith(source.removesuffix("}"))


def test_macros_are_taken_out_wherever_they_are():
    source = b"#define A \\\n 1\n/*\n#define NO\n*/\n#ifdef A\n # define B(x) x\n#endif\n"
    text, _, names, lines = _kernel.skeleton(source)
    assert (text, names, lines) == (b"", [b"A", b"B"], [1, 7])
    assert _kernel.skeleton(b"int f() {\n#define C\n}")[2:] == ([b"C"], [2])


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.sampled_from([*PIECES, "\n#define M", "\n#if", "\n#else"]), max_size=30))
def test_any_text_shrinks_and_gives_the_macros_that_a_plain_reading_does(pieces):
    source = "".join(pieces).encode()
    text, numbers, *macros = _kernel.skeleton(source)
    assert tuple(macros) == plain_macros(source)
    old = list(memoryview(numbers).cast("I"))
    assert len(text) <= len(source)
    assert len(old) == len(text.splitlines()) + 1
    assert old == sorted(set(old)) and old[-1] <= source.count(b"\n") + 1


def test_ctags_finds_the_same_definitions_in_the_skeleton_of_real_code():
    ctags = find_ctags()
    if ctags is None:
        pytest.skip("Universal Ctags is not installed")

    def tags(text):
        [output] = ctags.tagger.run([("C", text)])
        cells = output.split(b"\n")
        return list(zip(cells[:-1:4], map(int, cells[1::4]), cells[2::4], strict=True))

    sources = sorted(Path(__file__).parents[3].glob("*/native/**/*.[ch]"))
    assert sources
    for path in sources:
        whole = tags(path.read_bytes())
        text, numbers, macros, lines = _kernel.skeleton(path.read_bytes())
        old = memoryview(numbers).cast("I")
        found = {(name, old[line]) for name, line, _ in tags(text)}
        found |= set(zip(macros, lines, strict=True))
        # Types inside functions, and their members, are lost with the bodies.
        outer = {(name, line) for name, line, kind in whole if kind.split(b",")[1] == b""}
        assert outer <= found <= {(name, line) for name, line, _ in whole}, path.name
    ctags.tagger.close()
