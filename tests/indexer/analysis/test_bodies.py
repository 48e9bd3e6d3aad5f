"""Emptying functions' bodies saves time, and changes no symbol."""

from dataclasses import replace

import pytest

from skerry.indexer.analysis.symbols.languages.c_sharp import C_SHARP
from skerry.indexer.analysis.symbols.languages.elixir import ELIXIR
from skerry.indexer.analysis.symbols.languages.kotlin import KOTLIN
from skerry.indexer.analysis.symbols.languages.ruby import RUBY
from skerry.indexer.analysis.symbols.languages.swift import SWIFT

# Each has a body that goes, with the word `gone`, and one that defines `inner` and so must stay.
SOURCES = [
    (KOTLIN, b"\nfun a() {\n  gone()\n\n}\nfun b() {\n  fun inner() {}\n}\nval last = 1\n"),
    (SWIFT, b"\nfunc a() {\n  gone()\n}\nfunc b() {\n  struct inner {}\n}\nlet last = 1\n"),
    (RUBY, b"\ndef a\n  gone\nend\ntest 'b' do\n  Inner = 1\nend\ndef last; end\n"),
    (ELIXIR, b'\ndef a do\n  gone()\nend\ntest "b" do\n  defmodule Inner do\n  end\nend\n'),
    (
        C_SHARP,
        b"\npublic class A(int x)\n{\n  int inner;\n}\n"
        b"class B\n{\n  public void C()\n  {\n    gone();\n  }\n  int last;\n}\n",
    ),
]


@pytest.mark.parametrize(("grammar", "source"), SOURCES, ids=[g.loader for g, _ in SOURCES])
def test_only_bodies_without_definitions_go_and_symbols_keep_their_lines(grammar, source):
    assert b"gone" not in grammar.bodies.emptied(source)
    tags = list(grammar.tags(source))
    assert b"inner" in [tag.name.lower() for tag in tags]
    assert tags == list(replace(grammar, bodies=None).tags(source))


def test_a_file_whose_indentation_misleads_is_parsed_whole():
    source = b"\nclass A {\nfun a() {\n  }\n  val kept = 1\n}\n"
    assert b"kept" not in KOTLIN.bodies.emptied(source)
    assert [tag.name for tag in KOTLIN.tags(source)] == [b"A", b"a", b"kept"]
