"""What each field of the query language means."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from skerry.errors import suggestion
from skerry.model import languages
from skerry.query.branches import is_anchored
from skerry.query.nodes import (
    Compare,
    Const,
    Language,
    Meta,
    Node,
    OnBranch,
    Repo,
    RepoFlag,
    Term,
    Where,
)
from skerry.query.regex import RegexError, compile_regex
from skerry.query.regex_tree import Char, flatten, read_regex
from skerry.query.tokens import COMPARED, OPERATORS, Token, error_at
from skerry.query.writing import glob_term, looks_like_glob

_WHERE: dict[str, Where] = {
    "text": "any",
    "regex": "any",
    "content": "content",
    "file": "path",
    "sym": "symbol",
}
_SPECIAL = frozenset("\\.+*?()|[]{}^$")


def read_field(token: Token, case: str) -> Node:
    """The node for one term or filter. `case` is yes, no or auto."""
    kind, value = token.kind, token.value
    if kind in _WHERE:
        if not value and kind == "sym":
            raise error_at(token.position, "sym: needs a name")
        return _term(token, case) if value else Const(True)
    if kind == "repo":
        return Repo(_checked(token))
    if kind == "branch":
        return OnBranch((_checked(token) if is_anchored(value.encode()) else value).encode())
    if kind == "lang":
        return _language(token)
    if kind in ("fork", "archived", "public"):
        flag: Any = kind
        return RepoFlag(flag, choice(token, ("yes", "no")) == "yes")
    if comparison := _comparison(token):
        return comparison
    if kind in COMPARED:
        example = "2024-01-31" if kind == "updated" else "100"
        raise error_at(token.position, f"{kind}: takes a comparison, such as {kind}:>{example}")
    return Meta(kind.removeprefix("meta."), _checked(token))


def choice(token: Token, choices: Sequence[str]) -> str:
    """The token's value, which must be one of the choices."""
    if token.value not in choices:
        wanted = ", ".join(choices)
        raise error_at(
            token.position, f"{token.kind}: takes one of {wanted}, not {_quoted(token.value)}"
        )
    return token.value


def _quoted(value: str) -> str:
    """A value for an error message, short enough that the advice after it is not cut off."""
    return repr(value if len(value) <= 80 else value[:77] + "...")


def _term(token: Token, case: str) -> Term:
    """The term of a token. A regular expression that only spells out text becomes that text."""
    pattern, regex = token.value, not _SPECIAL.isdisjoint(token.value)
    capital = pattern != pattern.lower()
    if regex:
        tree, capital = read_regex(_checked(token), True)
        items = flatten(tree)
        literal = [item.literal for item in items if isinstance(item, Char) and item.literal]
        if literal and len(literal) == len(items) and "(?" not in pattern:
            pattern, regex = "".join(literal), False
    sensitive = case == "yes" or (case == "auto" and capital)
    if regex and not sensitive:
        compile_regex(pattern, False)  # folding may take it past the size limit
    return Term(pattern, _WHERE[token.kind], regex, sensitive)


def _checked(token: Token) -> str:
    """The token's value, once RE2 has accepted it. An error points at the fault in the query."""
    try:
        compile_regex(token.value, True)
    except RegexError as error:
        if token.kind in ("file", "repo", "text") and looks_like_glob(token.value):
            _refuse_glob(token)
        offset = max(0, token.value.find(error.fragment))
        if error.problem == "missing )":
            offset = max(0, token.value.rfind("("))
        advice = "escape it with a backslash, or use literal mode (-F)"
        if token.value.startswith(("(?=", "(?!", "(?<=", "(?<!"), offset):
            advice = f"RE2 has no look-ahead or look-behind. To find this very text, {advice}"
        raise error_at(
            token.position + offset + token.quoted,
            f"{error.problem} in the regular expression {_quoted(token.value)}; {advice}",
        ) from None
    return token.value


def _refuse_glob(token: Token) -> None:
    """Raises the error for a glob such as `*.js`. A bare term counts only if it starts like one."""
    if token.kind != "text" or token.value.startswith(("*.", "**/")):
        field = "repo" if token.kind == "repo" else "file"
        raise error_at(
            token.position,
            f"{_quoted(token.value)} is a glob, but {field}: takes a regular expression;"
            f" write {field}:{glob_term(token.value)}, or use mode auto (-a)",
        ) from None


def _language(token: Token) -> Language:
    if name := languages.canonical(token.value):
        return Language(name)
    known = [name.lower() for name in languages.NAMES]
    hint = suggestion(token.value.lower(), known)
    raise error_at(token.position, f"unknown language {_quoted(token.value)}{hint}")


def _comparison(token: Token) -> Compare | None:
    """The filter for a value such as `>100` or `<2024-01-31`, or None if it is no comparison."""
    operator: Any = next((prefix for prefix in OPERATORS if token.value.startswith(prefix)), None)
    if operator is None:
        return None
    operand = token.value[len(operator) :]
    try:
        if token.kind == "updated" and "-" in operand:
            moment = datetime.fromisoformat(operand)
            value = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        else:
            value = float(operand)
    except ValueError:
        return None
    return Compare(token.kind, operator, value) if math.isfinite(value) else None
