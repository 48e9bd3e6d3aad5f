"""The `[files]` section: how a file's bytes become a document."""

from dataclasses import dataclass, field
from typing import Literal

from skerry.errors import ConfigError, suggestion
from skerry.model import languages
from skerry.text.decoding import text_encoding

# A document is held whole in memory and must fit a shard with room to spare.
_LARGEST_LIMIT = 256 << 20


def _check_limit(max_bytes: int) -> None:
    if not 0 <= max_bytes <= _LARGEST_LIMIT:
        raise ConfigError(f"maxBytes must be from 0 to {_LARGEST_LIMIT}, not {max_bytes}")


@dataclass(frozen=True, slots=True)
class FileRule:
    """One `[[files.rule]]`. What it leaves out is decided by earlier rules, or as usual."""

    paths: tuple[str, ...] = ("*",)
    repos: tuple[str, ...] = ("**",)
    max_bytes: int | None = None
    encoding: str | None = None
    language: str | None = None
    generated: bool | None = None
    vendored: bool | None = None
    test: bool | None = None
    # Out of the repr, which is in the fingerprint that decides whether every file is read again.
    read_private: bool | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.max_bytes is not None:
            _check_limit(self.max_bytes)
        if self.encoding is not None and text_encoding(self.encoding) is None:
            raise ConfigError(
                f"unknown encoding {self.encoding!r}; use a name such as 'windows-1252',"
                " 'shift_jis', 'gbk' or 'koi8-r'"
            )
        if self.language is not None and languages.canonical(self.language) is None:
            hint = suggestion(self.language, languages.NAMES)
            raise ConfigError(f"unknown language {self.language!r}{hint}")
        for pattern in self.paths:
            if not pattern or pattern.startswith("!"):
                raise ConfigError(
                    f"paths cannot hold {pattern!r}; to make an exception, add a later rule"
                )


@dataclass(frozen=True, slots=True)
class FileSettings:
    """`[files]`: the size limit, the symbol extractor, and rules for some paths.

    Its repr is in the fingerprint that decides whether every file is indexed again, so the names of
    this class, of FileRule and of their fields must stay.
    """

    max_bytes: int = 2 << 20
    symbols: Literal["auto", "ctags", "tree-sitter", "none"] = "auto"
    rule: tuple[FileRule, ...] = ()

    def __post_init__(self) -> None:
        _check_limit(self.max_bytes)
