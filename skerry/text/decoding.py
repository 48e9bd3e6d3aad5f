"""Text that says what it is: byte-order marks, the shape of UTF-16 and UTF-32, and line ends."""

import codecs

from skerry.errors import ConfigError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# A thousand characters even in UTF-32, which is plenty to judge by.
_SAMPLE_BYTES = 4096
# Far below the ASCII in any source file, and far above that in misread bytes.
_MIN_ASCII_SHARE = 0.25
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\v\f\r\x1b")

# Python lists these as text encodings, but they are escape schemes that no file is saved in.
_NOT_CODE_PAGES = frozenset(
    {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
)


def text_encoding(name: str) -> str | None:
    """Python's name for a character encoding, or None if `name` is not one."""
    try:
        encoding = codecs.lookup(name.lower().removesuffix("-bom")).name
        "a".encode(encoding)
    except (LookupError, ValueError):
        return None
    return None if encoding in _NOT_CODE_PAGES else encoding


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark at the start names."""
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)


def wide_encoding(raw: bytes) -> str | None:
    """The encoding of UTF-16 or UTF-32 text that has no byte-order mark, or None.

    The right one yields no control characters and much ASCII, as source code has in any human
    language. The wrong byte order, or a binary file, yields next to no ASCII.
    """
    sample = raw[:_SAMPLE_BYTES]
    if b"\0" not in sample:
        return None
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(sample, len(raw) == len(sample))
        except UnicodeDecodeError:
            continue
        enough_ascii = len(text.encode("ascii", "ignore")) >= _MIN_ASCII_SHARE * len(text)
        if len(text) > 1 and enough_ascii and _CONTROLS.isdisjoint(text):
            return encoding
    return None


def unix_line_ends(text: bytes) -> bytes:
    """Turns CRLF into LF, and CR too in a text with no LF. Without a CR it is the same object.

    A stray CR among LFs stays, so that line numbers are those of git and the code hosts.
    """
    if b"\r" not in text:
        return text
    if b"\n" not in text:
        return text.replace(b"\r", b"\n")
    text = text.replace(b"\r\n", b"\n")
    if b"\r\n" in text:  # converted twice
        return b"\n".join(line.rstrip(b"\r") for line in text.split(b"\n"))
    return text


def decode_config(raw: bytes) -> str:
    """A settings file in any Unicode encoding, with `\\n` line ends.

    A legacy code page is refused rather than guessed: a wrong guess would change a path or a name.
    """
    encoding = marked_encoding(raw) or wide_encoding(raw) or "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = unix_line_ends(raw[: error.start].decode(encoding).encode()).count(b"\n") + 1
        raise ConfigError(
            f"line {line}: byte 0x{raw[error.start]:02x} is not valid {encoding.upper()};"
            " save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
