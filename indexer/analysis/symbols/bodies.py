"""Empties the bodies of functions before a file is parsed.

They are most of a parser's work, and seldom define anything. A body is known by its indentation:
it is the deeper lines between a function's head and an end that is indented as the head is. Code
that is laid out otherwise is left whole.
"""

import re
from dataclasses import dataclass
from functools import cached_property

_DEEPER_LINES = rb"(?:(?P=indent)[ \t][^\n]*+\n|[ \t]*+\n)++"


@dataclass(frozen=True)
class Bodies:
    """How one language's functions look, as regular expressions."""

    head: bytes
    """From the indentation to the end of the line that opens the body."""
    end: bytes
    """What closes the body, after the indentation."""
    needed: bytes
    """Keeps a body: a sign that it holds a definition or a directive."""

    @cached_property
    def _function(self) -> re.Pattern[bytes]:
        return re.compile(
            rb"(?P<head>\n(?P<indent>[ \t]*+)(?:%b)\n)(?P<body>%b)(?=(?P=indent)%b)"
            % (self.head, _DEEPER_LINES, self.end)
        )

    @cached_property
    def _needed(self) -> re.Pattern[bytes]:
        return re.compile(self.needed)

    def emptied(self, text: bytes) -> bytes:
        """The text without the bodies that define nothing. All else stays on its line."""
        return self._function.sub(self._emptied_function, text)

    def _emptied_function(self, function: re.Match[bytes]) -> bytes:
        start, end = function.span("body")
        if self._needed.search(function.string, start - 1, end):  # from the line break before it
            return function[0]
        return function["head"] + b"\n" * function["body"].count(b"\n")
