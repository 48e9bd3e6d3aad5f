"""What chat programs, word processors and input methods do to code."""

import re
import unicodedata

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")


def plain(text: str) -> str:
    """The text without invisible characters, and with ASCII's own quotes, letters and signs."""
    visible = _INVISIBLE.sub("", text).translate(_QUOTES)
    return _FULL_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), visible)
