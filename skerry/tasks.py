"""Getting plain errors out of trio's tasks."""

from collections.abc import Iterator


def causes(error: BaseException) -> Iterator[BaseException]:
    """The errors inside the groups that trio wraps them in."""
    if isinstance(error, BaseExceptionGroup):
        for inner in error.exceptions:
            yield from causes(inner)
    else:
        yield error
