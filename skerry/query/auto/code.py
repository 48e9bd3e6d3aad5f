"""The readings of pasted code: as typed, spaced otherwise, or in parts."""

import re
from itertools import pairwise

from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Const, Node, Term, Tiers
from skerry.query.parse import all_of
from skerry.query.regex import escape

MOST_TERMS = 8
"""Of the code's chunks, the longest are enough to find it."""
MOST_TOKENS = 200
"""A longer text is sought only as typed, since its regular expression would be slow to plan."""

_TOKEN = re.compile(r"\w+|\S")


def held_whole(text: str, case: str) -> list[Reading]:
    """Code that some file holds whole. Source comes first, then prose, then its chunks apart."""
    if len(text) > terms.MAX_TERM_LENGTH:
        return []
    typed = terms.literal(text, case)
    if len(text.split()) == 1:
        return [Reading(f"code: {text}", And((typed, Tiers((terms.NOT_PROSE, Const(True))))))]
    whole = terms.whole(escape(text), text, typed.case_sensitive)
    tiers = Tiers((And((terms.NOT_PROSE, whole)), whole, typed, Const(True)))
    node = And((*_longest_chunks(text, case), tiers))
    return [Reading(f"code: {text}", node, evidence=whole if _is_words(text) else typed)]


def spaced_otherwise(text: str, case: str) -> list[Reading]:
    """Code that a file holds with other indentation, line breaks or spaces around its signs."""
    tokens = _TOKEN.findall(text)
    if not 1 < len(tokens) <= MOST_TOKENS or len(text) > terms.MAX_TERM_LENGTH:
        return []
    pattern = escape(tokens[0])
    for before, token in pairwise(tokens):
        pattern += (r"\s+" if _is_words(before + token) else r"\s*") + escape(token)
    sensitive = terms.literal(text, case).case_sensitive
    return [Reading(f"code, spaced otherwise: {text}", terms.whole(pattern, text, sensitive))]


def in_parts(text: str, case: str) -> Reading:
    """Code that no file holds whole: files must hold its chunks."""
    return Reading(f"code, in parts: {text}", all_of(_longest_chunks(text, case)))


def flag(text: str, case: str) -> Reading:
    """A command's flag, such as `-pthread`, if some file has it as one."""
    typed = terms.literal(text, case)
    apart = Term(rf"""(?:^|[\s"'=]){escape(text)}\b""", "content", True, typed.case_sensitive)
    return Reading(f"code: {text}", And((typed, Tiers((apart, Const(True))))), evidence=apart)


def _is_words(text: str) -> bool:
    return bool(re.fullmatch(r"[\w\s-]+", text)) and not text.startswith("-") and text[-1] != "-"


def _longest_chunks(text: str, case: str) -> list[Node]:
    """As terms, in the order typed."""
    chunks = list(dict.fromkeys(text.split()))
    longest = sorted(chunks, key=len, reverse=True)[:MOST_TERMS]
    return [terms.literal(chunk, case) for chunk in chunks if chunk in longest]
