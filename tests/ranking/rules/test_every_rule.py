"""Every rule of every profile decides an order, which is lost when the rule is switched off."""

from dataclasses import replace

import numpy as np
import pytest

from skerry.api.options import OPTIONS
from skerry.model.document import Trait
from skerry.model.generation import Branch, Repository
from skerry.ranking import question_terms
from skerry.ranking.rules import bm25, file_roles
from skerry.ranking.rules import question as formula
from skerry.ranking.rules.profiles import PROFILES
from skerry.shard.questions import terms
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


def source(path, text, **fields):
    return document(path, text, **{"language": "Python", **fields})


def sources(better, worse):
    return source("2", better), source("1", worse)


def aside(path="1", **fields):
    """A file of the product, and one that says more of pears but is of another sort."""
    return "pear", source("2", "pear"), source(path, "pear pear", **fields)


FILLER = " fig" * 40
# A rule of `question` as its module and constant, the value that switches it off, and its case.
QUESTION_CASES = [
    (formula, "K1", 1e6, "pear plum", *sources("pear pear plum plum a b", "pear " * 6)),
    (formula, "B", 0.0, "pear", *sources("pear pear", "pear pear pear" + FILLER * 9)),
    (formula, "IDF_FLOOR", 0.0, "pear plum", *sources("pear " * 9, "pear plum" + " a" * 7)),
    (formula, "SYMBOL_BONUS", 0.0, "pear", *sources("def pear_tree", "pear pear tree")),
    (
        formula,
        "SYMBOL_HALF_COUNT",
        1e-6,
        "pear",
        *sources("def a_pear def b_pear", "def a_pear pear pear c"),
    ),
    (formula, "NAME_BONUS", 0.0, "pear", source("pear", "pear"), source("1", "pear pear")),
    (
        formula,
        "NAME_SHARE_POWER",
        1.0,
        "pear plum fig oak",
        source("pear", "pear plum fig oak"),
        source("1", "pear plum fig oak " * 5),
    ),
    (
        formula,
        "NAME_COVERAGE_POWER",
        0.0,
        "pear",
        source("pear", "pear"),
        source("pear_tree", "pear pear"),
    ),
    (formula, "FOLDER_BONUS", 0.0, "pear", source("pear/2", "pear"), source("1", "pear pear")),
    (formula, "DEFINITION_BONUS", 0.0, "a PearTree", *sources("def PearTree", "def TreePear pear")),
    (formula, "_BEST_WORTH", np.ones(256), "a Pear", *sources("class Pear", "def Pear pear")),
    (
        formula,
        "PATH_BONUS",
        0.0,
        "in /opt/site-packages/shop/cart.py",
        source("src/shop/cart.py", "x"),
        source("shop/old/cart.py", "cart"),
    ),
    (
        formula,
        "PATH_WORTH",
        (0.0, 1.0),
        "from cart.py to shop/till.py",
        source("shop/till.py", "x"),
        source("shop/cart.py", "cart"),
    ),
    (file_roles, "ASIDE_PRIOR", 1.0, *aside(traits=Trait.TEST)),
    (file_roles, "ASIDE_PRIOR", 1.0, *aside(traits=Trait.GENERATED)),
    (file_roles, "ASIDE_PRIOR", 1.0, *aside(traits=Trait.VENDORED)),
    (file_roles, "EXAMPLE_PATHS", "^none", *aside("examples/1")),
    (file_roles, "DOCUMENTATION_PATHS", "^none", *aside("docs/1")),
    (file_roles, "NOT_CODE_PRIOR", 1.0, *aside(language="Markdown")),
    (file_roles, "NOT_CODE_PRIOR", 1.0, *aside(language="JSON")),
    (file_roles, "LISTING_PRIOR", 1.0, *aside(traits=Trait.LISTING)),
    (
        question_terms,
        "_ASKS_FOR",
        {},
        "tests for pears",
        source("2", "pear", traits=Trait.TEST),
        source("1", "pear"),
    ),
    (question_terms, "TITLE_WEIGHT", 1, "pear\nplum plum", *sources("pear", "plum")),
    (
        question_terms,
        "COMMON_NAME_POWER",
        0.0,
        "pear() plum()",
        *sources("var pear def plum", "def pear plum plum plum"),
    ),
    (question_terms, "_ABBREVIATED", {}, "pear context", *sources("pear ctx", "pear pear")),
    (
        terms,
        "SHORTEST_KIN",
        99,
        "pear calculate",
        source("calc", "pear"),
        source("1", "pear pear"),
    ),
]


@pytest.mark.parametrize(
    ("module", "constant", "neutral", "query", "better", "worse"),
    QUESTION_CASES,
    ids=[case[1] for case in QUESTION_CASES],
)
def test_a_rule_of_question_decides_its_case(
    winner, monkeypatch, module, constant, neutral, query, better, worse
):
    assert winner("question", query, better, worse, mode="question") is better
    monkeypatch.setattr(module, constant, neutral)
    assert winner("question", query, better, worse, mode="question") is worse


def test_every_weight_of_question_has_a_case():
    weights = {
        name
        for module in (formula, file_roles)
        for name, value in vars(module).items()
        if name.isupper() and isinstance(value, int | float)
    }
    assert weights - {case[1] for case in QUESTION_CASES} == {"STEPS", "ROUNDING_SLACK"}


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
