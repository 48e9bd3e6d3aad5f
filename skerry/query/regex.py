"""RE2, the only engine that a user's pattern reaches."""

import re
from functools import lru_cache

import re2

from skerry.errors import QueryError

MAX_PROGRAM_BYTES = 8 << 20
_UNANCHORED = re2._re2.RE2.Anchor.UNANCHORED
# Any character but those of Unicode's \w: letters, marks, digits, connectors and the two joiners.
_NOT_WORD = r"(?-i:[^\pL\pM\p{Nd}\p{Nl}\p{Pc}\x{200c}\x{200d}])"
_ESCAPE = re.compile(r"\\(?:Q(?P<quoted>.*?)(?:\\E|\Z)|.)", re.DOTALL)


class RegexError(QueryError):
    """RE2's refusal of a pattern: what is wrong, and the part of the pattern that is at fault."""

    def __init__(self, problem: str, fragment: str) -> None:
        super().__init__(
            f"bad regular expression: {problem}" + (f": {fragment}" if fragment else "")
        )
        self.problem, self.fragment = problem, fragment


class Regex:
    """A compiled pattern. It matches UTF-8 bytes, with ^ and $ at the ends of lines."""

    def __init__(self, pattern: str, case_sensitive: bool, captures: bool = False) -> None:
        options = re2.Options()
        options.case_sensitive = case_sensitive
        options.never_capture = not captures
        options.log_errors = False
        options.max_mem = MAX_PROGRAM_BYTES
        # The module's own wrapper makes a generator and a match object for every call, which
        # takes twice as long as the search of a short window. So this uses the private binding
        # beneath it, and pyproject.toml has an upper bound on the package's version.
        compiled = re2._re2.RE2(b"(?m)" + pattern.encode(errors="surrogatepass"), options)
        if not compiled.ok():
            problem, _, fragment = compiled.error().decode(errors="replace").partition(": ")
            if problem.startswith("pattern too large"):
                raise QueryError("the regular expression is past the limit of 8 MiB when compiled")
            raise RegexError(problem, fragment.removeprefix("(?m)"))
        self._match = compiled.Match

    def search(self, text: bytes | memoryview) -> bool:
        return self.find(text, 0, len(text))[0] >= 0

    def find(self, text: bytes | memoryview, start: int, end: int) -> tuple[int, int]:
        """The first match in text[start:end], or (-1, -1). ^, $ and \\b see the whole text."""
        span: tuple[int, int] = self._match(_UNANCHORED, text, start, end)[0]
        return span

    def find_group(self, text: bytes | memoryview, start: int, end: int) -> tuple[int, int]:
        """Like `find`, but gives the match's first group. For a pattern made with `captures`."""
        span: tuple[int, int] = self._match(_UNANCHORED, text, start, end)[1]
        return span

    def spans(self, text: bytes) -> list[tuple[int, int]]:
        """Every match of a pattern that cannot match nothing."""
        spans = [(0, 0)]
        while (span := self.find(text, spans[-1][1], len(text)))[0] >= 0:
            spans.append(span)
        return spans[1:]


class DelimitedRegex:
    """A pattern whose matches no letter, digit or underscore of any script may touch.

    RE2's \\b knows only ASCII, and it cannot look around. So the characters on both sides are
    matched along with the pattern, which is a group between them.
    """

    def __init__(self, pattern: str, case_sensitive: bool) -> None:
        # A \Q that is never ended would quote all that is added here.
        pattern = _ESCAPE.sub(
            lambda m: m[0] if m["quoted"] is None else escape(m["quoted"]), pattern
        )
        rest = rf"({pattern})(?:{_NOT_WORD}|\z)"
        self._from_start = Regex(rf"(?:\A|{_NOT_WORD}){rest}", case_sensitive, captures=True)
        self._from_within = Regex(_NOT_WORD + rest, case_sensitive, captures=True)

    def search(self, text: bytes | memoryview) -> bool:
        return self._from_start.search(text)

    def find(self, text: bytes | memoryview, start: int, end: int) -> tuple[int, int]:
        """The first match in text[start:end], or (-1, -1). Its neighbours may lie outside."""
        before, after = max(start - 1, 0), min(end + 1, len(text))
        while before > 0 and _continues_character(text[before]):
            before -= 1
        while after < len(text) and _continues_character(text[after]):
            after += 1
        regex = self._from_within if start else self._from_start
        span = regex.find_group(text, before, after)
        return span if span[1] <= end else (-1, -1)


def _continues_character(byte: int) -> bool:
    return byte & 0xC0 == 0x80


@lru_cache(maxsize=32)  # few: each may grow to MAX_PROGRAM_BYTES while it matches
def compile_regex(pattern: str, case_sensitive: bool = True) -> Regex:
    return Regex(pattern, case_sensitive)


@lru_cache(maxsize=8)
def compile_delimited(pattern: str, case_sensitive: bool) -> DelimitedRegex:
    return DelimitedRegex(pattern, case_sensitive)


def escape(text: str) -> str:
    """A pattern that matches exactly this text."""
    return "".join(c if c.isalnum() or c > "\x7f" else f"\\x{ord(c):02x}" for c in text)
