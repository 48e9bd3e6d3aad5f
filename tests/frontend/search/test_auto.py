"""Mode auto: each kind of query is read as it was meant, and the wanted file comes first."""

import pytest

from skerry.embedded import Index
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
        ("routes.rb", "a path", ["config/routes.rb", "docs/routing.md"]),
        ("src/views.py:41", "a path", ["src/views.py"]),
        ("$this->load", "code", ["src/Loader.php"]),
        ("items[0]", "code", ["src/views.py"]),
        ("rm -rf", "code", ["clean.sh", "other.sh"]),
        ("def url_for", "code", ["src/helpers.py"]),
        ('resource "aws_vpc" "this"', "code", ["main.tf"]),
        ('"return endpoint"', "exact text", ["src/helpers.py"]),
        ("/url_.or/", "a regular expression", ["src/helpers.py"]),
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
        ("url_for AND items", ["src/views.py"]),
        ("url_for NOT test", ["src/helpers.py", "src/views.py"]),
        ("url_for -test", ["src/helpers.py", "src/views.py"]),
        ("path:src/*.js", ["src/apple.js"]),
        ("file:*.sh", ["clean.sh", "other.sh"]),
        ("Pool language:rust", ["lend.rs", "lib.rs"]),
        ("symbol:Moshi", ["Moshi.java"]),
        ("class repo:core path:M*", ["Moshi.java"]),
        ("sync.Pool path:use", ["db/use.go"]),
    ],
)
def test_operators_and_filters(engine, query, expected):
    assert sorted(ask(engine, query)[0]) == expected
