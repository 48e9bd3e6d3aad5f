"""A request's query string. Paths and branches are bytes, so it is not assumed to be UTF-8."""

from collections.abc import Collection
from dataclasses import replace
from urllib.parse import unquote_to_bytes

from skerry.api.options import OPTIONS
from skerry.errors import RequestError, suggestion


def pairs(query_string: bytes) -> list[tuple[str, bytes]]:
    parts = (part.partition(b"=") for part in query_string.replace(b"+", b" ").split(b"&") if part)
    return [
        (unquote_to_bytes(name).decode(errors="replace"), unquote_to_bytes(value))
        for name, _, value in parts
    ]


def as_text(name: str, value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        raise RequestError(f"the parameter {name!r:.80} is not valid UTF-8") from None


class Parameters:
    """The parameters of a route that knows all their names. Any other name is refused."""

    def __init__(self, query_string: bytes, known: Collection[str]) -> None:
        self._values = dict(pairs(query_string))
        for name in self._values:
            if name not in known:
                hint = suggestion(name, known) or f"; this route takes {', '.join(known) or 'none'}"
                raise RequestError(f"unknown parameter {name!r:.80}{hint}")

    def require(self, *names: str) -> None:
        for name in names:
            if not self._values.get(name):
                raise RequestError(f"the parameter {name!r} is required")

    def raw(self, name: str) -> bytes:
        return self._values.get(name, b"")

    def text(self, name: str) -> str:
        return as_text(name, self.raw(name))

    def number(self, name: str) -> int:
        """0 if absent."""
        text = self._values.get(name, b"0")
        if not (text.isdigit() and len(text) < 10):
            raise RequestError(f"{name} must be a whole number of up to nine digits")
        return int(text)

    def flag(self, name: str) -> bool:
        """Written as for a search's own flags."""
        option = replace(OPTIONS["explain"], name=name)
        return name in self._values and bool(option.parse(self.text(name)))
