"""Stems: what `redirect`, `redirects` and `redirected` have in common. Snowball English finds them.

An index stores words, and no stems, so it does not depend on the stemmer's version. A search finds
a stem's words among those that start as the stem does.
"""

import threading
from itertools import compress
from typing import Any

import Stemmer

# How much longer a word can be than its stem, as `internationalizations` is. Only a long stem
# loses a long suffix, so the first few lengths have their own limits: `going`, `usefulness`.
_MAX_SUFFIX, _MAX_SUFFIX_OF_SHORT = 11, {1: 0, 2: 4, 3: 9}
_RESPELLED = ("die", "lie", "tie", "vie")

_per_thread = threading.local()  # a stemmer must not be shared


def stems(words: list[str]) -> list[str]:
    """The stem of each word, which must be in lower case. A word outside ASCII is its own stem."""
    found = _stemmer().stemWords(words)
    return [stem if word.isascii() else word for word, stem in zip(words, found, strict=True)]


def with_stem(stem: str, words: set[bytes]) -> set[bytes]:
    """Those of the words, which must be in lower case, that have this ASCII stem."""
    plain = list(filter(bytes.isascii, words))
    return set(compress(plain, map(stem.encode().__eq__, _stemmer().stemWords(plain))))


def longest_word(stem: str) -> int:
    """The most letters that a word with this stem has."""
    return len(stem) + _MAX_SUFFIX_OF_SHORT.get(len(stem), _MAX_SUFFIX)


def shared_prefix(stem: str) -> str:
    """What every word with this stem starts with.

    Stemming may rewrite the last letter that it keeps: happy is happi, hoping is hope, skies is
    sky, and possibility is possibl. Dying, lying and tying lose two.
    """
    if stem in _RESPELLED:
        return stem[0]
    return stem[:-1] if len(stem) > 2 and stem.endswith(("e", "i", "y", "bl")) else stem


def _stemmer() -> Any:
    if not hasattr(_per_thread, "stemmer"):
        _per_thread.stemmer = Stemmer.Stemmer("english", 0)  # its cache is slower than stemming
    return _per_thread.stemmer
