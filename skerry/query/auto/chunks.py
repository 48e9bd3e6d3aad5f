"""Cutting the text of mode auto into chunks: what stands between white space. Nothing can fail."""

import re
from dataclasses import dataclass

# A quote or slash opens a chunk only if its partner closes one. Otherwise it is ordinary text.
_CHUNK = re.compile(
    r"""[-(]{0,8} (?:[a-zA-Z_.]{1,64}:)?
        (?: "(?:\\"|[^"\n])*+" | /(?![\s*])(?:\\.|[^/\\\n])++/i? )
        \)*+ (?=\s|$)
      | \S+""",
    re.VERBOSE,
)
_QUOTED = re.compile(r'"((?:\\"|[^"\n])+)"')
_BETWEEN_SLASHES = re.compile(r"/((?![\s*])(?:\\.|\[[^]]*+]|[^/\\\n])++)/(i?)")


@dataclass(frozen=True, slots=True)
class Chunk:
    """A word, a filter, a quoted text or a /regular expression/."""

    text: str
    space_before: str = " "


def chunks_of(text: str) -> list[Chunk]:
    chunks, end = [], 0
    for match in _CHUNK.finditer(text):
        chunks.append(Chunk(match[0], text[end : match.start()]))
        end = match.end()
    return chunks


def text_of(chunks: list[Chunk]) -> str:
    """The chunks as they were typed, with the white space between them."""
    return "".join(chunk.space_before + chunk.text for chunk in chunks).strip()


def unquoted(text: str) -> str | None:
    """What stands between double quotes, where the only escape is `\\"`. None without quotes."""
    match = _QUOTED.fullmatch(text)
    return match[1].replace('\\"', '"') if match else None


def between_slashes(text: str) -> str | None:
    """The regular expression in `/.../` or `/.../i`. None for other text, such as `/usr/bin/`."""
    match = _BETWEEN_SLASHES.fullmatch(text)
    if not match:
        return None
    return f"(?i){match[1]}" if match[2] else match[1]
