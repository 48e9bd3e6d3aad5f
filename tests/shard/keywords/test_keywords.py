"""Keyword matching and the `text` and `bm25` profiles, on one view."""

import json
import math
from dataclasses import replace

import pytest
from rapidfuzz.distance import OSA

from skerry.errors import RequestError
from skerry.model.document import Trait
from skerry.query.words import split_words
from skerry.shard.scoring.by_keywords import KeywordRetriever
from skerry.shard.view.view import View
from support.keywords import ask
from support.plain import seeded, seeds
from support.shards import build_view, document


@pytest.fixture
def find(tmp_path):
    def find(files, text, **given):
        documents = [document(path, content) for path, content in files.items()]
        return ask(build_view(tmp_path, documents, 2), text, **given)

    return find


def detail(file, name):
    (own,) = (one for one in file.details if one.name == name)
    return own.rank, own.max_rank, json.loads(own.facts_json)


def test_words_are_split_at_case_changes_and_underscores(find):
    files = {
        "1": "bufioFlushWriter",
        "2": "flush_writer",
        "3": "flushed rewriter",
        "4": "FLUSH·writer",
    }
    assert sorted(find(files, "flush writer").paths) == ["1", "2", "4"]
    assert find({"1": "new HashMap"}, "hashmap").paths == ["1"]
    assert find({"1": "md5sum_file", "2": "md5"}, "md5 sum file").paths == ["1"]
    assert find({"1": "МОЛОКО", "2": "Ѐолоко"}, "Молоко", num_typos="0").paths == ["1"]


def test_a_typo_is_corrected_and_reported(find):
    found = find({"1": "ConcurrentHashMap", "2": "hash map"}, "concurent hash map", explain=True)
    assert (found.paths, found.corrected) == (["1"], {"concurent": ["concurrent"]})
    assert detail(found.files[0], "typo") == (3, 4, {"typoCount": 1, "maxTypoCount": 3})
    assert find({"1": "Молоко"}, "молако").corrected == {"молако": ["молоко"]}


def test_a_correction_does_not_depend_on_the_words_of_other_files(find):
    strict = {"drop_tokens_threshold": 0}
    assert find({"1": "HashMap"}, "hashmpa", **strict).paths == []
    assert find({"1": "HashMap", "2": "hashmap"}, "hashmpa", **strict).paths == ["2"]


@pytest.mark.parametrize(
    ("text", "given", "found"),
    [
        ("wirter", {}, True),
        ("mpa", {}, False),
        ("mpa", {"min_len_1typo": 3}, True),
        ("wirtre", {}, False),
        ("cnocurrnet", {}, True),
        ("cnocurrnet", {"num_typos": "1"}, False),
        ("wirter", {"num_typos": "2,2,2,0"}, False),
        ("wirter", {"typo_tokens_threshold": 0}, False),
        ('"wirter"', {}, False),
        ("concu", {}, True),
        ("concu", {"prefix": False}, False),
        ("concu map", {"drop_tokens_threshold": 0}, False),
        ('"writer map"', {}, True),
        ('"map writer"', {}, False),
        ('"writer concurrent"', {}, False),
        ("writer -map", {}, False),
        ("writer -ma", {}, True),
        ("dict", {"synonyms": ["map=dict"]}, True),
        ("the map", {"stop_words": ["the"], "drop_tokens_threshold": 0}, True),
        ("map", {"query_by": "name,symbols"}, False),
    ],
)
def test_what_is_forgiven(find, text, given, found):
    assert bool(find({"1": "writer map concurrent"}, text, **given).files) == found


def test_more_typos_are_tried_only_while_results_are_too_few(find):
    files = {"1": "buffer", "2": "buffet"}
    assert find(files, "buffer").paths == ["1"]
    assert find(files, "buffer", typo_tokens_threshold=2).paths == ["1", "2"]


@pytest.mark.parametrize(
    ("texts", "first", "dropped"),
    [
        (["a b c", "a b"], "a b c", []),
        (["a", "b c", "a b"], "a b", ["c"]),
        (["b c", "a"], "a", ["b", "c"]),
        (["c", "b c"], "b c", ["a"]),
        (["b", "c"], "c", ["a", "b"]),
    ],
)
def test_words_are_dropped_from_the_right_and_then_from_the_left(find, texts, first, dropped):
    found = find({str(n): text for n, text in enumerate(texts)}, "a b c")
    assert (found.paths, found.dropped) == ([str(texts.index(first))], dropped)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("a b", 0),
        ("a x b", 1),
        ("b a", 1),
        ("a x y b", 2),
        ("b x a", 2),
        ("a x y z w b", 3),
        ("a", 3),
    ],
)
def test_proximity_costs(find, text, cost):
    (file,) = find({"b": text}, "a b", explain=True).files
    assert detail(file, "proximity") == (4 - cost, 4, {"cost": cost})


@pytest.mark.parametrize(
    ("query", "text", "cost"),
    [
        ('"long long"', "unsigned long long x", 0),
        ('"idid id"', "IdIdId", 0),
        ("request req", "def requests_request", 1),
    ],
)
def test_neighbours_are_close_even_if_both_also_match_the_same_text(find, query, text, cost):
    fields = "symbols" if text.startswith("def") else "content"
    files = find({"1": text}, query, explain=True, query_by=fields).files
    assert [detail(file, "proximity")[2] for file in files] == [{"cost": cost}]


def test_fields_rank_in_order_and_then_by_how_early(find):
    files = {
        "late": "x " * 50 + "pool",
        "early": "pool x",
        "pool/x": "",
        "s": "def pool",
        "pool.py": "",
    }
    assert find(files, "pool").paths == ["pool.py", "s", "pool/x", "early", "late"]
    assert find(files, "pool", query_by="content,name").paths[0] == "early"
    assert find(files, "pool", query_by_weights="1,1,9,1").paths[:2] == ["pool.py", "pool/x"]


def test_text_match_types(find):
    files = {"whole": "hash map", "hash": "map", "m": "def hash_map"}
    assert find(files, "hash map").paths == ["m", "whole", "hash"]
    assert find(files, "hash map", text_match_type="max_weight").paths == ["hash", "m", "whole"]
    summed = find(files, "hash map", text_match_type="sum_score", query_by_weights="99,1,1,1")
    assert summed.paths == ["hash", "m", "whole"]


def test_exactness(find):
    files = {"1": "def pool_size\n", "22": "def pool\n"}
    found = find(files, "pool", explain=True)
    kinds = [detail(file, "exactness")[2]["matchType"] for file in found.files]
    assert (found.paths, kinds) == (["22", "1"], ["exactMatch", "matchesStart"])
    assert find(files, "pool", prioritize_exact_match=False).paths == ["1", "22"]


def test_bm25_follows_its_formula(tmp_path):
    documents = [
        document("1", "alpha alpha beta gamma"),
        document("2", "Alpha beta"),
        document("3", "alpha_beta", traits=Trait.LISTING),
        document("4", "beta"),
        document("5", ""),
    ]
    found = ask(build_view(tmp_path, documents, 3), "alpha -delta", profile="bm25", explain=True)
    idf = math.log(1 + (5 - 3 + 0.5) / (3 + 0.5))

    def part(tf, length):
        return idf * tf * 2.2 / (tf + 1.2 * (0.25 + 0.75 * length / (9 / 4)))

    values = {file.path: detail(file, "bm25")[2]["value"] for file in found.files}
    assert values == pytest.approx(
        {b"1": 1.5 * part(2, 4), b"2": part(1, 2), b"3": 0.9 * part(1, 2)}
    )
    assert found.paths == ["1", "2", "3"]
    assert all(0 < file.score <= 1 for file in found.files)


def test_bm25_favours_the_file_name_and_close_words(find):
    files = {"x": "hash a b c d map", "yy": "hash map a b c d", "hash_map": "hash a b c d map"}
    assert find(files, "hash map", profile="bm25").paths == ["hash_map", "yy", "x"]


def test_any_profile_ranks_any_mode(find):
    files = {"1": "rehash maps", "2": "hash map", "333": "def hash\nmap"}
    assert find(files, "hash map", mode="pattern", profile="bm25").paths[-1] == "1"
    assert find(files, "hash map", profile="code").paths == ["333", "2"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"query_by": "nmae"}, "name, symbols, path, content.*did you mean 'name'"),
        ({"query_by_weights": "1,2"}, "4 numbers"),
        ({"num_typos": "3"}, "0 to 2"),
        ({"synonyms": ["cfg"]}, "cfg=config"),
        ({"ranking_rules": "typos"}, "did you mean 'typo'"),
    ],
)
def test_bad_options_are_named(find, given, message):
    with pytest.raises(RequestError, match=message):
        find({"1": "x"}, "x", **given)


WORDS = ["hash", "hush", "map", "maps", "writer", "waiter", "written", "concurrent", "x"]


def random_corpus(rng):
    def name(most):
        return rng.choice(["_", "-"]).join(rng.choices(WORDS, k=rng.randint(1, most)))

    def text():
        return "\n".join(rng.choice(["def ", "", ""]) + name(3) for _ in range(rng.randrange(4)))

    return [document(f"{name(1)}/{n}/{name(2)}.c", text()) for n in range(200)]


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.usefixtures("either_thresholds")
def test_keyword_pages_are_exact_and_independent_of_the_split(tmp_path, monkeypatch, seed):
    rng = seeded(seed)
    documents = random_corpus(rng)
    whole, split = build_view(tmp_path, documents), build_view(tmp_path, documents, 5)
    monkeypatch.setattr(KeywordRetriever, "exhaustive_margin", 0)
    for _ in range(40):
        text = " ".join(rng.choices([*WORDS, "wirter", "concurent", "zzz"], k=rng.randint(1, 3)))
        given = {
            "profile": rng.choice(["text", "text", "bm25", "code"]),
            "text_match_type": rng.choice(["max_score", "max_weight", "sum_score"]),
            "typo_tokens_threshold": rng.choice([1, 1, 30]),
            "drop_tokens_threshold": rng.choice([1, 1, 30]),
        }
        every, page = ask(whole, text, all=True, **given), ask(split, text, limit=4, **given)
        assert page.exact and page.dropped == every.dropped
        assert [(f.path, f.score) for f in page.files] == [
            (f.path, f.score) for f in every.files[:4]
        ]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.usefixtures("either_thresholds")
def test_typo_matches_equal_a_plain_comparison_of_words(tmp_path, seed):
    rng = seeded(seed)
    documents = random_corpus(rng)
    view = build_view(tmp_path, documents, 3)
    for typed in ("hash", "hsah", "writre", "wraitten", "cnocurent"):
        most = 2 if len(typed) >= 7 else 1
        expected = {}
        for doc in documents:
            words = split_words((doc.path + b" " + doc.content).decode())
            if (typos := min(OSA.distance(typed, word) for word in words)) <= most:
                expected[doc.path] = typos
        found = ask(view, typed, all=True, explain=True, prefix=False, typo_tokens_threshold=999)
        assert {f.path: detail(f, "typo")[2]["typoCount"] for f in found.files} == expected != {}


def test_bm25_statistics_leave_out_superseded_documents(tmp_path):
    documents = [document("a", "alpha beta"), document("b", "alphaGamma"), document("c", "alpha")]
    view = build_view(tmp_path, documents)
    dead = [entry.path for entry in view.shards[0].entries()].index(b"c")
    entries = (replace(view.generation.shards[0], superseded=(dead,)),)
    edited = View(replace(view.generation, shards=entries), view.shards)
    fresh = build_view(tmp_path, documents[:2])
    scores = [[f.score for f in ask(one, "alpha", profile="bm25").files] for one in (edited, fresh)]
    assert scores[0] == scores[1] != []
