import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.config import load_config
from skerry.config.files import FileSettings
from skerry.errors import ConfigError
from skerry.indexer.analysis import Analyser, fingerprint
from skerry.indexer.analysis.attributes import Attributes
from skerry.model.document import Trait
from support.analysis import analyse
from support.repos import git, write_tree


@pytest.fixture
def files_section(tmp_path):
    def load(text):
        (tmp_path / "skerry.toml").write_text(f'[files]\nsymbols = "none"\n{text}')
        return load_config(tmp_path / "skerry.toml").files

    return load


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attributes")
    git(folder, "init", "--quiet", "--template=")
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_linguist_attributes_set_and_clear_traits_and_name_the_language(encoding):
    lines = (
        "api/** linguist-generated\r\n"
        "api/own.py linguist-generated=false\r\n"
        "vendor/** -linguist-vendored\r\n"
        "*.tpl linguist-language=emacs-lisp linguist-vendored=true\r\n"
        "*.py linguist-language=Nonsense encoding=nonsense\r\n"
    )

    def described(path):
        document = analyse(path, "x", attributes={b".gitattributes": lines.encode(encoding)})
        return document.traits, document.language

    assert described("api/v1/a.py") == (Trait.GENERATED, "Python")
    assert described("api/own.py") == (0, "Python")
    assert described("vendor/a.py") == (0, "Python")
    assert described("a.tpl") == (Trait.VENDORED, "Emacs Lisp")


PATHS = [
    "a",
    "b.c",
    "-",
    "]",
    "a b",
    "A",
    "d/a",
    "d/b.c",
    "d/e/a",
    "d/e/b.c",
    "e/d/a",
    "da",
    "d/e/1",
]
PIECES = ["a", "d", "e", "/", "/", "*", "*", "?", ".c", "/**/", "[a-d]", "[!a]", "[]-]", "[", "\\a"]
LINES = st.lists(
    st.tuples(
        st.lists(st.sampled_from([*PIECES, "[[:upper:][:digit:]]"]), min_size=1, max_size=4)
        .map("".join)
        # Git itself reads `**` in the middle of a name differently from one release to the next.
        .filter(lambda pattern: "**" not in pattern.replace("/**/", "/"))
        | st.sampled_from(['"a b"', '"\\141"', "**/a", "d/**", "!a", "#a"]),
        st.sampled_from(["x", "-x", "!x", "x=1", "x=2 y", "macro", "x=3 macro", "macro -x", "y"]),
    ).map(" ".join),
    max_size=6,
).map("\n".join)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(top=LINES, nested=LINES)
def test_attributes_agree_with_git(checkout, top, nested):
    files = {b"d/.gitattributes": nested.encode(), b".gitattributes": top.encode()}
    files[b".gitattributes"] += b"\n[attr]macro x=m macro\n"
    write_tree(checkout, files)
    words = git(checkout, "check-attr", "-z", "x", "--", *PATHS).split("\0")
    attributes = Attributes(files, ["x"])
    spelling = {True: "set", False: "unset", None: "unspecified"}
    ours = [attributes.of(path.encode()).get("x") for path in PATHS]
    assert [spelling.get(value, value) for value in ours] == words[2::3]


def test_a_pattern_built_to_backtrack_does_not_stall():
    attributes = {b".gitattributes": b"*a" * 200 + b"b linguist-generated"}
    assert analyse("a" * 250, attributes=attributes).traits == 0
    assert analyse("a" * 250 + "b", attributes=attributes).traits == Trait.GENERATED


def test_later_rules_win_over_earlier_ones_and_over_attributes(files_section):
    section = files_section("""
        [[files.rule]]
        paths = ["checks/", "*.golden"]
        test = true
        generated = false
        [[files.rule]]
        paths = ["./checks/lib"]
        test = false
        language = "golang"
    """)

    def described(path):
        document = analyse(path, "x", section, {b".gitattributes": b"* linguist-generated"})
        return document.traits, document.language

    assert described("a/checks/deep/a.py") == (Trait.TEST, "Python")
    assert described("checks/lib/a.py") == (0, "Go")
    assert described("a/b.golden") == (Trait.TEST, "")
    assert described("checks") == (Trait.GENERATED, "")


def test_the_size_limit_can_differ_by_path_and_repository(files_section):
    section = files_section("""
        maxBytes = 10
        [[files.rule]]
        repos = ["acme"]
        paths = ["*.sql"]
        maxBytes = 20
    """)
    assert analyse("db/a.sql", "x" * 20, section, repo="acme/api").skipped == ""
    assert Analyser(section, "acme/api", {}).size_limit(b"a.txt") == 10
    assert Analyser(section, "acme-labs/api", {}).size_limit(b"a.sql") == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maxBytes = -1", "maxBytes must be from 0"),
        ('[[files.rule]]\nencoding = "base64"', "unknown encoding 'base64'"),
        ('[[files.rule]]\nlanguage = "Pyhton"', "did you mean 'Python'"),
        ('[[files.rule]]\npaths = ["!a"]', "add a later rule"),
    ],
)
def test_a_mistake_in_the_settings_is_named(files_section, text, message):
    with pytest.raises(ConfigError, match=message):
        files_section(text)


def test_the_fingerprint_follows_the_settings(files_section):
    assert fingerprint(files_section("")) == fingerprint(FileSettings(symbols="none"))
    assert fingerprint(files_section("")) != fingerprint(files_section("maxBytes = 5"))
