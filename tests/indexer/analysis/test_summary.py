"""API pages, from source text through the real symbol extractors."""

import pytest

from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile
from skerry.indexer.analysis.summary import MOST_SYMBOLS
from skerry.ranking.repos.summary_lines import read_heading


def summary_of(path, text):
    analyser = Analyser(FileSettings(symbols="tree-sitter"), "repo", {})
    [document] = analyser.analyse([RawFile(path.encode(), text.encode())])
    return document.summary


def pages(path, text):
    """Each page's whole words, by its title."""
    return {
        read_heading(line)[1]: {word for word in line.decode().split("\t")[1:-1] if "/" not in word}
        for line in summary_of(path, text).splitlines()
    }


def test_a_class_is_a_page_and_the_other_public_symbols_are_another():
    source = '''
class Loader:
    """Builds objects.

    Details are left out.
    """

    def feed(
        self, chunk
    ):
        'Takes bytes.'

    def _secret(self):
        """Unlisted."""

class _Hidden:
    def visible(self):
        pass

# Writes text.
@cached
def dump(value):
    return "not a docstring"
'''
    assert pages("yaml.py", source) == {
        "": {"dump", "writes", "text"},
        "Loader": {"loader", "builds", "objects", "feed", "takes", "bytes"},
    }


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("a.go", "package a\n\n// Reads\n// YAML.\n//\n// More.\nfunc Parse() {}\nfunc own() {}\n"),
        ("a.rs", "/// Reads YAML.\n#[inline]\npub fn parse() {}\n/// No.\nfn own() {}\n"),
        (
            "a.js",
            "/**\n * Reads <b>YAML</b>.\n * @param text no\n */\nexport function parse() {}\n",
        ),
        ("a.c", "/* Reads YAML. */\nint parse(void) { return 0; }\nstatic int own(void) {}\n"),
        ("a.rb", "# Reads YAML.\ndef parse\nend\n"),
    ],
)
def test_the_summary_of_a_doc_comment_joins_its_symbol(path, source):
    assert pages(path, source) == {"": {"parse", "reads", "yaml"}}


@pytest.mark.parametrize(
    "above", ["/* Copyright Acme */\n", "static int n; /* counts */\n", "// Far away.\n\n"]
)
def test_other_comments_are_not_documentation(above):
    assert pages("a.c", above + "int parse(void) { return 0; }\n") == {"": {"parse"}}


@pytest.mark.parametrize("path", ["tests/test_a.py", "vendor/a.py", "x/examples/a.py"])
def test_only_a_repositorys_own_product_has_pages(path):
    assert summary_of(path, "def parse(): pass\n") == b""
    assert summary_of("x/a.py", "def parse(): pass\n") != b""


def test_a_long_file_gives_its_first_symbols():
    source = "".join(f"def f{number}(): pass\n" for number in range(300))
    assert pages("a.py", source) == {"": {f"f{number}" for number in range(MOST_SYMBOLS)}}


def test_a_readme_gives_its_first_5000_characters():
    summary = summary_of("README.md", "é" * 4993 + " inside outside")
    assert b"\tinside\t" in summary
    assert b"outside" not in summary
    assert summary_of("lib/README.md", "inside") == b""
