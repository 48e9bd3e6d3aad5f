"""What the text around a name says about which definition is meant.

There is no parser and no type checker here. A variable's type is guessed from the words beside its
nearest declaration, which in most languages looks like `T v`, `v T`, `v: T` or `v = T(...)`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from skerry.frontend.navigation import languages
from skerry.frontend.navigation.imports import Import, read_imports

MAX_OCCURRENCES = 40
"""Of a name or a variable, that are looked at before giving up."""
NEAR_BYTES = 160
"""How far from a word its qualifier or its type is sought."""

_WORD_BYTES = bytes([*b"0123456789_", *range(65, 91), *range(97, 123), *range(128, 256)])
_WORD = re.compile(rb"[\w\x80-\xff]+")
_QUALIFIED = re.compile(r"(?:[\w$]+(?:\.|::|->|\\|#))+(?=[\w$]+[?!']?\Z)")
_COMMENT_STARTS = (b"//", b"/*", b"* ", b"# ", b"-- ", b'"""')
_IMPORT_STARTS = (b"import ", b"from ", b"use ", b"using ")
_OWN_OBJECT = frozenset(b"self this Self cls static".split())
_PARENT_OBJECT = frozenset(b"super base parent".split())
_KEYWORDS = frozenset(
    b"and as assert async await case const def defer del else final fn for from func function go if"
    b" import in instanceof is let local mut new not of or private protected public range readonly"
    b" ref return static struct switch throw typeof val var when while with yield None null nil"
    b" undefined".split()
)
_TYPE_BEFORE = re.compile(rb"[*& \t]{1,9}(?:\.\.\.|\]\[|\?)?(?:>[^;=(){}\n]{0,100}<)?(\w+)")
"""`List<T> ` or `T *`, read backwards from the variable."""
_TYPE_AFTER = re.compile(rb"(?:[?!]?: {0,9}|(?:, \w+){0,5} {1,40}(?=[\w*\[]))([^=,;(){}\n]+)")
_VALUE_AFTER = re.compile(rb"(?:, \w+){0,3} {0,9}:?= {0,9}([^=;{\n][^;{\n]*)")
_OPERATOR_WORD = re.compile(rb"(?:and|as|else|for|if|in|instanceof|is|not|of|or)\b")
_ARGUMENTS = re.compile(rb"(?<=\w)\([^()]*\)?")
_CLASS_HEADER = re.compile(
    rb"\n([ \t]{0,40}+)(?:[a-z]{1,12} ){0,4}"
    rb"(?:class|struct|impl|trait|interface|object|enum|extension)"
    rb"\b([^{;\n]{1,300}(?:\n[ \t]{1,40}(?:extends|implements|:) [^{;\n]{1,300})?)"
)


@dataclass(slots=True)
class Use:
    """A name, and all that is known of the place where it was met."""

    name: bytes
    text: bytes = b""
    """The file in which it was met."""
    imports: list[Import] = field(default_factory=list)
    seen: bool = False
    """An occurrence or a qualified name was read, so `member` and `called` mean something."""
    located: bool = False
    """That occurrence is the very one that the caller means."""
    member: bool = False
    """It follows a dot or the like."""
    key: bool = False
    """It labels a value, as in `Point{x: 1}`."""
    called: bool = False
    qualifiers: tuple[bytes, ...] = ()
    """The words before the dots, outermost first. A call counts as the name that is called."""
    types: tuple[bytes, ...] = ()
    """Words that may name the type of which it is a member, likeliest first."""

    @property
    def qualifier(self) -> bytes:
        return b"".join(self.qualifiers[-1:])

    @property
    def of_own_object(self) -> bool:
        return self.qualifier in _OWN_OBJECT

    def imported_as(self, local: bytes) -> list[Import]:
        return [each for each in self.imports if each.local == local] if local else []


def split_name(name: str) -> tuple[tuple[bytes, ...], bytes]:
    """A name as typed, in its qualifiers and its last part."""
    prefix = found[0] if (found := _QUALIFIED.match(name)) else ""
    return tuple(_WORD.findall(prefix.encode())), name[len(prefix) :].encode()


def read_use(typed: str, text: bytes, path: bytes, language: str, line: int, column: int) -> Use:
    """Reads the name's occurrence on the line or, failing that, its first in code."""
    qualifiers, name = split_name(typed)
    use = Use(name, text, read_imports(text, path, language))
    at = _on_line(text, name, line, column) if line else None
    use.located = at is not None or bool(qualifiers)
    if at is None:
        at = next((at for at in _occurrences(text, name) if _is_code(text, at)), None)
    if at is not None:
        use.seen = True
        use.member, use.qualifiers = _qualifiers(text, at, language)
        after = text[at + len(name) : at + len(name) + 2]
        use.called = after.startswith(b"(")
        before = text[max(0, at - NEAR_BYTES) : at].rstrip()
        use.key = after == b": " and before.endswith((b"{", b",")) and not use.member
    if qualifiers:
        use.seen, use.member, use.qualifiers = True, True, qualifiers
    use.types = _types(use, len(text) if at is None else at)
    return use


def _occurrences(text: bytes, word: bytes, start: int = 0, end: int | None = None) -> Iterator[int]:
    """Where a word stands whole, forwards."""
    for _ in range(MAX_OCCURRENCES * 10):
        if (at := text.find(word, start, end)) < 0:
            return
        if _is_whole(text, at, at + len(word)):
            yield at
        start = at + len(word)


def _occurrences_before(text: bytes, word: bytes, end: int) -> Iterator[int]:
    """Where a word stands whole, backwards."""
    for _ in range(MAX_OCCURRENCES * 10):
        if (end := text.rfind(word, 0, end)) < 0:
            return
        if _is_whole(text, end, end + len(word)):
            yield end


def _is_whole(text: bytes, start: int, end: int) -> bool:
    joined_left = start > 0 and text[start - 1] in _WORD_BYTES
    return not joined_left and (end == len(text) or text[end] not in _WORD_BYTES)


def _on_line(text: bytes, name: bytes, line: int, column: int) -> int | None:
    """The name's first occurrence on a line that does not end before the column."""
    lines = text.split(b"\n", line)
    if line > len(lines):
        return None
    start = sum(map(len, lines[: line - 1])) + line - 1
    found = list(_occurrences(text, name, start, start + len(lines[line - 1])))
    return next(
        (at for at in found if at + len(name) > start + column), found[0] if found else None
    )


def _line_before(text: bytes, at: int) -> bytes:
    """What precedes an offset on its line, without the indentation."""
    return text[max(0, at - NEAR_BYTES) : at].rpartition(b"\n")[2].lstrip()


def _is_code(text: bytes, at: int) -> bool:
    """Whether the offset seems to lie outside comments, strings and imports."""
    before = _line_before(text, at)
    in_string = before.count(b'"') % 2
    return not (
        before.startswith(_COMMENT_STARTS + _IMPORT_STARTS) or b"// " in before or in_string
    )


def _qualifiers(text: bytes, at: int, language: str) -> tuple[bool, tuple[bytes, ...]]:
    """Whether the word at the offset is a member of something, and the words that say of what."""
    operators = [b"?.", b"!.", b"&.", b"::", b"->", b".", b"\\"]
    operators += [b":"] * (language in languages.COLON_QUALIFIES)
    operators += [b"/"] * (language in languages.SLASH_QUALIFIES)
    start = max(0, at - 2 * NEAR_BYTES)
    before = text[start:at]
    if not _line_before(text, at) and _is_code(text, start + len(before.rstrip())):
        before = before.rstrip()  # a chain of calls may break after the dot
    member, words = False, []
    while not before.endswith(b".."):
        operator = next((each for each in operators if before.endswith(each)), None)
        if operator is None:
            break
        member = True
        receiver = _without_brackets(before.removesuffix(operator).rstrip())
        before = receiver.rstrip(_WORD_BYTES)
        if before == receiver:
            break
        words.append(receiver[len(before) :])
    return member, tuple(reversed(words))


def _without_brackets(text: bytes) -> bytes:
    """The text without the arguments, indexes and type arguments at its end."""
    while text.endswith((b")", b"]", b">")):
        closing = text[-1]
        opening, depth = b"([<"[b")]>".index(closing)], 0
        for at in range(len(text) - 1, -1, -1):
            depth += (text[at] == closing) - (text[at] == opening)
            if not depth:
                break
        text = text[:at]
    return text


def _types(use: Use, at: int) -> tuple[bytes, ...]:
    """Words that may name the type in which the name is defined."""
    text, qualifier = use.text, use.qualifier
    if use.key:
        literal = _without_brackets(
            text[max(0, at - 8 * NEAR_BYTES) : at].replace(b"{", b"(").replace(b"}", b")") + b")"
        )
        return tuple(_WORD.findall(literal[-NEAR_BYTES:])[-1:])
    if qualifier in _PARENT_OBJECT:
        return _enclosing_types(text, at)[1:]
    if use.of_own_object or not use.member:
        return _enclosing_types(text, at)
    if not qualifier or use.imported_as(qualifier):
        return ()
    earlier = islice(_occurrences_before(text, qualifier, at), MAX_OCCURRENCES)
    anywhere = islice(_occurrences(text, qualifier), MAX_OCCURRENCES)
    declared = (_declared_types(text, place, qualifier) for place in chain(earlier, anywhere))
    return next(filter(None, declared), ())


def _declared_types(text: bytes, at: int, variable: bytes) -> tuple[bytes, ...]:
    """The words of a variable's type or first value, if this occurrence declares it."""
    after = text[at + len(variable) : at + len(variable) + NEAR_BYTES]
    if after.startswith((b".", b"->")) or not _is_code(text, at):
        return ()
    found = _TYPE_BEFORE.match(_line_before(text, at).removesuffix(b"$")[::-1])
    if found and (words := _type_words(found[0][::-1])):
        return words
    found = _TYPE_AFTER.match(after)
    if found and not _OPERATOR_WORD.match(found[1]) and (words := _type_words(found[1])):
        return words
    if found := _VALUE_AFTER.match(after):
        return _type_words(_ARGUMENTS.sub(b"", found[1]))[::-1]
    return ()


def _type_words(text: bytes) -> tuple[bytes, ...]:
    return tuple(word for word in _WORD.findall(text) if word not in _KEYWORDS)


def _enclosing_types(text: bytes, at: int) -> tuple[bytes, ...]:
    """The name of the class around an offset, then the other words of its header: its parents."""
    line = text[text.rfind(b"\n", 0, at) + 1 : at]
    indentation = len(line) - len(line.lstrip())
    headers = _CLASS_HEADER.findall(b"\n" + text[:at])
    around = (header for indent, header in reversed(headers) if len(indent) < indentation)
    return _type_words(next(around, b""))
