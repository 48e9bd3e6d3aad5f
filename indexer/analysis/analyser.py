"""Turns batches of one repository's files into documents."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from hashlib import sha256

from skerry.config.files import FileSettings
from skerry.indexer.analysis.notebooks import LARGEST_FILE, Notebook, read_notebook
from skerry.indexer.analysis.overrides import Overrides, PathSettings
from skerry.indexer.analysis.reading import RawFile, SkippedError, check_size, read
from skerry.indexer.analysis.summary import summary
from skerry.indexer.analysis.symbols.extraction import extract, extractor_name
from skerry.indexer.analysis.text import to_text
from skerry.indexer.analysis.traits import classify
from skerry.model import languages
from skerry.model.document import Document, Symbols, Trait
from skerry.model.notebooks import is_notebook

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
        """The size of the largest file at this path that is worth reading."""
        return _read_limit(path, self._overrides.of(path))

    def analyse(self, files: Iterable[RawFile]) -> list[Document]:
        """One document for each file, in order. A file that cannot be indexed says why."""
        documents: list[Document] = []
        sources: dict[int, Document] = {}
        for file in files:
            document, notebook = self._describe(file)
            if notebook:
                code = replace(document, content=notebook.code, language=notebook.language)
                sources[len(documents)] = code
            elif document.content and not file.symlink:
                sources[len(documents)] = document
            documents.append(document)
        found = extract(list(sources.values()), self._settings)
        for number, symbols in zip(sources, found, strict=True):
            documents[number] = _with_symbols(documents[number], symbols)
        return documents

    def _describe(self, file: RawFile) -> tuple[Document, Notebook | None]:
        """A file's document, without its symbols and summary, and the notebook if it is one."""
        path_settings = self._overrides.of(file.path)
        try:
            content, notebook = _text(file, path_settings)
            skipped = ""
        except SkippedError as reason:
            content, notebook, skipped = b"", None, str(reason)
        traits = path_settings.apply(classify(file.path, content))
        document = Document(
            repo=self._repo,
            path=file.path,
            content=content,
            branches=file.branches,
            language=path_settings.language or languages.detect(file.path, content),
            traits=traits | Trait.NOTEBOOK.value if notebook else traits,
            skipped=skipped,
            stamp=file.stamp,
        )
        return document, notebook


def _read_limit(path: bytes, path_settings: PathSettings) -> int:
    limit = path_settings.max_bytes
    return max(limit, LARGEST_FILE) if limit and is_notebook(path) else limit


def _text(file: RawFile, path_settings: PathSettings) -> tuple[bytes, Notebook | None]:
    """The text to index, and the notebook that it comes from, if any. Raises SkippedError."""
    raw = read(file, _read_limit(file.path, path_settings))
    text = to_text(raw, path_settings.encoding)
    notebook = read_notebook(text) if is_notebook(file.path) else None
    check_size(len(notebook.text if notebook else raw), path_settings.max_bytes)
    return notebook.text if notebook else text, notebook


def _with_symbols(document: Document, symbols: Symbols) -> Document:
    if document.traits & Trait.NOTEBOOK.value:  # nothing imports it, so it adds to no API
        return replace(document, symbols=symbols)
    text = summary(document.path, document.language, document.content, symbols, document.traits)
    return replace(document, symbols=symbols, summary=text)
