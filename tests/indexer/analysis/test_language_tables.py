"""A language is named in several tables. One that is misspelt or left out would get no symbols."""

from skerry.indexer.analysis.symbols import ctags, extraction
from skerry.indexer.analysis.symbols.conventions import CONVENTIONS
from skerry.indexer.analysis.symbols.grammars import GRAMMARS
from skerry.model import languages


def test_every_grammar_is_used():
    assert set(GRAMMARS) == extraction._TREE_SITTER_LANGUAGES
    assert {*extraction._BETTER_IN_TREE_SITTER, *extraction._NEWER_SYNTAX} <= set(GRAMMARS)


def test_parsers_and_conventions_are_for_languages_that_are_detected():
    assert {*GRAMMARS, *ctags._PARSERS, *CONVENTIONS} - set(languages.NAMES) == set()
