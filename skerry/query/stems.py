"""Stems: what `redirect`, `redirects` and `redirected` have in common. Snowball English finds them.

An index stores words, and no stems, so it does not depend on the stemmer's version. A search finds
a stem's words among those that start as the stem does.
"""

import threading

import Stemmer

MAX_SUFFIX = 11
"""How much longer a word can be than its stem, as `generalizations` is than `gener`."""

_per_thread = threading.local()  # a stemmer must not be shared


def stems(words: list[str]) -> list[str]:
    """The stem of each word, which must be in lower case. A word outside ASCII is its own stem."""
    if not hasattr(_per_thread, "stemmer"):
        _per_thread.stemmer = Stemmer.Stemmer("english", 0)  # its cache is slower than stemming
    found = _per_thread.stemmer.stemWords(words)
    return [stem if word.isascii() else word for word, stem in zip(words, found, strict=True)]


def shared_prefix(stem: str) -> str:
    """What every word with this stem starts with.

    Stemming may rewrite the last letter that it keeps: happy is happi, hoping is hope, skies is
    sky, and possibility is possibl. Dying, lying and tying lose two.
    """
    if stem in ("die", "lie", "tie", "vie"):
        return stem[0]
    return stem[:-1] if len(stem) > 2 and stem.endswith(("e", "i", "y", "bl")) else stem
