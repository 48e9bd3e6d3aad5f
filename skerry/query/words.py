"""Splitting a query into words, exactly as the kernel splits files (words.c)."""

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
