"""The readings of a name: whole, as its words, qualified or misspelt."""

import re
from collections.abc import Sequence

from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Defines, Node, Term, Tiers
from skerry.query.parse import all_of
from skerry.query.regex import escape
from skerry.query.words import split_words

MOST_WORDS = 8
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


def of_words(words: Sequence[str], case: str) -> list[Reading]:
    """Words that spell a name, as `hash map`, or say where one is, as `sync Pool`."""
    return [words_reading(words, case)] if len(words) <= MOST_WORDS else []


def words_reading(words: Sequence[str], case: str) -> Reading:
    node = all_of([terms.literal(word, case) for word in words])
    return Reading(f"a name's words: {' '.join(words)}", node, words=tuple(words))


def qualified(text: str, case: str, definitions_only: bool = False) -> list[Reading]:
    """The reading of `sync.Pool`, `Foo::bar` or `Foo#bar`. None for any other text."""
    parts = [part for part in _SEPARATOR.split(text) if part] if _QUALIFIED.fullmatch(text) else []
    if not 1 < len(parts) <= MOST_PARTS:
        return []
    *qualifiers, name = parts
    owner, sensitive = qualifiers[-1], terms.literal(text, case).case_sensitive
    definitions = [
        Defines(name, tuple(qualifiers), True, sensitive),
        Defines(name, tuple(qualifiers), False, sensitive),
    ]
    if len(qualifiers) > 1:  # the first parts may be an alias or a variable, as in np.linalg.norm
        definitions.append(Defines(name, (owner,), True, sensitive))
    read_as = f"a qualified name: {text}"
    if definitions_only:
        return [Reading(read_as, And((Term(name, "symbol"), Tiers(tuple(definitions)))))]

    use = terms.whole(f"{escape(owner)}(?:{_SEPARATOR.pattern}){escape(name)}", text, sensitive)
    apart = And((terms.whole(escape(name), name, sensitive), terms.whole(escape(owner), owner)))
    certain: list[Node] = [*definitions, use]
    if not _SEPARATOR.search(text.replace(".", "")):  # a file's name, such as `nginx.template`
        certain.append(Term(f"(?:^|/){escape(text)}$", "path", regex=True))
    ranked = Term(name, case_sensitive=sensitive)
    node = And((ranked, Tiers((*certain, apart))))
    return [Reading(read_as, node, evidence=And((ranked, Tiers(tuple(certain)))))]
