"""The kernel's building blocks against plain Python."""

import re
from collections import Counter

import numpy as np
import pytest
from rapidfuzz.distance import OSA

from skerry import _kernel
from skerry.model.arrays import finish
from skerry.query.nodes import Term
from skerry.query.words import split_words
from skerry.ranking.rules import match_flags as m
from skerry.shard.format.container import Field
from skerry.shard.matching.term import Lookup, Pattern
from support.plain import (
    plain_postings,
    plain_spans,
    plain_symbols,
    random_documents,
    random_text,
    seeded,
    seeds,
)
from support.shards import build_view, document


def plain_crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


def test_checksums(code_path):
    assert _kernel.crc32c(b"123456789") == 0xE3069283
    data = seeded(0).randbytes(100)
    for size in range(len(data)):
        assert _kernel.crc32c(data[size:], _kernel.crc32c(data[:size])) == plain_crc32c(data)


def numbers(data):
    return np.frombuffer(data, np.uint32).tolist()


@pytest.mark.parametrize("seed", seeds(3))
def test_blocks_and_postings(seed):
    rng = seeded(seed)
    texts = [random_text(rng, rng.randrange(90)).encode() for _ in range(40)]
    text, offsets = b"".join(texts), np.cumsum([0, *map(len, texts)], dtype=np.uint32)
    starts, first, lines = map(numbers, _kernel.build_blocks(texts, 32))
    assert [starts[block] for block in first] == offsets.tolist()
    expected = {}
    for doc, begin in enumerate(offsets[:-1]):
        for block in range(first[doc], first[doc + 1]):
            own = text[starts[block] : starts[block + 1]]
            assert own.endswith(b"\n") or block + 1 == first[doc + 1]
            plain = own.replace("\u017f".encode(), b"s").replace("\u212a".encode(), b"k")
            assert lines[block] == text.count(b"\n", begin, starts[block]) | (plain != own) << 31
            folded = b"\n" + plain.lower() + b"\n"
            for gram in {folded[i : i + 3] for i in range(len(folded) - 2) if folded[i + 1] != 10}:
                expected.setdefault(int.from_bytes(gram), []).append(block)
    table, postings = _kernel.build_postings(texts, np.array(starts, np.uint32))
    rows = np.reshape(numbers(table), (-1, 3)).tolist()
    built = [(gram, plain_postings(postings[at:], count, len(lines))) for gram, count, at in rows]
    assert built == sorted(expected.items())


@pytest.mark.parametrize("seed", seeds(2))
def test_symbols_words_and_the_vocabulary(tmp_path, seed):
    documents = random_documents(seeded(seed), 60)
    (shard,) = build_view(tmp_path, documents).shards
    stored = {doc.path: doc for doc in map(shard.document, range(len(shard)))}
    holding = Counter()
    for doc in documents:
        assert list(stored[doc.path].symbols.names) == [name for _, name in plain_symbols(doc)]
        words = _kernel.split_words(doc.content)
        assert words == [word.encode() for word in split_words(doc.content.decode())]
        holding.update({word.lower() for word in words})
        holding.update(dict.fromkeys(map(bytes.lower, _kernel.split_words(doc.path)), 0))
    kept = {word: n for word, n in holding.items() if len(word) <= 32 and not word[:1].isdigit()}
    for typed in ("foo", "fobar", "aks", "молко", "é"):
        for most in range(3):
            costs = {word: OSA.distance(typed, word.decode()) for word in kept}
            expected = {(word, cost, kept[word], 0) for word, cost in costs.items() if cost <= most}
            assert set(_kernel.similar_words([shard.vocabulary], typed.encode(), most)) == expected


def test_the_kernel_and_the_query_split_every_script_alike():
    text = "".join(f"a{chr(c)}Bc" for c in range(0x80, 0x20100, 7) if not 0xD800 <= c < 0xE000)
    assert _kernel.split_words(text.encode()) == [word.encode() for word in split_words(text)]


@pytest.mark.parametrize("seed", seeds(2))
def test_the_kernel_and_the_query_split_ascii_alike(seed):
    text = "".join(seeded(seed).choices("abAB1_ ", k=3000))
    assert _kernel.split_words(text.encode()) == [word.encode() for word in split_words(text)]


def test_a_pattern_without_a_literal_is_looked_up_too(tmp_path, code_path):
    texts = ["v1.2", "1. 2", "a.b", "9.0", "1-2"]
    view = build_view(tmp_path, [document(text, text) for text in texts])
    lookup = Lookup(view, Field.CONTENT, Pattern(Term(r"\d\.\d", regex=True)), b"\1")
    assert {view.path(doc) for doc in lookup.candidates.docs()} == {b"v1.2", b"9.0"}


def plain_flags(doc, start, end):
    def inside_word(at):
        return at > 0 and bool(re.fullmatch(rb"[\w\x80-\xff]{2}", doc.content[at - 1 : at + 1]))

    edges = (not inside_word(start)) + (not inside_word(end))
    match_flags = m.FOUND | m.WORD_EDGE * (edges > 0) | m.WORD_WHOLE * (edges == 2)
    for offset, name in plain_symbols(doc):
        stop = offset + len(name)
        within = offset <= start and end <= stop
        shared = within * ((start == offset) + (end == stop))
        match_flags |= m.OVERLAP * (start < stop and offset < end)
        match_flags |= m.EDGE * (shared > 0) | m.WHOLE * (shared == 2)
    return match_flags


@pytest.mark.parametrize("pattern", ["foo", "a", "=>", r"\w+ \w", "o.?b"])
def test_marks(tmp_path, code_path, pattern):
    documents = random_documents(seeded(1), 80)
    view, term = build_view(tmp_path, documents), Term(pattern, regex=True)
    lookup = Lookup(view, Field.CONTENT, Pattern(term), b"\1")
    earned, _ = finish(lookup.find(np.arange(len(view)), None, False, None, False))
    found = {view.path(doc): int(match_flags) & 0x3F for doc, match_flags in enumerate(earned)}
    for doc in documents:
        expected = 0
        for start, end in plain_spans(term, doc.content):
            expected |= plain_flags(doc, start, end)
        assert found[doc.path] == expected
    assert any(found.values())


@pytest.mark.parametrize("seed", seeds(2))
def test_long_lists_narrow_few_blocks_as_a_plain_intersection_would(tmp_path, code_path, seed):
    rng = seeded(seed)
    shares = {"abc": 0.01, "bcd": 0.15, "cde": 0.08, "def": 0.6}
    texts = [" ".join(gram for gram in shares if rng.random() < shares[gram]) for _ in range(3000)]
    texts += ["abcdef"] * 5
    view = build_view(tmp_path, [document(str(n), text) for n, text in enumerate(texts)])
    for typed in ("abcd", "abcde", "bcdef"):
        grams = [typed[at : at + 3] for at in range(len(typed) - 2)]
        lookup = Lookup(view, Field.CONTENT, Pattern(Term(typed)), b"\1")
        found = {int(view.path(doc)) for doc in lookup.candidates.docs()}
        assert found == {n for n, text in enumerate(texts) if all(g in text for g in grams)}


@pytest.mark.parametrize("seed", seeds(2))
def test_a_large_vocabulary_has_the_words_that_splitting_finds(seed):
    """Words of any length end at every place of a window, and the hash table grows."""
    rng = seeded(seed)
    alphabets = ["aaabbAB1 ", "ab" * 9 + "_", "aaAAb1 é·", "a" + " " * 70, "A" * 30 + "a\n"]
    texts = ["".join(rng.choices(some, k=rng.randrange(9000))).encode() for some in alphabets * 4]
    words = [_kernel.split_words(text) for text in texts]
    holding = Counter(word for own in words for word in set(map(bytes.lower, own)))
    kept = [word for word in holding if len(word) <= 32 and not word[:1].isdigit()]
    kept.sort(key=lambda word: (len(word), word))
    text, _, documents, _, lengths, *_ = _kernel.build_vocabulary(texts, len(texts), b"")
    assert (text, numbers(documents)) == (b"".join(kept), [holding[word] for word in kept])
    assert numbers(lengths) == list(map(len, words))


@pytest.mark.parametrize("count", [0, 1, 7, 20])
def test_selected_matches(count):
    rng = seeded(count)
    rows = [[rng.randrange(20), start, start + 1, rng.randrange(128)] for start in range(100)]
    chosen = rng.sample(range(20), count)
    selected = _kernel.select_matches(np.array(rows, np.uint32), np.array(chosen, np.int64))
    expected = [[chosen.index(index), *rest] for index, *rest in rows if index in chosen]
    assert np.frombuffer(selected, np.uint32).reshape(-1, 4).tolist() == expected
