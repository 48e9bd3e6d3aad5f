"""A reading: one thing that the text of mode auto may mean."""

from dataclasses import dataclass

from skerry.query.nodes import Const, Node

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
