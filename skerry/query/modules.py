"""Paths and the names of modules as lists of words, so that one can be compared with the other.

Languages spell a module's file in different ways: `MyApp.Repo` lies in my_app/repo.ex, and the
crate `serde_json` in the repository serde-json. So a word has no letter case and no separators.
"""


def folded(name: bytes) -> bytes:
    """A name as a word."""
    return name.lower().translate(None, b"_-")


def path_words(repo: str, path: bytes) -> list[bytes]:
    """The parts of the repository's name, the folders, and the file's name without extensions."""
    words = folded(b"%b/%b" % (repo.encode(), path)).split(b"/")
    words[-1] = words[-1].partition(b".")[0]
    return words
