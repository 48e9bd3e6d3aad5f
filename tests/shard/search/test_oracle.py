"""The engine's order is that of docs/ranking.md, on the paths of small and of large indexes."""

from contextlib import nullcontext

import pytest

from support import thresholds
from support.keywords import ask
from support.names import FOREIGN_WORDS, REPOSITORIES, WORDS, Corpus
from support.oracle import CODE_RULES, File, code_order
from support.plain import seeded, seeds
from support.shards import build_view, search
from support.text_oracle import Query, text_order

STARS = {repository.name: repository.stars for repository in REPOSITORIES}
TEXT_OPTIONS = {
    "text_match_type": ["max_weight", "sum_score"],
    "query_by": ["content,name", "symbols,path", "name", "content,path,symbols,name"],
    "prefix": [False],
    "prioritize_exact_match": [False],
    "typo_tokens_threshold": [0, 30],
    "drop_tokens_threshold": [0, 30],
}


class Engine:
    """A corpus, indexed and searched twice: with the thresholds as shipped, and lowered."""

    def __init__(self, folder, rng, corpus):
        self._rng = rng
        self._shipped = build_view(folder, corpus.documents, 1, REPOSITORIES)
        with thresholds.lowered(rng):
            self._lowered = build_view(folder, corpus.documents, rng.randint(1, 4), REPOSITORIES)
        self.proven = 0
        """How many searches left some candidates unexamined."""

    def compare(self, searcher, query, options, expected):
        limit = self._rng.choice([1, 1, 3, 10, 200])
        for view, sizes, size in [
            (self._shipped, nullcontext(), 200),
            (self._lowered, thresholds.lowered(self._rng), limit),
        ]:
            with sizes:
                found = searcher(view, query, limit=size, **options)
            assert found.exact
            assert [(f.repo, f.path) for f in found.files] == expected[:size], (query, options)
            self.proven += found.reason == "proven"


def some_rules(rng, rules):
    """Mostly no choice. Else a few rules in any order, which lets the later ones speak."""
    return {"ranking_rules": ",".join(rng.sample(rules, 3))} if rng.random() < 0.25 else {}


@pytest.mark.parametrize("seed", seeds(3))
def test_patterns_are_in_the_order_of_the_code_profile(tmp_path, seed):
    rng = seeded(seed)
    corpus = Corpus(rng, 100, WORDS + FOREIGN_WORDS * (seed % 2))
    engine = Engine(tmp_path, rng, corpus)
    files = [File(document, STARS[document.repo]) for document in corpus.documents]
    for _ in range(60):
        node, options = corpus.pattern_query(), some_rules(rng, CODE_RULES)
        rules = options["ranking_rules"].split(",") if options else CODE_RULES
        engine.compare(search, node, options, code_order(files, node, rules))
    assert engine.proven


@pytest.mark.parametrize("seed", seeds(3))
def test_keywords_are_in_the_order_of_the_text_profile(tmp_path, seed):
    rng = seeded(seed)
    corpus = Corpus(rng, 80)
    engine = Engine(tmp_path, rng, corpus)
    files = [File(document, STARS[document.repo]) for document in corpus.documents]
    for _ in range(40):
        text = corpus.keyword_query()
        options = {n: rng.choice(some) for n, some in TEXT_OPTIONS.items() if rng.random() < 0.2}
        if "query_by" not in options and rng.random() < 0.15:
            options["query_by_weights"] = ",".join(rng.choices("0139", k=4))
        options |= some_rules(rng, Query(text, options).rules)
        engine.compare(ask, text, options, text_order(files, text, options))
    assert engine.proven


@pytest.mark.parametrize("seed", seeds(2))
def test_beyond_the_oracle_a_page_is_the_top_of_all_files(tmp_path, seed):
    """Other scripts, synonyms, typos by field, and each profile with each mode."""
    rng = seeded(seed)
    corpus = Corpus(rng, 80, WORDS + FOREIGN_WORDS)
    engine = Engine(tmp_path, rng, corpus)
    whole = build_view(tmp_path, corpus.documents, 1, REPOSITORIES)
    for _ in range(25):
        text = " ".join(corpus.pieces())
        options = {
            "profile": rng.choice(["text", "text", "code", "bm25"]),
            "synonyms": ["=".join(rng.sample(WORDS, 3))],
            "num_typos": ",".join(rng.choices("012", k=4)),
            "drop_tokens_threshold": rng.choice([1, 30]),
        }
        if not text.strip() or rng.random() < 0.3:
            options["mode"] = "literal"
            text = text.strip() or "x"
        expected = [(f.repo, f.path) for f in ask(whole, text, all=True, **options).files]
        engine.compare(ask, text, options, expected)
