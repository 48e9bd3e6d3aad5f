"""The `text` profile of docs/ranking.md in plain Python, for ASCII files. See oracle.py."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from rapidfuzz.distance import OSA

from support.oracle import in_order

FIELDS = ["name", "symbols", "path", "content"]
WORST_COST = 3
REACH = 256  # bytes
_WORD = re.compile(r"(?:[A-Z]+(?![a-z])|[A-Z]|[a-z0-9])[a-z0-9]*")


def words_in(text):
    return _WORD.findall(text)


@lru_cache(maxsize=4096)
def _word_spans(text):
    return [word.span() for word in _WORD.finditer(text)]


@dataclass(frozen=True)
class Hit:
    start: int
    end: int
    first: int
    last: int
    """The indexes of the first and last word that it covers."""
    finished: bool
    """It ends where a word does."""


@dataclass
class Value:
    """One symbol, or all of another field."""

    field: str
    text: str
    kind: int = 0
    stem: str | None = None

    def hits(self, word, typos, prefix):
        spans, small, found = _word_spans(self.text), self.text.lower(), []
        for first, (start, end) in enumerate(spans):
            if typos:
                if OSA.distance(word, small[start:end]) == typos and not small[start].isdigit():
                    found.append(Hit(start, end, first, first, True))
            elif small.startswith(word, start):
                end = start + len(word)
                last = max(index for index, span in enumerate(spans) if span[0] < end)
                if prefix or spans[last][1] == end:
                    found.append(Hit(start, end, first, last, spans[last][1] == end))
        return found


def _values(file):
    return [
        Value("name", file.base.decode(), stem=file.stem.decode()),
        *(Value("symbols", name.decode(), kind) for _, name, kind in file.symbols),
        Value("path", file.path.decode()),
        Value("content", file.content.decode()),
    ]


def _cost(one, other):
    """Of two hits in one value, of neighbouring words of the query."""
    in_order = one.end <= other.start
    earlier, later = (one, other) if in_order else (other, one)
    if not 0 <= later.start - earlier.end <= REACH:
        return WORST_COST
    distance = later.first - earlier.last
    return min(distance - 1 if in_order else distance, WORST_COST)


def _ends_of_rows(hits, opening):
    """The last word's hits that end a row of all the words, which may have to open the value."""
    ends = [hit for hit in hits[0] if not opening or (hit.first == 0 and hit.start <= REACH)]
    for own in hits[1:]:
        ends = [hit for hit in own if any(_cost(earlier, hit) == 0 for earlier in ends)]
    return ends


class Reading:
    """How the query's words stand in one file, each in its best form."""

    def __init__(self, file, query):
        self.query = query
        self.values = [value for value in _values(file) if value.field in query.weights]
        self.hits = [[] for _ in self.values]  # by value and word
        self.typos = {}  # by the index of each word that is there
        for index, word in enumerate(query.words):
            prefix = query.prefix and index == len(query.words) - 1
            for typos in range(query.allowed[index] + 1):
                found = [value.hits(word, typos, prefix) for value in self.values]
                if any(found):
                    self.typos[index] = typos
                    break
            for own, hits in zip(self.hits, found, strict=True):
                own.append(hits)

    def holds(self, words, typos):
        if self.query.phrase and not any(_ends_of_rows(own, False) for own in self.hits):
            return False
        return all(word in self.typos for word in words) and sum(self.typos.values()) <= typos

    def in_field(self, field):
        return [own for v, own in zip(self.values, self.hits, strict=True) if v.field == field]

    def closeness(self, values):
        total = 0
        for left, right in pairwise(range(len(self.query.words))):
            costs = [_cost(a, b) for own in values for a in own[left] for b in own[right]]
            total += WORST_COST - min(costs, default=WORST_COST)
        return total

    def attribute(self):
        count, weights = len(self.query.words), self.query.weights
        fields, heaviest = [], [0] * count
        for field, weight in weights.items():
            values = self.in_field(field)
            present = [word for word in range(count) if any(own[word] for own in values)]
            if not present:
                continue
            score = len(present) * (WORST_COST * (count - 1) + 1) + self.closeness(values)
            offset = min(hit.start for own in values for hits in own for hit in hits)
            fields.append((score, weight, -min(offset, 16 << 10).bit_length()))
            for word in present:
                place = len({other for other in weights.values() if other <= weight})
                heaviest[word] = max(heaviest[word], place)
        if self.query.match_type == "sum_score":
            best = sum(score * weight for score, weight, _ in fields)
            early = max(early for _, _, early in fields)
        elif self.query.match_type == "max_weight":
            *best, early = max((weight, score, early) for score, weight, early in fields)
        else:
            *best, early = max(fields)
        return best, sum(heaviest), early

    def judge(self):
        started, equal = False, []
        for value, own in zip(self.values, self.hits, strict=True):
            for hit in _ends_of_rows(own, True) if self.query.prefer_exact else ():
                started = True
                text = value.stem if value.stem and hit.end <= len(value.stem) else value.text
                if hit.finished and not words_in(text[hit.end :]) and len(value.text) <= REACH:
                    equal.append(value)
        as_typed = [
            word
            for word, typos in self.typos.items()
            if not typos and any(hit.finished for own in self.hits for hit in own[word])
        ]
        return {
            "words": len(self.typos),
            "typo": -sum(self.typos.values()),
            "proximity": self.closeness(self.hits),
            "attribute": self.attribute(),
            "exactness": (bool(equal), started, len(as_typed)),
            "kind": (
                any(value.field == "name" for value in equal),
                max((value.kind for value in equal), default=0),
            ),
        }


class Query:
    """Words, or one phrase in quotes, with the options under their documented names."""

    def __init__(self, text, options):
        self.words = [word.lower() for word in words_in(text)]
        self.phrase = text.startswith('"')
        self.prefix = options.get("prefix", True) and text[-1].isalnum()
        self.match_type = options.get("text_match_type", "max_score")
        self.prefer_exact = options.get("prioritize_exact_match", True)
        self.typo_threshold = options.get("typo_tokens_threshold", 1)
        self.drop_threshold = 0 if self.phrase else options.get("drop_tokens_threshold", 1)
        fields = options.get("query_by", ",".join(FIELDS)).split(",")
        weights = options.get("query_by_weights", "15,14,13,12").split(",")
        self.weights = dict(zip(fields, map(int, weights), strict=False))
        self.allowed = [self._typos_allowed(word) for word in self.words]
        middle = ["proximity", "attribute", "exactness", "kind"]
        if self.match_type != "max_score":
            middle = ["attribute", "proximity", "exactness", "kind"]
        elif len(self.words) > 1 and fields == FIELDS and "query_by_weights" not in options:
            middle = ["proximity", "kind", "attribute", "exactness"]
        self.rules = ["words", "typo", *middle, "priority", "importance"]
        if "ranking_rules" in options:
            self.rules = options["ranking_rules"].split(",")

    def _typos_allowed(self, word):
        if self.phrase or word[0].isdigit() or not self.typo_threshold:
            return 0
        return (len(word) >= 4) + (len(word) >= 7)


def text_order(files, text, options):
    query = Query(text, options)
    readings = {file: Reading(file, query) for file in files}
    words, most = range(len(query.words)), sum(query.allowed)

    def holding(required, typos):
        return {file for file, reading in readings.items() if reading.holds(required, typos)}

    for typos in (0, 1, 2, most):
        found = holding(words, typos)
        if len(found) >= query.typo_threshold:
            break
    sizes = range(len(words) - 1, 0, -1)
    for required in [words[:size] for size in sizes] + [words[-size:] for size in sizes]:
        if len(found) < query.drop_threshold:
            found |= holding(required, most)
    return in_order({file: readings[file].judge() for file in found}, query.rules)
