"""The surroundings of one run of a command: its folder, its environment and where it prints.

`skerry search` may run inside a server, for a client in another folder and terminal (see
`handover`). So its code asks `current()`, and never `os.environ`, `os.getcwd` or `sys.stdout`.
"""

import os
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skerry.cli.flags import Target
    from skerry.client.searcher import Searcher


class Invocation:
    """The surroundings of this process itself."""

    environment: Mapping[str, str] = os.environ

    def is_terminal(self) -> bool:
        """Whether standard output is one."""
        return sys.stdout.isatty()

    def path(self, typed: str) -> str:
        """A path that the user typed, as this process can open it."""
        return typed

    def index_root(self, typed: str) -> str:
        """Like `path`, for the value of --index."""
        return typed

    def open(self, target: "Target") -> "Searcher":
        return target.open()

    def write(self, data: bytes) -> None:
        """Prints to standard output, at once."""
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()

    def write_error(self, text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)


OTHER_PROCESS: ContextVar[Invocation | None] = ContextVar("invocation", default=None)
"""Set while a command runs for another process."""


def current() -> Invocation:
    return OTHER_PROCESS.get() or Invocation()
