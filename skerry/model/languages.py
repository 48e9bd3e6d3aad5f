"""Which language a file is in. The names are GitHub Linguist's, which Zoekt also uses.

A whole file name decides first, then the extension, then a `#!` line. The few extensions that
several languages share are settled by a look at the start of the file.
"""

import re
from functools import cache
from pathlib import Path

# Enough to get past a licence header and the includes.
_SNIFFED_BYTES = 16 << 10

_BY_ALIAS: dict[str, str] = {}
_BY_EXTENSION: dict[bytes, str] = {}
_BY_FILE_NAME: dict[bytes, str] = {}
_BY_INTERPRETER: dict[bytes, str] = {}


def _alias_key(name: str) -> str:
    return name.strip().lower().replace(" ", "-").replace("_", "-")


def _load() -> tuple[str, ...]:
    names = []
    for row in Path(__file__).with_suffix(".tsv").read_bytes().splitlines():
        if row.startswith(b"#"):
            continue
        title, aliases, extensions, file_names, interpreters = (row + b"\t" * 4).split(b"\t")[:5]
        name = title.decode()
        names.append(name)
        _BY_ALIAS.update((_alias_key(alias), name) for alias in (name, *aliases.decode().split()))
        _BY_EXTENSION.update(dict.fromkeys(extensions.split(), name))
        _BY_FILE_NAME.update(dict.fromkeys(file_names.split(), name))
        _BY_INTERPRETER.update(dict.fromkeys(interpreters.split(), name))
    return tuple(names)


NAMES = _load()

# What Linguist names apart, but people who ask for the language expect to find too.
_DIALECTS = {
    "Assembly": ("Unix Assembly",),
    "Fortran": ("Fortran Free Form",),
    "Gradle": ("Gradle Kotlin DSL",),
    "Groovy": ("Gradle",),
    "Haskell": ("Literate Haskell",),
    "HTML": ("HTML+EEX", "HTML+ERB", "HTML+PHP", "HTML+Razor"),
    "JSON": ("JSON with Comments", "JSON5"),
    "Kotlin": ("Gradle Kotlin DSL",),
    "Lua": ("Luau",),
    "M4": ("M4Sugar",),
    "Markdown": ("MDX", "RMarkdown"),
    "Objective-C": ("Objective-C++",),
    "PHP": ("Blade", "HTML+PHP"),
    "Shell": ("fish", "Tcsh"),
    "SQL": ("PLpgSQL", "PLSQL"),
    "TypeScript": ("TSX",),
    "XML": ("Maven POM", "XML Property List", "XSLT"),
}

_OBJECTIVE_C = rb"\n(?:@(?:interface|implementation|protocol|class|end)\b|#import [<\"])"

# For a shared extension: the first language whose marker occurs wins, else the table's. Most
# markers start with a line break, which `re` finds far faster than `^`.
_MARKERS: dict[bytes, tuple[tuple[str, bytes], ...]] = {
    b".m": (("Objective-C", _OBJECTIVE_C), ("MATLAB", rb"\n[ \t]*(?:%|function\b|classdef\b)")),
    b".pl": (("Perl", rb"\buse strict\b|\bmy [$@%]"), ("Prolog", rb"\n(?:[a-z][^#\n]*)?:-")),
    b".v": (("Rocq Prover", rb"\n[ \t]*(?:Require|Proof|Qed|Theorem|Lemma|Inductive)\b"),),
    b".ts": (("XML", rb"\A\n<(?:\?xml|!DOCTYPE TS)"),),
    b".d": (("Makefile", rb"\A\n[\w./-]+\.\w+ ?:\s"),),
    b".fs": (("GLSL", rb"\n(?:#version|uniform|varying) "), ("Forth", rb"\n: ")),
    b".pp": (("Pascal", rb"(?i)\n(?:unit|program) \w+;"),),
    b".cl": (("Common Lisp", rb"\n\((?:defun|defpackage|in-package) "),),
    b".re": (("C++", rb"\n#(?:include|define|pragma) "),),
    b".spec": (("Python", rb"\n\w+ = Analysis\("),),
    b".php": (("Hack", rb"\A\n<\?hh"),),
    b".inc": (("PHP", rb"<\?php"), ("C++", rb"\n#(?:include|define|if)")),
    b".cls": (("TeX", rb"\n\\(?:NeedsTeXFormat|ProvidesClass)"), ("Apex", rb"\bclass \w+")),
}

# `Makefile.am`, `Dockerfile.dev`, `Kconfig.debug`: the extension is only a qualifier.
_QUALIFIED = frozenset(
    {b"Makefile", b"Dockerfile", b"Containerfile", b"Kconfig", b"Kbuild", b"Jenkinsfile"}
)


def canonical(name_or_alias: str) -> str | None:
    """The language that a name, an alias or an extension stands for, in any letter case."""
    key = _alias_key(name_or_alias)
    return _BY_ALIAS.get(key) or _BY_EXTENSION.get(b"." + key.encode(errors="replace"))


def with_dialects(name: str) -> tuple[str, ...]:
    """The languages that a filter for this one takes in: itself, and its dialects."""
    return (name, *_DIALECTS.get(name, ()))


def detect(path: bytes, content: bytes) -> str:
    """The language's name, or "" if it is not known. `content` may be empty."""
    name = path[path.rfind(b"/") + 1 :]
    if language := _BY_FILE_NAME.get(name):
        return language
    dot = name.rfind(b".")
    if dot >= 0 and (language := _by_extension(name, dot, content)):
        return language
    if content.startswith(b"#!") and (language := _by_interpreter(content)):
        return language
    stem = name.partition(b".")[0]
    return _BY_FILE_NAME[stem] if stem in _QUALIFIED else ""


def _by_extension(name: bytes, dot: int, content: bytes) -> str | None:
    earlier = name.rfind(b".", 0, dot)
    if earlier >= 0 and (language := _BY_EXTENSION.get(name[earlier:].lower())):
        return language
    extension = name[dot:]
    if extension not in _BY_EXTENSION:
        extension = extension.lower()
    if extension == b".h":
        from skerry.model.headers import header_language  # a search does without its patterns

        return header_language(b"\n" + content[:_SNIFFED_BYTES])
    if extension in _MARKERS:
        start = b"\n" + content[:_SNIFFED_BYTES]
        for language, marker in _markers(extension):
            if marker.search(start):
                return language
    return _BY_EXTENSION.get(extension)


@cache
def _markers(extension: bytes) -> list[tuple[str, re.Pattern[bytes]]]:
    """Compiled on first use, because the query parser imports this module only for its names."""
    return [(language, re.compile(marker)) for language, marker in _MARKERS[extension]]


def _by_interpreter(content: bytes) -> str | None:
    for word in content[2:256].partition(b"\n")[0].split():
        program = word.rpartition(b"/")[2]
        if program != b"env" and not word.startswith(b"-") and b"=" not in word:
            return _BY_INTERPRETER.get(program) or _BY_INTERPRETER.get(
                program.rstrip(b"0123456789.")
            )
    return None
