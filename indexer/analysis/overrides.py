"""What people have said about a path: .gitattributes first, then each `[[files.rule]]` in turn."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

from skerry.config.files import FileRule, FileSettings
from skerry.indexer.analysis.attributes import Attributes, Value
from skerry.indexer.analysis.wildmatch import Patterns, path_pattern, translate
from skerry.model import languages
from skerry.model.document import Trait
from skerry.text.decoding import text_encoding

_ATTRIBUTES = (
    "linguist-generated",
    "linguist-vendored",
    "linguist-language",
    "encoding",
    "working-tree-encoding",
)
_AND_BELOW = "(?:/.*)?"


@dataclass(frozen=True, slots=True)
class PathSettings:
    """The settings for one path, after every rule and attribute that matches it."""

    max_bytes: int
    encoding: str = ""
    language: str = ""
    read_private: bool = False
    decided: int = 0
    """The trait bits that are not left to detection."""
    traits: int = 0
    """Their values."""

    def apply(self, detected: int) -> int:
        """The detected trait bits, overruled by those that were set."""
        return detected & ~self.decided | self.traits


class Overrides:
    """Looks up the PathSettings of one repository's paths."""

    def __init__(
        self, settings: FileSettings, repo: str, attributes: Mapping[bytes, bytes]
    ) -> None:
        self._default = PathSettings(settings.max_bytes)
        self._attributes = Attributes(attributes, _ATTRIBUTES)
        pairs = [
            (rule, pattern)
            for rule in settings.rule
            if _covers(rule, repo)
            for pattern in rule.paths
        ]
        self._rules = [rule for rule, _ in pairs]
        self._patterns = Patterns(_path_or_folder(os.fsencode(pattern)) for _, pattern in pairs)

    def of(self, path: bytes) -> PathSettings:
        path_settings = self._default
        if values := self._attributes.of(path):
            path_settings = _after(path_settings, _as_rule(values))
        for number in self._patterns.matching(path):
            path_settings = _after(path_settings, self._rules[number])
        return path_settings


def _covers(rule: FileRule, repo: str) -> bool:
    names = Patterns(translate(os.fsencode(name.rstrip("/"))) + _AND_BELOW for name in rule.repos)
    return bool(names.matching(os.fsencode(repo)))


def _path_or_folder(pattern: bytes) -> str:
    if pattern.startswith(b"./"):
        pattern = pattern[1:]
    return path_pattern(pattern.rstrip(b"/")) + ("/.*" if pattern.endswith(b"/") else _AND_BELOW)


def _as_rule(values: Mapping[str, Value]) -> FileRule:
    """A value that means nothing here is ignored: the operator cannot mend others' repositories."""

    def flag(name: str) -> bool | None:
        value = values.get(name)
        return None if value is None else value not in (False, "false")

    encoding = values.get("working-tree-encoding") or values.get("encoding")
    language = values.get("linguist-language")
    return FileRule(
        encoding=text_encoding(encoding) if isinstance(encoding, str) else None,
        language=languages.canonical(language) if isinstance(language, str) else None,
        generated=flag("linguist-generated"),
        vendored=flag("linguist-vendored"),
    )


def _after(path_settings: PathSettings, rule: FileRule) -> PathSettings:
    """The settings with one more rule applied. What the rule leaves out stays."""
    decided, traits = path_settings.decided, path_settings.traits
    for trait, value in (
        (Trait.GENERATED.value, rule.generated),
        (Trait.VENDORED.value, rule.vendored),
        (Trait.TEST.value, rule.test),
    ):
        if value is not None:
            decided |= trait
            traits = traits | trait if value else traits & ~trait
    return replace(
        path_settings,
        max_bytes=path_settings.max_bytes if rule.max_bytes is None else rule.max_bytes,
        encoding=(rule.encoding and text_encoding(rule.encoding)) or path_settings.encoding,
        language=(rule.language and languages.canonical(rule.language)) or path_settings.language,
        read_private=path_settings.read_private if rule.read_private is None else rule.read_private,
        decided=decided,
        traits=traits,
    )
