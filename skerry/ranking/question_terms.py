"""What a question is searched by: its terms, and the names and paths that it holds.

`propose` reads the text. The servers count the proposed terms, and `choose` keeps the most telling.
"""

import math
import re
from collections import Counter
from dataclasses import replace

from skerry.query.question import Name, Question, QuestionTerm
from skerry.query.stems import stems
from skerry.query.unspaced import pieces
from skerry.query.words import query_words
from skerry.ranking.rules.question import term_weight

MAX_PROPOSED = 128  # each costs a reading of its postings
MAX_TERMS = 32  # past this many, a term adds time and noise
# Numbers and words outside ASCII are counted by scanning, which takes far longer.
MAX_SCANNED = 24
MAX_NAMES = MAX_PATHS = 8  # each is a search of its own
FEW_WORDS = 12  # in a longer text, a number is more likely a line's or a version's than a subject
SHORTEST_NUMBER = 3  # as 404 and 256 are

STOP_WORDS = frozenset(
    re.findall(
        r"\w+",
        """a about all also am an and any are as at be been being but by can could did do does doing
        for from had has have how i if in into is it its me my no not of on or our s should so some
        such t than that the their them then there these they this those to us was we were what when
        where which while who why will with would you your""",
    )
)
_IDENTIFIER = re.compile(r"\b[A-Za-z_]\w{1,99}\b", re.ASCII)
_PATH = re.compile(r"(?<![\w./-])[\w./-]{0,250}\w\.[A-Za-z]\w{0,5}(?![\w/(-])", re.ASCII)


def telling_words(text: str, stop_words: frozenset[str] = STOP_WORDS) -> list[str]:
    """The text's words in lower case, less stop words and stray numbers, unless that is all."""
    words = [word.lower() for word in query_words(text)]
    kept = [piece for word in words if word not in stop_words for piece in pieces(word)]
    shortest = SHORTEST_NUMBER if len(kept) <= FEW_WORDS else math.inf
    return [w for w in kept if not w[0].isdigit() or len(w) >= shortest] or kept or words


def propose(text: str, stop_words: frozenset[str] = STOP_WORDS) -> Question:
    """The question before anything is counted. Of too many terms, the most repeated stay."""
    repeats = Counter(stems(telling_words(text, stop_words)))
    scanned = [stem for stem, _ in repeats.most_common() if not stem.isascii() or stem[0].isdigit()]
    for stem in scanned[MAX_SCANNED:]:
        del repeats[stem]
    terms = [
        QuestionTerm((stem,), 1 + math.log(count))
        for stem, count in repeats.most_common(MAX_PROPOSED)
    ]
    names = Counter(name for name in _IDENTIFIER.findall(text) if _is_code(name))
    paths = Counter(_PATH.findall(text))
    return Question(
        tuple(terms),
        tuple(Name(name) for name, _ in names.most_common(MAX_NAMES)),
        tuple(path for path, _ in paths.most_common(MAX_PATHS)),
    )


def choose(counted: Question) -> Question:
    """The question with its most telling terms, best first. What no file holds tells nothing."""
    held = [term for term in counted.terms if term.files]
    held.sort(key=lambda term: -term_weight(term, counted.totals))
    names = tuple(name for name in counted.names if name.files)
    return replace(counted, terms=tuple(held[:MAX_TERMS]), names=names)


def _is_code(name: str) -> bool:
    """Whether a word is spelled as prose never is: url_for, HTTPAdapter."""
    return "_" in name.strip("_") or (name[1:] != name[1:].lower() and not name.isupper())
