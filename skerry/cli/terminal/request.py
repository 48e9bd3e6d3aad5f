"""One search as the command line asks for it: its arguments and flags as a query and options."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.cli import invocation
from skerry.errors import ConfigError

if TYPE_CHECKING:
    from skerry.cli.terminal.checkout import Checkout
    from skerry.cli.terminal.filters import FlagFilter
    from skerry.client.searcher import Searcher

_NAMES_A_BRANCH = re.compile(r"(?<![^\s(-])(?:branch|b|rev):")


@dataclass(frozen=True, slots=True)
class Selection:
    """The arguments, and the flags that choose lines and files: -e, -g, --iglob, -t, -T, --here."""

    words: Sequence[str]
    patterns: Sequence[str]
    globs: Sequence[str]
    iglobs: Sequence[str]
    types: Sequence[str]
    types_not: Sequence[str]
    here: bool


class Request:
    """Turns a selection into the query and the options to send.

    If it `needs_checkout`, `place_in_checkout` comes before `options`. The modules behind each flag
    are imported only if it is given, since most searches have none.
    """

    def __init__(self, selection: Selection, options: Mapping[str, Any]) -> None:
        self._selection, self._options = selection, dict(options)
        self._words, self._paths = _words_and_paths(selection)
        self._filters: list[FlagFilter] = []
        self._checkout: Checkout | None = None
        self.needs_checkout = selection.here or bool(self._paths)
        # Under an ASCII locale Python hands over the bytes of `é` as two surrogate escapes.
        self.query = self._text().encode(errors="surrogateescape").decode(errors="surrogateescape")
        if selection.types or selection.types_not:
            from skerry.cli.terminal.filters import of_types

            self._filters += of_types(selection.types, selection.types_not)
        if not self.needs_checkout:
            self._add_globs("")

    def _text(self) -> str:
        if not self._selection.patterns:
            return " ".join(self._words)
        from skerry.cli.terminal.filters import query_of

        mode = self._options.get("mode", "pattern")
        if mode not in ("pattern", "literal"):
            raise ConfigError(f"-e takes a pattern, or with -F a text; it has no {mode} mode")
        self._options["mode"] = "pattern"
        return query_of(self._selection.patterns, mode == "literal", self._words)

    def _add_globs(self, folder: str) -> None:
        globs = [(glob, False) for glob in self._selection.globs]
        globs += [(glob, True) for glob in self._selection.iglobs]
        if globs:
            from skerry.cli.terminal.filters import of_globs

            self._filters += of_globs(globs, folder)

    def place_in_checkout(
        self, searcher: "Searcher", roots: Mapping[str, Path]
    ) -> tuple["Checkout", str]:
        """Limits the search to the current folder. Returns its checkout, and its path in that."""
        from skerry.cli.terminal.checkout import find_checkout
        from skerry.cli.terminal.filters import within

        typed_in = Path(invocation.current().path(".")).absolute()
        checkout = self._checkout = find_checkout(searcher, typed_in, roots)
        folder = checkout.path_of(".")
        filters = [checkout.repo_filter(), within(folder, map(checkout.path_of, self._paths))]
        typed = [*self._words, *self._options.get("filter", ())]
        if not _NAMES_A_BRANCH.search(" ".join(typed)):
            filters.append(checkout.branch_filter())
        self._filters += filter(None, filters)
        self._add_globs(folder)
        return checkout, folder

    def options(self) -> dict[str, Any]:
        filters = [*self._options.get("filter", ()), *(one.value for one in self._filters)]
        return {**self._options, "filter": filters} if filters else self._options

    def labels(self) -> dict[str, str]:
        """How hints should name the filters that stand for flags."""
        return dict(self._filters)

    def notes(self, hints: Sequence[str]) -> Iterator[str]:
        """What only this machine can know, unless one of the server's hints says it already."""
        if self._checkout:
            yield from self._checkout.staleness()
        words = self._words
        is_told = any("taken as a term" in hint for hint in hints)
        last = words[-1] if len(words) > 1 else ""
        if os.path.isdir(invocation.current().path(last)) and not is_told:
            advice = f"write {last}/" if self.needs_checkout else "`--here` or `file:` limits it"
            yield f"hint: the folder `{last}` was taken as a term, not as the place; {advice}"


def _words_and_paths(selection: Selection) -> tuple[list[str], list[str]]:
    """Parts the arguments into words of the query and places to search.

    Beside -e, any that exists is a place, as in ripgrep. With --here, so are the last ones if they
    exist and are written as paths.
    """
    words = list(selection.words)
    if selection.patterns:
        paths = [word for word in words if _exists(word)]
        return [word for word in words if word not in paths], paths
    paths = []
    while selection.here and len(words) > 1 and _is_written_path(words[-1]):
        paths.insert(0, words.pop())
    return words, paths


def _is_written_path(word: str) -> bool:
    return ("/" in word or word in (".", "..")) and _exists(word)


def _exists(word: str) -> bool:
    return os.path.lexists(invocation.current().path(word))
