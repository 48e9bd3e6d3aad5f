"""Hints for filters that leave no file to search."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from skerry.frontend.search.hints.parts import (
    field_and_value,
    is_filter,
    joined,
    listed,
    replaced,
    shown,
    whole,
)
from skerry.frontend.search.hints.trials import Trials
from skerry.model import languages
from skerry.model.generation import Repository
from skerry.query.nodes import And, Filter, NamesOnly, Node, Not, Or, Term
from skerry.query.writing import literal_pattern
from skerry.v1.search_pb2 import Hint

_MOST_COMPARED = 2000
"""Names that are compared with a typed one letter by letter, which cannot be interrupted."""
_AUTO_FIELDS = {"language": "lang", "path": "file", "org": "repo", "rev": "branch"}
_NOTHING_LEFT = {
    "repo": "matches no repository",
    "branch": "matches no indexed branch or tag",
    "lang": "leaves nothing: no file is in that language",
    "file": "matches no file's path",
}


def filters_in(node: Node) -> list[Node]:
    """The conditions that every match must meet, and that need no file's content."""
    match node:
        case And(children):
            return [one for child in children for one in filters_in(child)]
        case NamesOnly(child):
            return filters_in(child)
    return [node] if _only_filters(node) else []


def _only_filters(node: Node) -> bool:
    match node:
        case Term():
            return node.where == "path"
        case And(children) | Or(children):
            return all(map(_only_filters, children))
        case Not(child):
            return _only_filters(child)
    return isinstance(node, Filter)


class EmptyFilters:
    """Finds which of a request's filters leaves nothing, given that together they do.

    `beside` are those of the option `filter`, and `repos` the ones that the caller may see.
    """

    def __init__(
        self,
        trials: Trials,
        parts: list[str],
        mode: str,
        beside: Sequence[str],
        repos: Sequence[Repository],
    ) -> None:
        self._trials = trials
        self._parts = parts
        self._mode = mode
        self._typed = [part for part in parts if is_filter(part, mode)]
        self._beside = beside
        self._repos = repos

    async def hint(self) -> Hint:
        if not self._repos:
            return Hint(text="there is no repository to search")
        alone_mode = "auto" if self._mode in ("auto", "question") else "pattern"
        for part in self._typed:
            if not await self._trials.find(part, alone_mode, filter=[], whole_word=False):
                cause, nearest = self._nothing_left(part)
                queries = [replaced(self._parts, part, new) for new in (nearest, "")]
                return await self._offering(cause, queries)
        for value in self._beside:
            if not await self._trials.find(value, "auto", filter=[], whole_word=False):
                return Hint(text=self._nothing_left(value)[0])
        every = [*self._typed, *self._beside]
        if len(every) < 2:
            return Hint(text=f"no file passes {listed(every) if every else 'the filters'}")
        queries = [replaced(self._parts, part, "") for part in self._typed]
        return await self._offering(
            f"no file passes {listed(every)} together", [self._either(), *queries]
        )

    async def _offering(self, cause: str, queries: list[str]) -> Hint:
        for query in dict.fromkeys(filter(None, queries)):
            if await self._trials.find(query, self._mode):
                return Hint(text=cause, query=query, mode=self._mode)
        return Hint(text=cause)

    def _either(self) -> str:
        """The query with `or` between filters of one field, as in `lang:c lang:go`; else empty."""
        for part in self._typed:
            prefix = part.partition(":")[0] + ":"
            same = [other for other in self._typed if other.startswith(prefix)]
            if len(same) > 1 and not prefix.startswith("-"):
                others = [other for other in self._parts if other not in same]
                return joined([*others, f"({' or '.join(same)})"])
        return ""

    def _nothing_left(self, part: str) -> tuple[str, str]:
        """Why one filter leaves nothing, and the filter for the nearest name if there is one."""
        typed_field, _, value = part.partition(":")
        field = _AUTO_FIELDS.get(typed_field) or field_and_value(part)[0]
        cause = f"{whole(part)} {_NOTHING_LEFT.get(field, 'leaves no file')}"
        value = value.strip('^$"')
        if field == "repo" and (name := nearest(value, [repo.name for repo in self._repos])):
            written = literal_pattern(name).replace(r"\.", ".")  # a dot also matches itself
            return f"{cause}; the nearest is {shown(name)}", f"repo:{written}"
        if field == "branch" and (name := nearest(value, self._branches())):
            return f"{cause}; the nearest is {shown(name)}", f"{typed_field}:{name}"
        if field == "lang" and not languages.canonical(value):
            name = nearest(value, languages.NAMES).lower().replace(" ", "-")
            cause = f"{shown(part)} names no known language; the nearest is {shown(name)}"
            return cause, f"{typed_field}:{name}"
        return cause, ""

    def _branches(self) -> Iterable[str]:
        names = {branch.name for repo in self._repos for branch in repo.branches}
        return sorted(name.decode(errors="replace") for name in names)


def nearest(typed: str, names: Iterable[str]) -> str:
    """The name most like the typed one, whole or by its last part, in any letter case.

    It is empty only if there are no names.
    """
    typed = typed.lower()
    by_form: dict[str, str] = {}
    for name in names:
        by_form.setdefault(name.lower(), name)
        by_form.setdefault(name.lower().rpartition("/")[2], name)
    if holding := [form for form in by_form if typed in form]:
        return by_form[min(holding, key=len)]
    letters = set(typed)
    forms = sorted(by_form, key=lambda form: len(letters.symmetric_difference(form)))
    close = get_close_matches(typed, forms[:_MOST_COMPARED], n=1, cutoff=0)
    return by_form[close[0]] if close else ""
