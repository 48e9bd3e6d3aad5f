"""What a question is searched by: its terms, and the names and paths that it holds.

`propose` reads the text. The servers count the proposed terms, and `choose` keeps the most telling.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import islice

from skerry.model import languages
from skerry.query.question import Name, Question, QuestionTerm, Role
from skerry.query.stems import stems
from skerry.query.unspaced import pieces
from skerry.query.words import query_words
from skerry.ranking.english import ABBREVIATIONS, STOP_WORDS
from skerry.ranking.rules.question import term_shares, term_weight

MAX_PROPOSED = 128  # each costs a reading of its postings
MAX_TERMS = 24  # past this many, a term adds time and noise
# Numbers and words outside ASCII are counted by scanning, which takes far longer.
MAX_SCANNED = 24
MAX_NAMES, MAX_PATHS = 16, 8  # each is a search of its own
FEW_WORDS = 12  # in a longer text, a number is more likely a line's or a version's than a subject
SHORTEST_NUMBER = 3  # as 404 and 256 are
TITLE_WEIGHT = 2.5  # a report's first line says what the rest is about
COMMON_NAME_POWER = 0.25  # a name that 16 files define is worth half as much to each

_IDENTIFIER = re.compile(r"\b[A-Za-z_]\w{1,99}\b", re.ASCII)
_HUMP = re.compile("[a-z][A-Z]")
_PATH = re.compile(r"(?<![\w./-])[\w./-]{0,250}\w\.[A-Za-z]\w{0,5}(?![\w/(-])", re.ASCII)
_LEADING_FOLDERS = re.compile(
    r"(?<![\w.~:/\\-])(?:[\w.~:-]{0,99}[/\\]){1,99}(?=[\w.-]+[/\\][\w-]+\.\w)"
)
_HIDDEN = re.compile(r"(?m)^<!--(?s:(?!<!--).)*?-->")
_ROLE_WORDS = {
    Role.TEST: "tests?|specs?|tested",
    Role.EXAMPLE: "examples?|samples?",
    Role.DOCUMENTATION: "docs?|documentation|documented",
}
# `tests for retries`, `retry tests` and `where are retries tested`, but not `how it runs tests`.
_ASKS_FOR = {
    role: re.compile(
        rf"(?i)(?!how\b)(?:(?:\w+ ){{0,4}}(?:{words}) (?:for|of|on|about|that|with|using) .*"
        rf"|.* (?:{words})\W*)"
    )
    for role, words in _ROLE_WORDS.items()
}


def telling_words(text: str, stop_words: frozenset[str] = STOP_WORDS) -> list[str]:
    """The text's words in lower case, less stop words and stray numbers, unless that is all.

    A stop word stays if it is part of an identifier, as in `url_for`.
    """
    words = [word.lower() for word in query_words(text)]
    compounds = (name for name in _IDENTIFIER.findall(text) if "_" in name or _HUMP.search(name))
    stop_words -= {word.lower() for word in query_words(" ".join(set(compounds)))}
    kept = [piece for word in words if word not in stop_words for piece in pieces(word)]
    shortest = SHORTEST_NUMBER if len(kept) <= FEW_WORDS else math.inf
    return [w for w in kept if not w[0].isdigit() or len(w) >= shortest] or kept or words


def propose(
    text: str,
    stop_words: frozenset[str] = STOP_WORDS,
    synonyms: Mapping[str, Collection[str]] | None = None,
) -> Question:
    """The question before anything is counted. Of too many terms, the most stressed stay."""
    paths, text = _paths(text), _without_noise(text)
    title, _, body = text.partition("\n")
    in_title = title if body and not title.startswith("Traceback") else ""
    stress = _stress(*(stems(telling_words(part, stop_words)) for part in (text, in_title)))
    scanned = [stem for stem in stress if not stem.isascii() or stem[0].isdigit()]
    for stem in scanned[MAX_SCANNED:]:
        del stress[stem]
    alike = _ABBREVIATED | _by_stem(synonyms or {}, _ABBREVIATED)
    terms = [QuestionTerm((stem, *alike.get(stem, ())), weight) for stem, weight in stress.items()]
    names = list(_stress(_names(text, stop_words), _IDENTIFIER.findall(in_title)))
    return Question(
        tuple(terms[:MAX_PROPOSED]),
        tuple(map(Name, names[:MAX_NAMES])),
        paths,
        wanted=Role.NONE if body else _wanted(title),
    )


def choose(counted: Question) -> Question:
    """The question with its most telling terms, best first. What no file holds tells nothing."""
    held = [term for term in counted.terms if term.files]
    held.sort(key=lambda term: -term_weight(term, counted.totals))
    chosen = replace(counted, terms=tuple(held[:MAX_TERMS]))
    return replace(chosen, names=_weighed_names(chosen))


def _without_noise(text: str) -> str:
    """A pasted text less what says nothing of its subject. One line stays as it is."""
    text = text.strip()
    if "\n" not in text:
        return text
    # An issue template's instructions, and the folders of the machine that printed a trace.
    shown = _LEADING_FOLDERS.sub("", _HIDDEN.sub("", text)).strip()
    # A line that is pasted twice, as a recursion's frames are, says no more than once.
    return "\n".join(dict.fromkeys((shown or text).split("\n")))


def _by_stem(
    alike: Mapping[str, Collection[str]], known: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """For each of these words' stems: the stems of the words like it, and those `known` already."""
    found: dict[str, tuple[str, ...]] = {}
    for word, others in alike.items():
        stem, *more = stems([word, *others])
        found[stem] = tuple(sorted({*found.get(stem, known.get(stem, ())), *more} - {stem}))
    return found


_ABBREVIATED = _by_stem({word: short.split() for word, short in ABBREVIATIONS.items()}, {})


def _stress(items: list[str], in_title: list[str]) -> dict[str, float]:
    """How much a text stresses each item, by repeating it or in its title. The most comes first."""
    titled = set(in_title)
    stress = {
        item: (1 + math.log(count)) * (TITLE_WEIGHT if item in titled else 1)
        for item, count in Counter(items).items()
    }
    return dict(sorted(stress.items(), key=lambda entry: -entry[1]))


def _names(text: str, stop_words: frozenset[str]) -> list[str]:
    """The words that may be identifiers: url_for, Session, solve(x), x.subs, fmt::print, `cast`."""
    found = []
    for match in _IDENTIFIER.finditer(text):
        name, start, end = match[0], match.start(), match.end()
        spelled_so = "_" in name or not name.islower()
        placed_so = text.endswith((".", "::", "`"), 0, start) or text.startswith(("(", "`"), end)
        if (spelled_so or placed_so) and name.lower() not in stop_words:
            found.append(name)
    return found


def _weighed_names(question: Question) -> tuple[Name, ...]:
    """The names that some file defines, each weighted by its words' share of the question.

    A root lifts the names of a long text, whose shares are small.
    """
    share_of = dict(zip((t.stems[0] for t in question.terms), term_shares(question), strict=True))
    shares = {
        name: math.fsum(share_of.get(stem, 0) for stem in set(stems(telling_words(name.text))))
        for name in question.names
        if name.files
    }
    scale = math.sqrt(math.fsum(shares.values()))
    return tuple(
        replace(name, weight=share / scale / name.files**COMMON_NAME_POWER)
        for name, share in shares.items()
        if share
    )


def _paths(text: str) -> tuple[str, ...]:
    """The paths and file names in a text. Of too many, those nearest to a trace's error stay.

    `self.value` is no file's name, as no language has that extension.
    """
    found = _PATH.findall(text.replace("\\", "/"))
    if "most recent call last" in text:  # other languages print the innermost frame first
        found.reverse()
    paths = (p for p in dict.fromkeys(found) if languages.detect(p.encode(), b""))
    return tuple(islice(paths, MAX_PATHS))


def _wanted(line: str) -> Role:
    """The files that a question of one line asks for, if not the product's code."""
    words = " ".join(line.split())
    return next((role for role, asks in _ASKS_FOR.items() if asks.fullmatch(words)), Role.NONE)
