"""The readings of a name: whole, as its words, qualified or misspelt."""

import re

from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Node, Or, Term
from skerry.query.parse import all_of
from skerry.query.regex import escape
from skerry.query.words import split_words

MOST_WORDS = 6
"""Nobody types a longer name as separate words."""
MOST_PARTS = 16
"""Of a qualified name, or words of a misspelt one."""

_NAME = re.compile(r"\w+(?:-\w+)*")
_SEPARATOR = re.compile(r"::|->|[.#\\:]")
_QUALIFIED = re.compile(rf"(?:::|\\)?[^\W\d]\w*(?:(?:{_SEPARATOR.pattern})[^\W\d]\w*)+[?!]?")


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def of_name(name: str, case: str) -> list[Reading]:
    return [Reading(f"a name: {name}", terms.literal(name, case)), *with_typos(name)]


def with_typos(text: str) -> list[Reading]:
    """The text's words, in any letter case and with typos forgiven."""
    words = split_words(text)
    if not 0 < len(words) <= MOST_PARTS:
        return []
    typed = " ".join(words)
    return [Reading(f"a name's words: {typed}", mode="keyword", text=typed)]


def of_words(words: list[str], case: str) -> list[Reading]:
    """Words that spell a name, as `hash map`, or say where one is, as `sync Pool`."""
    if len(words) > MOST_WORDS:
        return []
    typed = " ".join(words)
    spelled = "[_-]*".join(escape(word) for word in split_words(typed))
    evidence: list[Node] = [
        Term(f"^_*{spelled}$", "symbol", regex=True),
        Term(rf"(?:^|/){spelled}(?:\.[^/]*)?$", "path", regex=True),
    ]
    if len(words) == 2:
        place = Term(rf"(?:^|/){escape(words[0])}[/.]", "path", regex=True)
        evidence.append(And((Term(f"^{escape(words[1])}$", "symbol", True, True), place)))
    node = all_of([terms.literal(word, case) for word in words])
    exact = Reading(f"a name's words: {typed}", node, evidence=And((Or(tuple(evidence)), node)))
    return [exact, *with_typos(typed)]


def qualified(text: str, case: str, definitions_only: bool = False) -> list[Reading]:
    """The reading of `sync.Pool`, `Foo::bar` or `Foo#bar`. None for any other text."""
    parts = [part for part in _SEPARATOR.split(text) if part] if _QUALIFIED.fullmatch(text) else []
    if not 1 < len(parts) <= MOST_PARTS:
        return []
    name = terms.literal(parts[-1], case, "symbol" if definitions_only else "any")
    node = all_of([terms.literal(parts[-2], case), name])
    return [Reading(f"a qualified name: {text}", node)]
