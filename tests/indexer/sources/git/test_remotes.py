"""Fetching over HTTP: tokens, redirects, and hosts that refuse."""

import os
import shutil
import time
from types import SimpleNamespace

import pytest

from skerry.indexer.sources.git import backoff
from support.git_server import git_server
from support.indexes import contents, index
from support.repos import git_repo, write_tree

NAME = "127.0.0.1/acme/r0"
MANY = 24


@pytest.fixture
def clock(monkeypatch):
    """The clock of the pauses. Add to `.ahead` to move it on."""
    clock = SimpleNamespace(ahead=0, time=time.time)
    clock.monotonic = lambda: time.monotonic() + clock.ahead
    monkeypatch.setattr(backoff, "time", clock)
    monkeypatch.setattr(backoff, "_backoffs", {})
    return clock


@pytest.fixture
def server(tmp_path, monkeypatch, clock):
    repo = git_repo(tmp_path / "served/acme/r0", {"a": "one"})
    for number in range(1, MANY):
        repo.with_name(f"r{number}").symlink_to(repo)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "token").write_text("first")
    with git_server(tmp_path / "served", password="first") as server:
        yield server


def repos(server, count=1, login='tokenFile = "token"'):
    return "".join(f'[[repo]]\nsource = "{server.url}/acme/r{n}"\n{login}\n' for n in range(count))


@pytest.mark.parametrize("scope", ["credential", 'credential "{url}"', "command line"])
def test_a_rejected_token_is_called_that_and_leaves_saved_logins_alone(
    tmp_path, root, server, monkeypatch, scope
):
    server.password = "saved"
    saved = server.url.replace("//", "//me:saved@") + "\n"
    askpass = f"#!/bin/sh\ntouch {tmp_path}/asked\n"
    write_tree(tmp_path, {".git-credentials": saved, "askpass": askpass})
    (tmp_path / "askpass").chmod(0o755)
    monkeypatch.setenv("GIT_ASKPASS", str(tmp_path / "askpass"))
    if scope == "command line":  # as `git -c` passes it on to a hook
        monkeypatch.setenv("GIT_CONFIG_PARAMETERS", "'credential.helper=store'")
    else:
        write_tree(tmp_path, {".gitconfig": f"[{scope.format(url=server.url)}]\nhelper = store\n"})
    failures = index(root, toml=repos(server)).failures
    assert (tmp_path / ".git-credentials").read_text() == saved
    assert not (tmp_path / "asked").exists()
    assert f"rejected the token file {tmp_path}/token" in failures[NAME]
    assert index(root, toml=repos(server, login="")).failures == {}, "the helper serves the rest"


def redirect(old, new):
    def answer(request):
        if request.path.startswith(old + "/"):
            return 301, b"", [("Location", request.path.replace(old, new))]
        return None

    return answer


@pytest.mark.parametrize("target", ["{url}/acme/r0.git", "/acme/r1"])
def test_a_token_follows_a_redirect_within_its_origin(root, server, target):
    server.intercept = redirect("/acme/r0", target.format(url=server.url))
    assert index(root, toml=repos(server)).failures == {}
    assert contents(root) == {f"{NAME}/a": "one"}


def test_a_redirect_that_leads_elsewhere_or_nowhere_is_named(root, server):
    with git_server(server.folder) as other:
        for target, problem in [
            (f"{other.url}/acme/r0", "another origin"),
            ("/acme/r0", "too many redirects"),
            ("/users/sign_in?from=", "not a repository"),
            ("http://[", "another origin"),
        ]:
            server.intercept = redirect("/acme/r0", target)
            assert problem in index(root, toml=repos(server)).failures[NAME]
        assert other.requests == []


def test_a_token_file_replaced_during_a_round_fails_no_repository(tmp_path, root, server):
    def replace_token(request):
        if len(server.requests) >= 5 and server.password == "first":
            server.intercept = lambda request: None
            write_tree(tmp_path, {"new": "second"}).joinpath("new").replace(tmp_path / "token")
            server.password = "second"

    server.listing = [{"full_name": f"acme/r{n}", "private": True} for n in range(2)]
    server.intercept = replace_token
    host = f'[[host]]\nkind = "gitea"\nurl = "{server.url}"\nowner = "acme"\ntokenFile = "token"\n'
    report = index(root, toml=repos(server, 3) + host)
    assert (report.failures, len(report.changed), server.password) == ({}, 3, "second")


def test_a_rejected_token_is_not_sent_again_until_later_or_replaced(tmp_path, root, server, clock):
    server.password, toml = "second", repos(server, MANY)
    failures = index(root, toml=toml).failures
    assert len(failures) == MANY and all("rejected" in said for said in failures.values())
    asked = len(server.requests)
    assert asked < MANY / 2
    index(root, toml=toml)
    assert len(server.requests) == asked
    clock.ahead += 121
    assert "for 4 more minutes" in index(root, toml=toml).failures[f"127.0.0.1/acme/r{MANY - 1}"]
    assert asked < len(server.requests) < MANY
    (tmp_path / "token").write_text("second")
    assert NAME in index(root, toml=repos(server)).changed


def test_without_a_token_private_repositories_pause_only_themselves(root, server):
    server.password = ""
    server.intercept = lambda request: None if "/r4/" in request.path else (401, b"")
    for _ in range(4):
        server.requests.clear()
        failures = index(root, toml=repos(server, 5, login="")).failures
        assert len(failures) == 4 and "tokenEnv" in failures[NAME]
    assert {path.split("/")[2] for path in server.requests} == {"r4"}


@pytest.mark.parametrize("status", [429, 503])
def test_a_long_rate_limit_keeps_git_from_the_host_until_it_ends(root, server, clock, status):
    server.intercept = lambda request: (status, b"", [("Retry-After", "1800")])
    for _ in range(2):
        failures = index(root, toml=repos(server, MANY)).failures
        assert len(failures) == MANY and len(server.requests) < MANY / 2
    assert "rate limited" in failures[NAME] and "30 more minutes" in failures[NAME]
    server.intercept = lambda request: None
    clock.ahead += 1800
    assert NAME in index(root, toml=repos(server)).changed


@pytest.mark.parametrize(("refusals", "changed"), [(1, [NAME]), (2, [])])
def test_a_short_rate_limit_is_waited_out_once(root, server, refusals, changed):
    limit = 429, b"", [("Retry-After", "1")]
    server.intercept = lambda request: limit if len(server.requests) <= refusals else None
    assert index(root, toml=repos(server)).changed == changed


@pytest.mark.parametrize(("version", "needed"), [("2.30.2", "2.31"), ("2.25.1", "2.29")])
def test_a_git_that_is_too_old_is_named(tmp_path, root, server, monkeypatch, version, needed):
    script = f"""#!/bin/sh
        case "$*" in *version) echo "git version {version} (Apple Git-1)"; exit;; esac
        exec {shutil.which("git")} "$@"
    """
    (write_tree(tmp_path / "bin", {"git": script}) / "git").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}/bin:{os.environ['PATH']}")
    source = repos(server) if needed == "2.31" else '[[repo]]\nsource = "served/acme/r0"'
    [problem] = index(root, toml=source).failures.values()
    assert f"git {needed} or later" in problem
    assert server.requests == []
