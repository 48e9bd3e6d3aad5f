"""Habits from grep: its whole command line, and a place to search as the last argument."""

import re
import shlex
from collections.abc import Iterator

from skerry.query.auto import operators, paths, terms
from skerry.query.auto.filters import read_filter
from skerry.query.auto.reading import Condition, Reading
from skerry.query.nodes import Or, Term
from skerry.query.writing import from_basic_regex

_COMMAND = re.compile(r"(?:\$ )?(git grep|[ef]?grep|rg|ag|ack) ")
_FILTERS = {"-t": "lang", "--type": "lang", "-g": "path", "--glob": "path", "--include": "path"}
_TAKE_A_VALUE = (*_FILTERS, "-A", "-B", "-C", "-m", "--exclude", "--exclude-dir")
_SHELL_OPERATORS = ("|", "||", "&&", ";", "<", ">")
_PLAIN_WORDS = re.compile(r"[a-zA-Z ]+|a(?:g|ck) [\w ]+")  # as in `grep the log` and `ack timeout`
_HERE = re.compile(r"\.{1,2}/?|\*")
_PLACE = re.compile(r"(?:[\w.-]+/)+|\./[\w./-]+|[\w./*-]*\*\.[\w{},]+")


def command(text: str, case: str) -> list[Reading]:
    """The search that `grep -rn "a\\|b" src/` would make. None for any other text."""
    program = _COMMAND.match(text)
    try:
        arguments = shlex.split(text[program.end() :]) if program else []
    except ValueError:  # a quote is left open
        return []
    if any(argument in _SHELL_OPERATORS for argument in arguments):
        return []
    flags, filters, operands = _sorted_out(iter(arguments))
    if not (program and operands and operands[0]) or _PLAIN_WORDS.fullmatch(text):
        return []
    pattern, *places = operands
    case = "no" if "i" in flags else case
    if "F" not in flags and program[1] != "fgrep" and (term := _as_regex(pattern, case)):
        node = term
    else:
        node = terms.literal(pattern, case)
    within = [(one, passes) for one in filters if (passes := read_filter(one, case))]
    if wanted := [found for one in places if (found := _within(one, case))]:
        within.append((", ".join(one for one, _ in wanted), Or(tuple(one for _, one in wanted))))
    return [Reading(f"{program[1]}'s pattern: {pattern}", node, places=tuple(within))]


def place(text: str, case: str) -> tuple[Condition, ...] | None:
    """The conditions for a folder, a glob or a file in a folder; `.` has none. Else None."""
    if _HERE.fullmatch(text) and text != "*":
        return ()
    is_file = "/" in text and paths.has_extension(text) and re.fullmatch(r"[\w./-]+", text)
    found = _within(text, case) if is_file or _PLACE.fullmatch(text) else None
    return (found,) if found else None


def _within(path: str, case: str) -> Condition | None:
    """None for a place that is outside the repositories, or all of them."""
    if _HERE.fullmatch(path) or path.startswith(("/", "~", "../")):
        return None
    node = read_filter(f"path:{path.removeprefix('./')}", case)
    return (path, node) if node else None


def _as_regex(pattern: str, case: str) -> Term | None:
    meant = from_basic_regex(pattern)
    return terms.regex(meant, case) if operators.looks_like_regex(meant) else None


def _sorted_out(arguments: Iterator[str]) -> tuple[str, list[str], list[str]]:
    """The letters of the short flags, the filters that flags stand for, and the operands."""
    flags = ""
    filters: list[str] = []
    operands: list[str] = []
    for argument in arguments:
        name, equals, value = argument.partition("=")
        if argument == "--":
            operands += arguments
        elif argument == "-e":
            operands.insert(0, next(arguments, ""))
        elif name in _TAKE_A_VALUE:
            value = value if equals else next(arguments, "")
            if name in _FILTERS:
                minus = "-" * value.startswith("!")
                filters.append(f"{minus}{_FILTERS[name]}:{value.removeprefix('!')}")
        elif not argument.startswith("-"):
            operands.append(argument)
        elif not argument.startswith("--"):
            flags += argument[1:]
    return flags, filters, operands
