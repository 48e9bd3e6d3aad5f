import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile
from skerry.model.document import PRIVATE, Kind
from support.analysis import analyse, require_ctags, symbols_of
from support.repos import write_tree

# A sample is a source file, the line below, and all its symbols by line, so that an import, a
# local or a parameter would show. `NAME.txt` is read as a file called NAME.
SAMPLES = Path(__file__).parent / "samples"
DIVIDER = "======== symbols\n"


def outline(document):
    """A line for each symbol: its kind, its container and name, and whether it is private."""
    symbols = document.symbols
    containers = symbols.containers or [b""] * len(symbols.names)
    rows = zip(symbols.lines, symbols.kinds, containers, symbols.names, strict=True)
    return [
        f"{Kind(kind & ~PRIVATE).name.lower()} {container.decode()}{' > ' if container else ''}"
        f"{name.decode()}{' (private)' if kind & PRIVATE else ''}"
        for _, kind, container, name in sorted(rows)
    ]


@pytest.mark.parametrize("extractor", ["auto", "tree-sitter"])
@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.stem)
def test_definitions_are_found_on_their_lines_and_nothing_else_is(sample, extractor):
    if extractor == "auto":
        require_ctags()
    source, expected = sample.read_text().split(DIVIDER)
    document = analyse(sample.stem, source, FileSettings(symbols=extractor))
    assert outline(document) == expected.splitlines()
    lines = document.content.split(b"\n")
    for name, line in zip(document.symbols.names, document.symbols.lines, strict=True):
        assert name in lines[line - 1]


@pytest.mark.parametrize(
    ("path", "source", "expected"),
    [
        ("a.pl", "sub deploy {\n}\n", "deploy:function"),
        ("a.sol", "contract Shape is A {\n  function area() {}\n}\n", "Shape:type area:function"),
        ("a.rst", "Usage\n=====\n", "Usage:other"),
        ("a.c", "int flag __read_mostly;\nTEST(a, b) {}\n", "flag:variable TEST:other"),
        ("a.json", '{"key": 1}', ""),
        ("a.min.js", "function a(){}" * 500, ""),
    ],
    ids=lambda value: value[:12],
)
def test_ctags_covers_more_languages_but_not_data(path, source, expected):
    require_ctags()
    assert symbols_of(analyse(path, source, FileSettings())) == set(expected.split())


def test_a_file_in_another_encoding_or_with_an_odd_name_has_the_same_symbols():
    source = "# é\ndef größe():\n    pass\n"
    files = [
        RawFile(b"a.py", content=source.encode()),
        RawFile(b"--options=\n\xff.py", content=source.replace("\n", "\r").encode("utf-16")),
    ]
    clean, odd = Analyser(FileSettings(), "r", {}).analyse(files)
    assert clean.symbols == odd.symbols
    assert (list(clean.symbols.lines), symbols_of(clean)) == ([2], {"größe:function"})


def test_deep_nesting_does_not_exhaust_the_walk():
    source = "f(\n" * 5000 + ")\n" * 5000 + "function last() {}\n"
    assert symbols_of(analyse("a.js", source, FileSettings())) == {"last:function"}


def test_public_symbols_reach_the_summary():
    document = analyse("a.py", 'def area():\n    """Measures it."""\n', FileSettings())
    assert b"area" in document.summary


def test_every_grammar_is_installed_with_skerry_and_pinned():
    project = Path(__file__).parents[3]
    sources = (project / "indexer/analysis/symbols/languages").glob("*.py")
    used = {name for file in sources for name in re.findall(r"tree_sitter_\w+", file.read_text())}
    required = tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"]
    for listed in ("\n".join(required), (project / "constraints.txt").read_text()):
        wheels = re.findall(r"tree-sitter-[\w-]+", listed)
        assert {wheel.replace("-", "_") for wheel in wheels} == used


def test_a_grammar_that_does_not_load_is_named_once_and_costs_only_its_language(tmp_path):
    write_tree(tmp_path / "broken", {"tree_sitter_lua.py": "raise ImportError('no such file')"})
    sources = {"a.lua": "function a() end", "b.lua": "function b() end", "c.sh": "kept() { :; }"}
    write_tree(tmp_path / "r", sources)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "broken")}

    def skerry(*arguments):
        command = [sys.executable, "-m", "skerry", *arguments, "--index", tmp_path / "index"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    warnings = skerry("index", tmp_path / "r").stderr
    assert warnings.count("Lua files are indexed without symbols") == 1
    assert "the package tree-sitter-lua does not load (no such file)" in warnings
    assert skerry("search", "-l", "sym:.").stdout.split() == ["r/c.sh"]
