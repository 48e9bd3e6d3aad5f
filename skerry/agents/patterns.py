"""grep's habits: what else a call of the tool `grep` may have meant."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from skerry.agents.calls import Call
from skerry.query.writing import literal_pattern, looks_like_glob, quoted

_ESCAPE_OR_CHARACTER = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|.", re.DOTALL)
_WORD_EDGE = {r"\<": r"\b", r"\>": r"\b"}
_LOOKAROUND = re.compile(r"\(\?<?[=!](?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\)")
_BACKREFERENCE = re.compile(r"(?<!\\)\\[1-9]")
_SLASHES = re.compile(r"/(.+)/([gim]*)")

_SWITCHES = {
    "ignore_case": ("-i", "--ignore-case"),
    "case_sensitive": ("-s", "--case-sensitive"),
    "fixed_strings": ("-F", "--fixed-strings"),
    "whole_word": ("-w", "--word-regexp"),
    "files_only": ("-l", "--files-with-matches"),
}
_WITH_VALUES = {
    "pattern": ("-e", "--regexp"),
    "glob": ("-g", "--glob", "--include"),
    "language": ("-t", "--type"),
    "context": ("-A", "-B", "-C", "--context"),
}
_ALWAYS_DONE = ("-r", "-R", "-n", "-H", "-I", "-E", "-P", "-S", "--recursive", "--line-number")


def regex_of(call: Call) -> str:
    r"""The call's pattern for RE2. `\<` and `\>` are the edges of a word, as in grep."""
    if call.fixed_strings:
        return literal_pattern(call.pattern)
    parts = _ESCAPE_OR_CHARACTER.findall(call.pattern)
    return "".join(_WORD_EDGE.get(part, part) for part in parts)


def query_of(call: Call) -> str:
    """The pattern-mode query that looks for the call's pattern in files' content."""
    return "content:" + quoted(regex_of(call))


def other_readings(call: Call) -> Iterator[Call]:
    """The calls to try, in order, when this one is refused or finds nothing."""
    if call.fixed_strings:
        return
    if command := _as_command(call):
        yield command
        yield from other_readings(command)
    if between := _SLASHES.fullmatch(call.pattern):
        yield replace(call, pattern=between[1], ignore_case=call.ignore_case or "i" in between[2])
    if basic := as_basic_regex(call.pattern):
        yield replace(call, pattern=basic)
    if literal_pattern(call.pattern) != call.pattern:
        yield replace(call, fixed_strings=True)
    if re.search(r"\\\\[^\\]", call.pattern):  # escaped for JSON once too often
        yield replace(call, pattern=call.pattern.replace("\\\\", "\\"))
    if looks_like_glob(call.pattern):
        wildcards = map(literal_pattern, call.pattern.strip("*").split("*"))
        yield replace(call, pattern=".*".join(wildcards))


def as_basic_regex(pattern: str) -> str | None:
    r"""The meaning that plain grep gives a pattern with `\|`, `\(` or `\+`, if it has one."""
    parts = _ESCAPE_OR_CHARACTER.findall(pattern)
    operators = "|(){}+?"
    if not any(part[0] == "\\" and part[1:] and part[1:] in operators for part in parts):
        return None

    def swapped(part: str) -> str:
        if part in operators:
            return "\\" + part
        return part[1] if len(part) == 2 and part[0] == "\\" and part[1] in operators else part

    # In `f\(x\|y`, only the bar is grep's: the parenthesis was escaped to be found.
    if parts.count(r"\(") != parts.count(r"\)"):
        return "".join("|" if part == r"\|" else part for part in parts)
    return "".join(map(swapped, parts))


def without_perl(call: Call) -> Call | None:
    """The call without the look-arounds and backreferences that RE2 lacks. It finds more."""
    looser = _BACKREFERENCE.sub(".*", _LOOKAROUND.sub("", call.pattern))
    return replace(call, pattern=looser) if looser and looser != call.pattern else None


def _as_command(call: Call) -> Call | None:
    """The call for a pattern that is a whole command line, such as `grep -rn foo src`."""
    if not re.match(r"(git )?(e?grep|rg) |-[-\w]+[ =]", call.pattern):
        return None
    try:
        words = shlex.split(re.sub(r"^(git )?(e?grep|rg) ", "", call.pattern))
    except ValueError:
        return None
    changes: dict[str, Any] = {}
    operands = []
    remaining = iter(_single_flags(words))
    for word in remaining:
        if switch := next((name for name, flags in _SWITCHES.items() if word in flags), None):
            changes[switch] = True
        elif name := next((name for name, flags in _WITH_VALUES.items() if word in flags), None):
            value = next(remaining, "")
            joint = {"pattern": "|", "glob": ","}.get(name)
            changes[name] = changes[name] + joint + value if joint and name in changes else value
        elif not word.startswith("-"):
            operands.append(word)
        elif word not in _ALWAYS_DONE:
            return None
    if "pattern" not in changes and operands:
        changes["pattern"] = operands.pop(0)
    context = changes.get("context", str(call.context))
    if not (changes.get("pattern") and re.fullmatch(r"[0-9]{1,2}", context)):
        return None
    changes |= {"context": int(context), "path": ",".join(operands) or call.path}
    return replace(call, **changes)


def _single_flags(words: list[str]) -> Iterator[str]:
    """The words, with `-rn` as two flags, and `-C3` and `--glob=x` as a flag and its value."""
    for word in words:
        if word.startswith("--"):
            yield from word.split("=", 1)
        elif joined := re.fullmatch(r"-([a-zA-Z]+)(\d*)", word):
            yield from (f"-{letter}" for letter in joined[1])
            yield from filter(None, [joined[2]])
        else:
            yield word
