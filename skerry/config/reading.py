"""Reads TOML tables into frozen dataclasses, guided by their type hints.

A field may be a str, int, float, bool, Path, Literal, tuple, Mapping, optional, dataclass or
`object` (taken as it is). Its metadata may hold:

    key    its name in the file, where that is not the field's name in camel case
    read   a function (value, location) that reads it
    rest   a function (table, location) that reads the keys no other field takes, and
    keys   the names of those keys
    given  True if it does not come from the file
"""

import dataclasses
import math
import os
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from skerry.api.options import camel_case, fold_name
from skerry.errors import ConfigError, SkerryError, suggestion

T = TypeVar("T")

_KINDS: dict[type, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a string",
    list: "a list",
    dict: "a table",
}

# Slow, and a file may hold ten thousand tables of one kind.
_hints = cache(typing.get_type_hints)


@dataclass(frozen=True, slots=True)
class Location:
    """Where a value was written, for error messages: the file, and keys such as `repo[2].name`."""

    file: Path
    keys: str = ""

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.file.absolute().parent

    def at(self, key: str | int) -> "Location":
        """The location of a key of this table, or of an item of this list, counted from 0."""
        if isinstance(key, int):
            return Location(self.file, f"{self.keys}[{key + 1}]")
        shown = key if key.isidentifier() else repr(key)
        return Location(self.file, f"{self.keys}.{shown}" if self.keys else shown)

    def error(self, message: str) -> ConfigError:
        return ConfigError(": ".join(filter(None, (str(self.file), self.keys, message))))


@cache
def fields_by_key(section: type) -> Mapping[str, dataclasses.Field[Any]]:
    """The fields of a dataclass that the file may set, by their names there."""
    return {
        field.metadata.get("key", camel_case(field.name)): field
        for field in dataclasses.fields(section)
        if field.init and not field.metadata.get("given") and "rest" not in field.metadata
    }


def read_table(section: type[T], table: object, location: Location) -> T:
    """Builds a dataclass. Keys match whatever their case and underscores."""
    entries: dict[str, object] = _expect(dict, table, location)
    kind: Any = section
    fields, hints = fields_by_key(kind), _hints(kind)
    by_spelling = {fold_name(key): field for key, field in fields.items()}
    rest = next((f for f in dataclasses.fields(kind) if "rest" in f.metadata), None)
    rest_keys = [camel_case(key) for key in rest.metadata["keys"]] if rest else []
    rest_spellings = {fold_name(key) for key in rest_keys}

    values: dict[str, object] = {}
    others: dict[str, object] = {}
    seen: dict[str, str] = {}
    for key, value in entries.items():
        spelling = fold_name(key)
        if seen.setdefault(spelling, key) != key:
            raise location.error(f"{seen[spelling]!r} and {key!r} are the same key")
        if field := by_spelling.get(spelling):
            if reader := field.metadata.get("read"):
                values[field.name] = _call_at(location.at(key), reader, value, location.at(key))
            else:
                values[field.name] = read_value(hints[field.name], value, location.at(key))
        elif spelling in rest_spellings:
            others[key] = value
        else:
            raise location.error(f"unknown key {key!r}{_advice(key, [*fields, *rest_keys])}")
    if rest:
        values[rest.name] = _call_at(location, rest.metadata["rest"], others, location)
    for key, field in fields.items():
        required = field.default is MISSING and field.default_factory is MISSING
        if required and field.name not in values:
            raise location.error(f"the key {key!r} is missing")
    built: T = _call_at(location, lambda: section(**values))
    return built


def read_value(hint: Any, value: object, location: Location) -> Any:
    """Checks one value against a type hint, and converts it."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is object:
        return value
    if origin in (types.UnionType, typing.Union):
        choices = [choice for choice in arguments if choice is not type(None)]
        return read_value(type(value) if type(value) in choices else choices[-1], value, location)
    if origin is Literal:
        if value not in arguments:
            raise location.error(f"{value!r} is not one of {', '.join(map(repr, arguments))}")
        return value
    if origin is tuple:
        if dataclasses.is_dataclass(arguments[0]) and isinstance(value, dict):
            raise location.error(f"write each entry as [[{location.keys}]], with two brackets")
        items = enumerate(_expect(list, value, location))
        return tuple(read_value(arguments[0], item, location.at(index)) for index, item in items)
    if origin in (Mapping, dict):
        return {
            key: read_value(arguments[1], item, location.at(key))
            for key, item in _expect(dict, value, location).items()
        }
    if hint is Path:
        return location.folder / os.path.expanduser(_expect(str, value, location))
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return read_table(hint, value, location)
    if hint is float and type(value) is int:
        return float(value)
    return _expect(hint, value, location)


def _expect(kind: type, value: object, location: Location) -> Any:
    """The value, if it has exactly this type: a bool is no int here."""
    if type(value) is not kind:
        # Never the value itself, which may be a secret under the wrong key.
        found = _KINDS.get(type(value), "a date or time")
        dotted = "; put a key that holds a dot in quotes" if isinstance(value, dict) else ""
        raise location.error(f"expected {_KINDS[kind]}, found {found}{dotted}")
    if isinstance(value, float) and not math.isfinite(value):
        raise location.error("expected a finite number")
    if isinstance(value, str) and "\0" in value:
        raise location.error("a string may not hold a NUL character")
    return value


def _call_at(location: Location, function: Any, *arguments: object) -> Any:
    """Calls a section's own code, and says in its errors where the value stands."""
    try:
        return function(*arguments)
    except (SkerryError, ValueError) as error:
        if str(error).startswith(f"{location.file}: "):
            raise
        raise location.error(str(error)) from None


def _advice(key: str, known: Iterable[str]) -> str:
    names = sorted(known)
    return suggestion(camel_case(key), names) or f"; the keys here are {', '.join(names)}"
