"""A call of a tool: its arguments, how they are checked, and how a call is shown to an agent."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any

from skerry.errors import RequestError

DEFAULT_MAX_CHARS = 12_000
"""About 3,000 tokens: room for a page of results, in a small share of an agent's context."""

_LONGEST_VALUE_SHOWN = 300


@dataclass(frozen=True, slots=True)
class Call:
    """A tool's name and its checked arguments. One that was not given has the default here."""

    tool: str
    query: str = ""
    pattern: str = ""
    name: str = ""
    repo: str = ""
    path: str = ""
    glob: str = ""
    language: str = ""
    branch: str = ""
    line: int = 0
    start_line: int = 0
    start_column: int = 0
    end_line: int = 0
    ignore_case: bool = False
    case_sensitive: bool = False
    fixed_strings: bool = False
    whole_word: bool = False
    files_only: bool = False
    context: int = 0
    max_lines: int = 0
    limit: int = 0
    max_chars: int = DEFAULT_MAX_CHARS
    cursor: str = ""

    def given(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self)[1:])
        return {field.name: value for field, value in values if value != field.default}

    def but(self, name: str, value: Any) -> "Call":
        """The call with another value for one argument."""
        return replace(self, **{name: value})

    def __str__(self) -> str:
        """As an agent would write it: the tool's name, then its arguments in JSON."""
        shown = {name: _shortened(value) for name, value in self.given().items()}
        return f"{self.tool} {json.dumps(shown, ensure_ascii=False)}"


def _shortened(value: object) -> object:
    too_long = isinstance(value, str) and len(value) > _LONGEST_VALUE_SHOWN
    return "<as before>" if too_long else value


class MistakeError(RequestError):
    """A call that cannot be answered, with the call that was probably meant."""

    def __init__(self, cause: str, corrected: Call | None = None) -> None:
        super().__init__(f"{cause}\nTry: {corrected}" if corrected else cause)


_DEFAULTS = {field.name: field.default for field in fields(Call)[1:]}
_LARGEST_NUMBER = 2**31 - 1
_RANGES = {
    "context": (0, 100),
    "max_lines": (1, 1000),
    "limit": (1, 1000),
    "max_chars": (2000, 200_000),
}
# What grep, ripgrep and other servers' tools call each argument. A tool's own names come first.
_OTHER_NAMES = {
    "query": "q pattern text search question",
    "pattern": "query regex regexp q e",
    "name": "symbol identifier query pattern",
    "repo": "repository repos repositories repo_name project",
    "glob": "pattern include g",
    "path": "file file_path filepath filename paths folder dir directory glob include g",
    "language": "lang type t languages",
    "branch": "ref rev revision tag",
    "start_line": "start offset line from_line line_start",
    "end_line": "end to_line line_end",
    "ignore_case": "i case_insensitive",
    "case_sensitive": "s",
    "fixed_strings": "F literal fixed",
    "whole_word": "w word word_regexp",
    "files_only": "l files_with_matches",
    "context": "C A B context_lines",
    "max_lines": "m max_count",
    "limit": "max_results head_limit count top_k k",
}
_ALWAYS_DONE = ("n", "r", "line_numbers", "recursive")
_TAKE_LISTS = ("repo", "path", "glob", "language")


@dataclass(frozen=True, slots=True)
class Signature:
    """The arguments that one tool takes, each with its description."""

    tool: str
    required: Mapping[str, str]
    optional: Mapping[str, str]

    @property
    def names(self) -> list[str]:
        return [*self.required, *self.optional]

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of the arguments."""
        kinds = {str: "string", int: "integer", bool: "boolean"}
        properties = {
            name: {"type": kinds[type(_DEFAULTS[name])], "description": description}
            for name, description in {**self.required, **self.optional}.items()
        }
        return {"type": "object", "properties": properties, "required": list(self.required)}

    def read(self, arguments: Mapping[str, Any]) -> Call:
        """The call that these arguments mean. Raises MistakeError."""
        values: dict[str, Any] = {}
        problems = []
        for typed, value in arguments.items():
            if value is None or value == "" or typed.lstrip("-") in _ALWAYS_DONE:
                continue
            if typed == "output_mode":  # of the grep tools that agents have built in
                typed, value = "files_only", value == "files_with_matches"
            name = self._own_name(typed)
            if name is None:
                known = ", ".join(self.names)
                problems.append(f"{self.tool} has no argument {typed!r:.40}; it takes {known}.")
                name = next(iter(get_close_matches(typed, self.names, n=1)), None)
            if name is None:
                continue
            try:
                values[name] = _combined(name, values.get(name), _converted(name, value))
            except ValueError as error:
                problems.append(f"{name} must be {error}.")
        call = replace(Call(self.tool), **values)
        if problems:
            raise MistakeError(" ".join(problems[:3]), call)
        return call

    def _own_name(self, typed: str) -> str | None:
        bare = typed.lstrip("-").replace("-", "_")
        if bare in self.names:
            return bare
        meant = (own for own, others in _OTHER_NAMES.items() if bare in others.split())
        return next((own for own in meant if own in self.names), None)


def _combined(name: str, earlier: Any, value: Any) -> Any:
    """One value for an argument that came under two names, such as a `path` and a `glob`."""
    if earlier is None or earlier == value:
        return value
    if name == "context":
        return max(earlier, value)
    raise ValueError("given once")


def _converted(name: str, value: object) -> str | int | bool:
    """The value in its argument's type. Raises ValueError with what it should have been."""
    default = _DEFAULTS[name]
    if isinstance(default, bool):
        if str(value).lower() not in ("true", "false"):
            raise ValueError("true or false")
        return str(value).lower() == "true"
    if isinstance(default, int):
        digits = str(value).removesuffix(".0")
        if not (digits.isascii() and digits.isdigit()):
            raise ValueError("a whole number that is not negative")
        least, most = _RANGES.get(name, (0, _LARGEST_NUMBER))
        number = int(digits[:12])
        return min(max(number, least), most) if number else default
    if name in _TAKE_LISTS and isinstance(value, list):
        value = ",".join(map(str, value))
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise ValueError("a string")
    return str(value).encode(errors="replace").decode()
