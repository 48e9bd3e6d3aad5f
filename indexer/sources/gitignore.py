"""The rules of .gitignore files."""

import codecs
import os
from dataclasses import dataclass

from skerry.indexer.analysis.wildmatch import Patterns, path_pattern
from skerry.indexer.sources.safe_files import read_regular


@dataclass(frozen=True, slots=True)
class IgnoreRules:
    """The rules of one file, and through `outer` those of the folders above it."""

    start: int
    """Where, in an absolute path, the part below the file's folder starts."""
    patterns: Patterns
    negated: tuple[bool, ...]
    folders_only: tuple[bool, ...]
    outer: "IgnoreRules | None"

    def ignores(self, path: bytes, is_folder: bool) -> bool:
        """The last rule of the nearest file that matches decides."""
        rules: IgnoreRules | None = self
        while rules:
            for rule in reversed(rules.patterns.matching(path[rules.start :])):
                if is_folder or not rules.folders_only[rule]:
                    return not rules.negated[rule]
            rules = rules.outer
        return False


def read_ignore(folder: bytes, outer: IgnoreRules | None) -> IgnoreRules | None:
    """The rules that hold inside `folder`."""
    folder = os.path.join(folder, b"")
    text = read_regular(folder + b".gitignore").removeprefix(codecs.BOM_UTF8)
    lines = [_trimmed(line) for line in text.split(b"\n") if not line.startswith(b"#")]
    lines = [line for line in lines if line.strip(b"!/")]
    if not lines:
        return outer
    return IgnoreRules(
        len(folder),
        Patterns(path_pattern(line.removeprefix(b"!").removesuffix(b"/")) for line in lines),
        tuple(line.startswith(b"!") for line in lines),
        tuple(line.endswith(b"/") for line in lines),
        outer,
    )


def inherited_ignore(folder: bytes) -> IgnoreRules | None:
    """The rules from above, if `folder` lies inside a checkout that does not ignore it."""
    chain = [folder]
    while not os.path.lexists(os.path.join(chain[-1], b".git")):
        if chain[-1] == b"/":
            return None
        chain.append(os.path.dirname(chain[-1]))
    rules = None
    while len(chain) > 1:
        rules = read_ignore(chain.pop(), rules)
        if rules and rules.ignores(chain[-1], is_folder=True):
            return None
    return rules


def _trimmed(line: bytes) -> bytes:
    """Without spaces at the end, but for one that a backslash keeps."""
    line = line.removesuffix(b"\r")
    bare = line.rstrip(b" ")
    backslashes = len(bare) - len(bare.rstrip(b"\\"))
    return line[: len(bare) + backslashes % 2]
