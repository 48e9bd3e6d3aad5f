"""Splitting a query into words, exactly as the kernel splits files (words.c)."""

import re

_SEPARATOR, _SMALL, _CAPITAL, _OTHER = range(4)
# Latin-1 and general punctuation and symbols, CJK and full-width punctuation, emoji.
_PUNCTUATION = (
    (0x80, 0xBF),
    (0x2000, 0x20FF),
    (0x2140, 0x2BFF),
    (0x3000, 0x303F),
    (0xFF00, 0xFF0F),
    (0x1F000, 0x1FFFF),
)
# Thai, Lao and Tibetan; Burmese; Khmer; Chinese, Japanese and Korean, with their full-width forms.
# Korean has spaces, but joins particles to its words.
_UNSPACED = (
    "\u0e00-\u0fff\u1000-\u109f\u1100-\u11ff\u1780-\u17ff\u3040-\u9fff\uac00-\ud7ff\uf900-\ufaff"
    "\ufe30-\ufe4f\uff10-\uffef\U00020000-\U0003ffff"
)
# Those of them that are no letters. In files they do not end a word, which the index has stored.
_WIDE_PUNCTUATION = "[\u30fb\ufe30-\ufe4f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff65]"


def _class(character: str) -> int:
    if character < "\x80":
        if character.isalpha():
            return _CAPITAL if character.isupper() else _SMALL
        return _OTHER if character.isdigit() else _SEPARATOR
    return _SEPARATOR if any(a <= ord(character) <= b for a, b in _PUNCTUATION) else _OTHER


def split_words(text: str) -> list[str]:
    """`HTTPServer_v2` is HTTP, Server, v2."""
    classes = [_SEPARATOR, *map(_class, text), _SEPARATOR]
    words: list[str] = []
    for character, before, here, after in zip(
        text, classes, classes[1:], classes[2:], strict=False
    ):
        if here == _SEPARATOR:
            continue
        if before == _SEPARATOR or (here == _CAPITAL and (before != _CAPITAL or after == _SMALL)):
            words.append("")
        words[-1] += character
    return words


def has_unspaced(text: str) -> bool:
    """Whether the text has a character of a script that puts no spaces between words."""
    return not text.isascii() and re.search(f"[{_UNSPACED}]", text) is not None


def query_words(text: str) -> list[str]:
    """The words that a query seeks: `获取token失败` is 获取, token, 失败.

    A file's word may hold several of them, since a match may start and end at any character of an
    unspaced script. A word in capitals stays whole across its accents, as `RÉSUMÉ` does.
    """
    if text.isascii():
        return split_words(text)
    words: list[str] = []
    for run in re.findall(f"[{_UNSPACED}]+|[^{_UNSPACED}]+", re.sub(_WIDE_PUNCTUATION, " ", text)):
        end = 0
        for word in split_words(run):
            start = run.index(word, end)
            if end and start == end and _continues_capitals(words[-1], word):
                words[-1] += word
            else:
                words.append(word)
            end = start + len(word)
    return words


def _continues_capitals(before: str, word: str) -> bool:
    return not before[-1].isascii() and before.isupper() and word.isupper()
