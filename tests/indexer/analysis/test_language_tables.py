"""A language is named in several tables. One that is misspelt or left out would get no symbols."""

from skerry.indexer.analysis.symbols import ctags
from skerry.indexer.analysis.symbols.conventions import CONVENTIONS
from skerry.indexer.analysis.symbols.languages import built_in_parsers
from skerry.model import languages


def test_parsers_and_conventions_are_for_languages_that_are_detected():
    assert {*built_in_parsers(), *ctags._PARSERS, *CONVENTIONS} - set(languages.NAMES) == set()
