"""The tokens of repository search, and their weights."""

import math
import re
from functools import lru_cache
from itertools import filterfalse

LONGEST_WORD = 64
"""Anything longer is a hash or encoded data."""

# Chinese and Japanese put no spaces between words, so each of their characters is one.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W_{_UNSPACED}]+")
_ASCII_BREAKS = bytes(c if c < 128 and chr(c).isalnum() else 32 for c in range(256))
_PART = re.compile(r"[A-Z]+(?![a-z])[0-9]*|[A-Z]?[a-z0-9]+")


def divisors(text: str) -> dict[str, int]:
    """Each lower-case token of the text, with the divisor that gives its weight.

    A whole word weighs 1 and has the divisor 0. A part of a camel-case word weighs (its length - 1)
    / divisor. Divisors are kept in place of weights because whole numbers can be stored exactly. A
    token that occurs twice keeps its greater weight.
    """
    if text.isascii():
        words = text.encode().translate(_ASCII_BREAKS).decode().split()
    else:
        words = _WORD.findall(text)
    if max(map(len, words), default=0) > LONGEST_WORD:
        words = [word for word in words if len(word) <= LONGEST_WORD]
    found = dict.fromkeys(" ".join(words).lower().split(), 0)
    for word in filterfalse(str.islower, words):
        for part, divisor in _parts(word):
            if found.get(part, divisor) >= divisor:
                found[part] = divisor
    return found


def tokenize(text: str) -> dict[str, float]:
    """Each token with its weight: `CamelCase` gives camelcase 1, camel 4/7 and case 3/7."""
    return {
        token: (len(token) - 1) / divisor if divisor else 1.0
        for token, divisor in divisors(text).items()
    }


@lru_cache(maxsize=1 << 14)
def _parts(word: str) -> tuple[tuple[str, int], ...]:
    """The camel-case parts of a word that are longer than one letter, each with its divisor."""
    if word.isupper() or (word.istitle() and word.isalpha()):
        return ()
    if word.isascii():
        parts = _PART.findall(word)
    else:
        shape = "".join("A" if c.isupper() else "0" if c.isdigit() else "a" for c in word)
        parts = [word[part.start() : part.end()] for part in _PART.finditer(shape)]
    if len(parts) < 2:
        return ()
    divisor = len(word) - len(parts)
    return tuple([(part.lower(), divisor) for part in parts if len(part) > 1])


def field_size(tokens: int) -> float:
    """What a field's matched weight is divided by: of two equal matches the shorter wins."""
    return 1 + math.log(1 + tokens) / 100


def flatten(text: str) -> str:
    """The form in which phrases are compared: lower case, with single spaces."""
    return " ".join(text.lower().split())
