"""The errors that users see. Each message is one line that names the cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class SkerryError(Exception):
    """The base of every error that Skerry raises on purpose."""


class RequestError(SkerryError):
    """A mistake in a request: INVALID_ARGUMENT, HTTP 400."""


class QueryError(RequestError):
    """A query that cannot be read or is past a limit."""


class ConfigError(SkerryError):
    """A mistake in skerry.toml or in a command's flags."""


class NotFoundError(SkerryError):
    """No such file or repository, or none that the caller may see: NOT_FOUND, HTTP 404."""


class GenerationGoneError(SkerryError):
    """A request named a generation of the index that is not served: ABORTED, HTTP 410."""


class AccessError(SkerryError):
    """A missing or unknown token: UNAUTHENTICATED, HTTP 401."""


class OverloadedError(SkerryError):
    """The queue of searches is full: RESOURCE_EXHAUSTED, HTTP 429."""


class UnavailableError(SkerryError):
    """A server or store is out of reach, or a strict search fell short: UNAVAILABLE, HTTP 503."""


class DamagedError(SkerryError):
    """A shard or manifest is truncated or fails a checksum."""


class FormatVersionError(SkerryError):
    """A shard or manifest was written by a newer release."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error message: `; did you mean 'x'?`, or nothing if no known word is close."""
    close = get_close_matches(word, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
