"""Guesses the code page of text that is not Unicode, without losing its ASCII words.

Every candidate agrees with ASCII, with one catch: in the East Asian ones the second byte of a
character may be an ASCII letter. Read as GBK, `©Copyright` would lose its `C`. So such a guess is
turned down when its characters mostly bite into ASCII words.
"""

import re

_WESTERN = "cp1252"
_ONE_BYTE = (
    *(_WESTERN, "cp1250", "iso8859-2", "cp1254", "cp1257"),
    *("cp1251", "koi8-r", "koi8-u", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
)
_EAST_ASIAN = ("cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949")

_SAMPLE_BYTES = 16 << 10
# A name or a copyright sign is too little to tell Latin code pages apart, and most are Western.
_TOO_FEW_LETTERS = 4

_ASCII = bytes(range(128))
_HIGH_PAIR = re.compile(rb"[\x80-\xff]{2}")
_BEFORE_WORD = re.compile(r"[^\x00-\x7f](?=[A-Za-z0-9_]{2})")
_FROM_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode(_WESTERN, "replace") for byte in range(128, 256)
}


def decode_by_guess(raw: bytes) -> str:
    # UTF-8 with a few bytes pasted in from elsewhere is commoner than any code page.
    as_utf8 = raw.decode(errors="ignore")
    stray_bytes = len(raw) - len(as_utf8.encode())
    characters = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if characters > stray_bytes:
        return raw.decode(errors="surrogateescape").translate(_FROM_WESTERN)
    return raw.decode(_guess(_sample(raw)), "replace")


def _sample(raw: bytes) -> bytes:
    """The lines that hold evidence. In source code they are few, and may come late."""
    lines = []
    room = _SAMPLE_BYTES
    for line in raw.splitlines():
        if not line.isascii():
            start = len(line) - len(line.lstrip(_ASCII))
            lines.append(line[max(0, start - 80) :][:room])
            if (room := room - len(lines[-1])) <= 0:
                break
    return b"\n".join(lines) + b"\n"[:room]


def _guess(sample: bytes) -> str:
    import chardet  # 50 ms and some megabytes that most runs never need

    candidates = (*_ONE_BYTE, *_EAST_ASIAN)
    for result in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=candidates, compat_names=False
    ):
        encoding = result["encoding"]
        if encoding in _EAST_ASIAN and not _bites_into_words(sample, encoding):
            return encoding
        if encoding in _ONE_BYTE:
            is_scant = len(sample.translate(None, _ASCII)) <= _TOO_FEW_LETTERS
            return _WESTERN if is_scant and not _HIGH_PAIR.search(sample) else encoding
    return _WESTERN


def _bites_into_words(sample: bytes, encoding: str) -> bool:
    text = sample.decode(encoding, "replace")
    bites = sum(c.encode(encoding, "ignore")[-1:].isalnum() for c in _BEFORE_WORD.findall(text))
    return 3 * bites > len(text) - len(text.encode("ascii", "ignore"))
