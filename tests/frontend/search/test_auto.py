"""Mode auto: each kind of query is read as it was meant, and the wanted file comes first."""

import random

import pytest

from skerry.embedded import Index
from skerry.errors import QueryError
from support.indexes import index
from support.repos import write_tree

FILES = {
    "web/src/helpers.py": "def url_for(endpoint):\n    return endpoint\n",
    "web/src/views.py": "from helpers import url_for\n\nfirst = url_for(items[0])\n",
    "web/tests/test_views.py": "def test_url():\n    assert url_for('x')\n",
    "web/src/retry.py": (
        "class RetryPolicy:\n    def follow_redirects(self):\n        '''Follows a redirect.'''\n"
    ),
    "web/app/[id]/page.tsx": "export default function Page() {}\n",
    "web/app/d/page.tsx": "// see app/[id]/page.tsx\n",
    "web/config/routes.rb": "root to: 'home'\n",
    "web/docs/routing.md": "Edit routes.rb, then routes.rb again.\n",
    "web/src/Loader.php": "<?php\n$this->load($userId);\n",
    "web/open.c": "int flags = O_RDWR|O_CREAT; // not plum|quince\n",
    "web/flags.c": "int quince = O_RDWR;\n",
    "web/clean.sh": "rm -rf build\n",
    "web/other.sh": "confirm the -rf flag; rm it\n",
    "web/main.tf": 'resource "aws_vpc" "this" {\n}\n',
    "web/src/apple.js": "apple\n",
    "web/src/deep/pear.js": "pear\n",
    "Core/sync/pool.go": "package sync\n\ntype Pool struct{}\n",
    "Core/db/pool.go": "package db\n\n// Not in sync.\ntype Pool struct{}\n",
    "Core/db/use.go": "package db\n\nvar buffers sync.Pool\n\nfunc indexHandler() {}\n",
    "Core/Moshi.java": "class Moshi {\n  static class Builder {\n  }\n}\n",
    "Core/Builder.java": "/** Like Moshi.Builder. */\nclass Builder {\n}\n",
    "Core/ConcurrentHashMap.java": "class ConcurrentHashMap {\n}\n",
    "Core/lib.rs": "struct Pool;\nimpl Pool {\n    fn lend(&self) {}\n}\n",
    "Core/cli/flags.go": "package cli\n\nfunc (c *Command) Mark(flag string) {}\n",
    "Core/cli/main.go": "package cli\n\nfunc Mark() {\n\tif err != nil {\n\t\tc.Mark(x)\n\t}\n}\n",
    "Core/FileSink.php": "<?php\nnamespace App\\Log;\nclass FileSink {\n  function drain() {}\n}\n",
    "Core/drain.php": "<?php\n$sink->drain();\n",
    "Core/rack/guard.rb": "# Not much else is here.\nmodule Rack\n  module Guard\n  end\nend\n",
    "Core/rack/guard/a.rb": "module Rack\n  module Guard\n  end\nend\n",
    "Core/kiln/fire.py": "def bake():\n    raise OSError(f'Exceeded {limit} loaves.')\n",
    "Core/kiln/oven.py": "class Kiln:\n    def bake(self):\n        pass\n",
    "Core/lend.rs": "fn lend() {\n    Pool::lend(pool);\n}\n",
}


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("auto")
    write_tree(folder, FILES)
    index(folder / "index", str(folder / "web"), str(folder / "Core"))
    with Index(folder / "index") as opened:
        yield opened


def ask(engine, query, **options):
    results = engine.search(query, mode="auto", flush_wall_time_ms=60_000, **options)
    return [hit.path for hit in results], results.summary


@pytest.mark.parametrize(
    ("query", "read_as", "first"),
    [
        ("url_for", "a name", ["src/helpers.py"]),
        ("retry policy", "a name's words", ["src/retry.py"]),
        ("concurent hash map", "a name's words", ["ConcurrentHashMap.java"]),
        ("sync.Pool", "a qualified name", ["sync/pool.go", "db/use.go"]),
        ("Moshi.Builder", "a qualified name", ["Moshi.java", "Builder.java"]),
        ("Pool::lend", "a qualified name", ["lib.rs", "lend.rs"]),
        ("Pool#lend", "a qualified name", ["lib.rs", "lend.rs"]),
        ("sym:Moshi.Builder", "a qualified name", ["Moshi.java"]),
        ("how are redirects followed", "a question", ["src/retry.py"]),
        ("app/[id]/page.tsx", "a path", ["app/[id]/page.tsx", "app/d/page.tsx"]),
        ("Policy<T> redirects", "a question", ["src/retry.py"]),
        ("where is url_for defined?", "a name", ["src/helpers.py"]),
        ("who calls Pool::lend", "a qualified name", ["lib.rs", "lend.rs"]),
        ("{@link Moshi#Builder}", "a qualified name", ["Moshi.java"]),
        ("url\uff3ffor\u200b", "a name", ["src/helpers.py"]),
        ("FAILED tests/test_views.py::test_url - Oops", "a stack frame", ["tests/test_views.py"]),
        ("routes.rb", "a path", ["config/routes.rb", "docs/routing.md"]),
        ("src/views.py:41", "a path", ["src/views.py"]),
        ("$this->load", "code", ["src/Loader.php"]),
        ("items[0]", "code", ["src/views.py"]),
        ("rm -rf", "code", ["clean.sh", "other.sh"]),
        ("def url_for", "code", ["src/helpers.py"]),
        ('resource "aws_vpc" "this"', "code", ["main.tf"]),
        ('"return endpoint"', "exact text", ["src/helpers.py"]),
        ("/url_.or/", "a regular expression", ["src/helpers.py"]),
        ("c.Mark", "a qualified name", ["cli/flags.go", "cli/main.go"]),
        ("$sink->drain", "a qualified name", ["FileSink.php", "drain.php"]),
        (r"\App\Log\FileSink::class", "a qualified name", ["FileSink.php"]),
        ("Rack::Guard", "a qualified name", ["rack/guard.rb", "rack/guard/a.rb"]),
        ("Kiln.bake", "a qualified name", ["kiln/oven.py"]),
        ("kiln.fire.bake", "a qualified name", ["kiln/fire.py"]),
        ("https://example.com/api/#kiln.Kiln.bake", "a qualified name", ["kiln/oven.py"]),
        ("https://raw.example.com/acme/web/main/src/views.py", "a path", ["src/views.py"]),
        ("ulr_for", "a name with two letters swapped", ["src/helpers.py"]),
        ("OSError: Exceeded 30 loaves.", "a message", ["kiln/fire.py"]),
        ('url_for("x");', "code, formatted otherwise", ["tests/test_views.py"]),
        ("if (err != nil) {", "code, punctuated otherwise", ["cli/main.go"]),
        ('File "/opt/kiln/oven.py", line 2, in bake', "a stack frame", ["kiln/oven.py"]),
        ("at a.Builder.Builder(Builder.java:2)", "a stack frame", ["Builder.java"]),
        ("/mod/core@v1.2.0/lib.rs:3 +0x2b", "a path", ["lib.rs"]),
        ("#0 0x4f5 in lend (self=0x1) at lib.rs:3", "a stack frame", ["lib.rs"]),
        ("at Kiln.bake(Loaf loaf)", "a qualified name", ["kiln/oven.py"]),
        (r"\<endpoint\>", "a regular expression", ["src/helpers.py"]),
        ("(?i)ENDPOINT", "a regular expression", ["src/helpers.py"]),
        (r"func\s+\w+Handler", "a regular expression", ["db/use.go"]),
    ],
)
def test_the_wanted_files_come_first(engine, query, read_as, first):
    paths, summary = ask(engine, query)
    assert summary.read_as.partition(":")[0] == read_as
    assert paths[: len(first)] == first
    assert summary.exact


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("apple OR pear", ["src/apple.js", "src/deep/pear.js"]),
        ("apple || pear", ["src/apple.js", "src/deep/pear.js"]),
        ("\u201capple\u201d OR \u201cpear\u201d", ["src/apple.js", "src/deep/pear.js"]),
        ("url_for AND items", ["src/views.py"]),
        ("url_for NOT test", ["src/helpers.py", "src/views.py"]),
        ("url_for -test", ["src/helpers.py", "src/views.py"]),
        ("path:src/*.js", ["src/apple.js"]),
        ("file:*.sh", ["clean.sh", "other.sh"]),
        ("Pool language:rust", ["lend.rs", "lib.rs"]),
        ("symbol:Moshi", ["Moshi.java"]),
        ("class repo:core path:M*", ["Moshi.java"]),
        ("sync.Pool path:use", ["db/use.go"]),
        ("lang:tsx,hcl", ["app/[id]/page.tsx", "app/d/page.tsx", "main.tf"]),
        (r"apple\|pear", ["src/apple.js", "src/deep/pear.js"]),
        ("plum|quince", ["flags.c", "open.c"]),
        ("O_RDWR|O_CREAT", ["open.c"]),
        ("url_for tests/", ["tests/test_views.py"]),
        ("routes *.md", ["docs/routing.md"]),
        ("endpoint .", ["src/helpers.py"]),
        (r'grep -ri "APPLE\|pear" src/deep', ["src/deep/pear.js"]),
        ("rg -t rust -g '!lib*' -F 'lend('", ["lend.rs"]),
    ],
)
def test_operators_and_filters(engine, query, expected):
    assert sorted(ask(engine, query)[0]) == expected


def test_a_sentence_without_spaces_is_a_question_if_no_file_holds_it(engine):
    for sentence in ("如何处理重定向", "请问\uff0c如何处理重定向\uff1f"):
        assert ask(engine, sentence)[1].read_as.startswith("a question")


WORDS_AND_SIGNS = r"""
    url_for Pool lend a x 1 41 .py .rs src é 重定向 🎉 how OR AND NOT or at in grep rg -e -t
    repo: path: lang: rev: sym: file: case:yes type:repo content: regex: https:// Error:
    ( ) [ ] { } " ' ` \ \| \< / * ? + . :: -> # $ @ - -- _ : , ; ^ | (?= (?i)
"""
PIECES = [*WORDS_AND_SIGNS.split(), *"  \n\t\0\u0301\u2028\u200b\u201c", 'File "', '", line 3, in ']


def test_any_text_is_read_and_a_search_that_finds_nothing_says_why(engine):
    rng = random.Random(14)
    for _ in range(150):
        text = rng.choice(["", "", " "]).join(rng.choices(PIECES, k=rng.randint(1, 7)))
        if not text.strip():
            continue
        results = engine.search(text, mode="auto", hint_time_ms=60_000)
        found = list(results) or results.repos
        assert results.summary.read_as, text
        assert found or results.summary.hints, text
        for hint in results.summary.hints:
            if hint.query:
                offered = engine.search(hint.query, mode=hint.mode)
                assert list(offered) or offered.repos, (text, hint)


@pytest.mark.parametrize("piece", ["a", "a ", "a.", "(", "a/", '"', "at a(", "- ", "a\n", "é"])
def test_the_longest_text_is_read_and_a_longer_one_is_refused(engine, piece):
    longest = piece * ((64 << 10) // len(piece.encode()))
    assert ask(engine, longest)[1].read_as
    with pytest.raises(QueryError, match=r"64 KiB|65,?536"):
        ask(engine, longest + piece)


def test_pattern_is_the_default_mode_unless_config_says_otherwise(engine, tmp_path):
    assert not list(engine.search("Pool#lend"))
    write_tree(tmp_path, {"code/lib.rs": FILES["Core/lib.rs"]})
    (tmp_path / "skerry.toml").write_text('[ranking]\nmode = "auto"\n')
    index(tmp_path / "index", str(tmp_path / "code"))
    with Index(tmp_path / "index", config=tmp_path / "skerry.toml") as configured:
        assert [hit.path for hit in configured.search("Pool#lend")] == ["lib.rs"]
        assert not list(configured.search("Pool#lend", mode="pattern"))


@pytest.mark.parametrize(
    "query", ["routes.rb", "sync Pool", "concurent hash map", "rm -rf", "how is the pool lent"]
)
def test_a_post_filter_keeps_the_reading_and_the_order(engine, query):
    results = engine.search(query, mode="auto", flush_wall_time_ms=60_000)
    hits = list(results)
    assert hits
    for language in {"Markdown", *(hit.message.language for hit in hits)}:
        paths, summary = ask(engine, query, post_filter=[f'lang:"{language}"'])
        assert paths == [hit.path for hit in hits if hit.message.language == language]
        assert summary.read_as == results.summary.read_as
