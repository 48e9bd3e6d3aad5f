"""Requests to a running watcher. They travel through the store, so they need no port and work from
any machine that may write to the index."""

import os
import time
from collections import Counter
from dataclasses import dataclass

from skerry.indexer.report import Report
from skerry.manifest.format import build, pack, unpack
from skerry.storage import Store

_FOLDER = "requests"
_ASKED, _ANSWERED = ".request", ".answer"
# An answer this old was for a command that is no longer waiting.
_STALE_SECONDS = 600


@dataclass(frozen=True, slots=True)
class Request:
    """The names of the repositories to refresh and to remove."""

    refresh: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()


def post(store: Store, partition: int, request: Request) -> str:
    """Leaves a request for a partition's watcher.

    Returns the ticket by which to look for the answer.
    """
    ticket = f"{_FOLDER}/{partition}-{time.time_ns()}-{os.urandom(4).hex()}"
    store.write(ticket + _ASKED, pack(request))
    return ticket


def withdraw(store: Store, ticket: str) -> None:
    store.delete(ticket + _ASKED)
    store.delete(ticket + _ANSWERED)


def read_answer(store: Store, ticket: str) -> Report | str | None:
    """What was done, or why it was refused, or None while it is not answered."""
    try:
        plain = unpack(store.read(ticket + _ANSWERED))
    except FileNotFoundError:
        return None
    if isinstance(plain, str):
        return plain
    lists = {key: list(value) for key, value in plain.items() if isinstance(value, tuple)}
    return build(Report, plain | lists, skipped=Counter(plain.get("skipped", {})))


def is_waiting(store: Store, ticket: str) -> bool:
    """False once the watcher has dealt with it, even if it could not write the answer."""
    return any(item.key == ticket + _ASKED for item in store.list(_FOLDER))


def waiting(store: Store, partition: int) -> list[tuple[str, Request]]:
    """The partition's requests, oldest first. Clears away what cannot be of use."""
    requests = []
    for item in store.list(_FOLDER):
        if not item.key.startswith(f"{_FOLDER}/{partition}-"):
            continue
        if item.key.endswith(_ASKED):
            try:
                request = build(Request, unpack(store.read(item.key)))
                requests.append((item.key.removesuffix(_ASKED), request))
            except (FileNotFoundError, ValueError, AttributeError):
                store.delete(item.key)
        elif item.modified < time.time() - _STALE_SECONDS:
            store.delete(item.key)
    return requests


def answer(store: Store, ticket: str, outcome: Report | str) -> None:
    """Replaces a request with its report, or with the reason why it was refused."""
    store.delete(ticket + _ASKED)  # first, since on a full disk this makes room for the answer
    store.write(ticket + _ANSWERED, pack(outcome))
