"""A typed store for what other modules derive from a view and keep for as long as it lives."""

from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class MemoKey(Generic[Value]):
    """Names one entry of a Memo, and gives its type. Keys are equal only to themselves.

    A module that keeps something defines one as a constant: `_TABLE = MemoKey[Table]()`.
    """


class Memo:
    """A dictionary in which each key has its own type of value. Its users bound their sizes."""

    def __init__(self) -> None:
        self._values: dict[MemoKey[Any], Any] = {}

    def get(self, key: MemoKey[Value]) -> Value | None:
        return self._values.get(key)

    def setdefault(self, key: MemoKey[Value], default: Value) -> Value:
        value: Value = self._values.setdefault(key, default)
        return value

    def __setitem__(self, key: MemoKey[Value], value: Value) -> None:
        self._values[key] = value
