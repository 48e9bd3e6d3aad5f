"""The changes to how files are analysed, so that each reaches existing indexes.

A repository remembers how many of REVISIONS there were when it was indexed. The next run reads
again the files that the later ones affect, and no others.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from skerry.model.document import Document


@dataclass(frozen=True, slots=True)
class Revision:
    """One change to a parser or a classifier, told by the stored documents that it outdates."""

    languages: Collection[str]
    """The languages that those documents were stored with."""
    extractors: Collection[str] = ("ctags", "tree-sitter", "none")
    """The values of `extractor_name` under which it changes anything."""
    affects: Callable[[Document], bool] | None = None
    """Narrows it to some of those documents, at the cost of reading each from its shard."""


def new_symbols(
    *languages: str, extractors: Collection[str] = ("ctags", "tree-sitter")
) -> Revision:
    """A change to the symbols of these languages."""
    return Revision(languages, extractors, lambda document: bool(document.content))


# Only ever append: indexes store a position in this list. Release fb7a4d2 is at 0.
REVISIONS: list[Revision] = []


def current_revision() -> int:
    return len(REVISIONS)


class Outdated:
    """Tells which documents, written at an earlier revision, would come out differently today."""

    def __init__(self, revision: int, extractor: str) -> None:
        self._by_language: dict[str, list[Revision]] = {}
        for later in REVISIONS[revision:]:
            if extractor in later.extractors:
                for language in later.languages:
                    self._by_language.setdefault(language, []).append(later)

    def includes(self, language: str, load: Callable[[], Document]) -> bool:
        """Whether a document of this language is outdated. `load` is called only if need be."""
        revisions = self._by_language.get(language)
        if not revisions:
            return False
        tests = [revision.affects for revision in revisions if revision.affects]
        if len(tests) < len(revisions):
            return True
        document = load()
        return any(affects(document) for affects in tests)
