import functools
import threading
from base64 import b64encode
from contextlib import suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil
import pytest

from skerry.errors import ConfigError
from support.git_server import git_server
from support.indexes import contents, documents, generation, index, shard_files
from support.repos import commit, git, git_repo

SECRET = "s3cret-token"
NAME = "127.0.0.1/acme/api"


@pytest.fixture
def repo(tmp_path):
    return git_repo(tmp_path / "served/acme/api", {"a": "one"})


@pytest.fixture
def server(tmp_path, repo, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with git_server(tmp_path / "served") as server:
        yield server


def test_a_url_is_mirrored_and_then_fetched_only_when_it_has_moved(root, repo, server):
    index(root, f"{server.url}/acme/api.git")
    assert contents(root) == {f"{NAME}/a": "one"}
    first = len(server.requests)
    assert index(root).unchanged == 1
    assert len(server.requests) - first < first / 2
    commit(repo, {"b": "two"})
    assert index(root).files == 1
    assert contents(root) == {f"{NAME}/a": "one", f"{NAME}/b": "two"}


def test_a_mirror_follows_renamed_rewritten_and_detached_heads(root, repo):
    toml = f'[[repo]]\nsource = "file://{repo}"\nbranches = ["HEAD", "*"]'
    git(repo, "branch", "x")
    index(root, toml=toml)
    git(repo, "branch", "--move", "x", "x/y")
    git(repo, "switch", "--orphan", "trunk")
    commit(repo, {"a": "anew"})
    git(repo, "branch", "--delete", "--force", "main")
    index(root, toml=toml)
    assert [(d.content, d.branches) for d in documents(root)] == [
        (b"anew", (b"trunk",)),
        (b"one", (b"x/y",)),
    ]
    git(repo, "switch", "--detach")
    commit(repo, {"a": "adrift"})
    index(root, toml=toml)
    assert (documents(root)[0].content, documents(root)[0].branches) == (b"adrift", (b"HEAD",))


def test_a_server_of_plain_files_is_fetched_whole(root, repo):
    git(repo, "update-server-info")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=repo.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as plain:
        threading.Thread(target=plain.serve_forever, args=(0.01,), daemon=True).start()
        index(root, f"http://127.0.0.1:{plain.server_port}/api/.git")
        plain.shutdown()
    assert contents(root) == {"127.0.0.1/api/a": "one"}


@pytest.mark.parametrize("way", ["url", "variable", "file"])
def test_a_token_reaches_no_argument_file_or_message(tmp_path, root, server, monkeypatch, way):
    server.password, arguments = SECRET, []

    def look():
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):  # it ended since it was listed
                arguments.extend(child.as_dict(["cmdline"])["cmdline"] or ())

    server.before_git = look
    monkeypatch.setenv("GIT_TOKEN", SECRET)
    monkeypatch.setenv("GIT_TRACE_CURL", str(root.parent / "trace"))
    (tmp_path / "token").write_text(SECRET + "\n")
    url = server.url.replace("//", f"//me:{SECRET}@") if way == "url" else server.url
    key = {"url": "", "variable": 'tokenEnv = "GIT_TOKEN"', "file": 'tokenFile = "token"'}[way]
    toml = "".join(f'[[repo]]\nsource = "{url}/acme/{name}"\n{key}\n' for name in ("api", "none"))
    report = index(root, toml=toml)
    assert (report.changed, list(report.failures)) == ([NAME], ["127.0.0.1/acme/none"])
    assert "ls-remote" in arguments
    assert not (root.parent / "trace").exists()
    written = [file.read_bytes() for file in root.rglob("*") if file.is_file()]
    seen = b" ".join([*written, repr((arguments, report)).encode()])
    assert SECRET.encode() not in seen
    assert not any(
        b64encode(f"{user}:{SECRET}".encode()) in seen for user in ("me", "x-access-token")
    )


@pytest.mark.parametrize(
    "url",
    [
        "--upload-pack=touch ran:x",
        "-oProxyCommand=touch ran:x",
        "ext::sh -c touch% ran",
        "fd://0",
        f"https://me:{SECRET}/x@127.0.0.1/a",
        f"http://127.0.0.1/a?token={SECRET}",
        f"me:{SECRET}@127.0.0.1:a",
        "http://[",
    ],
)
def test_a_url_that_is_an_option_a_command_or_malformed_is_refused(root, url):
    with pytest.raises(ConfigError) as refusal:
        index(root, url)
    assert SECRET not in str(refusal.value)


def test_a_server_that_refuses_leaves_the_repository_and_shows_in_the_status(root, server):
    index(root, f"{server.url}/acme/api")
    server.password = SECRET
    assert list(index(root).failures) == [NAME]
    assert list(dict(generation(root).failures)) == [NAME]
    shard_files(root)[0].unlink()
    index(root)
    assert contents(root) == {f"{NAME}/a": "one"}, "rebuilt from the mirror"
    server.password = ""
    index(root)
    assert generation(root).failures == ()


def test_a_mirror_left_by_a_killed_fetch_is_made_again(root, repo):
    index(root, f"file://{repo}")
    [mirror] = Path(root, "mirrors/0").iterdir()
    (mirror / "skerry-fetched").rename(mirror / "shallow.lock")
    commit(repo, {"a": "two"})
    index(root)
    assert contents(root) == {"api/a": "two"}


def test_a_host_s_repositories_get_its_facts_and_outlive_a_failed_listing(tmp_path, root, server):
    git_repo(tmp_path / "served/acme/web", {"b": "two"})
    entries = [
        {"id": stars, "full_name": f"acme/{name}", "private": False, "stars_count": stars}
        for name, stars in (("api", 5), ("web", 9))
    ]
    toml = f"""
        [[host]]
        kind = "gitea"
        url = "{server.url}"
        owner = "acme"
        [[repo]]
        source = "{server.url}/acme/web"
        description = "Ours"
    """
    server.listing = entries
    assert index(root, toml=toml).failures == {}
    api, web = generation(root).repositories.values()
    assert (api.name, api.stars, api.public, api.url) == (NAME, 5, True, f"{server.url}/acme/api")
    assert (web.stars, web.description) == (9, "Ours")

    server.listing = None
    assert list(index(root, toml=toml, prune=True).failures) == ["127.0.0.1/acme"]
    assert list(generation(root).repositories.values()) == [api, web]

    server.listing = entries[1:]
    assert index(root, toml=toml).unlisted == [NAME]
    assert generation(root).failures == ()
    assert index(root, toml=toml, prune=True).removed == [NAME]
    assert len(list(Path(root, "mirrors/0").iterdir())) == 1
