"""Which of a repository's indexed branches and tags a `branch:` filter chooses."""

from collections.abc import Sequence

from skerry.query.nodes import OnBranch
from skerry.query.regex import compile_regex

HEADS, TAGS, ORIGIN = b"refs/heads/", b"refs/tags/", b"refs/remotes/origin/"


def is_anchored(text: bytes) -> bool:
    """Whether a filter's text is a regular expression. Git allows no ^ in a name."""
    return text.startswith(b"^") or text.endswith(b"$")


def chosen_branches(wanted: OnBranch, names: Sequence[bytes]) -> Sequence[bytes]:
    """`names` are one repository's, the default branch first.

    The index keeps short names. Only a tag that is named like a branch keeps its `refs/tags/`.
    """
    text = wanted.name
    if means_default(wanted):
        return names[:1]
    for prefix in (HEADS, TAGS, ORIGIN):
        if text.startswith(prefix):
            whole = text if text in names else text.removeprefix(prefix)
            return [whole] if whole in names else []
    if wanted.exact:
        return [text] if text in names else []
    if not is_anchored(text):
        return [name for name in names if text in name]
    search = compile_regex(text.decode()).search
    prefixes = (b"", HEADS, TAGS) if text.startswith(b"^refs/") else (b"",)
    # A name may hold a $, so the text is also sought as it stands.
    return [name for name in names if text in name or any(search(p + name) for p in prefixes)]


def means_default(wanted: OnBranch) -> bool:
    """Whether the filter asks for the default branch, whatever that is called."""
    return wanted.name in (b"HEAD", b"^HEAD$")
