"""The ways in which one word may be spelled: composed or decomposed, with accents or without.

Unicode writes `é` as one character (NFC) or as `e` and a combining accent (NFD). Files are stored
as they are, so it is the query that stands for both.
"""

import re
import unicodedata

from skerry.query.regex import escape

# Latin, Greek and Cyrillic accents. Marks of other scripts are vowels or make another consonant,
# and so does the breve of the Cyrillic short i.
_ACCENT = re.compile("[\u0300-\u0305\u0307-\u036f]|\u0306(?<!\u0438\u0306)")
# Letters with a stroke and ligatures, which Unicode does not decompose.
_PLAIN_LETTERS = {"đ": "d", "ħ": "h", "\u0131": "i", "ł": "l", "ø": "o"}
_PLAIN_LETTERS |= {"ß": "ss", "æ": "ae", "œ": "oe"}

# What belongs to the character before it: accents, kana's voicing marks, and the vowels and final
# consonants of decomposed Hangul. Other scripts' marks are found by their category.
_JAMO_TAILS = ("\u1160", "\u11ff")
_REGEX_SYNTAX = re.compile(
    r"""( \\Q.*?(?:\\E|\Z) | \\[pPx]\{.*?\} | \\x.. | \\[pP]. | \\[0-7]+ | \\.
        | \[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]])*\] | \(\?P?<.*?> | [.^$|()] | [*+?{] )""",
    re.VERBOSE | re.DOTALL,
)


def normal_forms(text: str) -> list[str]:
    """The text as it is, then composed and decomposed where those differ."""
    forms = (unicodedata.normalize(form, text) for form in ("NFC", "NFD"))
    return list(dict.fromkeys((text, *forms)))


def unaccented(text: str) -> str:
    """The text in lower case and without accents: `Người` is `nguoi`."""
    plain = _ACCENT.sub("", unicodedata.normalize("NFD", text.lower()))
    for letter, replacement in _PLAIN_LETTERS.items():
        plain = plain.replace(letter, replacement)
    return unicodedata.normalize("NFC", plain)


def in_either_form(pattern: str) -> str:
    """A regular expression whose letters match composed and decomposed: `é` becomes a choice.

    Classes and escapes stay as they are, so `[é]` and `\\x{e9}` match one form alone.
    """
    if pattern.isascii():
        return pattern
    parts = _REGEX_SYNTAX.split(pattern)  # text, syntax, text...
    for at in range(0, len(parts), 2):
        letters = _letters(parts[at])
        choices = list(map(_choice, letters))
        repeated = parts[at + 1 : at + 2] in (["*"], ["+"], ["?"], ["{"])
        if repeated and letters and len(letters[-1]) > 1:
            choices[-1] = letters[-1]  # the repeat is of its last mark alone
        parts[at] = "".join(choices)
    return "".join(parts)


def _letters(text: str) -> list[str]:
    """Each character with the marks that follow it."""
    letters: list[str] = []
    for c in text:
        if letters and (unicodedata.category(c)[0] == "M" or _JAMO_TAILS[0] <= c <= _JAMO_TAILS[1]):
            letters[-1] += c
        else:
            letters.append(c)
    return letters


def _choice(letter: str) -> str:
    forms = normal_forms(letter)
    # A sign that merely has a twin, as the Kelvin sign has K, has no parts.
    if len(forms) == 1 or max(map(len, forms)) == 1:
        return letter
    return f"(?:{'|'.join(map(escape, forms))})"
