"""Markdown as a tree of harmless elements, which the web page draws as a readme.

A readme is other people's text and may hold any HTML. So the page is never sent markup: only
elements and attributes from the lists below, with text as JSON strings. None of them runs or loads
anything. The page decides which addresses become links.
"""

import re
from functools import cache
from html import escape
from html.parser import HTMLParser
from typing import TYPE_CHECKING, TypedDict

import trio

from skerry.errors import RequestError

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

LARGEST_TEXT = 200_000
"""In bytes. The parser is Python, and a larger text would compete with searches for too long."""
DEEPEST = 40
"""Elements nested further give only their text, so that the tree can be walked by recursion."""

_WITHOUT_ATTRIBUTES = (
    "b blockquote br caption dd del dl dt em h1 h2 h3 h4 h5 h6 hr i ins kbd li p pre s samp small "
    "strong sub summary sup table tbody tfoot thead tr ul var div details"
)
_ALLOWED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_WITHOUT_ATTRIBUTES.split(), ()),
    "a": ("href", "name", "id"),
    "code": ("class",),  # names a fenced block's language
    "img": ("alt",),  # shown in place of the image
    "ol": ("start",),
    "td": ("colspan", "rowspan"),
    "th": ("colspan", "rowspan"),
}
"""Each element that is kept, with its attributes. Of any other, only the content is kept."""
_NEVER_CLOSED = frozenset({"br", "hr", "img"})
_NOT_PROSE = frozenset({"script", "style"})
# HTMLParser raises errors at unknown marked sections, and at references of thousands of digits.
_UNPARSABLE = re.compile(r"<!\[|&#\d{10}")

_one_at_a_time = trio.lowlevel.RunVar[trio.CapacityLimiter]("markdown")


class Element(TypedDict):
    """One element of the tree, as it is sent in JSON."""

    tag: str
    attributes: dict[str, str]
    children: list["Element | str"]


async def render(content: bytes) -> list[Element | str]:
    """The tree for a file's content, made in a thread so that searches keep their turn."""
    if len(content) > LARGEST_TEXT:
        raise RequestError(f"Markdown of more than {LARGEST_TEXT:,} bytes is not rendered")
    try:
        limiter = _one_at_a_time.get()
    except LookupError:
        _one_at_a_time.set(limiter := trio.CapacityLimiter(1))
    text = content.decode("utf-8-sig", errors="replace")
    return await trio.to_thread.run_sync(to_tree, text, limiter=limiter)


def to_tree(text: str) -> list[Element | str]:
    """The elements and text at the top of a Markdown document."""
    builder = _TreeBuilder()
    html = _UNPARSABLE.sub(lambda found: escape(found[0]), _parser().render(text))
    # A last tag pushes out any text that is held back. So would `close`, but in some versions of
    # Python that takes quadratic time over tags that never end.
    builder.feed(f"{html}<end>")
    return builder.top


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt  # slow to import, and most commands never need it

    return MarkdownIt("commonmark").enable(["table", "strikethrough"])


class _TreeBuilder(HTMLParser):
    """Reads HTML, however badly nested, and keeps what is allowed in `top`."""

    def __init__(self) -> None:
        super().__init__()
        self.top: list[Element | str] = []
        self._open = [Element(tag="", attributes={}, children=self.top)]
        self._in_prose = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_prose = tag not in _NOT_PROSE
        if tag not in _ALLOWED or len(self._open) > DEEPEST:
            return
        kept = {name: value for name, value in attrs if value and name in _ALLOWED[tag]}
        element = Element(tag=tag, attributes=kept, children=[])
        self._open[-1]["children"].append(element)
        if tag not in _NEVER_CLOSED:
            self._open.append(element)

    def handle_endtag(self, tag: str) -> None:
        self._in_prose = True
        for depth in range(len(self._open) - 1, 0, -1):
            if self._open[depth]["tag"] == tag:
                del self._open[depth:]
                return

    def handle_data(self, data: str) -> None:
        if self._in_prose:
            self._open[-1]["children"].append(data)
