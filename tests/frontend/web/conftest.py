"""The servers and the browser's one tab, which all tests of the page share."""

import pytest
from playwright.sync_api import expect, sync_playwright

from support.browser import CHROMIUM, index_with_shop
from support.cluster import serving
from support.site import config_with_tokens

QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
QUIET_FLAGS += ["--disable-component-update", "--disable-sync", "--no-first-run"]
GUARDED = """
ranking.flushWallTimeMS = 0
access.proxy.addresses = ["127.0.0.1"]
access.group = [{name = "keepers", repos = ["secret/*"]}]
"""
PATIENCE_MS = 15_000  # for a loaded machine; a passing test never waits this long


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_with_shop(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def site(index):
    with serving(index) as server:
        yield f"{server.http}/"


@pytest.fixture(scope="module")
def guarded_site(index, tmp_path_factory):
    """Needs a token or a proxy's headers, and never waits to rank."""
    config = config_with_tokens(tmp_path_factory.mktemp("guarded"), GUARDED)
    with serving(index, "--config", config) as server:
        yield f"{server.http}/"


@pytest.fixture(scope="module")
def tab(site):
    """The tab, and a list of each script that threw, was blocked or asked another host."""
    expect.set_options(timeout=PATIENCE_MS)
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)
        page = browser.new_page(base_url=site)
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        own = ("http://127.0.0.1:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        yield page, faults


@pytest.fixture
def page(tab, site, request):
    """The tab, as the first test found it. Any fault fails the test."""
    page, faults = tab
    faults.clear()
    if "guarded_site" not in request.fixturenames and page.url.partition("?")[0] != site:
        page.goto("/")
    page.set_viewport_size({"width": 1280, "height": 720})
    yield page
    page.unroute_all(behavior="ignoreErrors")
    page.set_extra_http_headers({})
    page.evaluate("localStorage.clear()")
    assert not faults
