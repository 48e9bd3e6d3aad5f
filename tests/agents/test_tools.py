"""The tools' replies, from a real frontend over an index of git repositories."""

import json
import random
import re
import shutil
from contextlib import asynccontextmanager

import pytest

from skerry.agents import tools
from skerry.config import load_config
from skerry.errors import SkerryError
from skerry.frontend.agents import FrontendBackend
from skerry.indexer.api import build_index
from skerry.net.access import ANYONE, Caller
from support.frontends import asking
from support.indexes import shard_files
from support.repos import commit, git, git_repo, write_tree

CLIENT = '''class Client:
    def send(self, request):
        """Follows each redirect, up to a limit."""
        return self.follow_redirects(request)

    def follow_redirects(self, request):
        return items[0] | request
'''
API = {
    "src/client.py": CLIENT,
    "src/app.py": "from client import Client\n\nClient().send(None)\n",
    "src/my file.ts": "export const sender = 1;\n",
    "tests/test_client.py": "def test_send():\n    Client().send(1)\n",
    "logo.bin": "\0\1\2",
    "empty.txt": "",
    "caf\udce9\n.txt": "oddly named\n",
}
LONG = "".join(f"row {number} {'é' * (number % 90)}\n" for number in range(1, 400))
WEB = {
    "min.js": "first\n" + "x=1;" * 3000 + "\nlast\n",
    "long.txt": LONG,
    "client.js": "class Client {}\n",
    **{f"many/{number:03}.txt": f"straw {'.' * 60}\n" * 3 for number in range(120)},
}
CONFIG = """
[[repo]]
name = "acme/api"
source = "api"
branches = ["main", "next"]
description = "Parses YAML files"

[[repo]]
name = "acme/web"
source = "web"

[[repo]]
name = "secret/vault"
source = "vault"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("agents")
    git_repo(folder / "api", API)
    git(folder / "api", "switch", "--quiet", "--create", "next")
    commit(folder / "api", {"src/app.py": "unreleased = 1\n"})
    git(folder / "api", "switch", "--quiet", "main")
    write_tree(folder / "web", WEB)
    write_tree(folder / "vault", {"keys.py": "class Client:\n    hunter2 = 1\n"})
    (folder / "skerry.toml").write_text(CONFIG)
    build_index(str(folder / "index"), config=load_config(folder / "skerry.toml"), workers=0)
    return folder


@asynccontextmanager
async def agent(folder, caller=ANYONE, servers=0):
    """A function that calls a tool, and returns its reply or `error: ` and the message."""
    async with asking(folder / "index", servers) as asker:

        async def ask(tool, /, **arguments):
            try:
                return await tools.answer(tool, arguments, FrontendBackend(asker.frontend, caller))
            except SkerryError as error:
                return f"error: {error}"

        ask.cluster = asker.cluster
        yield ask


def files(reply):
    return [f"{repo}/{path}" for repo, path in re.findall(r"^\[(\S+)\] (.*)$", reply, re.M)]


def offered(reply):
    """The call that a reply suggests."""
    tool, arguments = re.search(r"(?:Try|belongs to): (\w+) (\{.*\})$", reply, re.M).groups()
    return tool, json.loads(arguments)


async def test_search_gives_the_best_file_first_with_the_reading_and_the_commit(folder):
    async with agent(folder) as ask:
        reply = await ask("search", query="Client.send")
        question = await ask("search", query="how are the redirects followed")
    assert files(reply)[0] == files(question)[0] == "acme/api/src/client.py"
    assert "2:    def send(self, request):" in reply
    assert "Read as a question" in question
    assert f"acme/api (main at {git(folder / 'api', 'rev-parse', 'main')[:10]})" in reply


async def test_places_are_read_as_agents_write_them(folder):
    in_src = {"acme/api/src/client.py", "acme/api/src/app.py"}
    in_api = {*in_src, "acme/api/tests/test_client.py"}
    in_web = {"acme/web/client.js"}
    cases = [
        ({"repo": "api"}, in_api),
        ({"repo": "ACME/API"}, in_api),
        ({"repo": "https://code.example/acme/api.git"}, in_api),
        ({"repo": "acme/*"}, in_api | in_web),
        ({"repository": ["api", "web"]}, in_api | in_web),
        ({"path": "src"}, in_src),
        ({"path": "./src/"}, in_src),
        ({"path": "src/**/*.py"}, in_src),
        ({"path": "src/.*\\.py$"}, in_src),
        ({"path": ".js"}, in_web),
        ({"path": "!tests", "repo": "api"}, in_src),
        ({"path": ".", "include": "*.{js,ts}"}, in_web),
        ({"path": "src,client.js"}, in_src | in_web),
        ({"type": "js"}, in_web),
        ({"language": "python, JavaScript", "repo": "acme/*"}, in_api | in_web),
    ]
    async with agent(folder) as ask:
        for arguments, wanted in cases:
            assert set(files(await ask("grep", pattern="Client", **arguments))) == wanted, arguments
        assert files(await ask("search", query="sender", path="src/my file.ts"))


async def test_grep_takes_one_pattern_and_greps_habits(folder):
    cases = [
        {"pattern": "def follow_redirects"},
        {"pattern": '"""Follows each'},
        {"pattern": r"limit\.\"+\n\s+return"},
        {"pattern": "follow_redirects("},
        {"pattern": "items[0]"},
        {"pattern": r"nothing\|follow_redirects"},
        {"pattern": r"\(nothing\|follow\)_redirects"},
        {"pattern": r"\<redirect\>"},
        {"pattern": r"def\\s+follow"},
        {"pattern": "*follow*redirects*"},
        {"pattern": "/FOLLOWS EACH/i"},
        {"pattern": "grep -rni 'FOLLOWS each' src --include=*.py"},
        {"pattern": "FOLLOWS", "-i": True, "-n": True, "-C": "1"},
        {"pattern": "redirect", "whole_word": True},
    ]
    async with agent(folder) as ask:
        for arguments in cases:
            assert files(await ask("grep", **arguments)) == ["acme/api/src/client.py"], arguments
        corrected = await ask("grep", pattern="follow_redirects(")
        assert offered(corrected) == (
            "grep",
            {"pattern": "follow_redirects(", "fixed_strings": True},
        )
        for pattern in ("send Client", "repo:api", "client.py"):  # no terms, filters or paths
            assert not files(await ask("grep", pattern=pattern))


async def test_each_mistake_is_answered_with_a_call_that_works(folder):
    cases = [
        ("grep", {"pattern": "Client", "repo": "acme/apy"}, "src/app.py"),
        ("grep", {"pattern": "Client", "language": "pyton"}, "src/app.py"),
        ("grep", {"pattern": "Client", "repo": "api", "branch": "master"}, "src/app.py"),
        ("grep", {"pattern": r"(?<=def )send(?!er)"}, "src/client.py"),
        ("grep", {"patern": "Client"}, "src/app.py"),
        ("grep", {"pattern": "Client", "limit": "many"}, "src/app.py"),
        ("grep", {"pattern": "Client", "cursor": "2"}, "src/app.py"),
        ("read_file", {"repo": "api", "path": "client.py"}, "1:class Client:"),
        ("read_file", {"repo": "api", "path": "/home/me/api/src/client.py"}, "1:class Client:"),
        ("read_file", {"repo": "api", "path": "src/client.py:6"}, "lines 6-7 of 7"),
        ("read_file", {"path": "acme/api/src/client.py"}, "1:class Client:"),
        ("read_file", {"repo": "api", "path": "src"}, "src/app.py"),
        ("read_file", {"repo": "api", "path": "src/app.py", "start_line": 99}, "3:Client()"),
        ("list_files", {"repo": "api", "path": "lib/tests"}, "tests/test_client.py"),
        ("list_files", {"repo": "nothing-like-it"}, "acme/web"),
    ]
    async with agent(folder) as ask:
        for tool, arguments, wanted in cases:
            reply = await ask(tool, **arguments)
            assert reply.startswith("error: "), arguments
            tool, corrected = offered(reply)
            assert wanted in await ask(tool, **corrected), arguments


@pytest.mark.parametrize("servers", [0, 2])
async def test_cursors_give_every_result_once_within_the_length(folder, servers):
    names = [f"many/{number:03}.txt" for number in range(120)]
    calls = [
        ("grep", {"pattern": "straw"}),
        ("search", {"query": "straw", "limit": 40}),
        ("find_references", {"name": "straw"}),
        ("list_files", {"repo": "web", "path": "many"}),
    ]
    rng = random.Random(servers)
    async with agent(folder, servers=servers) as ask:
        assert 10_000 < len(await ask("grep", pattern="straw", limit=500)) <= 12_000
        for tool, arguments in calls:
            seen, cursor = [], None
            while cursor or not seen:
                most = rng.randrange(2000, 9000)
                reply = await ask(tool, **arguments, cursor=cursor, max_chars=most)
                assert len(reply) <= most
                assert re.match(rf"\w+ {len(seen) + 1}-\d+ of 120\.", reply), reply[:200]
                seen += re.findall(r"many/\d+\.txt", reply)
                cursor = next(iter(re.findall(r'cursor="(.*)"$', reply)), None)
            assert sorted(seen) == names


async def test_a_cursor_outlives_its_generation_and_says_so(folder):
    async with agent(folder) as ask:
        [cursor] = re.findall(r'cursor="(.*)"$', await ask("grep", pattern="straw", limit=2))
        gone = cursor.replace(ask.cluster.generation.id, "0" * 16)
        reply = await ask("grep", pattern="straw", limit=2, cursor=gone)
    assert reply.startswith("The index has changed")
    assert "Files 3-4 of 120." in reply


@pytest.mark.parametrize("path", ["long.txt", "min.js"])
async def test_the_pages_of_a_file_add_up_to_it(folder, path):
    lines, place = {}, {"start_line": 1}
    async with agent(folder) as ask:
        while place:
            reply = await ask("read_file", repo="web", path=path, max_chars=2500, **place)
            assert len(reply) <= 2500
            for number, text in re.findall(r"^(\d+):(.*)$", reply, re.M):
                lines[number] = lines.get(number, "") + text
            place = dict(re.findall(r"(start_line|start_column)=(\d+)", reply))
    assert list(lines.values()) == WEB[path].splitlines()


async def test_one_file_gets_all_of_its_matching_lines_if_they_fit(folder):
    async with agent(folder) as ask:
        assert (await ask("grep", pattern=r"^row 1\d\b", path="long.txt")).count(":row") == 10
        assert (await ask("grep", pattern=r"^row \d\d?\b", path="long.txt")).count(":row") == 99
        assert "389 more matching lines" in await ask("grep", pattern="^row", max_lines=10)


async def test_branches_odd_names_and_skipped_files(folder):
    async with agent(folder) as ask:
        assert not files(await ask("grep", pattern="unreleased"))
        assert "(next at " in await ask("grep", pattern="unreleased", branch="next")
        assert files(await ask("search", query="unreleased", branch="next"))
        assert "1:unreleased" in await ask("read_file", repo="api", path="src/app.py", ref="next")
        [odd] = files(await ask("grep", pattern="oddly"))
        assert "1:oddly" in await ask("read_file", repo="api", path=odd.removeprefix("acme/api/"))
        assert "not indexed: binary" in await ask("read_file", repo="api", path="logo.bin")
        assert "empty" in await ask("read_file", repo="api", path="empty.txt")
        top = await ask("list_files", repo="api")
    assert "src/ (3 files)" in top
    assert "logo.bin (content not indexed: binary)" in top


async def test_an_empty_result_names_its_blind_spots(folder):
    async with agent(folder) as ask:
        reply = await ask("grep", pattern="zzzqqq", repo="api")
        by_filter = await ask("search", query="follow_redirects", language="go")
    assert reply.startswith("No files found.")
    assert "1 file" in reply
    assert git(folder / "api", "rev-parse", "main")[:10] in reply
    assert re.search(r"Hint: .*language `go`", by_filter)


async def test_an_empty_result_offers_a_looser_call_that_has_results(folder):
    cases = [
        ({"pattern": "CLIENT"}, {"pattern": "CLIENT", "ignore_case": True}),
        ({"pattern": "send", "path": "lib"}, {"pattern": "send"}),
        ({"pattern": "send", "repo": "web"}, {"pattern": "send"}),
        (
            {"pattern": "send", "path": "/home/me/api/src"},
            {"pattern": "send", "repo": "acme/api", "path": "src"},
        ),
        ({"pattern": "redirects follow"}, {"query": "redirects follow"}),
    ]
    async with agent(folder) as ask:
        for arguments, looser in cases:
            assert offered(await ask("grep", **arguments))[1] == looser


async def test_a_lost_shard_is_named_by_its_repositories(folder, tmp_path):
    shutil.copytree(folder / "index", tmp_path / "index")
    for shard in shard_files(tmp_path / "index"):
        (tmp_path / "index" / "shards" / shard).unlink()
    async with agent(tmp_path) as ask:
        reply = await ask("grep", pattern="Client", repo="api")
    assert re.search(r"^INCOMPLETE: not all of .*acme/api", reply, re.M), reply


async def test_names_and_repositories(folder):
    async with agent(folder) as ask:
        from_python = await ask("find_definition", name="Client", repo="api", path="src/app.py")
        assert files(from_python)[0] == "acme/api/src/client.py"
        from_web = await ask("find_definition", symbol="class Client {", repo="web")
        assert files(from_web)[0] == "acme/web/client.js"
        uses = await ask("find_references", name="send()", repo="api", path="src/app.py")
        assert files(uses)[0] == "acme/api/src/app.py"
        assert len(files(uses)) == 3
        assert offered(await ask("find_definition", name="Clint")) == ("search", {"query": "Clint"})
        assert (await ask("list_repositories")).startswith("Repositories 1-3 of 3.")
        for query in ("yaml", "cme/ap"):
            assert "1-1 of 1.\nacme/api (main at" in await ask("list_repositories", query=query)


async def test_any_arguments_get_a_short_reply_that_hides_what_the_caller_may_not_see(folder):
    texts = [
        *("Client", "hunter2", "keys.py", "valt", "*", "**", "api", "src", "next", "python", "."),
        *("(", "[", "\\", "a\\", '"', "/", "!", ",", "{a,", "\0", "\n", "\ud800", "é", " ", "-e"),
        *("x" * 70_000, "repo:", "a OR b", "type:repo", "$", "^", r"\xff", "rg -C", "..", "a b"),
    ]
    values = [*texts, 0, 1, -1, 2**70, 1.5, True, None, [], ["a", 1], {"a": 1}]
    rng = random.Random(7)
    async with agent(folder, Caller("acme", ("acme/*",))) as ask:
        for _ in range(250):
            name, tool = rng.choice(list(tools.TOOLS.items()))
            arguments = {required: rng.choice(texts) for required in tool.signature.required}
            for optional in rng.sample(list(tool.signature.optional), rng.randrange(3)):
                arguments[optional] = rng.choice(values)
            if "repo" in arguments and rng.random() < 0.6:
                arguments["repo"] = "api"
            arguments.pop("max_chars", None)
            reply = await ask(name, **arguments)
            assert len(reply.encode().decode()) <= 12_000, (name, arguments)
            assert "secret" not in reply and "vault" not in reply, (name, arguments)
