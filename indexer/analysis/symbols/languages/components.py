"""Vue and Svelte components, whose definitions are in their `<script>` elements."""

import re
from collections.abc import Iterator

from skerry.indexer.analysis.symbols.languages.javascript import JAVASCRIPT, TSX, TYPESCRIPT
from skerry.indexer.analysis.symbols.parser import Parser, Tag

# An attribute may hold a `>`, as in `generic="T extends List<U>"`.
# Comments are matched so that the scripts in them are not.
_SCRIPT = re.compile(
    rb"""<!--.*?-->|<script((?:\s(?:"[^"]*"|'[^']*'|[^>"'])*+)?)(?<!/)>(.*?)</script\s*>""",
    re.DOTALL,
)
_LANG = re.compile(rb"""\blang\s*=\s*["']?(\w+)""")
_GRAMMARS = {b"ts": TYPESCRIPT, b"typescript": TYPESCRIPT, b"tsx": TSX}


def _tags(text: bytes) -> Iterator[Tag]:
    for element in _SCRIPT.finditer(text):
        attributes, script = element.groups()
        if script:
            lang = _LANG.search(attributes)
            grammar = _GRAMMARS.get(lang[1] if lang else b"", JAVASCRIPT)
            lines_before = text.count(b"\n", 0, element.start(2))
            for tag in grammar.tags(script):
                yield tag._replace(line=tag.line + lines_before)


PARSERS = [
    Parser("Vue", _tags, megabytes_per_second=5),
    Parser("Svelte", _tags, megabytes_per_second=5),
]
