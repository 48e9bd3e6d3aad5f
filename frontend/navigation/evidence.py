"""How likely a definition is to be the one that a use means: a sum of points for each sign.

The points keep the order that docs/navigation.md gives: the file itself, then what it imports or
qualifies the name with, its folder, its repository and its language. bench/definitions measures
them against compilers.
"""

from collections.abc import Sequence
from functools import cache

from skerry.cluster.calls import Origin
from skerry.frontend.navigation import languages
from skerry.frontend.navigation.imports import Import
from skerry.frontend.navigation.use import Use
from skerry.model.document import PRIVATE, Kind
from skerry.query.modules import folded, path_words
from skerry.v1.search_pb2 import FileMatch
from skerry.v1.shard_pb2 import NamedFiles

OWN_FILE = 200
"""For a bare name or a member of `self`. Another object's member gets OWN_FILE_MEMBER."""
IMPORTED_FROM = 120
"""The name or its qualifier is imported from the file's module. Scaled by how well that fits."""
QUALIFIED_BY = 90
"""The qualifier is the definition's container or, without one, its file or folder."""
DECLARED_TYPE = 70
"""The container is the type that the qualifier seems to have."""
SIMILAR_TYPE = 25
"""The container's name is like the qualifier's, as JsonWriter is like `writer` or `newWriter`."""
FILE_IMPORTED = 30
"""The file is imported, though not for this name. Scaled likewise."""
OWN_FILE_MEMBER = 15
CONTAINER_MENTIONED = 12
SAME_FOLDER = 8
SHARED_FOLDERS = 3
"""Scaled by the share of the origin's folders that also hold the file."""
SAME_REPO = 6
SAME_LANGUAGE = 3

OUT_OF_REACH = -200
"""A member for a bare name, in a language that has no such thing."""
WRONG_SHAPE = -40
"""A member where a module's own name is expected, or the reverse, or another file's private."""
NOT_CALLABLE = -10
ONLY_ASSIGNED = -2
"""A variable or field may merely hold what is defined elsewhere under the same name."""
OTHER_REPO = -30
"""Among many repositories, some type's name always resembles the qualifier by chance."""
TEST_ONLY = -12
"""Code seldom uses what another file of tests defines."""

# How well a module's name fits a path, before the share of its words that agree is counted.
_FITS_FILE, _FITS_FOLDER, _FITS_ANCESTOR = 1.0, 0.8, 0.6
_INDEX_FILES = frozenset({b"init", b"index", b"mod", b"lib"})
_MEMBERS = (Kind.METHOD, Kind.FIELD)
_MIN_SIMILAR_LENGTH = 3

Likelihood = tuple[bool, bool, float]
"""In the origin's repository or language; a definition and no mere declaration; the points."""


class Evidence:
    """Weighs the definitions of one name against the place where it was met."""

    def __init__(self, use: Use, origin: Origin, language: str) -> None:
        self._use, self._origin, self._language = use, origin, language
        self._folders = origin.path.split(b"/")[:-1]
        self._top = tuple(path_words(origin.repo, b"")[:-1])
        self._mentions = cache(use.text.__contains__)
        self._sources = use.imported_as(use.qualifier if use.member else use.name)
        """The imports that bring in the name or its qualifier."""
        self._by_word: dict[bytes, list[Import]] = {}
        """The imports that may bring in the name unseen, by the last words of their modules."""
        for each in use.imports:
            if each.opens or use.member or use.key or not use.seen:
                for part in each.parts[-1 - each.may_be_member :]:
                    self._by_word.setdefault(folded(part), []).append(each)

    def path_hints(self) -> tuple[frozenset[bytes], frozenset[bytes]]:
        """Words of paths that are worth a closer look: those named for this use, and imported."""
        use = self._use
        named = [*use.qualifiers[-1:], *use.types] if use.member else []
        for each in self._sources:
            named += each.parts[-1 - each.may_be_member :]
        return frozenset(map(folded, named)), frozenset(self._by_word)

    def best(self, found: NamedFiles.File, file: FileMatch) -> tuple[Likelihood, int]:
        """The likelihood of a file's likeliest definition, and that one's offset."""
        origin = self._origin
        same_repo, same_language = file.repo == origin.repo, file.language in origin.languages
        own = same_repo and file.path == origin.path
        words = path_words(file.repo, file.path)
        points: float = SAME_REPO * same_repo + SAME_LANGUAGE * same_language
        comparable = same_language or not origin.languages
        if comparable:
            points += self._folder_points(file.path) if same_repo and origin.path else 0
            points += TEST_ONLY * (found.test and not own and bool(origin.path))
            points += FILE_IMPORTED * self._import_fit(words)
            points += OTHER_REPO * (bool(origin.path) and not same_repo)
        weighed = []
        for each in found.definitions:
            more = self._symbol_points(each.kind, each.container, words, own) if comparable else 0
            defines = each.kind & ~PRIVATE > Kind.DECLARATION
            weighed.append((defines, more, -each.offset))
        defines, more, offset = max(weighed, default=(False, 0, 0))
        if not comparable and same_repo:
            points = min(points, SAME_REPO)
        return (same_repo or same_language, defines, points + more), -offset

    def _folder_points(self, path: bytes) -> float:
        folders = path.split(b"/")[:-1]
        if folders == self._folders:
            return SAME_FOLDER + SHARED_FOLDERS
        return SHARED_FOLDERS * _common_length(folders, self._folders) / (len(self._folders) + 1)

    def _import_fit(self, words: list[bytes]) -> float:
        """How well the best of the file's other imports fits a path."""
        imports = (each for word in words[-2:] for each in self._by_word.get(word, ()))
        return max((self._fit(each, words, ()) for each in imports), default=0)

    def _symbol_points(self, shape: int, container: bytes, words: list[bytes], own: bool) -> float:
        use, kind = self._use, shape & ~PRIVATE
        owners = container.split(b".") if container else []
        owner, is_member = b"".join(owners[-1:]), kind in _MEMBERS
        source_fit = max((self._fit(each, words, owners) for each in self._sources), default=0)
        points = IMPORTED_FROM * source_fit
        if own:
            reaches = not use.located or not (use.member or use.key) or use.of_own_object
            points += OWN_FILE if reaches else OWN_FILE_MEMBER
        elif (
            shape & PRIVATE and self._origin.path and self._language not in languages.FOLDER_MODULES
        ):
            points += WRONG_SHAPE / 2
        points += ONLY_ASSIGNED * (kind in (Kind.VARIABLE, Kind.FIELD))
        if use.called and kind == Kind.FIELD:
            points += NOT_CALLABLE
        if is_member and owner and self._mentions(owner):
            points += CONTAINER_MENTIONED
        if not use.seen or (own and not use.located):
            return points
        if use.member or use.key:
            return points + self._member_points(owner, is_member, words, source_fit)
        if is_member and self._language in languages.EXPLICIT_RECEIVER:
            return points + OUT_OF_REACH
        return points + DECLARED_TYPE * (is_member and self._is_declared_type(owner, words))

    def _member_points(
        self, owner: bytes, is_member: bool, words: list[bytes], source_fit: float
    ) -> float:
        """The points of a definition for a name that follows a qualifier."""
        use = self._use
        qualifier = use.qualifier
        if owner and owner in (qualifier, *(b"".join(each.parts[-1:]) for each in self._sources)):
            return QUALIFIED_BY + _common_length(use.qualifiers[::-1], words[::-1])
        if source_fit:
            return WRONG_SHAPE * (is_member and folded(qualifier) != words[-1])
        if not is_member:
            if qualifier and folded(qualifier) in words[-2:]:
                return QUALIFIED_BY / 2
            return DECLARED_TYPE if owner in use.types else WRONG_SHAPE
        if self._is_declared_type(owner, words):
            imports = use.imported_as(owner)
            fit = max((self._fit(each, words, ()) for each in imports), default=0)
            return DECLARED_TYPE + FILE_IMPORTED * fit
        type_word = folded(owner) or words[-1]
        similar = (_is_similar(folded(word), type_word) for word in (qualifier, *use.types))
        return SIMILAR_TYPE * any(similar)

    def _is_declared_type(self, owner: bytes, words: list[bytes]) -> bool:
        """Without a container, as in an index of format 1, the file's name stands in for it."""
        types = self._use.types
        return owner in types if owner else words[-1] in map(folded, types)

    def _fit(self, source: Import, words: list[bytes], owners: Sequence[bytes]) -> float:
        """From 0 to 1: how well an import fits a path, or the containers of a definition."""
        parts = [folded(part) for part in source.parts]
        modules = [parts, parts[:-1]] if source.may_be_member else [parts]
        if source.anchored:
            return max(self._anchored_fit([*self._top, *module], words) for module in modules)
        file = words[:-1] if words[-1] in _INDEX_FILES else words
        places = [(_FITS_FOLDER, words[:-1]), (_FITS_FILE, [folded(name) for name in owners])]
        if self._language not in languages.FOLDER_MODULES:
            places.append((_FITS_FILE, file))
            places += [(_FITS_ANCESTOR, words[:end]) for end in range(1, len(words) - 1)]
        return max(
            (
                weight * (1 + _common_length(module[::-1], place[::-1]) / len(module)) / 2
                for module in modules
                for weight, place in places
                if module and module[-1:] == place[-1:]
            ),
            default=0,
        )

    @staticmethod
    def _anchored_fit(module: list[bytes], words: list[bytes]) -> float:
        """The same for a relative import, whose whole path is known."""
        if words[: len(module)] != module:
            return 0
        below = words[len(module) :]
        if not below or (len(below) == 1 and below[0] in _INDEX_FILES):
            return _FITS_FILE
        return _FITS_FOLDER if len(below) == 1 else _FITS_ANCESTOR


def _common_length(first: Sequence[bytes], second: Sequence[bytes]) -> int:
    """How many words two lists share at their starts."""
    pairs = zip(first, second, strict=False)
    return next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(first), len(second)))


def _is_similar(word: bytes, type_word: bytes) -> bool:
    if min(len(word), len(type_word)) < _MIN_SIMILAR_LENGTH:
        return False
    return word in type_word or type_word in word
