"""Scripts without spaces, accents, and the two ways in which Unicode writes an accented letter."""

from unicodedata import normalize

import pytest

from skerry.query.accents import in_either_form
from skerry.query.words import query_words
from support.keywords import ask
from support.plain import seeded, seeds
from support.shards import build_view, document, search

STRICT = {"typo_tokens_threshold": 0, "drop_tokens_threshold": 0, "prefix": False}
TEXTS = {
    "zh": "// 检查用户密码是否正确",
    "mixed": "获取token失败",
    "colon": "错误\uff1asession过期",
    "ja": "ユーザーのパスワードを確認する",
    "ja-nfd": normalize("NFD", "パスワードが違います"),
    "ko": "비밀번호를 입력하세요",
    "ko-nfd": normalize("NFD", "비밀번호가 틀렸습니다"),
    "th": "กรุณาใส่รหัสผ่านของคุณ",
    "vi": "tên người dùng",
    "vi-nfd": normalize("NFD", "Người dùng"),
    "vi-capitals": "TÊN NGƯỜI DÙNG",
    "vi-plain": "nguoi dung",
    "vi-other": "ngươi đăng",
    "fr": "def café(): pass",
    "fr-nfd": normalize("NFD", "def café(): pass"),
    normalize("NFD", "menu/crème.txt"): "",
    "de": "ÄNDERN Straße",
    "ru": "мой ёж",
}
VIETNAMESE = ["vi", "vi-capitals", "vi-nfd", "vi-plain"]


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    documents = [document(path, text) for path, text in TEXTS.items()]
    return build_view(tmp_path_factory.mktemp("scripts"), documents, 3)


@pytest.mark.parametrize("profile", ["text", "bm25", "code"])
@pytest.mark.parametrize(
    ("query", "paths"),
    [
        ("密码", ["zh"]),
        ("正确 用户", ["zh"]),
        ("码密", []),
        ("token", ["mixed"]),
        ("toke", []),
        ("失败token", ["mixed"]),
        ("session", ["colon"]),
        ('"错误\uff1asession"', ["colon"]),
        ('"用户 密码"', ["zh"]),
        ('"检查 正确"', []),
        ("用户 -密码", []),
        ("パスワード", ["ja", "ja-nfd"]),
        ("ワート", []),
        ("비밀번호", ["ko", "ko-nfd"]),
        ("รหัสผ่าน", ["th"]),
        ("nguoi", [*VIETNAMESE[:3], "vi-other", "vi-plain"]),
        ('"nguoi dung"', VIETNAMESE),
        ("người", VIETNAMESE),
        (normalize("NFD", "NGƯỜI"), VIETNAMESE),
        ("dung -người", ["vi-plain"]),
        ("dang", ["vi-other"]),
        ("cafe", ["fr", "fr-nfd"]),
        ("creme", [normalize("NFD", "menu/crème.txt")]),
        ("andern strasse", ["de"]),
        ("еж", ["ru"]),
        ("мои", []),
    ],
)
def test_keywords(view, profile, query, paths):
    found = ask(view, query, profile=profile, **STRICT)
    assert sorted(found.paths) == paths
    assert all(file.match_count or file.path_ranges for file in found.files)


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize(
    ("query", "mode", "paths"),
    [
        ("café(", "literal", ["fr", "fr-nfd"]),
        ("café", "pattern", ["fr", "fr-nfd"]),
        ("sym:^café$", "pattern", ["fr", "fr-nfd"]),
        ("CAFÉ case:no", "pattern", ["fr", "fr-nfd"]),
        ("file:crème.txt", "pattern", [normalize("NFD", "menu/crème.txt")]),
        ("パスワード", "literal", ["ja", "ja-nfd"]),
        ("비밀번호", "pattern", ["ko", "ko-nfd"]),
    ],
)
def test_either_form_finds_both(view, form, query, mode, paths):
    assert sorted(search(view, normalize(form, query), mode=mode).paths) == paths


@pytest.mark.parametrize("pattern", ["[é]", "[]é]", r"\Qé\E", "(?P<é>a)", "e\u0301?", "\u212a"])
def test_the_syntax_of_a_pattern_keeps_its_meaning(pattern):
    assert in_either_form(pattern) == pattern


def test_a_query_is_split_where_the_script_changes():
    assert query_words("获取userToken失败\uff1f") == ["获取", "user", "Token", "失败"]
    assert query_words("RÉSUMÉ caféBar") == ["RÉSUMÉ", "café", "Bar"]


@pytest.mark.parametrize("seed", seeds(1))
def test_the_order_does_not_depend_on_the_split(tmp_path, seed):
    rng = seeded(seed)
    pieces = ["密", "码", "re", "ré", "RÉ", "re\u0301", "sume", "SUMÉ", "S", "def ", " ", " ", "\n"]
    documents = [document(str(n), "".join(rng.choices(pieces, k=12))) for n in range(80)]
    whole, split = build_view(tmp_path, documents), build_view(tmp_path, documents, 9)
    for query in ("密码", "re", "resume", "résume", "res", "密 sume", "resmue"):
        for profile in ("text", "bm25", "code"):
            one, other = (ask(v, query, profile=profile, limit=80).files for v in (whole, split))
            assert [(f.path, f.score) for f in one] == [(f.path, f.score) for f in other] != []
