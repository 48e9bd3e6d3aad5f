"""The web page in Chromium, against a real `skerry serve`."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support.cluster import serving
from support.site import ACME_TOKEN, FULL_TOKEN, MARKUP, ODD_PATHS, config_with_tokens, index_site

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
QUIET_FLAGS += ["--disable-component-update", "--disable-sync", "--no-first-run"]
MANY = 10_000
PATIENCE_MS = 30_000  # for a loaded machine; a passing test never waits this long


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    many = {f"many/{n}.txt": f"plenty {n}\n" for n in range(MANY)}
    return index_site(tmp_path_factory.mktemp("site"), many)


@pytest.fixture(scope="module")
def site(index):
    with serving(index) as server:
        yield f"{server.http}/"


@pytest.fixture(scope="module")
def guarded_site(index, tmp_path_factory):
    """Needs a token, and never waits to rank."""
    config = config_with_tokens(tmp_path_factory.mktemp("guarded"), "ranking.flushWallTimeMS = 0\n")
    with serving(index, "--config", config) as server:
        yield f"{server.http}/"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)


@pytest.fixture
def page(browser, site):
    """Fails its test if a script throws, the policy blocks something, or another host is asked."""
    faults = []
    with browser.new_context(base_url=site) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
        yield page
    assert not faults


def paths(page):
    return page.locator(".hit .path")


def test_typing_finds_the_best_file_first_with_context_and_colours(page):
    page.goto("/")
    page.keyboard.type("Router")
    expect(paths(page)).to_have_text(["acme/api / src/router.py", "acme/api / src/app.py"])
    expect(page.locator(".summary")).to_contain_text(re.compile("2 files in .* exact order"))
    first = page.locator(".hit").first
    expect(first.locator(".gutter")).to_have_text(["4", "5"])  # line 3 is blank
    expect(first.locator("code mark")).to_have_text("Router")
    expect(first.locator(".keyword")).to_have_text(["class", "def"])
    assert page.url.endswith("/?q=Router")


def test_typing_on_cancels_the_search_before(page):
    page.route("**/search?*q=slow&*", lambda route: None)  # never answered
    page.goto("/")
    with page.expect_request("**/search?*q=slow&*"):
        page.fill("#query", "slow")
    with page.expect_event("requestfailed") as cancelled:
        page.fill("#query", "dispatch")
    assert "q=slow" in cancelled.value.url
    expect(paths(page)).to_have_text(["acme/api / src/router.py"])


def test_marks_land_after_wide_characters_and_in_clipped_lines(page):
    page.goto("/?q=content:key")
    expect(page.locator("code mark")).to_have_text("key")
    page.fill("#query", "minified")
    expect(page.locator("code mark")).to_have_text("minified")
    assert len(page.locator(".line code").inner_text()) < 400


def test_markup_in_content_names_and_queries_stays_text(page):
    page.goto("/?mode=literal")
    page.fill("#query", MARKUP)
    expect(page.locator("code mark")).to_have_text(MARKUP)
    paths(page).click()
    expect(page.locator(".file h1")).to_have_text("acme/web / <b>bold.html")
    expect(page.locator(".line code")).to_have_text(f"markup {MARKUP}")
    page.goto("/?view=repos")
    expect(page.locator(".description").last).to_have_text(MARKUP)
    assert page.locator("main img, main script").count() == 0


def test_filters_narrow_any_mode_and_come_off_again(page):
    for mode in ("pattern", "literal", "keyword"):
        page.goto(f"/?q=router&mode={mode}")
        page.locator(".facets").get_by_role("link", name="acme/api").click()
        expect(page.locator(".chosen")).to_have_count(1)
        page.locator(".facets").get_by_role("link", name="Go").click()
        expect(paths(page)).to_have_text(["acme/api / cmd/main.go"])
    page.locator(".chosen").last.click()
    expect(paths(page)).to_have_count(3)


def test_a_filter_holds_for_both_sides_of_an_or_and_for_literal_punctuation(page):
    page.goto("/?q=dispatch or connect&lang=JavaScript")
    expect(paths(page)).to_have_text(["acme/web / index.js"])
    page.goto('/?q=connect("api");&mode=literal&repo=acme/web')
    expect(page.locator("code mark")).to_have_text('connect("api");')


def test_pasted_code_keeps_its_line_breaks(page):
    page.goto("/?mode=literal&repo=acme/api")
    page.keyboard.insert_text("class Router:\n    def dispatch(")
    page.keyboard.press("Enter")
    expect(page.locator("code mark")).to_have_text(["class Router:", "def dispatch("])


def test_a_broken_pattern_offers_literal_mode(page):
    page.goto("/?q=run(")
    page.get_by_role("alert").get_by_role("link", name="literally").click()
    expect(page.locator("code mark")).to_have_text("run(")
    expect(page.get_by_role("radio", name="Literal")).to_be_checked()


def test_no_results_offers_keywords_which_say_what_they_corrected(page):
    page.goto("/?q=dispacth")
    page.locator(".notice").get_by_role("link", name="dispacth").click()
    expect(page.locator(".notice")).to_contain_text("Showing dispatch for “dispacth”")
    expect(paths(page)).to_have_text(["acme/api / src/router.py"])


def test_the_keyboard_is_enough(page):
    page.goto("/?q=Router")
    expect(paths(page)).to_have_count(2)
    for key in ("ArrowDown", "j", "w"):
        page.keyboard.press(key)
    expect(page.locator(".why")).to_contain_text("The file above wins on Definition")
    page.keyboard.press("Enter")
    expect(page.locator(".file code mark")).to_have_count(2)
    page.keyboard.press("n")
    expect(page.locator(".selected")).to_contain_text("run(Router())")
    page.go_back()
    expect(paths(page).last).to_be_focused()
    page.keyboard.press("m")
    expect(page).to_have_url(re.compile("mode=literal"))
    page.keyboard.press("?")
    expect(page.get_by_role("heading", name="Keys")).to_be_visible()
    page.keyboard.press("/")
    expect(page.locator("#query")).to_be_focused()


def test_lines_have_links_here_and_on_the_code_host(page):
    page.goto("/?view=file&repo=acme/api&path=src/router.py")
    page.locator(".gutter").nth(3).click()
    page.locator(".gutter").nth(5).click(modifiers=["Shift"])
    assert page.url.endswith("#L4-L6")
    page.reload()
    expect(page.locator(".selected .gutter")).to_have_text(["4", "5", "6"])
    on_host = re.compile("^https://code.example/api/blob/[0-9a-f]{40}/src/router.py#L4$")
    expect(page.get_by_role("link", name="Code host")).to_have_attribute("href", on_host)


def test_a_long_file_opens_at_its_line_without_painting_the_rest(page):
    page.goto("/?view=file&repo=acme/web&path=long.txt&q=beacon#L21000")
    expect(page.locator(".selected mark")).to_be_in_viewport()
    page.keyboard.press("n")
    expect(page.locator(".selected code")).to_have_text("row 28000 beacon")
    expect(page.locator(".selected")).to_be_in_viewport()
    assert page.locator(".line").count() < 2000


def test_files_with_odd_names_open_and_reload(page):
    for number in range(len(ODD_PATHS)):
        page.goto(f'/?q="oddly named {number}"')
        paths(page).click()
        page.reload()
        expect(page.locator(".file .line code")).to_have_text(f"oddly named {number}")


def test_a_file_that_is_skipped_or_absent_says_so(page):
    page.goto("/?q=logo.bin")
    paths(page).click()
    expect(page.locator(".file .notice")).to_contain_text("binary")
    page.goto("/?view=file&repo=acme/api&path=gone.py")
    expect(page.get_by_role("alert")).to_contain_text("has no file 'gone.py'")


def test_ten_thousand_hits_are_drawn_only_as_far_as_the_reader_goes(page):
    page.goto("/?q=plenty")
    expect(page.locator(".summary")).to_contain_text("Top 50 files")
    page.get_by_role("button", name="Show more").dispatch_event("click")
    expect(page.locator(".summary")).to_contain_text("500 files")
    expect(paths(page).nth(50)).to_be_focused()
    page.goto(f"/?q=plenty&limit={MANY}")
    expect(page.locator(".summary")).to_contain_text(re.compile("10,000 files in"))
    drawn = paths(page).count()
    assert drawn < 200
    paths(page).last.scroll_into_view_if_needed()
    expect(paths(page).nth(drawn)).to_be_attached()


def test_more_files_come_from_the_same_generation_or_the_reader_is_told(page):
    def make_it_gone(route):
        route.continue_(url=re.sub("generation=[^&]+", "generation=0-0-0", route.request.url))

    page.route(re.compile("/search.*generation="), make_it_gone)
    page.goto("/?q=plenty")
    page.get_by_role("button", name="Show more").dispatch_event("click")
    expect(page.locator(".notice")).to_contain_text("The index has changed")
    expect(page.locator(".summary")).to_contain_text("500 files")


def test_more_repositories_are_not_added_from_another_generation(page):
    def make_it_long_and_gone(route):
        reply = re.sub('"total":\\d+', '"total":99', route.fetch().text())
        route.fulfill(body=re.sub('"generation":"[^"]+"', '"generation":"0-0-0"', reply))

    page.route("**/api/v1/repos?*", make_it_long_and_gone, times=1)
    page.goto("/?view=repos&q=yaml")
    page.get_by_role("button", name="Show more").click()
    expect(page.locator(".notice")).to_contain_text("The index has changed")
    expect(paths(page)).to_have_text(["acme/api"])


def test_a_repository_is_found_and_leads_to_its_files(page):
    page.goto("/?q=yaml")
    page.get_by_role("link", name="Repositories").click()
    expect(paths(page)).to_have_text(["acme/api"])
    expect(page.locator(".facts")).to_contain_text("120 stars")
    paths(page).click()
    expect(paths(page)).to_have_count(6)


def test_status_shows_the_index_and_its_servers(page):
    page.goto("/?view=status")
    expect(page.locator(".figures div").first).to_have_text("Repositories3")
    expect(page.locator("tbody")).to_contain_text("serving")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"Last good round(just now|\d)"))


def test_status_warns_of_an_overdue_indexer(page):
    def overdue(route):
        warned = '"indexer_warnings":["it is <b>overdue</b>"]'
        route.fulfill(body=route.fetch().text().replace('"indexer_warnings":[]', warned))

    page.route("**/api/v1/status*", overdue)
    page.goto("/?view=status")
    expect(page.locator(".notice")).to_contain_text("it is <b>overdue</b>")


def test_every_example_in_the_help_is_a_valid_query(page):
    page.goto("/?view=help")
    expect(page.get_by_role("heading", name="Syntax")).to_be_visible()
    examples = page.locator("td a").evaluate_all("links => links.map(link => link.search)")
    assert len(examples) > 10
    for example in examples:
        assert page.request.get(f"/api/v1/search{example}").ok, example


def test_it_fits_a_phone_and_follows_dark_mode(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    for view in ("q=router", "view=file&repo=acme/web&path=min.js", "view=help", "view=status"):
        page.goto(f"/?{view}")
        expect(page.locator("main")).to_have_attribute("aria-busy", "false")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert all(int(level) < 40 for level in re.findall(r"\d+", background))


def test_it_works_under_a_proxys_path(page, site):
    def proxy(route):
        if not route.request.url.startswith(f"{site}tools/"):
            return route.abort()
        return route.fulfill(response=route.fetch(url=route.request.url.replace("tools/", "", 1)))

    page.route("**/*", proxy)
    page.goto("/tools/?q=dispatch")
    paths(page).click()
    expect(page.locator(".selected mark")).to_have_text("dispatch")
    assert page.url.startswith(f"{site}tools/?view=file")


def give_token(page, token):
    page.get_by_role("textbox", name="Token").fill(token)
    page.keyboard.press("Enter")


def test_a_token_is_asked_for_remembered_and_forgotten(page, guarded_site):
    page.goto(f"{guarded_site}?q=hunter2")
    give_token(page, "a-token-that-nobody-issued")
    expect(page.get_by_role("dialog")).to_contain_text("refused")
    give_token(page, ACME_TOKEN)
    expect(page.get_by_role("heading", name="No file matches")).to_be_visible()
    page.get_by_role("button", name="Token", exact=True).click()
    give_token(page, FULL_TOKEN)
    page.reload()
    expect(paths(page)).to_have_text(["secret/vault / keys.py"])
    assert FULL_TOKEN not in page.url
    page.get_by_role("button", name="Token", exact=True).click()
    page.get_by_role("button", name="Forget").click()
    expect(paths(page)).to_have_count(0)


def test_results_that_were_not_ranked_are_called_provisional(page, guarded_site):
    page.goto(f"{guarded_site}?q=router")
    give_token(page, FULL_TOKEN)
    expect(page.locator(".notice")).to_contain_text("Provisional order")
    expect(page.locator(".divider")).to_have_text("Found later, in no particular order")
    expect(paths(page)).to_have_count(5)


def test_a_lost_shard_is_not_mistaken_for_no_results(page, tmp_path):
    index = index_site(tmp_path)
    for shard in (index / "shards").iterdir():
        shard.write_bytes(shard.read_bytes()[:100])
    with serving(index) as server:
        page.goto(f"{server.http}/?q=router")
        expect(page.locator(".notice")).to_contain_text(re.compile("Incomplete.* acme/api"))
        expect(page.locator(".empty")).to_have_count(0)
        page.get_by_role("link", name="Cluster status").click()
        expect(page.get_by_role("alert").first).to_contain_text("acme/api")
    page.fill("#query", "router")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")


def test_a_reply_that_is_cut_short_keeps_its_results_and_says_so(page):
    def without_last_line(route):
        route.fulfill(body="".join(route.fetch().text().splitlines(keepends=True)[:-1]))

    page.route("**/api/v1/search?*", without_last_line)
    page.goto("/?q=Router")
    expect(page.get_by_role("alert")).to_contain_text("incomplete")
    expect(paths(page)).to_have_count(2)
