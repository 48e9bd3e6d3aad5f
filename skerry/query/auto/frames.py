"""The readings of one line of a stack trace or a compiler's output: a file, and a function."""

import re

from skerry.query.auto import names, paths, terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Node, Tiers
from skerry.query.regex import escape

_PARTS_SHOWN = 3

# A file and a line: `a.rb:10`, `a.php(10)`, `a.cs:line 10` or `"a.py", line 10`.
_LOCATION = re.compile(
    r"""(?<![^\s(\["'])
        (?P<path>[^\s(\["']+?\.\w+) (?: :(?:line\ )?\d+ | \(\d+[,)] | ",\ line\ \d+ )""",
    re.VERBOSE,
)
# What the tools put before the location, or before a function that precedes it.
_OPENING = re.compile(r'at |from |File "|#\d+ |\(\w+ [\d.]+\) |thread |-->')
_CHAIN = r"[^\W\d][\w$]*(?:(?:::|->|[.#\\])[\w$<>]+)*[?!]?"
_FUNCTIONS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"^at (?:async |new |[\w.@]*/+)?({_CHAIN}) ?[(\[`]",  # Java, C#, JavaScript
        rf"\bin [`']?(?:block [^']*?in )?({_CHAIN})(?:'|$| ?\(|  )",  # Python, Ruby, C
        rf": ({_CHAIN})(?:\(|/\d+$)",  # PHP, Elixir
    )
)
_VERSION = re.compile(r"[@-]v?\d+\.\d[\w.+-]*(?=/)")  # of an installed package's folder
_TEST = re.compile(  # as pytest names one
    r"(?:FAILED |ERROR )?(?P<path>\S+\.py)::(?P<name>\w+(?:::\w+)*)(?:\[.*\])?(?: .*)?"
)
_SEPARATOR = re.compile(r"::|->|[.#\\$]")


def readings(text: str, case: str) -> list[Reading]:
    """The file, at the function if it defines that; else the function. None for other text."""
    if test := _TEST.fullmatch(text):
        return _in_file(test["path"], test["name"])
    location = _LOCATION.search(text)
    if not (_OPENING.match(text) or (location and location.start() == 0)):
        return []
    rest = f"{text[: location.start()]} {text[location.end() :]}" if location else text
    function = next((found[1] for one in _FUNCTIONS if (found := one.search(rest))), "")
    in_file = _in_file(location["path"], function) if location else []
    # A function's name alone, such as `run`, says little.
    return [*in_file, *(names.defined_as(function, case) if _SEPARATOR.search(function) else ())]


def _in_file(path: str, function: str) -> list[Reading]:
    parts = paths.parts_of(_VERSION.sub("", path))
    if not (parts and paths.has_extension(parts[-1])):
        return []
    *owners, name = _SEPARATOR.split(function)
    shown = "/".join(parts[-_PARTS_SHOWN:])
    if len(parts) == 1:  # on the JVM, the folders are the package
        parts = [*filter(str.islower, owners), *parts][-paths.MOST_PARTS :]
    *surer, by_name_alone = paths.file_tiers(parts, sensitive=True, from_elsewhere=True)
    if not name:
        # Any repository has an index.js. Only the whole path, or two of its parts, tell.
        tiers = surer if len(parts) > 1 else [*surer, by_name_alone]
        return [Reading(f"a path: {shown}", Tiers(tuple(tiers)))]
    defined = names.symbol(name, sensitive=True)
    mentioned = terms.whole(escape(name), name, case_sensitive=True)
    in_order: list[Node] = [tier for file in surer for tier in (And((file, defined)), file)]
    in_order += [And((by_name_alone, defined)), And((by_name_alone, mentioned))]
    return [Reading(f"a stack frame: {name} in {shown}", Tiers(tuple(in_order)))]
