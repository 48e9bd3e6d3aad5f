"""The order of docs/ranking.md, worked out file by file in plain Python.

It takes the query's tree and the documents from Skerry, and shares no code with the ranking rules,
the bounds or the kernel. Each rule gives a value that is greater for the better file.
"""

from dataclasses import dataclass

from skerry.model.document import PRIVATE, Kind, Trait
from skerry.query.nodes import And, Not, Or, Term
from support.plain import plain_spans, plain_symbols

KINDS_WORST_FIRST = [
    *("none", "other", "declaration", "field", "private"),
    *("variable", "method", "file name", "type"),
]
FILE_NAME = KINDS_WORST_FIRST.index("file name")
OVERLAP, EDGE, WHOLE = 1, 2, 3


def kind_worth(kind):
    name = Kind(kind & ~PRIVATE).name.lower()
    if kind & PRIVATE and name not in ("other", "declaration", "field"):
        name = "private"
    return KINDS_WORST_FIRST.index({"constant": "variable", "function": "type"}.get(name, name))


class File:
    """A document with at most one symbol on a line, in a repository of this priority."""

    def __init__(self, document, priority):
        self.document, self.priority = document, priority
        self.path, self.content = document.path, document.content
        kinds = dict(zip(document.symbols.lines, document.symbols.kinds, strict=True))
        self.symbols = [
            (offset, name, kind_worth(kinds[self.content.count(b"\n", 0, offset) + 1]))
            for offset, name in plain_symbols(document)
        ]
        self.base = self.path.rpartition(b"/")[2]
        self.stem = self.base.rpartition(b".")[0] or self.base

    def importance(self):
        traits = self.document.traits
        return (
            *(not traits & trait for trait in (Trait.GENERATED, Trait.VENDORED, Trait.TEST)),
            min(len(self.symbols), 64).bit_length(),
            -min(len(self.content) // 1024, 64).bit_length(),
            -min(len(self.path), 255),
        )


def in_order(judged, rules):
    """(repository, path), best first, for a mapping from files to their values by rule."""

    def values(file):
        own = judged[file] | {"priority": file.priority, "importance": file.importance()}
        return [own[rule] for rule in rules]

    by_name = sorted(judged, key=lambda file: (file.document.repo, file.path))
    return [(file.document.repo, file.path) for file in sorted(by_name, key=values, reverse=True)]


CODE_RULES = [
    *("symbol", "word", "parts", "naming", "kind", "fileName", "case", "priority", "importance")
]


def code_order(files, node, rules=CODE_RULES):
    terms = _positive_terms(node)
    terms = [term for term in terms if term.where != "path"] or terms
    judged = {}
    for file in files:
        if (found := _matches(node, file)) is not None:
            judged[file] = _judge(node, terms, found)
    return in_order(judged, rules)


@dataclass
class Name:
    """A symbol or base name that a match touches."""

    text: bytes
    kind: int
    level: int
    holds_match: bool


@dataclass
class Match:
    names: list[Name]
    word_ends: int
    """How many of its two ends do not cut an identifier."""
    folders_up: int | None = None
    """If it is a folder's whole name: 0 for the file's own folder, 1 for the next, and so on."""


def _is_identifier(byte):
    return byte.isalnum() or byte == b"_" or byte >= b"\x80"


def _match(text, start, end, names):
    """`names` are the (offset, name, kind) in the text."""
    touched = []
    for offset, name, kind in names:
        stop = offset + len(name)
        if start < stop and offset < end:
            inside = offset <= start and end <= stop
            level = OVERLAP + (start == offset) + (end == stop) if inside else OVERLAP
            touched.append(Name(name, kind, level, inside))
    cuts = [
        at > 0 and _is_identifier(text[at - 1 : at]) and _is_identifier(text[at : at + 1])
        for at in (start, end)
    ]
    return Match(touched, cuts.count(False))


def _term_matches(term, file):
    """None if the term is not true of the file. Empty matches make it true, and are not listed."""
    texts = []
    if term.where in ("any", "content"):
        texts.append((file.content, file.symbols, False))
    if term.where in ("any", "path"):
        base = len(file.path) - len(file.base)
        texts.append(
            (file.path, [(base, name, FILE_NAME) for name in (file.base, file.stem)], True)
        )
    if term.where == "symbol":
        texts += [(name, [(0, name, kind)], False) for _, name, kind in file.symbols]
    matches, true = [], False
    for text, names, is_path in texts:
        for start, end in plain_spans(term, text):
            true = True
            if start == end:
                continue
            matches.append(_match(text, start, end, names))
            before, after = b"/" + text[:start], text[end:]
            if is_path and before.endswith(b"/") and after.startswith(b"/"):
                matches[-1].folders_up = after.count(b"/") - 1
    return matches if true else None


def _matches(node, file):
    """None if the file does not match. Else the matches of each term that counts, by its id."""
    match node:
        case Term():
            own = _term_matches(node, file)
            return None if own is None else {id(node): own}
        case Not(child):
            return {} if _matches(child, file) is None else None
        case And(children) | Or(children):
            true = [own for child in children if (own := _matches(child, file)) is not None]
            if len(true) < (len(children) if isinstance(node, And) else 1):
                return None
            return {term: matches for own in true for term, matches in own.items()}


def _positive_terms(node, through=(And, Or)):
    if isinstance(node, through):
        return [term for child in node.children for term in _positive_terms(child, through)]
    return [node] if isinstance(node, Term) else []


def _spelled_names(node, found):
    def letters(text):
        return text.lower().replace(b"_", b"").replace(b"-", b"")

    terms = [term for term in _positive_terms(node, And) if term.where != "path"]
    if len(terms) < 2 or any(
        t.regex or not t.pattern.isascii() or "\n" in t.pattern for t in terms
    ):
        return []
    spelling = letters("".join(term.pattern for term in terms).encode())
    longest = max(terms, key=lambda term: len(term.pattern))
    names = [name for match in found[id(longest)] for name in match.names]
    return [name for name in names if name.holds_match and spelling == letters(name.text) != b""]


def _naming(terms, matches, whole, spelled):
    """`matches` and `whole`, the names that are matched whole, are by term."""
    ways = ["under a folder", "qualified"]
    capital = any(term.pattern != term.pattern.lower() for term in terms)
    ways.insert(0 if capital else len(ways), "spelled")

    def place(index):
        ups = {match.folders_up for match in matches[index]} - {None}
        if 0 in ups or any(name.kind == FILE_NAME for name in whole[index]):
            return "qualified"
        return "under a folder" if ups else None

    named = [(ways.index("spelled"), name.kind) for name in spelled]
    for index, names in enumerate(whole):
        places = {place(other) for other in range(len(terms)) if other != index}
        if None not in places:
            way = "qualified" if places == {"qualified"} else "under a folder"
            named += [(ways.index(way), name.kind) for name in names]
    return max(named, default=())


def _judge(node, terms, found):
    matches = [found.get(id(term), []) for term in terms]
    touched = [[name for match in own for name in match.names] for own in matches]
    whole = [[name for name in own if name.level == WHOLE] for own in touched]
    spelled = _spelled_names(node, found)
    levels = [name.level for own in touched for name in own]
    word_ends = [match.word_ends for own in matches for match in own]
    last = whole[-1] if terms else []
    one_literal = len(terms) == 1 and not terms[0].regex
    return {
        "symbol": WHOLE if spelled else max(levels, default=0),
        "word": 2 if spelled else max(word_ends, default=0),
        "parts": sum(id(term) in found for term in terms),
        "naming": _naming(terms, matches, whole, spelled) if len(terms) > 1 else (),
        "kind": max((name.kind for own in [*whole, spelled] for name in own), default=0),
        "fileName": any(name.kind == FILE_NAME for name in last + spelled),
        "case": one_literal and any(name.text == terms[0].pattern.encode() for name in last),
    }
