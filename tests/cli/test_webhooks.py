"""`skerry index --watch --webhooks` as a real process, with deliveries in each host's form."""

import base64
import hmac
import json
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from skerry.indexer.options import PartitionSpec
from support.cluster import PATIENCE, ServerProcess, wait_until
from support.git_server import git_server
from support.indexes import contents, index
from support.repos import commit, git_repo, write_tree

KEY = bytes(range(32))
SECRET = "whsec_" + base64.b64encode(KEY).decode()


def signature(body, secret):
    return hmac.digest(secret.encode(), body, "sha256").hex()


def github(url, secret, event="push", form=False):
    body = json.dumps({"repository": {"full_name": "é/x", "clone_url": url}}, ensure_ascii=False)
    body = (urlencode({"payload": body}) if form else body).encode()
    signed = "sha256=" + signature(body, secret)
    return {"X-GitHub-Event": event, "X-Hub-Signature-256": signed}, body


def github_form(url, secret):
    return github(url, secret, form=True)


def gitea_form(url, secret):
    ssh = "git@127.0.0.1:" + url.split("/", 3)[3].upper().replace(".GIT", ".git")
    payload = json.dumps({"repository": {"full_name": "é/x", "ssh_url": ssh}}, ensure_ascii=False)
    headers = {"X-Gitea-Event": "push", "X-Gitea-Signature": signature(payload.encode(), secret)}
    return headers, urlencode({"payload": payload}).encode()


def gitlab(url, secret):
    body = json.dumps({"project": {"path_with_namespace": "x/x", "git_http_url": url}}).encode()
    return {"X-Gitlab-Event": "Push Hook", "X-Gitlab-Token": secret}, body


def gitlab_signed(url, secret):
    body = json.dumps({"event_name": "push", "project": {"web_url": url[:-4]}}).encode()
    digest = hmac.digest(KEY if secret == SECRET else b"other", b"id.12." + body, "sha256")
    signed = {"webhook-signature": "v1,old v1," + base64.b64encode(digest).decode()}
    headers = {"X-Gitlab-Event": "System Hook", "webhook-id": "id", "webhook-timestamp": "12"}
    return headers | signed, body


HOSTS = [github, github_form, gitea_form, gitlab, gitlab_signed]


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    """Two watchers with a repository each. Only the first takes webhooks, and neither polls."""
    folder = tmp_path_factory.mktemp("webhooks")
    owners = {PartitionSpec(0, 2).owner(name): name for name in "abcdefgh"}
    checkouts = [git_repo(folder / "acme" / owners[n], {"a.txt": "old"}) for n in range(2)]
    with ExitStack() as stack:
        host = stack.enter_context(git_server(folder))
        urls = [f"{host.url}/acme/{owners[n]}.git" for n in range(2)]
        toml = '[indexing]\npollSeconds = 3600\nwebhookSecretFile = "secret"\nworkers = 0\n'
        toml += "".join(f'[[repo]]\nname = "{owners[n]}"\nsource = "{urls[n]}"\n' for n in range(2))
        write_tree(folder, {"secret": SECRET})
        for n in range(2):
            index(folder / "index", toml=toml, partition=(n, 2))
        watch = ["index", "--watch", "-q", "--index", folder / "index"]
        watch += ["--config", folder / "skerry.toml", "--partition"]
        beats = {beat: beat.read_bytes() for beat in folder.glob("index/locks/*.heartbeat")}
        first = stack.enter_context(ServerProcess(*watch, "0/2", "--webhooks", "127.0.0.1:0"))
        stack.enter_context(ServerProcess(*watch, "1/2"))
        address = first._addresses["Webhooks"].removeprefix("http://")
        assert len(beats) == 2
        wait_until(lambda: all(beat.read_bytes() != old for beat, old in beats.items()))

        def deliver(headers, body, method="POST"):
            with closing(HTTPConnection(address, timeout=PATIENCE)) as http:
                http.request(method, "/", body, headers)
                response = http.getresponse()
                return response.status, json.loads(response.read())

        yield SimpleNamespace(
            deliver=deliver,
            host=host,
            urls=urls,
            checkouts=checkouts,
            text=lambda n: contents(folder / "index")[f"{owners[n]}/a.txt"],
        )


@pytest.mark.parametrize("delivery", HOSTS)
def test_a_push_is_indexed(team, delivery):
    commit(team.checkouts[0], {"a.txt": delivery.__name__})
    reply = team.deliver(*delivery(team.urls[0], SECRET))
    assert reply == (202, {"refreshing": [team.checkouts[0].name]})
    wait_until(lambda: team.text(0) == delivery.__name__)


def test_a_push_reaches_another_partition_and_nothing_else_changes_anything(team):
    before = team.text(0)
    commit(team.checkouts[0], {"a.txt": "unannounced"})
    url = team.urls[0]
    headers, body = github(url, SECRET)
    for delivery in HOSTS:
        assert team.deliver(*delivery(url, "guessed"))[0] == 401
        assert team.deliver(*delivery(team.host.url + "/acme/unknown.git", SECRET))[0] == 404
    assert team.deliver(headers, body + b" ")[0] == 401
    assert team.deliver({"X-GitHub-Event": "push"}, body)[0] == 401
    assert team.deliver(headers, body, "GET")[0] == 405
    assert team.deliver(*github(url, SECRET, "ping")) == (200, {"refreshing": []})
    assert team.deliver(*github("http://[", SECRET))[0] == 404
    for odd, status in [(b"[", 400), (b"[]", 400), (b'{"project": 1, "event_name": []}', 404)]:
        assert team.deliver(gitlab(url, SECRET)[0], odd)[0] == status

    # Pushes are served in order, so any of the above would be indexed before this one.
    commit(team.checkouts[1], {"a.txt": "pushed"})
    assert team.deliver(*github(team.urls[1], SECRET))[0] == 202
    wait_until(lambda: team.text(1) == "pushed")
    assert team.text(0) == before
    assert not any("unknown" in path for path in team.host.requests)


@pytest.mark.parametrize(
    ("flags", "complaint"), [([], "needs --watch"), (["--watch"], "webhookSecretEnv")]
)
def test_webhooks_need_a_watcher_and_a_secret(skerry, tmp_path, flags, complaint):
    ran = skerry("index", "--index", tmp_path / "i", "--webhooks", "127.0.0.1:0", *flags, tmp_path)
    assert (ran.code, complaint in ran.err) == (2, True)
