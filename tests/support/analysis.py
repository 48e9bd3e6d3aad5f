"""Analysing single files in tests."""

import os

import pytest

from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile, extractor_name
from skerry.model.document import PRIVATE, Kind

NO_SYMBOLS = FileSettings(symbols="none")


def analyse(path, content=b"", settings=NO_SYMBOLS, attributes=None, repo="acme/api"):
    content = content.encode() if isinstance(content, str) else content
    analyser = Analyser(settings, repo, attributes or {})
    [document] = analyser.analyse([RawFile(os.fsencode(path), content=content)])
    return document


def symbols_of(document):
    """Each symbol as `name:kind`, with a minus before a private one."""
    return {
        f"{'-' if kind & PRIVATE else ''}{name.decode()}:{Kind(kind & ~PRIVATE).name.lower()}"
        for name, kind in zip(document.symbols.names, document.symbols.kinds, strict=True)
    }


def require_ctags():
    if extractor_name(FileSettings()) != "ctags":
        pytest.skip("Universal Ctags is not installed")
