"""The reading of a message that a program printed: the source has it without its values."""

import re

from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import Tiers
from skerry.query.regex import escape

FEWEST_WORDS = 3
"""Fewer stand in a row by chance."""
MOST_PHRASES = 3

# What a program fills in or puts before its message: a quoted value, a number, a path, a label.
_VARIABLE = re.compile(
    r"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`|<[^<>]*>|\[[^\[\]]*\])
      | (?<!\S)\S*[\d/\\]\S*
      | [:.?!](?:\s|$)""",
    re.VERBOSE,
)
_COMPLAINT = re.compile(
    r"""(?:Error|Exception|Warning)\b\S*: | ^(?i:error|warning|panic|fatal)\b\S*:
      | (?i:\b(?:cannot|can't|could\ not|couldn't|failed|unable|invalid|unexpected|unknown
                |unsupported|must|already|expected|received|no\ such|not\ found)\b)""",
    re.VERBOSE,
)


def readings(text: str, case: str) -> list[Reading]:
    """Files that hold one of the message's fixed phrases, the longest first.

    None unless the text sounds like a complaint, since any sentence has such phrases.
    """
    if not _COMPLAINT.search(text):
        return []
    phrases = [phrase.strip(" ,;") for phrase in _VARIABLE.split(text)]
    phrases = [phrase for phrase in phrases if len(phrase.split()) >= FEWEST_WORDS]
    phrases = sorted(dict.fromkeys(phrases), key=len, reverse=True)[:MOST_PHRASES]
    if not phrases:
        return []
    sensitive = case == "yes"
    tiers = tuple(terms.whole(escape(phrase), phrase, sensitive) for phrase in phrases)
    return [Reading(f"a message: {' ... '.join(phrases)}", Tiers(tiers))]
