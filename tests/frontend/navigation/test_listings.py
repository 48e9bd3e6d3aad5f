"""Trees and outlines, on one server and on several that each hold a part of every folder."""

import random
from collections import Counter

import pytest

from skerry.errors import GenerationGoneError, NotFoundError, RequestError
from skerry.model.document import Document
from skerry.v1.navigation_pb2 import OutlineRequest, TreeRequest
from support.frontends import asking, publish
from support.navigation import ACME, API


async def tree(asker, repo="acme/api", **fields):
    return await asker.frontend.tree(TreeRequest(repo=repo, **fields), ACME)


async def outline(asker, path, repo="acme/api", **fields):
    return await asker.frontend.outline(OutlineRequest(repo=repo, path=path, **fields), ACME)


def names(response):
    return [entry.name + b"/" * entry.folder for entry in response.entries]


async def test_a_tree_lists_folders_and_then_files(opened):
    async with opened as asker:
        top = await tree(asker)
        assert names(top) == [
            b"app/",
            b"app-old/",
            b"shop/",
            b"README.md",
            b"caf\xe9.txt",
            b"logo.bin",
        ]
        assert (top.done.complete, top.done.total, top.done.branch) == (True, 6, b"main")
        shop, readme, logo = top.entries[2], top.entries[3], top.entries[5]
        texts = [text for path, text in API.items() if path.startswith("shop/")]
        assert (shop.files, shop.size) == (len(texts), sum(map(len, texts)))
        assert (readme.language, readme.skipped, logo.skipped) == ("Markdown", "", "binary")
        for path in (b"shop/deep", b"/shop/deep/", b"./shop//deep"):
            assert [e.path for e in (await tree(asker, path=path)).entries] == [b"shop/deep/er"]


async def test_a_tree_keeps_to_one_branch(opened):
    async with opened as asker:
        main = [b"deep/", b"billing.py", b"cart.py", b"storage.py"]
        for branch in (b"", b"HEAD", b"main", b"refs/heads/main"):
            assert names(await tree(asker, path=b"shop", branch=branch)) == main
        assert names(await tree(asker, path=b"shop", branch=b"next")) == [b"deep/", *main[2:]]
        assert names(await tree(asker, path=b"next", branch=b"next")) == [b"taxes.py"]
        assert (await tree(asker, "acme/tools", branch=b"HEAD")).done.total == 8


async def test_a_glob_lists_files_at_any_depth_in_pages(opened):
    async with opened as asker:
        every = names(await tree(asker, glob="*.py"))
        assert every == sorted(path.encode() for path in API if path.endswith(".py"))
        page = await tree(asker, glob="*.py", limit=2, offset=1)
        assert (names(page), page.done.total, page.done.limits_hit) == (every[1:3], 6, ["limit"])
        assert names(await tree(asker, path=b"shop", glob="*.txt")) == [b"deep/er/note.txt"]
        assert names(await tree(asker, path=b"shop", glob="*.go")) == []


@pytest.mark.parametrize("seed", range(3))
async def test_any_folder_is_listed_as_its_paths_say(tmp_path, seed):
    chance, parts = random.Random(seed), [b"a", b"a.b", b"a0", b"a-", b"\xff", b"b"]
    paths = {b"/".join(chance.choices(parts, k=chance.randint(1, 4))) for _ in range(60)}
    root = publish(tmp_path, [Document("acme/r", path, b"x") for path in sorted(paths)], 4)
    async with asking(root, servers=seed) as asker:
        for folder in {path.rpartition(b"/")[0] for path in paths}:
            prefix = folder + b"/" if folder else b""
            below = (
                path[len(prefix) :].partition(b"/") for path in paths if path.startswith(prefix)
            )
            wanted = sorted(Counter((not slash, name) for name, slash, _ in below).items())
            entries = (await tree(asker, "acme/r", path=folder)).entries
            assert [((not each.folder, each.name), each.files) for each in entries] == wanted


async def test_an_outline_gives_symbols_in_file_order(opened):
    async with opened as asker:
        response = await outline(asker, b"shop/cart.py")
        assert [
            (s.name, s.line, s.column, s.kind, s.container, s.depth) for s in response.symbols
        ] == [
            ("Basket", 1, 6, "type", "", 0),
            ("total", 2, 8, "method", "Basket", 1),
            ("Cart", 5, 6, "type", "", 0),
            ("total", 6, 8, "method", "Cart", 1),
            ("_clear", 8, 8, "method", "Cart", 1),
        ]
        assert [symbol.private for symbol in response.symbols] == [False] * 4 + [True]
        assert (response.done.complete, response.done.total) == (True, 5)
        assert not (await outline(asker, b"logo.bin")).symbols


async def test_an_outline_is_of_the_version_that_reading_gives(opened):
    async with opened as asker:
        for path, branch, name, listed in [
            (b"shop/storage.py", b"", "load", b"main"),
            (b"shop/storage.py", b"next", "save", b"next"),
            (b"next/taxes.py", b"", "total", b"next"),
        ]:
            response = await outline(asker, path, branch=branch)
            assert ([s.name for s in response.symbols], response.done.branch) == ([name], listed)


async def test_mistakes_are_named(opened):
    async with opened as asker:
        for ask, fields, error, message in [
            (tree, {"repo": "nowhere"}, NotFoundError, "no repository 'nowhere'"),
            (tree, {"repo": "secret/vault"}, NotFoundError, "no repository 'secret/vault'"),
            (tree, {"path": b"sho"}, NotFoundError, "no folder 'sho'"),
            (tree, {"path": b"next"}, NotFoundError, "no folder 'next'"),
            (tree, {"path": b"README.md"}, NotFoundError, "no folder 'README.md'"),
            (tree, {"branch": b"mai"}, NotFoundError, "no indexed branch 'mai'"),
            (tree, {"glob": "*" * 2000}, RequestError, "1024 characters"),
            (tree, {"generation": "old"}, GenerationGoneError, "'old' is gone"),
            (outline, {"path": b"shop"}, NotFoundError, "no file 'shop'"),
            (
                outline,
                {"path": b"shop/billing.py", "branch": b"next"},
                NotFoundError,
                "branch 'next'",
            ),
            (outline, {"path": b"keys.py", "repo": "secret/vault"}, NotFoundError, "no repository"),
        ]:
            with pytest.raises(error, match=message):
                await ask(asker, **fields)


async def test_attributes_that_are_not_displayed_stay_hidden(shop, tmp_path):
    async with asking(shop) as asker:
        asker.configure(tmp_path, '[ranking]\ndisplayedAttributes = "commit"\n')
        top = await tree(asker)
        assert {(entry.size, entry.language) for entry in top.entries} == {(0, "")}
        assert top.done.branch == b""
