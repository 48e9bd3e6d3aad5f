"""Cuts one page out of a stream of ordered files, with pins in their places."""

from collections.abc import Iterable
from operator import itemgetter

from skerry.ranking.page.pages import place_pins


class Pager:
    """Is given all files in order, a batch at a time, and returns those that are on the page.

    `pins` are positions, each with the file that goes there. Files stay serialised throughout.
    """

    __slots__ = ("_end", "_offset", "_pins", "seen")

    def __init__(self, offset: int, limit: int | None, pins: Iterable[tuple[int, bytes]] = ()):
        self._offset = offset
        self._end = None if limit is None else offset + limit
        self._pins = sorted(pins, key=itemgetter(0))
        self.seen = 0
        """How many positions have gone by, including any past the page's end."""

    @property
    def full(self) -> bool:
        return self._end is not None and self.seen >= self._end

    def take(self, files: list[bytes]) -> list[bytes]:
        """Of the next files in the order, and the pins among them, those on the page."""
        if self._pins:
            files, self._pins = place_pins(files, self._pins, self.seen)
        start = max(self._offset - self.seen, 0)
        stop = None if self._end is None else max(self._end - self.seen, 0)
        self.seen += len(files)
        return files[start:stop]

    def finish(self) -> list[bytes]:
        """Pins past the last match follow it."""
        pins, self._pins = self._pins, []
        return self.take([file for _, file in pins])
