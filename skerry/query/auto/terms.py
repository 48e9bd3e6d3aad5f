"""The terms that the readings of mode auto are built from."""

import re
from dataclasses import replace

from skerry.errors import QueryError
from skerry.query.fields import read_field
from skerry.query.nodes import Language, Not, Or, Term, Where
from skerry.query.tokens import Token

MAX_TERM_LENGTH = 4096
"""In characters, so that a term compiles quickly. Longer text is read as a question."""

NOT_PROSE = Not(Or(tuple(map(Language, ("Markdown", "reStructuredText", "AsciiDoc", "Text")))))
"""Manuals and changelogs quote code and messages. Who pastes those is after the source."""

_ASCII_WORD = re.compile(r"\w", re.ASCII)


def literal(text: str, case: str, where: Where = "any") -> Term:
    """The term for this very text. `case` is yes, no or auto."""
    sensitive = case == "yes" or (case == "auto" and text != text.lower())
    return Term(text, where, case_sensitive=sensitive)


def regex(pattern: str, case: str, where: Where = "any") -> Term | None:
    """The term for a regular expression, or None if it is not one that RE2 accepts."""
    if len(pattern) > MAX_TERM_LENGTH:
        return None
    try:
        term = read_field(Token("regex", 0, pattern), case)
    except QueryError:
        return None
    return replace(term, where=where) if isinstance(term, Term) else None


def whole(pattern: str, text: str, case_sensitive: bool = False) -> Term:
    """The term for a pattern that must not be part of a longer identifier.

    `text` is one of its matches. RE2 knows only the boundaries of words in ASCII.
    """
    before, after = (r"\b" * bool(_ASCII_WORD.match(end)) for end in (text[0], text[-1]))
    return Term(before + pattern + after, "content", regex=True, case_sensitive=case_sensitive)
