"""Every rule of every profile decides an order, which is lost when the rule is switched off."""

from dataclasses import replace

import pytest

from skerry.api.options import OPTIONS
from skerry.model.document import Trait
from skerry.model.generation import Branch, Repository
from skerry.ranking.rules import bm25
from skerry.ranking.rules.profiles import PROFILES
from support.keywords import ask
from support.shards import build_view, document, search

REPOSITORIES = [
    Repository("starred", stars=5),
    Repository("git", branches=(Branch(b"main", ""), Branch(b"dev", ""), Branch(b"old", ""))),
]
FORGIVING = {"typo_tokens_threshold": 9, "drop_tokens_threshold": 9}


def files_found(view, profile, query, **options):
    """In the mode for which the profile is meant."""
    if profile == "code":
        return search(view, query, **options).files
    return ask(view, query, profile=profile, **FORGIVING, **options).files


def texts(better, worse):
    """Two files whose names alone would put the worse first."""
    return document("2", better), document("1", worse)


STATIC = {
    "priority": ("pear", document("2", "pear", "starred"), document("1", "pear")),
    "importance": ("pear", document("2", "pear"), document("1", "pear", traits=Trait.TEST)),
}
# By profile and rule: a query, the file that the rule puts first, and the one that it puts second.
CASES = {
    "code": {
        "symbol": ("pear", *texts("def pear_tree", "def oak\npear")),
        "word": ("pear", *texts("pear", "spears")),
        "parts": ("pear or plum", *texts("pear plum", "pear")),
        "naming": ("shop Cart", document("shop/2", "class Cart"), document("1", "class Cart shop")),
        "kind": ("pear", *texts("def pear", "extern pear")),
        "fileName": ("pear", document("pear.py", "def pear"), document("1", "def pear")),
        "case": ("pear", *texts("def pear", "def Pear")),
        **STATIC,
    },
    "text": {
        "words": ("pear plum", document("plum/2", "a pear"), document("pear", "")),
        "typo": ("pear plum", *texts("pear a b c d plum", "pear plym")),
        "proximity": (
            "pear plum fig",
            document("pear_plum", "plum fig"),
            document("1", "pear plum a b c fig"),
        ),
        "attribute": ("pear", document("a_pear", "x"), document("1", "x pear")),
        "exactness": ("pear", *texts("a pear", "a pears")),
        "kind": ("pear", *texts("def pear", "var pear")),
        **STATIC,
    },
    "bm25": {"bm25": ("pear", *texts("pear pear", "pear plum")), **STATIC},
    "question": {
        "question": ("pear", *texts("pear pears", "pear plum")),
        **STATIC,
        "importance": ("pear", document("2", "pear"), document("1111", "pear")),
    },
}


@pytest.fixture
def winner(tmp_path):
    def first_of(profile, query, better, worse, **options):
        """The file of the two that comes first."""
        # In two shards, so that the order on disk decides nothing.
        view = build_view(tmp_path, [better, worse], 2, REPOSITORIES)
        first, _ = files_found(view, profile, query, **options)
        is_better = (first.path, tuple(first.branches)) == (better.path, better.branches)
        return better if is_better else worse

    return first_of


def test_the_option_offers_exactly_the_declared_profiles():
    assert list(OPTIONS["profile"].choices) == list(PROFILES)


@pytest.mark.parametrize("profile", OPTIONS["profile"].choices)
@pytest.mark.parametrize("query", ["pear", "pear plum"])
def test_every_rule_has_a_case(tmp_path, profile, query):
    view = build_view(tmp_path, [document("1", "pear plum")])
    (file,) = files_found(view, profile, query, explain=True)
    explained = {detail.name for detail in file.details}
    assert explained == CASES[profile].keys() == set(PROFILES[profile].rules)


@pytest.mark.parametrize(("profile", "rule"), [(p, rule) for p in CASES for rule in CASES[p]])
def test_a_rule_decides_its_case(winner, profile, rule):
    query, better, worse = CASES[profile][rule]
    others = ",".join(name for name in CASES[profile] if name != rule)
    assert winner(profile, query, better, worse) is better
    assert winner(profile, query, better, worse, ranking_rules=others) is worse


def test_terms_that_spell_a_name_beat_the_same_terms_as_names(winner):
    better, worse = texts("class FruitBowl\nvar x", "class fruit\nclass bowl")
    assert winner("code", "fruit bowl", better, worse) is better
    # Terms that are not all required spell nothing.
    assert winner("code", "fruit or bowl", better, worse) is worse


def test_a_capital_prefers_a_qualified_name_to_a_spelled_one(winner):
    qualified, spelled = document("shop/2", "class Cart"), document("1", "class shop_Cart")
    assert winner("code", "shop Cart", qualified, spelled) is qualified
    assert winner("code", "shop cart", qualified, spelled) is spelled


def test_a_files_own_folder_qualifies_better_than_one_further_up(winner):
    better, worse = document("x/shop/2", "class Cart"), document("shop/x/1", "class Cart")
    assert winner("code", "shop Cart", better, worse) is better


@pytest.mark.parametrize(
    ("factor", "neutral", "query", "better", "worse"),
    [
        ("VERBATIM_FACTOR", 1.0, "pear", *texts("pear x", "pear_x")),
        (
            "LISTING_FACTOR",
            1.0,
            "pear",
            document("2", "pear"),
            document("1", "pear", traits=Trait.LISTING),
        ),
        ("NAME_BONUS", 0.0, "pear", document("pear", "pear"), document("1", "pear")),
        ("CLOSENESS_BONUS", 0.0, "pear plum", *texts("pear plum a b", "pear a b plum")),
        ("B", 0.0, "pear", *texts("pear", "pear a b c")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_factor_of_bm25_decides_its_case(
    winner, monkeypatch, factor, neutral, query, better, worse
):
    assert winner("bm25", query, better, worse) is better
    monkeypatch.setattr(bm25, factor, neutral)
    assert winner("bm25", query, better, worse) is worse


LARGE = b"pear\ndef a" + b" " * 5000
SYMBOLS, NO_SYMBOLS = document("1", "pear\ndef a").symbols, document("1").symbols


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"traits": Trait.VENDORED}, {"traits": Trait.GENERATED}),
        ({"traits": Trait.TEST}, {"traits": Trait.VENDORED}),
        ({"branches": (b"dev",)}, {"traits": Trait.TEST}),
        ({}, {"branches": (b"dev",), "symbols": SYMBOLS}),
        ({"symbols": SYMBOLS, "content": LARGE}, {}),
        ({"path": b"2/longer"}, {"content": LARGE}),
        ({}, {"path": b"1/longer", "branches": (b"main", b"dev")}),
        ({"branches": (b"main", b"dev")}, {}),
    ],
    ids=["generated", "vendored", "test", "default", "symbols", "size", "path", "branches"],
)
def test_a_signal_of_importance_decides_its_case(winner, better, worse):
    first, second = (
        replace(document(path, b"pear\ndef a", "git", branches=(b"main",)), symbols=NO_SYMBOLS)
        for path in "21"
    )
    better, worse = replace(first, **better), replace(second, **worse)
    assert winner("code", "pear", better, worse) is better
