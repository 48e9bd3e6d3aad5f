"""The reading of a message that a program printed: the source has it without its values."""

import re

from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Or, Term, Tiers
from skerry.query.regex import escape

FEWEST_WORDS_OF_A_COMPLAINT = 3
"""Fewer stand in a row by chance."""
FEWEST_WORDS_OF_A_QUOTATION = 4
"""The same for text that might as well be a question."""
MOST_PHRASES = 3

_PLACEHOLDER = ".{1,40}"
_LABEL = re.compile(
    r"(?:(?:[\w.:\\]*(?:Error|Exception|Warning)|(?i:error|warning|panic|fatal))\S*: "
    r"|(?:[a-z]\w*\.)+[A-Z]\w+: )+"
)
# What a program fills in: a quoted value, a number, a path or a constant. Or a sentence's end.
_VARIABLE = re.compile(
    r"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`|<[^<>]*>|\[[^\[\]]*\])
      | (?<!\S)(?:\S*[\d/\\]\S*|[A-Z]+_[A-Z_]+)
      | [:.?!](?:\s|$)""",
    re.VERBOSE,
)
_COMPLAINT = re.compile(
    r"""\b(?:cannot|can't|could\ not|couldn't|failed|unable|invalid|unexpected|unknown|unsupported
        |must|already|expected|received|exceeded|missing|no\ such|not\ found)\b""",
    re.VERBOSE | re.IGNORECASE,
)


def has_label(text: str) -> bool:
    """Whether the text starts like `TypeError: ` or `panic: `."""
    return bool(_LABEL.match(text))


def readings(text: str, case: str) -> list[Reading]:
    """Files that hold the message with placeholders for its values, then its longest phrases.

    None for a sentence with values that does not complain, since any might share a phrase.
    """
    message = text[label.end() :] if (label := _LABEL.match(text)) else text
    phrases = [phrase for part in _VARIABLE.split(message) if (phrase := part.strip(" ,;"))]
    complains = label or _COMPLAINT.search(message)
    fewest = FEWEST_WORDS_OF_A_COMPLAINT if complains else FEWEST_WORDS_OF_A_QUOTATION
    # A value between two phrases, as in `exceeded 30 redirects`, counts as a word.
    length = len(" ".join(phrases).split()) + (len(phrases) > 1)
    if length < fewest or (len(phrases) > 1 and not complains):
        return []

    def in_a_row(some: list[str]) -> Term:
        pattern = _PLACEHOLDER.join(map(escape, some))
        return terms.whole(pattern, " ".join(some), case_sensitive=case == "yes")

    long_enough = (phrase for phrase in phrases if len(phrase.split()) >= fewest)
    longest = sorted(long_enough, key=len, reverse=True)[:MOST_PHRASES]
    found = list(
        dict.fromkeys([in_a_row(phrases[:MOST_PHRASES]), *(in_a_row([one]) for one in longest)])
    )
    in_source = tuple(And((terms.NOT_PROSE, term)) for term in found)
    evidence = None if complains else Or(in_source)
    read_as = f"a message: {' ... '.join(phrases)}"
    return [Reading(read_as, Tiers((*in_source, *found)), evidence=evidence)]
