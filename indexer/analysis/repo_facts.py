"""A repository's description and quality, as far as its own files tell them."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from skerry.errors import ConfigError
from skerry.text.decoding import decode_config

DESCRIPTION_CHARACTERS = 500

_README = re.compile(
    rb"(?:\.github/|docs/)?readme(?:\.(?:md|markdown|mdx|rst|txt|adoc|asciidoc|org|rdoc|pod))?",
    re.IGNORECASE,
)
# Each is looked for in the paths, one to a line, in lower case.
_CHECKS = {
    "readme": re.compile(rb"\n" + _README.pattern + rb"\n"),
    "licence": re.compile(rb"\n(?:(?:un)?licen[cs]es?|copying)(?:[-._/\n])"),
    "tests": re.compile(
        rb"[\n/](?:(?:tests?|specs?|__tests__|testing)/|test_)|[._](?:test|spec)\.[a-z]+\n"
    ),
    "CI": re.compile(
        rb"\n(?:\.(?:github|gitea|forgejo)/workflows/|\.(?:ci|circleci|buildkite|woodpecker)/"
        rb"|(?:\.gitlab-ci|\.travis|\.drone|\.woodpecker|azure-pipelines|bitbucket-pipelines)"
        rb"\.ya?ml\n|jenkinsfile\n)"
    ),
    "changelog": re.compile(
        rb"\n(?:docs?/)?(?:change_?log|changes|history|news|releases|release[-_]?notes)"
        rb"(?:\.(?:md|rst|txt|adoc|d/[^\n]*))?\n"
    ),
}
_PACKAGE_FILES: dict[bytes, tuple[Callable[[str], object], tuple[str, ...]]] = {
    b"pyproject.toml": (tomllib.loads, ("project", "tool.poetry")),
    b"package.json": (json.loads, ("",)),
    b"Cargo.toml": (tomllib.loads, ("package", "workspace.package")),
}

_README_SCANNED = 8000
"""Characters in which a readme's first paragraph is looked for, past its badges and logos."""
_NOT_PROSE = re.compile(r"<!--.*?(?:-->|\Z)|```.*?(?:```|\Z)|\A---\n.*?\n---\n", re.DOTALL)
_HEADING = re.compile(r"^(?:#.*|=+ .*|(?:.*\n)?[-=~^*]{3,}[ \t]*|[ \t]*<h\d.*)$", re.MULTILINE)
_IMAGE_OR_TAG = re.compile(r"!\[[^\][]*\](?:\([^()]*\)|\[[^\][]*\])|<[^<>]*>")
_LINK = re.compile(r"\[([^\][]*)\](?:\([^()]*\)|\[[^\][]*\])")


@dataclass(frozen=True, slots=True)
class RepoFacts:
    """What a repository's own files say about it."""

    description: str = ""
    quality: float = 0.0
    """The fraction of the checks that pass."""


def is_readme(path: bytes) -> bool:
    """Whether this is the readme of a whole repository, in a place where code hosts show it."""
    return _README.fullmatch(path) is not None


def is_read(path: bytes) -> bool:
    """Whether `derive_facts` may ask for this file's content."""
    return path in _PACKAGE_FILES or is_readme(path)


def derive_facts(paths: Iterable[bytes], read: Callable[[bytes], bytes | None]) -> RepoFacts:
    """Takes the description from a package file or the readme, and the quality from which paths
    exist."""
    paths = list(paths)
    listing = b"\n".join([b"", *paths, b""]).lower()
    passed = sum(check.search(listing) is not None for check in _CHECKS.values())
    description = _description([path for path in paths if is_read(path)], read)
    return RepoFacts(description, passed / len(_CHECKS))


def _description(paths: list[bytes], read: Callable[[bytes], bytes | None]) -> str:
    packages = [path for path in _PACKAGE_FILES if path in paths]
    readmes = sorted(filter(is_readme, paths), key=lambda path: (b"/" in path, path))
    for path in (*packages, *readmes):
        text = _decoded(read(path) or b"")
        found = _from_package(path, text) if path in packages else _first_paragraph(text)
        # JSON can spell half of a surrogate pair, which no message can carry.
        if found := " ".join(found.encode(errors="ignore").decode().split()):
            return found[:DESCRIPTION_CHARACTERS]
    return ""


def _decoded(raw: bytes) -> str:
    try:
        text = decode_config(raw)
    except ConfigError:
        text = raw.decode(errors="replace")
    return text.replace("\r\n", "\n")


def _from_package(path: bytes, text: str) -> str:
    load, tables = _PACKAGE_FILES[path]
    try:
        whole = load(text)
    except (ValueError, RecursionError):
        return ""
    for table in tables:
        value = whole
        for key in (*filter(None, table.split(".")), "description"):
            value = value.get(key) if isinstance(value, dict) else None
        if isinstance(value, str):
            return value
    return ""


def _first_paragraph(readme: str) -> str:
    text = _HEADING.sub("", _NOT_PROSE.sub("", readme[:_README_SCANNED]))
    for paragraph in re.split(r"\n\s*\n", _IMAGE_OR_TAG.sub("", text)):
        if paragraph.lstrip().startswith(("..", ":", "|")):  # directives and tables
            continue
        if any(map(str.isalpha, _LINK.sub("", paragraph))):  # more than a row of links
            return _LINK.sub(r"\1", paragraph).replace("**", "").replace("`", "").lstrip("> \n")
    return ""
