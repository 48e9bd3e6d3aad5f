"""Definitions and references, on one server and on several."""

import shutil

import pytest

from skerry.embedded import Index
from skerry.errors import NotFoundError, RequestError
from skerry.frontend.navigation.names import RERANKED
from skerry.model.document import Document, Kind, Symbols
from skerry.net.access import ANYONE
from skerry.v1.navigation_pb2 import NameRequest
from support.frontends import Answer, asking, publish
from support.navigation import ACME
from support.wire_examples import DATA

MAIN = {"repo": "acme/api", "path": b"app/main.py"}


async def definitions(asker, name, caller=ANYONE, **fields):
    return Answer([await asker.frontend.definitions(NameRequest(name=name, **fields), caller)])


async def references(asker, name, caller=ANYONE, **fields):
    return Answer([await asker.frontend.references(NameRequest(name=name, **fields), caller)])


async def test_the_place_where_a_name_was_met_chooses_its_definition(opened):
    async with opened as asker:
        for repo, path, line, name, wanted in [
            ("acme/api", "app/main.py", 12, "helper", "app/main.py"),
            ("acme/api", "app/main.py", 12, "fetch", "shop/storage.py"),
            ("acme/api", "app/main.py", 0, "fetch", "shop/storage.py"),
            ("acme/api", "app/main.py", 13, "total", "shop/billing.py"),
            ("acme/api", "app/main.py", 14, "total", "shop/cart.py"),
            ("acme/api", "app/main.py", 0, "Cart.total", "shop/cart.py"),
            ("acme/api", "app-old/not_indexed.py", 0, "helper", "app-old/tools.py"),
            ("acme/tools", "cmd/main.go", 9, "Open", "disk/disk.go"),
            ("acme/tools", "cmd/main.go", 10, "Open", "net/dial.go"),
            ("acme/tools", "cmd/main.go", 11, "Open", "cmd/open.go"),
            ("acme/tools", "java/app/Main.java", 7, "close", "java/io/Writer.java"),
            ("acme/tools", "web/page.ts", 3, "draw", "ui/view.ts"),
            ("acme/tools", "c/main.c", 3, "add_up", "c/lib/sum.c"),
        ]:
            found = await definitions(asker, name, repo=repo, path=path.encode(), line=line)
            assert found.names[0] == f"{repo}/{wanted}", (path, line, name)


async def test_the_best_of_a_files_definitions_is_named(opened):
    async with opened as asker:
        for name, line in (("Basket.total", 2), ("Cart.total", 6)):
            first = (await definitions(asker, name)).files[0]
            assert ([each.number for each in first.lines], first.best_line) == ([2, 6], line)


async def test_repository_and_language_come_before_priority(opened):
    async with opened as asker:
        assert (await definitions(asker, "total")).names[0] == "secret/vault/keys.py"
        assert (await definitions(asker, "total", repo="acme/tools")).names[
            0
        ] == "acme/tools/total.rb"
        found = await definitions(asker, "total", **MAIN)
        assert found.names[3:] == ["secret/vault/keys.py", "acme/tools/total.rb"]
        assert (found.done.complete, found.done.exact, found.done.file_count) == (True, True, 5)


async def test_references_are_whole_identifiers_and_the_nearest_come_first(opened):
    async with opened as asker:
        found = await references(asker, "cart.total", **MAIN)
        assert found.names[:2] == ["acme/api/app/main.py", "acme/api/app/tools.py"]
        assert [file.repo for file in found.files[2:]] == ["acme/api"] * 4 + [
            "secret/vault",
            "acme/tools",
        ]
        assert {file.language for file in found.files[2:4]} == {"Python"}
        marks = [[line.symbol_kind for line in file.lines] for file in found.files[:2]]
        assert marks == [[0, 0], [Kind.FUNCTION]]
        assert [
            line.number for line in (await references(asker, "load", **MAIN)).files[0].lines
        ] == [1]


@pytest.mark.parametrize("find", [definitions, references])
async def test_pages_join_up_whatever_the_number_of_servers(shop, find):
    async with asking(shop) as one, asking(shop, 3) as three:
        whole = await find(one, "total", **MAIN)
        pages = [await find(three, "total", **MAIN, limit=2, offset=n) for n in range(0, 10, 2)]
        assert [file for page in pages for file in page.files] == whole.files
        assert (pages[0].done.limits_hit, whole.done.limits_hit) == (["limit"], [])
        counted = (await find(three, "total", **MAIN, limit=1, count=True)).done
        assert counted.counts_exact
        assert (counted.file_count, counted.line_count) == (len(whole.files), whole.done.line_count)


@pytest.mark.parametrize("find", [definitions, references])
async def test_a_branch_and_a_token_limit_what_is_found(opened, find):
    async with opened as asker:
        for branch, present, absent in (
            (b"", b"shop/billing.py", b"next/taxes.py"),
            (b"next", b"next/taxes.py", b"shop/billing.py"),
        ):
            found = await find(asker, "total", ACME, **MAIN, branch=branch)
            paths = [file.path for file in found.files]
            assert (present in paths, absent in paths) == (True, False)
            assert {file.repo for file in found.files} == {"acme/api", "acme/tools"}
            assert found.done.file_count == len(paths)


async def test_an_imported_file_is_found_among_many_nearer_ones(tmp_path):
    def defining(path):
        symbols = Symbols([b"run"], [1], bytes([Kind.FUNCTION]))
        return Document("r", path, b"def run(): pass\n", language="Python", symbols=symbols)

    use = Document("r", b"app/use.py", b"from far.away import run\nrun()\n", language="Python")
    near = [defining(b"app/%d.py" % number) for number in range(3 * RERANKED)]
    async with asking(publish(tmp_path, [use, defining(b"far/away.py"), *near], 2), 2) as asker:
        found = await definitions(asker, "run", repo="r", path=use.path, line=2, limit=1)
        assert (found.names, found.done.file_count) == (["r/far/away.py"], len(near) + 1)


@pytest.mark.parametrize("find", [definitions, references])
async def test_mistakes_are_named_and_odd_names_are_plain_text(shop, find):
    async with asking(shop) as asker:
        for name, fields, error, message in [
            (" ", {}, RequestError, "name must be"),
            ("a\nb", {}, RequestError, "name must be"),
            ("a" * 2000, {}, RequestError, "name must be"),
            ("a", {"path": b"x"}, RequestError, "needs repo"),
            ("a", {"repo": "acme/api", "line": 1}, RequestError, "needs path"),
            ("a", {"limit": 5000}, RequestError, "limit must be"),
            ("a", {"repo": "secret/vault"}, NotFoundError, "no repository"),
            ("a", {"repo": "acme/api", "branch": b"x"}, NotFoundError, "no indexed branch"),
        ]:
            with pytest.raises(error, match=message):
                await find(asker, name, ACME, **fields)
        for name in ("tot.l", "t.*", "[", "\\", "totál", "TOTAL", "total|load"):
            found = await find(asker, name, **MAIN, line=2**32 - 1, column=2**32 - 1)
            assert (found.files, found.done.complete) == ([], True), name


def test_an_index_of_format_1_can_be_navigated(tmp_path):
    with Index(shutil.copytree(DATA / "format-1", tmp_path / "index")) as index:
        assert b"router.py" in [entry.name for entry in index.tree("api").entries]
        assert "dispatch" in [symbol.name for symbol in index.outline("api", "router.py").symbols]
        for find in (index.definitions, index.references):
            assert [hit.path for hit in find("Router.dispatch", "api")] == ["router.py"]
        list(results := index.search("needle", facets="repo", limit=1))
        assert sum(results.summary.facets["repo"].files.values()) == 4


async def test_an_attribute_that_is_only_assigned_is_defined_in_its_own_repository(tmp_path):
    def python(repo, path, text):
        return Document(repo, path, text, language="Python")

    pool = b"class Pool:\n  def __init__(self):\n    self.size: int = 1\n    self.size = 2\n"
    documents = [
        python("r", b"app/use.py", b"pool = Pool()\nprint(pool.size)\n"),
        python("r", b"app/box.py", b"class Box:\n    def fill(self):\n        self.size = 3\n"),
        python("r", b"app/reader.py", b"class A:\n    def f(self):\n        self.size == 3\n"),
        python("r", b"lib/things.py", pool),
        python("other", b"pool.py", pool),
    ]
    async with asking(publish(tmp_path, documents, 2), 2) as asker:
        found = await definitions(asker, "size", repo="r", path=b"app/use.py", line=2)
    assert (found.names, found.done.file_count) == (["r/lib/things.py", "r/app/box.py"], 2)
    assert [line.number for line in found.files[0].lines] == [3]
