"""The changes to how files are analysed, so that each reaches existing indexes.

A repository remembers how many of REVISIONS there were when it was indexed. The next run reads
again the files that the later ones affect, and no others.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from skerry.indexer.analysis.generated_docs import SUPPORT_FILES, is_generated_documentation
from skerry.model import notebooks
from skerry.model.document import Document, Trait
from skerry.model.languages import NAMES, detect


@dataclass(frozen=True, slots=True)
class Revision:
    """One change to a parser or a classifier, told by the stored documents that it outdates."""

    languages: Collection[str] = ()
    """The languages that those documents were stored with."""
    extractors: Collection[str] = ("ctags", "tree-sitter", "none")
    """The values of `extractor_name` under which it changes anything."""
    affects: Callable[[Document], bool] | None = None
    """Narrows it to some of those documents, at the cost of reading each from its shard."""
    paths: re.Pattern[bytes] | None = None
    """Also takes in the documents whose path this matches, whatever their language."""

    def covers(self, language: str, path: bytes) -> bool:
        return language in self.languages or bool(self.paths and self.paths.search(path))


def new_symbols(
    *languages: str, extractors: Collection[str] = ("ctags", "tree-sitter")
) -> Revision:
    """A change to the symbols of these languages."""
    return Revision(languages, extractors, lambda document: bool(document.content))


def _has_another_language(document: Document) -> bool:
    return detect(document.path, document.content) != document.language


def _is_unmarked_documentation(document: Document) -> bool:
    marked = document.traits & Trait.GENERATED
    return not marked and is_generated_documentation(document.path, document.content)


def _lacks_containers(document: Document) -> bool:
    return bool(document.symbols.names) and not document.symbols.containers


def _exports_unpacked_names(document: Document) -> bool:
    return bool(re.search(rb"export\s+(?:const|let|var)\s*[[{]", document.content))


# Only ever append: indexes store a position in this list. Release fb7a4d2 is at 0.
REVISIONS: list[Revision] = [
    Revision(paths=re.compile(rb"\.h$"), affects=_has_another_language),
    Revision(["HTML"], paths=SUPPORT_FILES, affects=_is_unmarked_documentation),
    Revision(NAMES, ("ctags", "tree-sitter"), affects=_lacks_containers),
    new_symbols("Dart", "Elixir", "Gradle Kotlin DSL", "Haskell", "HCL", "Kotlin", "Lua"),
    new_symbols("Objective-C", "Objective-C++", "PLpgSQL", "PLSQL", "Protocol Buffer", "Scala"),
    new_symbols("Shell", "SQL", "Svelte", "Swift", "Vue", "Zig"),
    new_symbols("Cuda", "Starlark", extractors=["tree-sitter"]),
    Revision(paths=notebooks.PATH),
    Revision(["Python"], ("ctags",), affects=lambda document: b" | " in document.content),
    new_symbols("Markdown"),
    new_symbols("Gradle Kotlin DSL", "Haskell", "Kotlin", "Objective-C", "Objective-C++", "Zig"),
    new_symbols("PLpgSQL", "PLSQL", "SQL", "Svelte", "Vue"),
    Revision(
        ["JavaScript", "TSX", "TypeScript"], ("ctags", "tree-sitter"), _exports_unpacked_names
    ),
]


def current_revision() -> int:
    return len(REVISIONS)


class Outdated:
    """Tells which documents, written at an earlier revision, would come out differently today."""

    def __init__(self, revision: int, extractor: str) -> None:
        self._later = [later for later in REVISIONS[revision:] if extractor in later.extractors]

    def includes(self, language: str, path: bytes, load: Callable[[], Document]) -> bool:
        """Whether a stored document is outdated. `load` is called only if need be."""
        if not self._later:
            return False
        covering = [later for later in self._later if later.covers(language, path)]
        return any(later.affects is None or later.affects(load()) for later in covering)
