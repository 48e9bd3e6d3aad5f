"""From text to pattern mode's syntax, for the queries that Skerry writes for people."""

import re

from skerry.query.globs import glob_pattern

_SPECIAL = re.compile(r"[\\.+*?()|\[\]{}^$]")
_GLOB_SIGN = re.compile(r"(?<![.\]])\*|\*\*|\{[^{}]*[^\d,{}][^{}]*,[^{}]*\}")
_ESCAPE = re.compile(r"\\.")
_WORD_ENDS = {r"\<": r"\b", r"\>": r"\b"}
_FROM_BASIC = {**_WORD_ENDS, r"\|": "|", r"\(": "(", r"\)": ")"}
_NEEDS_QUOTES = re.compile(r'[\s"]|^-|^or$|^[\w.]+:')


def literal_pattern(text: str) -> str:
    """A regular expression for exactly this text, as a person would write it."""
    return _SPECIAL.sub(r"\\\g<0>", text)


def quoted(pattern: str) -> str:
    """A regular expression in quotes, where no space, parenthesis or colon means anything else."""
    return '"' + pattern.replace("\\", "\\\\").replace('"', '\\"') + '"'


def literal_term(text: str) -> str:
    """One term that finds exactly this text."""
    pattern = literal_pattern(text)
    return quoted(pattern) if _NEEDS_QUOTES.search(pattern) else pattern


def from_basic_regex(pattern: str) -> str:
    """A pattern with grep's and vim's `\\|`, `\\<` and `\\>` as RE2 writes them. Others stay."""
    if r"\|" in _ESCAPE.findall(pattern):
        return _ESCAPE.sub(lambda found: _FROM_BASIC.get(found[0], found[0]), pattern)
    return _ESCAPE.sub(lambda found: _WORD_ENDS.get(found[0], found[0]), pattern)


def glob_term(glob: str) -> str:
    """The regular expression that a glob stands for, as a person would write it."""
    pattern = glob_pattern(glob).removeprefix("(?:^|/)[^/]*").replace("(?:", "(")
    return re.sub(r"\\x(\w\w)", lambda code: literal_pattern(chr(int(code[1], 16))), pattern)


def looks_like_glob(text: str) -> bool:
    """Whether the text has a `*` or `{a,b}` that makes more sense in a glob than in a pattern."""
    return bool(_GLOB_SIGN.search(text)) and not re.search(r'[\\"|()^$]', text)
