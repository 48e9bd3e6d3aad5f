"""Where does each language keep its definitions? Each file here lists its `PARSERS`."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from skerry.indexer.analysis.symbols.parser import Parser


@cache
def built_in_parsers() -> Mapping[str, Parser]:
    """The parsers of all files in this folder, by language. No grammar is loaded yet."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return {parser.language: parser for module in modules for parser in module.PARSERS}
