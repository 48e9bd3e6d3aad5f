"""What a language says through names, file types and layout, whichever parser found the symbols.

Each convention edits `kinds` in place; 0 drops a symbol. C has most of the world's symbols, so its
convention works on the whole column at once.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

from skerry.model.document import PRIVATE, Document, Kind

_Convention = Callable[[Document, Sequence[bytes], Sequence[int], bytearray], None]

_OTHER, _DECLARATION, _FIELD, _VARIABLE, _CONSTANT, _METHOD, _FUNCTION, _TYPE = (
    kind.value for kind in Kind
)
_LONGEST_LINE = 200  # or a file on one line would be scanned once for each symbol


def _changes(changes: dict[int, int]) -> bytes:
    return bytes(changes.get(kind, kind) for kind in range(256))


_C_SOURCE_ENDS = (b".c", b".cc", b".cpp", b".cxx", b".c++", b".C", b".cu")
# What is static in a header is there for every file that includes it.
_IN_C_HEADER = _changes({_FUNCTION | PRIVATE: _FUNCTION, _VARIABLE | PRIVATE: _VARIABLE})
# In a source file, a prototype repeats a definition further down or is a macro's call.
_IN_C_SOURCE = _changes(
    {_DECLARATION: 0} | {kind: kind | PRIVATE for kind in (_TYPE, _CONSTANT, _FIELD)}
)
_TYPE_WORDS = re.compile(rb'\s*[A-Za-z_][\w\s*&:<>,"]*(?<![:,])')
_NOT_TYPE_WORDS = re.compile(rb"\b(?:static|extern|inline|const|__\w+|\w*(?:BEGIN|END)_\w+)\b")
_NAME_MAKER = re.compile(rb"\([\w, ]+\) ?\(")  # `int PREFIXED(open)(void)`


def _c(document: Document, names: Sequence[bytes], lines: Sequence[int], kinds: bytearray) -> None:
    is_source = document.path.endswith(_C_SOURCE_ENDS)
    # `TEST(a, b) { ... }` looks like a function, but it uses a macro that is defined elsewhere.
    callable_kinds = (_FUNCTION, _FUNCTION | PRIVATE) + (() if is_source else (_DECLARATION,))
    capitals = [
        at for kind in callable_kinds for at in _positions(kinds, kind) if names[at].isupper()
    ]
    texts = document.content.split(b"\n") if capitals else []
    for at in capitals:
        if not _has_type(names[at], texts, min(lines[at], len(texts))):
            kinds[at] = _OTHER if kinds[at] != _DECLARATION else 0
    if not is_source and _DECLARATION in kinds:
        _demote_stubs(document, names, lines, kinds)
    kinds[:] = kinds.translate(_IN_C_SOURCE if is_source else _IN_C_HEADER)


def _has_type(name: bytes, texts: Sequence[bytes], line: int) -> bool:
    """Whether a type stands before the name, on its line or alone on the line above."""
    before, _, after = texts[line - 1][:_LONGEST_LINE].partition(name)
    if not before.strip() and line > 1:
        before = texts[line - 2][:_LONGEST_LINE]
    is_typed = _TYPE_WORDS.fullmatch(before) and _NOT_TYPE_WORDS.sub(b"", before).strip()
    return bool(is_typed) and not _NAME_MAKER.match(after)


def _demote_stubs(
    document: Document, names: Sequence[bytes], lines: Sequence[int], kinds: bytearray
) -> None:
    """A static function or macro that its header also declares stands in for the real one.

    It is the `#else` of a feature that is turned off, unless the prototype is static too.
    """
    declared = {names[at]: lines[at] for at in _positions(kinds, _DECLARATION)}
    namesakes = compress(range(len(names)), map(declared.__contains__, names))
    stubs = [at for at in namesakes if kinds[at] in (_FUNCTION | PRIVATE, _CONSTANT)]
    texts = document.content.split(b"\n") if stubs else []
    for at in stubs:
        if not texts[min(declared[names[at]], len(texts)) - 1].startswith(b"static"):
            kinds[at] = _DECLARATION


def _positions(kinds: bytearray, kind: int) -> Iterator[int]:
    at = -1
    while (at := kinds.find(kind, at + 1)) >= 0:
        yield at


def _go(_: Document, names: Sequence[bytes], __: Sequence[int], kinds: bytearray) -> None:
    for at, name in enumerate(names):
        if name == b"_":
            kinds[at] = 0
        elif kinds[at] > _DECLARATION and not name[:4].decode(errors="ignore")[:1].isupper():
            kinds[at] |= PRIVATE


def _capitals(_: Document, names: Sequence[bytes], __: Sequence[int], kinds: bytearray) -> None:
    for at, name in enumerate(names):
        if name.isupper() and kinds[at] & ~PRIVATE in (_FIELD, _VARIABLE):
            kinds[at] = kinds[at] & PRIVATE | _CONSTANT


def _python(
    document: Document, names: Sequence[bytes], lines: Sequence[int], kinds: bytearray
) -> None:
    _capitals(document, names, lines, kinds)
    for at, name in enumerate(names):
        if kinds[at] and name.startswith(b"_") and not name.endswith(b"__"):
            kinds[at] |= PRIVATE


def _rust(
    document: Document, names: Sequence[bytes], lines: Sequence[int], kinds: bytearray
) -> None:
    """Without `pub` an item is private, but variants, macros and a trait's items never have it."""
    texts = document.content.split(b"\n")
    in_trait = False
    for at, (name, line) in enumerate(zip(names, lines, strict=True)):
        kind, text = kinds[at], texts[min(line, len(texts)) - 1][:_LONGEST_LINE]
        before = text.partition(name)[0]
        if kind == _DECLARATION:
            in_trait = b" for " in text
        elif kind:
            is_trait = kind == _TYPE and b"trait " in before
            in_trait = is_trait or (in_trait and (kind == _METHOD or text.startswith(b" ")))
            is_variant = kind == _CONSTANT and b"const " not in before and b"static " not in before
            inherits = is_variant or (in_trait and not is_trait) or b"macro_rules" in before
            if b"pub" not in before and not inherits:
                kinds[at] |= PRIVATE


CONVENTIONS: dict[str, _Convention] = {
    "C": _c,
    "C++": _c,
    "Cuda": _c,
    "Cython": _python,
    "Go": _go,
    "Java": _capitals,
    "Python": _python,
    "Rust": _rust,
    "Starlark": _python,
}
