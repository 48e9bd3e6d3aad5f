"""Sets of bytes, as 256-bit integers, and the sets that characters and classes stand for.

RE2 itself is asked what a class holds and how a letter folds, so the plan cannot disagree with it.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import TypeAlias

from skerry.query.regex import Regex, escape

Sequence: TypeAlias = tuple[int, ...]
"""A literal with some freedom: for each position, the set of bytes allowed there."""


def of(members: Iterable[int]) -> int:
    """The set that has these bytes."""
    return sum(1 << byte for byte in set(members))


ASCII = (1 << 128) - 1
FOREIGN = of(range(0x80, 0xFE))  # the bytes of characters outside ASCII
NEWLINE = of(b"\n")
# U+017F and U+212A fold to ASCII letters. Bytes that UTF-8 never uses stand for them in a set.
LONG_S, KELVIN = 1 << 0xFE, 1 << 0xFF
IRREGULAR = {"\u017f": LONG_S, "\u212a": KELVIN}
IDENTIFIER = of(b for b in range(256) if b > 127 or chr(b).isalnum() or chr(b) == "_")
_PROBE = bytes(range(128)) + "".join(IRREGULAR).encode()


def _folded(byte: int) -> int:
    letter = bytes([byte]).lower()
    return of(letter + letter.upper()) | {b"s": LONG_S, b"k": KELVIN}.get(letter, 0)


FOLDED = [_folded(byte) for byte in range(256)]
"""What each byte matches when case is ignored in ASCII."""


def pack(byte_set: int) -> bytes:
    """A set as the kernel takes it: a bitmap of 32 bytes."""
    return byte_set.to_bytes(32, "little")


def pack_sequence(sequence: Iterable[int]) -> bytes:
    return b"".join(map(pack, sequence))


@lru_cache(maxsize=1024)
def class_members(source: str, fold: bool) -> int:
    """The ASCII and irregular members of a one-character pattern."""
    members = 0
    for start, end in Regex(f"(?:{source})+", not fold).spans(_PROBE):
        for character in _PROBE[start:end].decode():
            members |= IRREGULAR.get(character) or 1 << ord(character)
    return members


@cache
def _foldable() -> bytes:
    """Every character that has a case or may get one in a later Unicode version."""
    characters = map(chr, range(0x20000))
    return "".join(
        c for c in characters if unicodedata.category(c) not in ("Lo", "Co", "Cs")
    ).encode()


@lru_cache(maxsize=4096)
def cases_of(character: str) -> tuple[str, ...]:
    """The characters that RE2 takes for this one when case is ignored."""
    if unicodedata.category(character) in ("Lo", "Co") or ord(character) >= 0x20000:
        return (character,)
    text = _foldable()
    return tuple(text[a:b].decode() for a, b in Regex(escape(character), False).spans(text))


def character_sequences(character: str, fold: bool) -> tuple[list[Sequence], bool]:
    """Sequences that between them match the character, and whether they match nothing else."""
    if character < "\x80":
        return [(FOLDED[ord(character)] if fold else 1 << ord(character),)], True
    cases = cases_of(character) if fold else (character,)
    if min(cases) < "\x80":
        return character_sequences(min(cases), fold)
    by_length: dict[int, list[bytes]] = {}
    for case in cases:
        by_length.setdefault(len(case.encode()), []).append(case.encode())
    sequences = [tuple(map(of, zip(*group, strict=True))) for group in by_length.values()]
    return sequences, len(cases) == 1


def describe(sequence: Sequence) -> str:
    """For people: `ab[0-9]`, with a letter in both cases shown small and `?` for a large set."""
    parts = []
    for byte_set in sequence:
        members = [b for b in range(0xFE) if byte_set >> b & 1]
        if len(members) == 1 or (members and byte_set == FOLDED[members[-1]]):
            parts.append(repr(bytes(members[-1:]))[2:-1])
        else:
            parts.append(f"[{repr(bytes(members))[2:-1]}]" if len(members) <= 4 else "?")
    return "".join(parts)
