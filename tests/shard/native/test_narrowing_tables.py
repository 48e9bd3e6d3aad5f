"""The postings of capitalised words, numbers and short names, against plain Python."""

import re

import pytest

from skerry.query.nodes import Term
from skerry.shard.format import writer
from skerry.shard.format.container import Field, Table
from skerry.shard.matching.term import Lookup, Pattern
from support.plain import (
    built_table,
    lines_of,
    plain_lines,
    plain_match,
    plain_table,
    seeded,
    seeds,
)
from support.shards import build_view, document, search

PIECES = [
    *("Time", "Timeout", "time", "TIME", "Rc", "R", "s", "out", "Ma\u017fk", "Mask", "é"),
    *("1", "22", "2024", "0" * 70, "af", "dead", "BEEF", "x", "-", "-", ".", ".", ":", " ", "\n"),
]
PATTERN_PIECES = [
    *("Time", "Timeout", "Rc", "R", "[Tt]ime", "Ma(?i:s)k", "(Time|Rc)", "[a-z]", r"\w*", r"\s+"),
    *(r"\d", r"\d+", r"\d*", r"\d{4}", r"\d{1,3}", r"\d{65,}", "[0-9a-f]{2}", "(?i:[0-9a-f]{6,})"),
    *("-", "-", r"\.", "[-.]", "-?", r"\b", "^", "$", "(22|1)", r"(\d+\.){2}", r"(-\d+){1,2}"),
    *(r"-\d+-", r"\.\d{1,2}\.", "-[0-9a-f]+:", r"(\.|-\d)+"),
]
PATH_PIECES = ["mask", "Mask", "ma\u017fk", "time", "s", "_", "/", "/", ".", ".", "\n"]
PUNCTUATION = rb"[!-/:-@\[-`{-~]"


def random_text(rng, most):
    return "".join(rng.choices(PIECES, k=rng.randrange(most)))


def random_path(rng):
    return "".join(rng.choices(PATH_PIECES, k=rng.randint(1, 6)))


def capital_keys(block):
    words = re.findall(rb"[A-Z][a-z]{1,5}", block)
    if len(words) > 16 + len(block) // 8:
        return {0}
    return {sum((c & 31) << 25 - 5 * at for at, c in enumerate(word)) for word in words}


def number_keys(block):
    keys = set()
    for hexadecimal, digit, enclosed, long in ((0, b"[0-9]+", 1, 4), (1, b"[0-9a-fA-F]+", 2, 6)):
        for run in re.finditer(digit, block):
            key = hexadecimal << 24 | min(len(run[0]), 63)
            around = block[: run.start()][-1:] + block[run.end() :][:1]
            if len(run[0]) >= long:
                keys.add(key)
            if len(run[0]) >= enclosed and re.fullmatch(PUNCTUATION * 2, around):
                keys.add(key | around[0] << 16 | around[1] << 8)
    return keys


def name_keys(block):
    if "\u017f".encode() in block:
        return {0}
    names = re.findall(rb"(?:\A|(?<=[\n/]))[a-z]{1,8}(?=[\n.]|\Z)", block.lower())
    return {int.from_bytes(name, "little") * 0x9E3779B97F4A7C15 % 2**64 >> 32 | 1 for name in names}


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize(
    ("table", "keys_of"),
    [(Table.CAPITALS, capital_keys), (Table.NUMBERS, number_keys), (Table.NAMES, name_keys)],
)
def test_keys_are_stored_as_documented(code_path, seed, table, keys_of):
    rng = seeded(seed)
    blocks = [*(b"." + random_text(rng, 120).encode() for _ in range(150)), b"AbCd" * 50]
    blocks += [random_path(rng).encode() for _ in range(100)]
    assert built_table(blocks, table) == plain_table(blocks, keys_of)


@pytest.mark.parametrize("seed", seeds(4))
def test_no_match_is_lost(tmp_path, monkeypatch, seed):
    monkeypatch.setitem(writer.BLOCK_BYTES, Field.CONTENT, 16)
    rng = seeded(seed)
    documents = [document(f"{n}", random_text(rng, 150)) for n in range(30)]
    documents.append(document("unlisted", "RcTime" * 40))
    view, matched = build_view(tmp_path, documents), 0
    for _ in range(150):
        pattern = "".join(rng.choices(PATTERN_PIECES, k=rng.randint(1, 3)))
        node = Term(pattern, "content", regex=True, case_sensitive=rng.random() < 0.8)
        found = [(doc, plain_match(node, doc)) for doc in documents]
        expected = {doc.path: plain_lines(doc.content, spans[0]) for doc, spans in found if spans}
        assert {f.path: lines_of(f) for f in search(view, node, all=True).files} == expected, node
        matched += bool(expected)
    assert matched > 50


@pytest.mark.parametrize("seed", seeds(2))
def test_no_name_is_lost(tmp_path, seed):
    rng = seeded(seed)
    documents = [document(path, "") for path in {random_path(rng) for _ in range(300)}]
    view, matched = build_view(tmp_path, documents), 0
    for _ in range(100):
        name = rng.choice(["mask", "Mask", "s", "time", "timemask", "timemasks", "time_"])
        pattern = rng.choice(["^", "/", "[/_]", ""]) + name + rng.choice(["$", r"\.", "/", ""])
        node = Term(pattern, "path", regex=True, case_sensitive=rng.random() < 0.5)
        expected = {doc.path for doc in documents if plain_match(node, doc)}
        assert {file.path for file in search(view, node, all=True).files} == expected, node
        matched += bool(expected)
    assert matched > 30


def test_a_file_name_that_only_starts_and_ends_alike_is_no_candidate(tmp_path):
    view = build_view(tmp_path, [document("src/Main.c", ""), document("a/mains/domain.c", "")])
    pattern = Pattern(Term(r"/main\.", "path", regex=True))
    docs = Lookup(view, Field.PATH, pattern, b"\1" * len(view.shards)).candidates.docs()
    assert [view.path(doc) for doc in docs.tolist()] == [b"src/Main.c"]


@pytest.mark.parametrize(
    ("pattern", "match", "lookalike"),
    [
        ("Timeout", "setTimeout", "timeout TIMEOUT Time"),
        ("Rc", "Rc<T>", "src Read"),
        (r"Time\(", "Time(", "time( Timer"),
        ("[0-9a-f]{8}-[0-9a-f]{4}-", "0123abcd-00ff-", "0123abcd-00f-00ff0-"),
        (r"(\d{1,3}\.){3}\d+", "10.0.0.1", "10.0 0.0 1.2345.6"),
        ("[0-9a-f]{40}", "af09" * 10, "af09" * 9),
    ],
)
def test_a_file_with_only_the_trigrams_is_no_candidate(tmp_path, pattern, match, lookalike):
    view = build_view(tmp_path, [document("match", match), document("other", lookalike)])
    term = Term(pattern, "content", regex=True, case_sensitive=True)
    docs = Lookup(view, Field.CONTENT, Pattern(term), b"\1" * len(view.shards)).candidates.docs()
    assert [view.path(doc) for doc in docs.tolist()] == [b"match"]
