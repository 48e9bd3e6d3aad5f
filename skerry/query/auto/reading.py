"""A reading: one thing that the text of mode auto may mean."""

from dataclasses import dataclass
from typing import TypeAlias

from skerry.query.nodes import Const, Node

MOST_SHOWN = 80
"""Characters of a reading's description."""

Condition: TypeAlias = tuple[str, Node]
"""What a file must also match: as it was typed, and as a node."""

_ANY_FILE = Const(True)


@dataclass(frozen=True, slots=True)
class Reading:
    """What to search for if this is what was meant, and how to tell that it was."""

    read_as: str
    """For people, such as `a name: url_for`."""
    node: Node = _ANY_FILE
    """What a file must match, besides the query's filters and any `text`."""
    mode: str = "pattern"
    """`keyword` or `question` if `text` is to be read in that mode."""
    text: str = ""
    evidence: Node | None = None
    """The reading holds only if some file matches this. By default, if it finds anything."""
    words: tuple[str, ...] = ()
    """If given, the reading holds only if these words name something, perhaps with a typo."""
    exclusions: tuple[Condition, ...] = ()
    """Each `-word` that was typed beside it."""
    places: tuple[Condition, ...] = ()
    """Where to search, if that was said as to grep and not by a filter."""

    @property
    def conditions(self) -> list[Node]:
        return [node for _, node in (*self.exclusions, *self.places)]

    @property
    def description(self) -> str:
        """The value of `read_as` in a summary: one short line."""
        clauses = [_shortened(self.read_as)]
        for word, conditions in (("without", self.exclusions), ("in", self.places)):
            if conditions:
                clauses.append(f"{word} {_shortened(', '.join(text for text, _ in conditions))}")
        return "; ".join(clauses)


def _shortened(text: str) -> str:
    line = " ".join(text.split(maxsplit=MOST_SHOWN))
    return line if len(line) <= MOST_SHOWN else line[: MOST_SHOWN - 3] + "..."
