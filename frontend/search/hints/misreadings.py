"""Habits from other tools that Skerry reads differently, found from the query's text alone.

Each rule looks at one part of the query, and gives what was probably meant in its place. Whether
that finds anything is for the caller to check.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise, takewhile

from skerry.errors import QueryError
from skerry.frontend.search.hints.parts import field_and_value, is_filter, joined, parts_of, shown
from skerry.query.nodes import Term
from skerry.query.parse import parse
from skerry.query.regex_tree import Assertion, Char, Tree, flatten, read_regex
from skerry.query.tokens import FIELDS
from skerry.query.writing import (
    from_basic_regex,
    glob_term,
    literal_pattern,
    literal_term,
    looks_like_glob,
)

_OPERATORS = {"OR": "or", "||": "or", "|": "or", "AND": "", "&&": ""}
_OTHER_TOOLS_FIELDS = {
    **dict.fromkeys(("path", "filename", "ext", "extension"), "file"),
    **dict.fromkeys(("org", "user", "owner", "repository"), "repo"),
    **dict.fromkeys(("rev", "revision", "ref", "tag"), "branch"),
    "language": "lang",
    "symbol": "sym",
}
_NAME_AND_VALUE = re.compile(r"(-?)([A-Za-z]{3,}):(?![:/]{1,2}\W|:|//)(.+)")
_REGEX_HABITS = re.compile(r"\\|\.[*+]|\||^\^|\$$")
_QUOTED = re.compile(r'"(?:\\.|[^"\\])*+"')
_ESCAPE = re.compile(r"\\(.)")
_OTHER_QUOTES = re.compile(r"(?<!\S)['`\u2018\u201c]([^'`\"\u2019\u201d]+)['`\u2019\u201d](?!\S)")
_SPACED_FILTERS = ("file:", "path:", "repo:", "org:", "branch:", "rev:", "lang:", "language:")
_FILTER_NOT_OFFERED = re.compile(
    r"(?:type:(?:commit|diff|symbol|code)|case:(?:in)?sensitive"
    r"|(?:is|in|author|created|pushed|before|after|license|topic):[^\s:]+)"
)
_LOOK_AROUND = re.compile(r"\(\?<?[=!]")
_FOLDER = r"\.{1,2}|(?:\.{1,2}|~)/\S*|(?:[\w.-]+/)+"
_PATH = re.compile(rf"{_FOLDER}|/?[\w.-]+(?:/[\w.-]+)+/?")
_LETTER_OUTSIDE_ASCII = r"[^\W\x00-\x7f]"
_BOUNDARY_BY_LETTER = re.compile(rf"\\b\(*{_LETTER_OUTSIDE_ASCII}|{_LETTER_OUTSIDE_ASCII}\)*\\b")

_SUSPECT = re.compile(
    "|".join(
        (
            r"(?<!\S)(?:OR|AND|NOT|\|\|?|&&|file:|repo:|branch:)\s",
            rf"(?<!\S)-?(?:{'|'.join(_OTHER_TOOLS_FIELDS)}):\w",
            r"(?<!\S)-[->]",
            r"(?<!\S)(?:file|f|repo|r):\S*/\*",
            rf"\s(?:{_FOLDER})$",
            r'"[^"\\]*\\[A-Za-z]',
            r"\$\w",
            _BOUNDARY_BY_LETTER.pattern,
        )
    )
)


def is_suspect(text: str, read_as: str) -> bool:
    """Whether a query may be misread though it has results. No other pays for a hint."""
    if not read_as:
        return _SUSPECT.search(text) is not None
    if read_as.startswith("a question"):  # which is what a mistyped filter leads to
        return ":" in text or _LOOK_AROUND.search(text) is not None
    return not read_as.startswith(("code", "exact")) and _LOOK_AROUND.search(text) is not None


@dataclass(frozen=True, slots=True)
class Misreading:
    """What a query was taken to mean, and the query that was probably meant."""

    cause: str
    query: str
    mode: str
    certain: bool
    """The cause is worth naming even if `query` finds nothing."""


@dataclass(frozen=True, slots=True)
class _Fix:
    """A misreading of one part."""

    cause: str
    replacement: str
    certain: bool = True


def misreadings(text: str, mode: str) -> Iterator[Misreading]:
    """The ways in which the query may have been misread. Any certain one comes last."""
    parts = parts_of(text)
    if mode == "literal":
        yield from _in_literal_text(text, parts)
    if mode == "auto":
        yield from _in_mode_auto(text, parts)
    if mode not in ("pattern", "keyword"):
        return
    if mode == "pattern" and parts and _OTHER_QUOTES.search(text):
        query = _OTHER_QUOTES.sub(r'"\1"', text)
        yield Misreading("only double quotes hold a term together", query, mode, certain=False)
    if mode == "keyword" and (operator := next((p for p in parts[1:-1] if p == "OR"), None)):
        cause = f"{shown(operator)} was sought as a word; keyword mode has no operators"
        yield Misreading(cause, text, "auto", certain=True)
        return
    fixes = dict(_fixes(parts, mode))
    certain = {index: fix for index, fix in fixes.items() if fix.certain}
    if len(fixes) > len(certain):
        yield _applied(parts, fixes, mode)
    if certain:
        yield _applied(parts, certain, mode)


def _applied(parts: list[str], fixes: dict[int, _Fix], mode: str) -> Misreading:
    query = ""
    for index, part in enumerate(parts):
        meant = fixes[index].replacement if index in fixes else part
        is_prefix = index in fixes and meant.endswith(("-", ":"))  # of the next part
        query += meant if is_prefix or not meant else meant + " "
    causes = "; ".join(dict.fromkeys(fix.cause for fix in fixes.values()))
    return Misreading(causes, query.strip(), mode, all(fix.certain for fix in fixes.values()))


def _fixes(parts: list[str], mode: str) -> Iterator[tuple[int, _Fix]]:
    """The first fix that applies to each part, with the part's index."""
    for index, part in enumerate(parts):
        rules: list[Callable[[str], _Fix | None]] = [_glob, _other_tools_field, _leading_dot]
        is_first, is_last = index == 0, index == len(parts) - 1
        if not is_last:
            rules.append(_space_after_colon)
        if mode == "pattern":
            if not is_last and (not is_first or part == "NOT"):
                rules.append(_operator)
            if is_last and not is_first:
                rules.append(_place)
            rules += [_leading_minus, _lost_backslash, _ascii_boundary, _misplaced_anchor]
            rules += [_slashes, _grep_escapes, _punctuation]
        if fix := next(filter(None, (rule(part) for rule in rules)), None):
            yield index, fix


def _in_mode_auto(text: str, parts: list[str]) -> Iterator[Misreading]:
    """A filter that was mistyped and so became text, or what no regular expression here can do."""
    fixes = {}
    for index, part in enumerate(parts if "\n" not in text else ()):
        if part in _SPACED_FILTERS and index < len(parts) - 1:
            fixes[index] = _Fix(f"{shown(part)} is no filter if a space follows it", part, False)
        elif _FILTER_NOT_OFFERED.fullmatch(part) and not is_filter(part, "auto"):
            fixes[index] = _Fix(f"{shown(part)} is no filter here, so it became text", "", False)
        elif not is_filter(part, "auto") and (fix := _other_tools_field(part)):
            cause = f"{shown(part.partition(':')[0] + ':')} is no filter, so it was sought as text"
            fixes[index] = _Fix(cause, fix.replacement, certain=False)
    if fixes:
        yield _applied(parts, fixes, "auto")
    if len(parts) == 1 and _LOOK_AROUND.search(text):
        cause = "regular expressions have no look-ahead or look-behind; `-word` excludes files"
        yield Misreading(cause, text, "auto", certain=True)


def _in_literal_text(text: str, parts: list[str]) -> Iterator[Misreading]:
    """Filters at either end of the text, or a folder after it."""

    def looks_like_filter(part: str) -> bool:
        return is_filter(part, "pattern") and not part.endswith(":")

    before = list(takewhile(looks_like_filter, parts))
    after = list(takewhile(looks_like_filter, reversed(parts[len(before) :])))[::-1]
    rest = text.strip().removeprefix(joined(before)).removesuffix(joined(after)).strip()
    if rest and (filters := [*before, *after]):
        cause = f"{shown(joined(filters))} became part of the text; literal mode has no filters"
        yield Misreading(cause, joined([literal_term(rest), *filters]), "pattern", certain=True)
    elif len(parts) > 1 and (fix := _place(parts[-1])):
        term = literal_term(text.strip().removesuffix(parts[-1]).strip())
        yield Misreading(fix.cause, joined([term, fix.replacement]), "pattern", fix.certain)


def _operator(part: str) -> _Fix | None:
    if part == "NOT":
        return _Fix("`NOT` was sought as a word; a minus before a term excludes it", "-")
    if part not in _OPERATORS:
        return None
    advice = "the operator is `or`" if _OPERATORS[part] else "a space between terms asks for both"
    kind = "word" if part.isalpha() else "term"
    return _Fix(f"{shown(part)} was sought as a {kind}; {advice}", _OPERATORS[part])


def _place(part: str) -> _Fix | None:
    """grep's last argument, the folder to search."""
    if not _PATH.fullmatch(part):
        return None
    cause = f"{shown(part)} was taken as a term; `--here` or `file:` limits the place"
    folder = part.removeprefix("./")
    within_repository = folder.strip(".") and not folder.startswith(("/", "~", "../"))
    replacement = f"file:{literal_pattern(folder)}" if within_repository else ""
    return _Fix(cause, replacement, certain=bool(re.fullmatch(_FOLDER, part)))


def _glob(part: str) -> _Fix | None:
    field, value = field_and_value(part.removeprefix("-"))
    if field not in ("file", "repo") or not looks_like_glob(value):
        return None
    meant = part.removesuffix(value) + glob_term(value)
    return _Fix(f"`{field}:` takes a regular expression, not a glob: write {shown(meant)}", meant)


def _leading_dot(part: str) -> _Fix | None:
    field, value = field_and_value(part)
    if field != "file" or not value.startswith(("./", "/")):
        return None
    cause = "a path starts at the top of its repository, with no `./` or `/` before it"
    return _Fix(cause, "file:^" + value.partition("/")[2], certain=False)


def _other_tools_field(part: str) -> _Fix | None:
    """GitHub's and Sourcegraph's filters, and misspelt ones."""
    match = _NAME_AND_VALUE.fullmatch(part)
    if not match or match[2] in FIELDS:
        return None
    minus, typed, value = match.groups()
    close = get_close_matches(typed.lower(), [*FIELDS, *_OTHER_TOOLS_FIELDS], n=1, cutoff=0.75)
    if not close:
        return None
    name = close[0]
    field = _OTHER_TOOLS_FIELDS.get(name, name)
    if name in ("ext", "extension"):
        value = literal_pattern("." + value.lstrip("*.")) + "$"
    elif name in ("org", "user", "owner"):
        value = literal_pattern(value) + "/"
    elif field in ("file", "repo") and looks_like_glob(value):
        value = glob_term(value)
    cause = f"`{typed}:` is no filter in this mode, so it was sought as text; write `{field}:`"
    return _Fix(cause, f"{minus}{field}:{value}", certain=typed.lower() == name)


def _space_after_colon(part: str) -> _Fix | None:
    if part not in ("file:", "repo:", "branch:"):
        return None
    return _Fix(f"{shown(part)} has no value, since a space follows it", part)


def _leading_minus(part: str) -> _Fix | None:
    if not part.startswith(("--", "->")):
        return None
    cause = f"a leading `-` negates, so {shown(part)} was not sought as typed"
    return _Fix(cause, "\\" + literal_pattern(part))


def _lost_backslash(part: str) -> _Fix | None:
    def doubled(quoted: re.Match[str]) -> str:
        return _ESCAPE.sub(
            lambda found: found[0] if found[1] in '"\\' else "\\" + found[0], quoted[0]
        )

    meant = _QUOTED.sub(doubled, part)
    if meant == part:
        return None
    return _Fix(f"the quotes took the backslash in {shown(part)}; within them, write two", meant)


def _ascii_boundary(part: str) -> _Fix | None:
    """RE2's `\\b` takes `ä` for punctuation, so beside one it means the opposite."""
    if not _BOUNDARY_BY_LETTER.search(part):
        return None
    not_word = r"[^\pL\pM\pN_]"
    meant = re.sub(r"\\b(?=[\w(])", lambda _: f"(?:^|{not_word})", part)
    meant = meant.replace(r"\b", f"(?:$|{not_word})")
    cause = r"`\b` knows only ASCII letters; `-w`, the option `whole_word`, knows every script"
    return _Fix(cause, part if '"' in part else meant)


def _misplaced_anchor(part: str) -> _Fix | None:
    """A `$` before a character or a `^` after one, as in `$userId` and `a^b`."""
    pattern = _regular_expression(part)
    items = flatten(read_regex(pattern, True)[0]) if pattern else []
    for before, after in pairwise(items):
        if before == Assertion("$") and _is_within_line(after):
            anchor, meaning = "$", "end"
        elif _is_within_line(before) and after == Assertion("^"):
            anchor, meaning = "^", "start"
        else:
            continue
        cause = f"`{anchor}` is the {meaning} of a line, so {shown(part)} can never match"
        if not _REGEX_HABITS.search(part):
            return _Fix(cause, _escaped(part))
        backslash = "\\\\" if '"' in part else "\\"
        misplaced = r"(?<!\\)\$(?=[\w{(])" if anchor == "$" else r"(?<=[\w)])\^"
        return _Fix(cause, re.sub(misplaced, lambda found: backslash + found[0], part))  # noqa: B023
    return None


def _is_within_line(item: Tree) -> bool:
    return isinstance(item, Char) and item.literal not in ("", "\n")


def _slashes(part: str) -> _Fix | None:
    if len(part) < len("/x/") or not (part.startswith("/") and part.endswith("/")):
        return None
    cause = "the slashes were sought too; a term is a regular expression without them"
    return _Fix(cause, part[1:-1], certain=False)


def _grep_escapes(part: str) -> _Fix | None:
    meant = from_basic_regex(part)
    if meant == part:
        return None
    cause = r"a backslash makes `|`, `<` and `>` plain text here, unlike in grep"
    return _Fix(cause, meant, certain=False)


def _punctuation(part: str) -> _Fix | None:
    """Pasted code that happens to be a regular expression, such as `items[0]` or `run(ctx)`."""
    special = re.search(r"[\[(+*?]", part)
    if not special or _REGEX_HABITS.search(part) or not _term(part):
        return None
    cause = f"{shown(part)} was read as a regular expression, where `{special[0]}` has a meaning"
    return _Fix(cause, _escaped(part), certain=False)


def _term(part: str) -> Term | None:
    """The part as a term of pattern mode, if it is one by itself."""
    try:
        node = parse(part)
    except QueryError:
        return None
    return node if isinstance(node, Term) else None


def _regular_expression(part: str) -> str:
    term = _term(part)
    return term.pattern if term and term.regex else ""


def _escaped(part: str) -> str:
    """The part with its value as plain text. Its field and its quotes stay."""
    _, value = field_and_value(part)
    text = value[1:-1] if _QUOTED.fullmatch(value) else value
    return part.removesuffix(value) + literal_term(text)
