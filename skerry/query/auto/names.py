"""The readings of a name: whole, as its words, qualified, with wildcards or misspelt."""

import re
from collections.abc import Sequence
from dataclasses import replace

from skerry.query.auto import notation, terms
from skerry.query.auto.reading import Reading
from skerry.query.nodes import And, Const, Defines, Language, Node, Or, Term, Tiers
from skerry.query.parse import all_of
from skerry.query.regex import escape
from skerry.query.words import query_words, split_words

MOST_WORDS = 8
"""Nobody types a longer name as separate words."""
MOST_PARTS = 16
"""Of a qualified name, or words of a misspelt one."""

_NAME = re.compile(r"\w+(?:-\w+)*")
_IDENTIFIER = r"[^\W\d]\w*"
_SEPARATOR = re.compile(r"::|->|[.#\\:]")
_QUALIFIED = re.compile(
    rf"""(?P<import_path> (?:[\w.-]+/)* )
         (?:::|\\)? (?P<parts> {_IDENTIFIER} (?: (?:::|->|[.\#\\:]) ~?{_IDENTIFIER} )+ [?!=]? )""",
    re.VERBOSE,
)
_WILDCARDS = re.compile(r"\*?\w+(?:\*\w+){0,3}\*?")
_MODULE_FILE = r"(?:/(?:__init__|index|init|mod))?\.[^/.]*$"


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def of_name(name: str, case: str) -> list[Reading]:
    as_typed = Reading(f"a name: {name}", terms.literal(name, case))
    return [as_typed, *_spelled_otherwise(name), *_with_a_swap(name), *with_typos(name)]


def _with_a_swap(name: str) -> list[Reading]:
    """`ulr_for` for the symbol `url_for`. Keywords forgive nothing in so short a word."""
    words = split_words(name)
    if not 1 < len(words) <= MOST_WORDS:
        return []
    swapped = [
        name[:at] + name[at + 1] + name[at] + name[at + 2 :]
        for word in re.finditer(r"(?<![a-z])[a-z]{2,4}(?![a-z])|[A-Z][a-z]{1,3}(?![a-z])", name)
        for at in range(word.start(), word.end() - 1)
    ]
    if not swapped:
        return []
    term = Term(f"^(?:{'|'.join(map(escape, swapped))})$", "symbol", regex=True)
    return [Reading(f"a name with two letters swapped: {name}", term)]


def _spelled_otherwise(name: str) -> list[Reading]:
    """`urlFor` or `url_fro` for the symbol `url_for`."""
    words = [word.lower() for word in split_words(name)]
    return of_words(words, "no") if len(words) > 1 else []


def with_typos(text: str) -> list[Reading]:
    """The text's words, in any letter case and with typos forgiven."""
    words = query_words(text)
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


def with_wildcards(text: str, case: str) -> list[Reading]:
    """The reading of `uv_*_init`. None for any other text."""
    if "*" not in text or not _WILDCARDS.fullmatch(text):
        return []
    pattern = r"\w*".join(map(escape, text.split("*")))
    term = terms.whole(pattern, text.replace("*", "_"), terms.literal(text, case).case_sensitive)
    return [Reading(f"names like: {text}", term)]


def referred_to(text: str, case: str, doubtful: bool) -> list[Reading]:
    """The reading of a name as a manual writes it: `Foo#bar`, `run()`, `List<T>`, `cast/4`.

    A `doubtful` qualified name does not hold if files only have its parts apart.
    """
    name = notation.referred_to(text)
    is_macro = name.endswith("!") and is_name(name[:-1])  # defined without its mark, in Rust
    name = name[:-1] if is_macro else name
    if not is_name(name):
        return _qualified(name, text, case, doubtful)
    ranked = terms.literal(name, case)
    named = symbol(name, ranked.case_sensitive)
    defined = And((named, Language("Rust"))) if is_macro else named
    node = And((ranked, Tiers((defined, terms.literal(text, case), Const(True)))))
    return [Reading(f"a name: {name}", node, evidence=defined)]


def defined_as(text: str, case: str) -> list[Reading]:
    """The reading of a name, plain or qualified, that holds only if some file defines it."""
    text = notation.referred_to(text)
    if is_name(text):
        return referred_to(text, case, doubtful=True)
    parts = _parts(text)
    if not parts:
        return []
    defined = Or(tuple(_definitions(parts, terms.literal(text, case).case_sensitive)))
    return [replace(one, evidence=defined) for one in _qualified(text, text, case, doubtful=False)]


def used_in(text: str, case: str) -> list[Reading]:
    """The readings of the name in a call, a decorator or a type that no file has as typed."""
    name = notation.used_in(text)
    if is_name(name):
        return of_name(name, case)
    parts = _parts(name)
    if not parts:
        return []
    readings = _qualified(name, name, case, doubtful=False)
    # A variable's name, as in `client.sendRequest`, need not be in any file.
    if len(split_words(parts[-1])) > 1:
        last = terms.literal(parts[-1], case)
        evidence = symbol(parts[-1], last.case_sensitive)
        readings.append(Reading(f"a name: {parts[-1]}", last, evidence=evidence))
    return [*readings, *_spelled_otherwise(parts[-1]), *with_typos(".".join(parts[-2:]))]


def _qualified(text: str, typed: str, case: str, doubtful: bool) -> list[Reading]:
    """The reading of `sync.Pool`, `Foo::bar` or `Foo#bar`. None for any other text.

    Definitions come first, then uses, then files that have the last two parts apart. `typed` is
    the name in the notation that it came in.
    """
    parts = _parts(text)
    if not parts:
        return []
    owner, name = parts[-2:]
    sensitive = terms.literal(text, case).case_sensitive
    direct, *looser = _definitions(parts, sensitive)
    place = f"(?:^|/){escape(owner)}/{escape(name)}"
    module = Term(place + _MODULE_FILE, "path", regex=True)
    tiers = [And((_home(parts), direct)), direct, module, *looser]
    if len(parts) == 2 and owner.islower():  # in Go, a method's definition names its variable
        receiver = rf"^func \({escape(owner)} [^)\n]+\) {escape(name)}\("
        tiers.append(And((Language("Go"), Term(receiver, "content", True, sensitive))))
    if not _SEPARATOR.search(text.replace(".", "")):  # a file's name, such as `nginx.template`
        tiers.append(Term(f"(?:^|/){escape(text)}$", "path", regex=True))
    if len(parts) > 2:  # a package, such as java.util.concurrent
        folder = "[/.]".join(map(escape, parts[-3:]))
        tiers.append(Term(f"(?:^|/){folder}/[^/]*$", "path", regex=True))
    if len(parts) > 2 or typed != text or "->" in text:
        tiers.append(terms.whole(escape(typed), typed, sensitive))
    use = f"{escape(owner)}(?:{_SEPARATOR.pattern})\\$?{escape(name)}"
    tiers.append(terms.whole(use, owner + name, sensitive))
    apart = And((terms.whole(escape(name), name, sensitive), terms.whole(escape(owner), owner)))
    ranked = Term(name, case_sensitive=sensitive)
    node, certain = And((ranked, Tiers((*tiers, apart)))), And((ranked, Tiers(tuple(tiers))))
    return [Reading(f"a qualified name: {text}", node, evidence=certain if doubtful else None)]


def _home(parts: list[str]) -> Term:
    """The file that is named for the whole name, or for its module.

    Many files may define `Rack::Protection`, and rack/protection.rb is the one that is meant.
    """

    def path(some: list[str]) -> str:
        return "/".join("[_-]?".join(map(escape, split_words(part))) for part in some[-2:])

    either = path(parts) + (f"|{path(parts[:-1])}" if parts[-2].islower() else "")
    return Term(f"(?:^|/)(?:{either}){_MODULE_FILE}", "path", regex=True)


def qualified_symbol(text: str, case: str) -> list[Reading]:
    """The reading of `sym:Foo.bar`: its definitions alone."""
    name = notation.referred_to(text)
    parts = _parts(name)
    if not parts:
        return []
    definitions = _definitions(parts, terms.literal(name, case).case_sensitive)
    node = And((Term(parts[-1], "symbol"), Tiers(tuple(definitions))))
    return [Reading(f"a qualified name: {name}", node)]


def _parts(text: str) -> list[str]:
    """Of a qualified name, outermost first. Go's `net/http.Server` has three."""
    match = _QUALIFIED.fullmatch(text)
    if not match:
        return []
    parts = [*match["import_path"].split("/")[-2:-1], *_SEPARATOR.split(match["parts"])]
    return parts if len(parts) <= MOST_PARTS else []


def _definitions(parts: list[str], sensitive: bool) -> list[Node]:
    """The definitions that the parts may mean, the surest first."""
    *qualifiers, name = parts
    definitions: list[Node] = [
        Defines(name, tuple(qualifiers), directly=True, case_sensitive=sensitive),
        Defines(name, tuple(qualifiers), directly=False, case_sensitive=sensitive),
    ]
    if len(qualifiers) > 1:  # the first parts may be an alias or a variable, as in np.linalg.norm
        definitions.append(Defines(name, (parts[-2],), directly=True, case_sensitive=sensitive))
    return definitions


def symbol(name: str, sensitive: bool) -> Term:
    """The term for the symbols with just this name."""
    return Term(f"^{escape(name)}$", "symbol", regex=True, case_sensitive=sensitive)
