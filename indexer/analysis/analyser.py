"""Turns batches of one repository's files into documents."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from hashlib import sha256

from skerry.config.files import FileSettings
from skerry.indexer.analysis.overrides import Overrides
from skerry.indexer.analysis.reading import RawFile, SkippedError, read
from skerry.indexer.analysis.summary import summary
from skerry.indexer.analysis.symbols.extraction import extract, extractor_name
from skerry.indexer.analysis.text import to_text
from skerry.indexer.analysis.traits import classify
from skerry.model import languages
from skerry.model.document import Document, Symbols

# Raising it has every file of every index read again. For a change to some files, see revisions.py.
_REVISION = 1


def fingerprint(settings: FileSettings) -> str:
    """Changes when the settings, the symbol extractor or this package would change a document."""
    return sha256(ascii((_REVISION, settings, extractor_name(settings))).encode()).hexdigest()[:16]


class Analyser:
    """Makes documents of one repository's files: decodes them, and finds their language, traits,
    symbols and summary."""

    def __init__(
        self, settings: FileSettings, repo: str, attributes: Mapping[bytes, bytes]
    ) -> None:
        """`attributes` holds the content of each of the repository's .gitattributes, by path."""
        self._settings = settings
        self._repo = repo
        self._overrides = Overrides(settings, repo, attributes)

    def size_limit(self, path: bytes) -> int:
        return self._overrides.of(path).max_bytes

    def analyse(self, files: Iterable[RawFile]) -> list[Document]:
        """One document for each file, in order. A file that cannot be indexed says why."""
        documents: list[Document] = []
        sources = []
        for file in files:
            document = self._describe(file)
            if document.content and not file.symlink:
                sources.append(len(documents))
            documents.append(document)
        found = extract([documents[number] for number in sources], self._settings)
        for number, symbols in zip(sources, found, strict=True):
            documents[number] = _with_symbols(documents[number], symbols)
        return documents

    def _describe(self, file: RawFile) -> Document:
        """A file's document, without its symbols and summary."""
        path_settings = self._overrides.of(file.path)
        try:
            content, skipped = (
                to_text(read(file, path_settings.max_bytes), path_settings.encoding),
                "",
            )
        except SkippedError as reason:
            content, skipped = b"", str(reason)
        return Document(
            repo=self._repo,
            path=file.path,
            content=content,
            branches=file.branches,
            language=path_settings.language or languages.detect(file.path, content),
            traits=path_settings.apply(classify(file.path, content)),
            skipped=skipped,
            stamp=file.stamp,
        )


def _with_symbols(document: Document, symbols: Symbols) -> Document:
    text = summary(document.path, document.language, document.content, symbols, document.traits)
    return replace(document, symbols=symbols, summary=text)
