"""Which of a proxy's headers are believed. tests/deploy/test_sign_in.py uses a real proxy."""

import pytest

from skerry.config import load_config
from skerry.errors import AccessError, ConfigError
from skerry.net.access import Caller, authenticate, check_client_address
from skerry.net.sign_in import signed_in

PROXY = '[access.proxy]\naddresses = ["10.1.0.0/16", "::1"]\n'
GROUPS = (
    '[[access.group]]\nname = "a"\nrepos = ["a/*"]\n[[access.group]]\nname = "b"\nrepos = ["b"]\n'
)
USER = (b"x-forwarded-user", b"u")


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "skerry.toml").write_text(text)
        return load_config(tmp_path / "skerry.toml")

    return load


@pytest.mark.parametrize(
    ("groups", "allowed"),
    [([], ()), ([b"A,ab,*"], ()), ([b"x, b"], ("b",)), ([b"a", b"\xff,b"], ("a/*", "b"))],
)
def test_a_user_sees_what_any_of_their_groups_may(load, groups, allowed):
    headers = [USER, *((b"x-forwarded-groups", value) for value in groups)]
    assert signed_in(load(PROXY + GROUPS), "10.1.2.3", headers) == Caller("u", allowed)


def test_the_headers_and_the_separator_can_be_named(load):
    names = 'userHeader = "Who"\ngroupsHeader = "In"\ngroupSeparator = "|"\n'
    config = load('[access]\nanonymousRepos = ["open"]\n' + PROXY + names + GROUPS)
    headers = [(b"who", b"u"), (b"in", b"x,a|b")]
    assert signed_in(config, "::1", headers) == Caller("u", ("b", "open"))
    assert signed_in(config, "::1", [USER]) is None


@pytest.mark.parametrize("peer", ["10.2.0.1", "127.0.0.1", ""])
def test_nobody_else_is_believed_whatever_it_claims(load, peer):
    headers = [USER, (b"x-forwarded-for", b"10.1.2.3")]
    assert signed_in(load(PROXY), peer, headers) is None
    assert signed_in(load(""), "10.1.2.3", headers) is None


def test_a_user_header_that_the_proxy_added_to_is_refused(load):
    with pytest.raises(AccessError, match="must replace"):
        signed_in(load(PROXY), "::1", [(b"x-forwarded-user", b"admin"), USER])


@pytest.mark.parametrize("authorization", [None, "Bearer anything"])
def test_with_a_proxy_and_no_tokens_other_callers_are_refused(load, authorization):
    config = load(PROXY)
    check_client_address(config, "0.0.0.0:7080")
    with pytest.raises(AccessError, match="signed in"):
        authenticate(config, authorization)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (GROUPS, r"needs \[access.proxy\]"),
        ("[access.proxy]\naddresses = []", "where the proxy is"),
        ('[access.proxy]\naddresses = ["proxy.example.com"]', "IP addresses"),
        ('[access.proxy]\naddresses = ["0.0.0.0/0"]', "anyone could pose"),
        (PROXY + 'userHeader = "X User:"', "HTTP header"),
        (PROXY + 'secretEnv = "NO_SUCH_VARIABLE"', "NO_SUCH_VARIABLE"),
    ],
)
def test_a_mistake_is_named_before_serving(load, text, complaint):
    with pytest.raises(ConfigError, match=complaint):
        check_client_address(load(text), "127.0.0.1:7080")
