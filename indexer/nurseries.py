"""A nursery whose callers can catch errors as usual."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import trio

from skerry.errors import SkerryError


@asynccontextmanager
async def open_nursery() -> AsyncIterator[trio.Nursery]:
    """When a full disk fails every task at once, raises the first error and not a group."""
    try:
        async with trio.open_nursery() as nursery:
            yield nursery
    except ExceptionGroup as group:
        if all(isinstance(error, SkerryError | OSError) for error in group.exceptions):
            raise group.exceptions[0] from None
        raise
