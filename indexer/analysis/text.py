"""A file's bytes as UTF-8 with `\\n` line ends, or the reason why they are not text.

The evidence is taken from the surest to the weakest: a byte-order mark, the shape of UTF-16 or
UTF-32, valid UTF-8, what the settings say, what the file says, and last a guess.
"""

import re

from skerry.indexer.analysis.code_pages import decode_by_guess
from skerry.indexer.analysis.reading import SkippedError
from skerry.text.decoding import marked_encoding, text_encoding, unix_line_ends, wide_encoding

_LFS_POINTER = re.compile(
    rb"version https://(?:git-lfs|hawser)\.github\.com/spec/v1\n(?:ext-.*\n)*oid \w+:\w+\nsize \d+"
)
_LARGEST_LFS_POINTER = 1024  # by its specification

# The ways in which Python, Ruby, Emacs, Vim, XML, HTML and CSS files name their encoding.
_DECLARATION = re.compile(
    rb"""(?:^[ \t]*(?:\#|//|/\*|;|%|--|<\?xml).*?coding|<meta[^>\n]*charset|^@charset)"""
    rb"""[ \t]*[:= ][ \t]*["']?([\w.-]+)""",
    re.MULTILINE | re.IGNORECASE,
)
_DECLARATION_BYTES = 1024
_ASCII = bytes(range(32, 127))

_CONTROLS = bytes(set(range(32)) - set(b"\t\n\v\f\r\x1a\x1b"))
# Random bytes are 10% controls, and text has next to none.
_BINARY_CONTROL_SHARE = 0.03


def to_text(raw: bytes, encoding: str = "") -> bytes:
    """`encoding` is the one that the settings or .gitattributes give for this file, if any."""
    text = unix_line_ends(_to_utf8(raw, encoding))
    if len(text) < _LARGEST_LFS_POINTER and _LFS_POINTER.match(text):
        raise SkippedError("Git LFS pointer")
    return text


def _to_utf8(raw: bytes, encoding: str) -> bytes:
    has_nul = b"\0" in raw
    # ISO 2022 is made of ASCII bytes, so it would pass for UTF-8.
    if not has_nul and not encoding.startswith("iso2022"):
        if raw.isascii():
            return raw
        if _decodes(raw, "utf-8"):
            return raw.removeprefix(b"\xef\xbb\xbf")
    text = _decode(raw, encoding, has_nul)
    if "\0" in text:
        raise SkippedError("binary")
    return text.removeprefix("\ufeff").encode(errors="replace")


def _decode(raw: bytes, encoding: str, has_nul: bool) -> str:
    given_wide = encoding.startswith(("utf-16", "utf-32"))
    if evident := marked_encoding(raw) or wide_encoding(raw):
        return raw.decode(evident, "replace")
    if has_nul and not given_wide:
        raise SkippedError("binary")
    if encoding and has_nul == given_wide:
        return raw.decode(encoding, "replace")
    if len(raw) - len(raw.translate(None, _CONTROLS)) > 1 + len(raw) * _BINARY_CONTROL_SHARE:
        raise SkippedError("binary")
    declared = _declared_encoding(raw)
    return raw.decode(declared) if declared else decode_by_guess(raw)


def _declared_encoding(raw: bytes) -> str | None:
    """What the file says of itself, if it can be true."""
    found = _DECLARATION.search(raw, 0, _DECLARATION_BYTES)
    encoding = found and text_encoding(found[1].decode())
    if not encoding or _ASCII.decode(encoding, "replace") != _ASCII.decode():
        return None
    # As in browsers: files that say Latin-1 are full of Windows' quotation marks.
    choices = ("cp1252", encoding) if encoding == "iso8859-1" else (encoding,)
    return next((choice for choice in choices if _decodes(raw, choice)), None)


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
