import pytest

from skerry.config import Config
from skerry.config.server import AccessConfig, TokenConfig
from skerry.errors import AccessError, ConfigError, RequestError
from skerry.net.access import (
    ANYONE,
    Caller,
    authenticate,
    check_client_address,
    check_cluster_address,
    check_host,
)

SECRET = "0123456789abcdef"
TEAM = TokenConfig("team", env="TEAM_TOKEN", repos=("acme/*", "tools"))

# These are only judged, never bound or called.
LOOPBACK = ["127.0.0.1:1", "127.8.9.1:1", "[::1]:1", "localhost:1", "LOCALHOST.:1", "localhost"]
OTHERS = ["0.0.0.0:1", "[::]:1", ":1", "192.0.2.1:1", "127.0.0.1.example:1", "localhost.example"]


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("TEAM_TOKEN", SECRET)


def config(**access):
    return Config(access=AccessConfig(**access))


def test_without_tokens_everyone_sees_everything():
    assert authenticate(Config(), None) == authenticate(Config(), "Bearer any") == ANYONE


def test_a_token_names_its_caller_and_limits_what_it_sees():
    caller = authenticate(config(tokens=(TEAM,)), f"bearer  {SECRET} ")
    assert caller.name == "team"
    names = ["acme/api", "acme/a/b", "tools", "acme", "ACME/api", "x/acme/api", "tools2"]
    assert list(filter(caller.may_see, names)) == names[:3]


@pytest.mark.parametrize(
    "header", [None, "", "Bearer", "Bearer ", SECRET, f"Basic {SECRET}", "Bearer é\udcff"]
)
def test_anything_but_a_known_token_is_refused(header):
    with pytest.raises(AccessError) as caught:
        authenticate(config(tokens=(TEAM,)), header)
    assert SECRET not in str(caught.value)


def test_callers_without_a_token_may_be_given_some_repositories():
    mixed = config(tokens=(TEAM,), anonymous_repos=("open/*",))
    assert authenticate(mixed, None) == Caller("anonymous", ("open/*",))
    with pytest.raises(AccessError):
        authenticate(mixed, "Bearer mistyped")


def test_an_empty_list_of_patterns_allows_nothing():
    nothing = TokenConfig("none", env="TEAM_TOKEN", repos=())
    assert not authenticate(config(tokens=(nothing,)), f"Bearer {SECRET}").may_see("a")
    assert not authenticate(config(anonymous_repos=()), None).may_see("a")


@pytest.mark.parametrize("value", ["", "short", "has a space in it, though long"])
def test_a_weak_or_unset_token_stops_the_server_from_starting(monkeypatch, value):
    monkeypatch.setenv("TEAM_TOKEN", value)
    with pytest.raises(ConfigError, match="TEAM_TOKEN must hold at least 16"):
        check_client_address(config(tokens=(TEAM,)), "127.0.0.1:1")


def test_two_callers_cannot_share_a_token():
    twin = TokenConfig("twin", env="TEAM_TOKEN")
    with pytest.raises(ConfigError, match="'team' and 'twin' are the same"):
        check_client_address(config(tokens=(TEAM, twin)), "127.0.0.1:1")


@pytest.mark.parametrize("address", LOOPBACK)
def test_loopback_needs_no_setting(address):
    check_client_address(Config(), address)
    check_cluster_address(Config(), address)
    check_host(Config(), "127.0.0.1:1", address)


@pytest.mark.parametrize("address", OTHERS)
def test_another_address_needs_protection_or_an_opt_out(address):
    with pytest.raises(ConfigError, match="anonymousRepos"):
        check_client_address(config(trust_cluster_network=True), address)
    check_client_address(config(tokens=(TEAM,)), address)
    check_client_address(config(anonymous_repos=("*",)), address)
    with pytest.raises(ConfigError, match="trustClusterNetwork"):
        check_cluster_address(config(tokens=(TEAM,), anonymous_repos=("*",)), address)
    check_cluster_address(config(trust_cluster_network=True), address)


@pytest.mark.parametrize("host", [*OTHERS, None])
def test_a_loopback_server_refuses_other_host_names(host):
    with pytest.raises(RequestError, match="hostNames"):
        check_host(config(host_names=("code.example",)), "127.0.0.1:1", host)


def test_a_proxy_s_name_can_be_allowed_and_other_addresses_take_any():
    check_host(config(host_names=("Code.example",)), "127.0.0.1:1", "code.example:443")
    check_host(Config(), "0.0.0.0:1", "anything.example")
