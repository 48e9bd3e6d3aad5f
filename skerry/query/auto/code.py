"""The readings of pasted code: as typed, written a little otherwise, or in parts."""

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
FEWEST_WORDS_IN_A_ROW = 3
"""Fewer stand together by chance, once punctuation is ignored."""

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


def formatted_otherwise(text: str, case: str) -> list[Reading]:
    """Code that a file holds with other white space, the other quotes or no last semicolon."""
    tokens = _TOKEN.findall(text.rstrip(";"))
    if not 1 < len(tokens) <= MOST_TOKENS or len(text) > terms.MAX_TERM_LENGTH:
        return []
    pattern = _token_pattern(tokens[0])
    for before, token in pairwise(tokens):
        pattern += (r"\s+" if _is_words(before + token) else r"\s*") + _token_pattern(token)
    sensitive = terms.literal(text, case).case_sensitive
    term = terms.whole(pattern, "".join(tokens), sensitive)
    return [Reading(f"code, formatted otherwise: {text}", term)]


def punctuated_otherwise(text: str, case: str) -> list[Reading]:
    """Code whose words stand in a row on some line: `if err != nil` for `if (err != nil)`."""
    words = re.findall(r"\w+", text)
    if not FEWEST_WORDS_IN_A_ROW <= len(words) <= MOST_TOKENS or "\n" in text:
        return []
    pattern = r"[^\w\n]+".join(map(escape, words))
    term = terms.whole(pattern, "".join(words), terms.literal(text, case).case_sensitive)
    return [Reading(f"code, punctuated otherwise: {text}", And((terms.NOT_PROSE, term)))]


def in_parts(text: str, case: str) -> Reading:
    """Code that no file holds whole: files must hold its chunks."""
    return Reading(f"code, in parts: {text}", all_of(_longest_chunks(text, case)))


def flag(text: str, case: str) -> Reading:
    """A command's flag, such as `-pthread`, if some file has it as one."""
    typed = terms.literal(text, case)
    apart = Term(rf"""(?:^|[\s"'=]){escape(text)}\b""", "content", True, typed.case_sensitive)
    return Reading(f"code: {text}", And((typed, Tiers((apart, Const(True))))), evidence=apart)


def _token_pattern(token: str) -> str:
    return "[\"']" if token in "\"'" else escape(token)


def _is_words(text: str) -> bool:
    return bool(re.fullmatch(r"[\w\s-]+", text)) and not text.startswith("-") and text[-1] != "-"


def _longest_chunks(text: str, case: str) -> list[Node]:
    """As terms, in the order typed."""
    chunks = list(dict.fromkeys(text.split()))
    longest = sorted(chunks, key=len, reverse=True)[:MOST_TERMS]
    return [terms.literal(chunk, case) for chunk in chunks if chunk in longest]
