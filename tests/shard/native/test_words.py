"""The postings of word openings, and the standing of words, against plain Python."""

import re
from itertools import accumulate, pairwise

import numpy as np
import pytest

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.query.keywords import FIELDS, Keywords, Relaxation, SearchedField, Word
from skerry.query.nodes import Const
from skerry.query.words import split_words
from skerry.ranking.rules import term_features as w
from skerry.shard.format import writer
from skerry.shard.format.container import Field, Table
from skerry.shard.keywords.features import COUNT_ALL
from skerry.shard.keywords.matcher import WordMatcher
from skerry.shard.keywords.terms import finders
from support.plain import built_table, plain_table, seeded, seeds
from support.shards import build_view, document

PIECES = [
    *("hash", "Hash", "HASH", "map", "Map", "s", "S", "a", "b2", "c3", "7", "concurrent", "Hashes"),
    *(" ", " ", " ", "_", "_", "\n", "\n", "(", "·", "é", "\ndef ", " " * 120, "other "),
]
SOUGHT = ["hash", "map", "hashmap", "s", "a", "as", "b2", "c3", "b2c3", "concurrent", "hashé", "7"]


def random_text(rng, most):
    pieces = rng.choices(PIECES, k=rng.randrange(most))
    return "".join(pieces) + "ha\u017fh" * (rng.random() < 0.1)


class PlainWords:
    """Offsets are in bytes."""

    def __init__(self, content):
        self.text, self.starts, self.ends = content.decode(), set(), set()
        self.offsets = list(accumulate((len(c.encode()) for c in self.text), initial=0))
        at = 0
        for word in split_words(self.text):
            at = self.text.index(word, at) + len(word)
            self.starts.add(self.offsets[at - len(word)])
            self.ends.add(self.offsets[at])
        self.cuts = {match.start() for match in re.finditer(rb"(?<=\d)[a-z]", content)}

    def hits(self, word):
        places = (match.start() for match in re.finditer(f"(?i)(?={word.typed})", self.text))
        spans = [(self.offsets[at], self.offsets[at + len(word.typed)]) for at in places]
        starts, ends = self.starts | self.cuts, self.ends | self.cuts
        return [(a, b) for a, b in spans if a in starts and (word.prefix or b in ends)]

    def between(self, end, start):
        if not 0 <= start - end <= 256:
            return w.FAR
        return sum(end <= at < start for at in self.starts)

    def near(self, first, second):
        pairs = [(a, b) for a in self.hits(first) for b in self.hits(second)]
        costs = [min(self.between(a[1], b[0]), 1 + self.between(b[1], a[0])) for a, b in pairs]
        return w.FAR - min([w.FAR, *costs])


@pytest.fixture(params=[40, 700])
def small_blocks(request, monkeypatch):
    monkeypatch.setitem(writer.BLOCK_BYTES, Field.CONTENT, request.param)


def plain_keys(block):
    keys = set()
    start = rb"(?<![A-Za-z])[A-Za-z]|(?<=[a-z])[A-Z]|[A-Z](?=[a-z])"
    starts = {match.start() for match in re.finditer(start, block)}
    for at in starts:
        letters = re.match(rb"[A-Za-z]+", block[at:])[0].lower()
        length = min(n for n in range(1, len(letters) + 1) if at + n in starts or n == len(letters))
        key = min(length + block[at + length : at + length + 1].isdigit(), 7)
        for letter in letters[:6].ljust(6, b"`"):
            key = key * 27 + letter - ord("`")
        keys.add(key)
    return {0} if "\u017f".encode() in block else keys


@pytest.mark.parametrize("seed", seeds(2))
def test_openings_are_stored_as_documented(seed):
    rng = seeded(seed)
    blocks = [random_text(rng, 30).encode() for _ in range(80)]
    assert built_table(blocks, Table.WORD_PREFIXES) == plain_table(blocks, plain_keys)


def candidates(view, typed, prefix=False):
    content, mask = view.fields[Field.CONTENT], np.zeros(len(view), np.bool_)
    blocks = content.blocks(*finders([typed], prefix), b"\1" * len(view.shards))
    content.documents(blocks, mask)
    docs, held = np.arange(len(view))[::-1].copy(), np.zeros(len(view), np.bool_)
    content.holding(blocks, docs, held)
    assert held.tolist() == mask[docs].tolist()
    return {view.path(doc).decode() for doc in np.flatnonzero(mask)}


def test_a_word_inside_another_is_no_candidate(tmp_path, code_path):
    texts = ["add", "xAdd", "ADd", "address", "padded", "s", "is"]
    view = build_view(tmp_path, [document(text, text) for text in texts])
    assert candidates(view, "add") == {"add", "xAdd", "ADd"}
    assert candidates(view, "add", prefix=True) == {"add", "xAdd", "ADd", "address"}
    assert candidates(view, "s") == {"s"}


def test_random_letters_are_searched_by_trigrams_and_take_no_keys(tmp_path, code_path):
    noise = "".join(seeded(0).choices("abcdefgABCDEFG", k=8000))
    table, _ = _kernel.build_postings(
        [noise.encode()], np.array([0, 8000], np.uint32), Table.WORD_PREFIXES
    )
    assert np.frombuffer(table, np.uint32).tolist() == [0, 1, 0]
    view = build_view(tmp_path, [document("1", noise + " map"), document("2", noise)])
    assert candidates(view, "map") == {"1"}


@pytest.mark.parametrize("seed", seeds(2))
def test_postings_never_lose_a_word(tmp_path, code_path, small_blocks, seed):
    rng = seeded(seed)
    documents = [document(str(n), random_text(rng, 12)) for n in range(600)]
    view, plain = build_view(tmp_path, documents, 2), [PlainWords(d.content) for d in documents]
    for word in (Word(typed, prefix=prefix) for typed in SOUGHT for prefix in (False, True)):
        holding = {str(n) for n, text in enumerate(plain) if text.hits(word)}
        assert holding <= candidates(view, word.typed, word.prefix) != set(map(str, range(600)))


def features(view, words, counts, phrases=()):
    fields = tuple(SearchedField(name, 1, 0) for name in FIELDS)
    keywords = Keywords(words, fields, Relaxation(0, ((),)), phrases)
    matcher = WordMatcher(view, Const(True), keywords, Scope())
    return matcher.features.read(np.arange(len(view)), flags=COUNT_ALL * counts).features


@pytest.mark.parametrize("seed", seeds(2))
def test_reading_few_hits_gives_what_all_would(tmp_path, code_path, small_blocks, seed):
    rng = seeded(seed)
    documents = [document(str(n), "other " + random_text(rng, 150)) for n in range(100)]
    view = build_view(tmp_path, documents, 2)
    texts = [PlainWords(view.text(Field.CONTENT, doc)) for doc in range(len(view))]
    for _ in range(8):
        *typed, last = rng.choices(SOUGHT, k=3)
        words = (*map(Word, typed), Word(last, prefix=rng.random() < 0.5))
        few, every = (features(view, words, counts)[:, -1] for counts in (False, True))
        for doc, text in enumerate(texts):
            hits = [text.hits(word) for word in words]
            assert (every[w.WHOLE] + every[w.PARTIAL])[:, doc].tolist() == list(map(len, hits))
            near = [0, *(text.near(*pair) for pair in pairwise(words))]
            for own in (few[:, :, doc], every[:, :, doc]):
                assert list(zip(*own[w.START : w.END + 1], strict=True)) == [
                    min(spans, default=(0, 0)) for spans in hits
                ]
                assert own[w.NEAR].tolist() == near
        assert (few[w.FLAGS] & w.AS_TYPED == every[w.FLAGS] & w.AS_TYPED).all()


@pytest.mark.parametrize("seed", seeds(2))
def test_runs_and_nearness_in_the_content_and_in_symbols(tmp_path, code_path, seed):
    rng = seeded(seed)
    names = [["".join(rng.choices("abcxx", k=rng.randint(1, 6))) for _ in "12"] for _ in range(150)]
    texts = ["\n".join("def " + "_".join(name) for name in own) for own in names]
    view = build_view(tmp_path, [document(str(n), text) for n, text in enumerate(texts)])
    words = tuple(map(Word, "abc"))
    read = features(view, words, True, phrases=((0, 2),))
    for doc in range(len(view)):
        for place, field in ((1, Field.SYMBOLS), (3, Field.CONTENT)):
            own, text = read[:, place, :, doc], view.text(field, doc)
            values = text.split() if field is Field.SYMBOLS else [text]
            assert (own[w.RUN, 2] == 3) == (b"a_b_c" in text)
            assert own[w.NEAR, 1:].tolist() == [
                max(PlainWords(value).near(*pair) for value in values) for pair in pairwise(words)
            ]
            assert bool(own[w.FLAGS, 2] & w.EQUALS) == (b"a_b_c" in values)


@pytest.mark.parametrize("seed", seeds(2))
def test_content_that_starts_with_the_query(tmp_path, code_path, seed):
    rng = seeded(seed)
    texts = [rng.choices("abcxx", k=rng.randrange(12)) for _ in range(150)] + [list("abcx")]
    view = build_view(tmp_path, [document(str(n), " ".join(t)) for n, t in enumerate(texts)])
    for counts in (False, True):
        read = features(view, tuple(map(Word, "abc")), counts)[:, -1]
        for doc in range(len(view)):
            text = texts[int(view.path(doc))]
            assert bool(read[w.FLAGS, 2, doc] & w.STARTS) == (text[:3] == ["a", "b", "c"])
            if counts:
                assert read[w.WHOLE, :, doc].tolist() == list(map(text.count, "abc"))
