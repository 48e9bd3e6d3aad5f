"""A question's terms in scripts that put no spaces between words, found without a dictionary.

Most Chinese, Japanese and Korean words are two characters long, so each pair of neighbours is a
term. A pair that straddles two words is in few files, or in none, and does little harm.
"""

import re

from skerry.query.words import has_unspaced

_HIRAGANA, _KATAKANA = "\u3040-\u309f", "\u30a0-\u30ff\uff66-\uff9f"
# Japanese writes its grammar in hiragana. Chinese has these words for asking and joining.
_GRAMMAR = re.compile(
    f"[{_HIRAGANA}]+|如何|怎么样?|怎麼|怎样|为什么|為什麼|什么|什麼|哪里|哪裡|[的吗嗎呢]"
)
_RUNS = re.compile(f"(?P<loan>[{_KATAKANA}]+)|[^{_KATAKANA}]+")
_FIRST_SYLLABIC = "\u3040"  # before it are alphabets, such as Thai, whose letters say less
_SYLLABLES_PER_TERM, _LETTERS_PER_TERM = 2, 4
_LONGEST_LOAN_WORD = 5  # a longer run of katakana is likely several words


def pieces(word: str) -> list[str]:
    """The terms of one of `query_words`. A word of a spaced script is its own."""
    if not has_unspaced(word):
        return [word]
    found = []
    for part in _GRAMMAR.split(word):
        for run in _RUNS.finditer(part):
            found += _overlapping(run[0], _term_length(run))
    return found


def _term_length(run: re.Match[str]) -> int:
    if run["loan"]:
        return len(run[0]) if len(run[0]) <= _LONGEST_LOAN_WORD else _LETTERS_PER_TERM
    return _SYLLABLES_PER_TERM if run[0] >= _FIRST_SYLLABIC else _LETTERS_PER_TERM


def _overlapping(text: str, length: int) -> list[str]:
    return [text[start : start + length] for start in range(max(len(text) - length, 0) + 1)]
