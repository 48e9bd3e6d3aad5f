"""BM25's bounds from the postings with counts. The checking mode compares each with the truth."""

import pytest

from support.keywords import ask
from support.plain import seeded, seeds
from support.shards import build_view, document
from support.thresholds import lowered

PIECES = [
    *("hash", "Hash", "map", "Map", "MAP", "hashmap", "maps", "md5", "sum", "s", "S", "the", "thé"),
    *("hsah", "haſj", "internal", "Izing", "x", "connect", "Ion", "connection"),
    *("ſum", "获取", "hasj", "7", "map " * 90),
    *(" ", " ", " ", " ", " ", " ", "_", "\n", "\ndef "),
]
WORDS = [
    *("hash", "map", "Map", "hashmap", "maps", "sum", "md5", "s", "x", "the", "connection", "获取"),
    *("internalizing", "hasj", "conn"),
]
OPTIONS = [
    {},
    {"typo_tokens_threshold": 999},
    {"drop_tokens_threshold": 999},
    {"synonyms": ["map=sum"]},
    {"query_by": "content,name", "prefix": False},
    {"query_by": "symbols,path"},
    {"mode": "pattern"},
]


@pytest.mark.parametrize("seed", seeds(2))
def test_a_page_is_the_top_of_all_files_however_the_words_are_spelled(tmp_path, seed):
    rng = seeded(seed)

    def text(most):
        return "".join(rng.choices(PIECES, k=rng.randrange(most)))

    files = [document(f"{text(3)[:30]}-{n}", text(rng.choice([6, 40, 200]))) for n in range(120)]
    with lowered(rng):
        view = build_view(tmp_path, files, rng.randint(1, 3))
        for options in OPTIONS * 2:
            query = " ".join(rng.sample(WORDS, rng.randint(1, 3)))
            every = ask(view, query, profile="bm25", all=True, max_lines=1, **options)
            assert ask(view, query, profile="bm25", limit=3, **options).paths == every.paths[:3]


def test_files_that_seldom_hold_the_word_are_not_read(tmp_path):
    texts = ["pear " * (9 if n % 100 == 99 else 1) + "x " * 9 for n in range(700)]
    files = [document(f"f{n}", text) for n, text in enumerate(texts)]
    found = ask(build_view(tmp_path, files), "pear", profile="bm25", limit=3)
    assert found.paths == ["f99", "f199", "f299"]
    assert found.stats.scanned < 20


def test_a_word_counts_across_several_and_inside_one(tmp_path):
    texts = {"1": "hashmap x x x x", "2": "hashmap HashMap x x", "3": "sum x", "4": "sum md5sum"}
    view = build_view(tmp_path, [document(*each) for each in {**texts, "5": "md5sum x"}.items()])
    assert ask(view, "hashmap", profile="bm25").paths == ["2", "1"]
    assert ask(view, "sum", profile="bm25").paths == ["4", "3", "5"]
