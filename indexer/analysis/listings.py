"""Tells a file that mostly lists others: a re-exporting module or a table of contents."""

import re
from dataclasses import dataclass

# A longer file has content of its own, whatever else it lists.
_LARGEST = 64 << 10
_BLANKS = b" \t\n"


@dataclass(frozen=True, slots=True)
class _Syntax:
    """For one kind of file, the patterns of what does not count and of what names another file."""

    ignored: re.Pattern[bytes]
    entry: re.Pattern[bytes]


def _syntax(ignored: bytes, entry: bytes) -> _Syntax:
    return _Syntax(re.compile(ignored, re.MULTILINE), re.compile(entry, re.MULTILINE))


# Whatever opens matches to its close or to the end of the file, which keeps these linear.
_SLASH_COMMENT = rb"//.*|/\*(?s:.*?)(?:\*/|\Z)"
_PYTHON = _syntax(
    rb'#.*|"""(?s:.*?)(?:"""|\Z)',
    rb"^[ \t]*(?:(?:from|import) [^(\n]*(?:\([^)]*)?|__all__\b[^\])]*)",
)
_SCRIPT = _syntax(
    _SLASH_COMMENT,
    rb"^(?:(?:import|export)(?: type)? ?\{[^}]*.*|import .*|export \*.*"
    rb"|.{0,80}\brequire\(['\"]\..*)",
)
_RUST = _syntax(
    _SLASH_COMMENT + rb"|^[ \t]*#!?\[.*",
    rb"^(?:pub(?:\(\w+\))? )?(?:use [^;]*|(?:mod|extern crate) \w+;)",
)
_MARKDOWN = _syntax(rb"^#.*", rb"^[ \t]*(?:[-*+]|\d+\.)? ?\[[^\]\n]*\]\((?!\w+:).*")
_SPHINX = _syntax(rb"^[=~^*#-]{3,}$|^\.\. SPDX.*", rb"^\.\. toctree::.*(?:\n(?:[ \t].*)?$)*+")

_BY_NAME = {
    b"__init__.py": _PYTHON,
    b"__init__.pyi": _PYTHON,
    **dict.fromkeys(
        (b"index.js", b"index.jsx", b"index.mjs", b"index.ts", b"index.tsx", b"index.d.ts"), _SCRIPT
    ),
    b"mod.ts": _SCRIPT,
    **dict.fromkeys((b"mod.rs", b"lib.rs", b"prelude.rs"), _RUST),
    **dict.fromkeys(
        (b"summary.md", b"index.md", b"toc.md", b"contents.md", b"_sidebar.md", b"readme.md"),
        _MARKDOWN,
    ),
    **dict.fromkeys((b"index.rst", b"contents.rst"), _SPHINX),
}


def is_listing(name: bytes, content: bytes) -> bool:
    """Whether most of what is neither comment nor blank names other files."""
    syntax = _BY_NAME.get(name.lower())
    if syntax is None or len(content) > _LARGEST:
        return False
    body = syntax.ignored.sub(b"", content)
    rest = syntax.entry.sub(b"", body)
    return 2 * len(rest.translate(None, _BLANKS)) < len(body.translate(None, _BLANKS))
