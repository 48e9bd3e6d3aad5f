"""What ctags is given to read in place of a file's text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from skerry import _kernel
from skerry.indexer.analysis.symbols.languages.ruby import RUBY_BODIES

SKELETON_LANGUAGES = ("C", "Java")

# Its Rust parser knows no unions, and `const` items not at all (5.9) or with false ones (6.2). It
# reads these look-alikes well.
_RUST_CONST = re.compile(rb"const (?=(?!_:)\w+:[^:])")
_RUST_UNION = re.compile(rb"union (?=[A-Z]\w*(?: \{|<))")


class ParserInput(NamedTuple):
    """The text that a parser reads, and what is needed to map its tags back to the file."""

    text: bytes
    """Empty if nothing is left to parse."""
    line_numbers: Sequence[int] = ()
    """The file's number for each line of the text, from index 1, if they differ."""
    macros: Sequence[bytes] = ()
    """Found already, and taken out of the text."""
    macro_lines: Sequence[int] = ()


def prepare(language: str, content: bytes) -> ParserInput:
    """Rewrites a file so that ctags reads it faster or better. C and Java are cut to a skeleton."""
    if language in SKELETON_LANGUAGES:
        # About a sixth of the bytes, and half the time.
        text, numbers, macros, lines = _kernel.skeleton(content)
        return ParserInput(text, memoryview(numbers).cast("I"), macros, lines)
    if language == "Rust":
        return ParserInput(_RUST_UNION.sub(b"struct ", _RUST_CONST.sub(b"static ", content)))
    if language == "Ruby":
        return ParserInput(RUBY_BODIES.emptied(content))
    return ParserInput(content)
