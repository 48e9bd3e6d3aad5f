"""Getting plain errors out of trio's tasks, whose nurseries wrap every error in a group."""

from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from skerry.errors import SkerryError

if TYPE_CHECKING:
    import trio


def causes(error: BaseException) -> Iterator[BaseException]:
    """The errors inside a group, at any depth, or the error itself if it is no group."""
    if isinstance(error, BaseExceptionGroup):
        for inner in error.exceptions:
            yield from causes(inner)
    else:
        yield error


def all_expected(errors: Sequence[BaseException]) -> bool:
    """Whether none is a bug. A full disk fails every task at once, and one error says it all."""
    return all(isinstance(error, SkerryError | OSError) for error in errors)


def only_one(errors: Sequence[BaseException]) -> bool:
    return len(errors) == 1


@asynccontextmanager
async def open_nursery(
    unwrap_if: Callable[[Sequence[BaseException]], bool] = all_expected,
) -> AsyncIterator["trio.Nursery"]:
    """A nursery whose callers can catch errors as usual.

    It raises its tasks' first error in place of the group, if `unwrap_if` holds for their errors.
    """
    import trio  # slow to import, and a search of a server needs only `causes`

    try:
        async with trio.open_nursery() as nursery:
            yield nursery
    except BaseExceptionGroup as group:
        if not unwrap_if(group.exceptions):
            raise
        first = group.exceptions[0]
        raise first from first.__cause__
