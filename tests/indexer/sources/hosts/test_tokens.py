import os
import subprocess
from base64 import b64encode

import pytest

from skerry.config.hosts import HostConfig
from skerry.errors import ConfigError
from skerry.indexer.sources.hosts import host_login
from skerry.indexer.sources.hosts.tokens import read_token


def ask_git(url, config):
    login = host_login(config)
    environment = os.environ | {"GIT_TERMINAL_PROMPT": "0"} | login.git_environment(login.secret())
    subprocess.run(
        ["git", "ls-remote", f"{url}/acme/api.git"], env=environment, capture_output=True
    )


def test_git_sends_the_token_to_its_host_and_to_no_other(host, start_host):
    other = start_host()
    config = HostConfig("github", "acme", host.url, token_env="HOST_TOKEN")
    moved = f"{other.url}/acme/api.git/info/refs?service=git-upload-pack"
    host.faults[1] = (302, {"Location": moved}, b"")
    ask_git(host.url, config)
    login = b64encode(b"x-access-token:s3cret").decode()
    assert [r.headers["Authorization"] for r in host.requests] == [f"Basic {login}"]
    assert other.requests == []
    ask_git(other.url, config)
    assert [r.headers["Authorization"] for r in other.requests] == [None]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_may_come_from_any_editor(tmp_path, encoding):
    (tmp_path / "token").write_bytes(" s3cret\r\n".encode(encoding))
    assert read_token(HostConfig("github", "acme", token_file=tmp_path / "token")) == "s3cret"


@pytest.mark.parametrize("content", [b"s3cret\nX-Other: 1", b"s3cret\xff", b"", None])
def test_a_bad_token_file_is_named_and_its_content_is_not(tmp_path, content):
    if content is not None:
        (tmp_path / "token").write_bytes(content)
    with pytest.raises(ConfigError, match="the token file") as raised:
        read_token(HostConfig("github", "acme", token_file=tmp_path / "token"))
    assert "s3cret" not in str(raised.value).replace(str(tmp_path), "")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"url": "https://me:s3cret@git.example.com"}, "cannot hold a user or password"),
        ({"url": "git.example.com"}, "must be the host's address"),
        ({"url": "http://git.example.com", "token_env": "A"}, "must start with https"),
        ({"token_env": "ghp_s3cret"}, "that tokenEnv names is empty"),
        ({"kind": "gitea"}, "needs a url"),
        ({"owner": "acme/api"}, "owner must be"),
    ],
)
def test_a_mistake_in_a_host_s_settings_is_named_without_any_secret(settings, message):
    with pytest.raises(ConfigError, match=message) as raised:
        read_token(HostConfig(**{"kind": "github", "owner": "acme", **settings}))
    assert "s3cret" not in str(raised.value)
