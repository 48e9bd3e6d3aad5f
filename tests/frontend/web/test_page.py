"""The web page in Chromium, against a real `skerry serve`. One file, so that they start once."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

from skerry.ranking.rules.profiles import PROFILES
from support.browser import CHROMIUM, MANY, paste, visit
from support.cluster import serving
from support.site import ACME_TOKEN, FULL_TOKEN, MARKUP, ODD_PATHS, index_site

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

SHOP = "/?view=tree&repo=acme/shop"
CHECKOUT = "/?view=file&repo=acme/shop&path=shop/checkout.py"


def paths(page):
    return page.locator(".hit .path")


def options(page):
    return page.get_by_role("listbox").locator("code")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


# Searching


def test_typing_finds_the_best_file_first_with_context_and_colours(page):
    visit(page, "/")
    page.keyboard.type("Router")
    expect(paths(page)).to_have_text(["acme/api / src/router.py", "acme/api / src/app.py"])
    expect(page.locator(".summary")).to_contain_text(re.compile("2 files in .* exact order"))
    first = page.locator(".hit").first
    expect(first.locator(".gutter")).to_have_text(["4", "5"])  # line 3 is blank
    expect(first.locator("code mark")).to_have_text("Router")
    expect(first.locator(".keyword")).to_have_text(["class", "def"])
    assert page.url.endswith("/?q=Router")
    expect(page.get_by_role("radio", name="Auto")).to_be_checked()
    expect(page.locator(".summary")).to_contain_text("Read as a name: Router")


def test_a_link_that_names_a_mode_keeps_it(page):
    visit(page, "/?q=Router.dispatch")
    expect(paths(page).first).to_have_text("acme/api / src/router.py")
    visit(page, "/?q=Router.dispatch&mode=pattern")
    expect(page.get_by_role("heading", name="No file matches")).to_be_visible()
    expect(page.get_by_role("radio", name="Pattern")).to_be_checked()


def test_links_of_the_first_release_still_open(page):
    for address, first in {
        "/?q=disp.*ch%20lang%3Apython&case=yes&limit=500": "acme/api / src/router.py",
        "/?repo=acme/api&lang=Go": "acme/api / cmd/main.go",
        "/?view=repos&q=yaml&order=stars": "acme/api",
    }.items():
        visit(page, address)
        expect(paths(page).first).to_have_text(first)
    visit(page, "/?view=file&q=disp.*ch&repo=acme/api&path=src/router.py&branch=main#L5")
    expect(page.locator(".selected mark")).to_have_text("dispatch")


def test_a_pasted_report_of_64_kib_is_searched_and_survives_a_reload(page):
    report = "The total is wrong\n\nAdding up the prices in a basket forgets the discount.\n"
    report += "ошибка при оплате\n" * ((64 * 1024 - len(report)) // 33)
    visit(page, "/")
    paste(page, report)
    expect(page.locator(".summary")).to_contain_text("Read as a question")
    assert len(page.url.partition("#")[0]) < 100  # all that a proxy sees
    page.reload()
    expect(paths(page).first).to_have_text("acme/shop / shop/basket.py")
    expect(page.locator("#query")).to_have_value(report)
    paths(page).first.click()
    expect(page.locator(".file h1")).to_contain_text("basket.py")


def test_ranks_are_explained_in_plain_words(page):
    for query, words in {
        "q=Router": "Names a type or a function",
        "q=Basket.total": "best of \\d ways: its definition first",
        "q=how are the prices in a basket added up": "\\d+% from the words in its text",
        "q=basket prices&mode=keyword": "Has all 2 words",
    }.items():
        visit(page, f"/?{query}")
        page.get_by_role("button", name="Why this rank").first.click()
        expect(page.locator(".why")).to_contain_text(re.compile(words))
        expect(page.locator(".why")).not_to_contain_text(re.compile("asTyped|step:|undefined|NaN"))


@pytest.mark.parametrize("profile", PROFILES)
def test_every_rule_has_words(page, profile):
    """If this fails, give the rule or its new fact a sentence in results/rule-words.js."""
    told = []
    for query in ("router", "out", "dispatch request", "shop Basket", "Basket.total", "dispacth"):
        options = {"q": query, "mode": "auto", "profile": profile, "explain": "true"}
        *files, _ = map(
            json.loads, page.request.get("/api/v1/search", params=options).text().splitlines()
        )
        told += [rule for file in files for rule in file["details"].items()]
    assert {name for name, _ in told} >= set(PROFILES[profile].rules)
    without_words = """async (told) => {
        const { hasWords, inWords } = await import("/web/results/rule-words.js");
        return told.filter(([name, { order, score, ...facts }]) => {
            if (!Object.keys(facts).length) return false;  // the rule had nothing to judge
            const sentence = inWords(name, facts)?.sentence ?? "";
            return !hasWords(name, facts) || /undefined|NaN|[a-z][A-Z][a-z]/.test(sentence);
        });
    }"""
    assert page.evaluate(without_words, told) == []
    assert page.evaluate(without_words, [["unheardOf", {"fact": 1}]])


def test_more_lines_open_in_place_and_a_click_on_one_opens_it(page):
    visit(page, "/?q=beacon")
    expect(page.locator("code mark")).to_have_count(3)
    page.get_by_role("button", name="1 more matching line").click()
    page.get_by_text("row 28000 beacon").click()
    expect(page.locator(".selected code")).to_have_text("row 28000 beacon")


def test_a_notebooks_hit_names_its_cell(page):
    visit(page, "/?q=forecast")
    expect(page.locator(".snippet")).to_contain_text("Cell 2")


def test_the_total_and_true_counts_follow_the_first_page(page):
    visit(page, "/?q=plenty")
    expect(page.locator(".summary")).to_contain_text(f"Top 50 files of {MANY + 1:,}")
    expect(page.locator(".facets a")).to_have_text(
        [f"acme/web{MANY:,}", "acme/shop1", f"Text{MANY:,}", "Python1"]
    )


def test_a_count_leads_to_just_the_files_that_it_counted(page):
    visit(page, "/?q=guide.md")  # a path, though among Python files alone it would be a name
    page.locator(".facets").get_by_role("link", name="Python").click()
    expect(paths(page)).to_have_text(["acme/shop / shop/archive.py"])
    expect(page.locator(".summary")).to_contain_text("Read as a path")


def test_results_download_as_csv_in_which_text_stays_text(page):
    visit(page, "/?q=HYPERLINK OR oddly")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        texts = {row["path"]: row["text"] for row in csv.DictReader(file)}
    assert len(texts) == 1 + len(ODD_PATHS)
    assert texts["'=sum.txt"] == """'=HYPERLINK("x", "é")"""
    assert texts["line\nbreak.txt"] == "oddly named 2"
    assert texts["'-dash.txt"] == "oddly named 3"


def test_typing_on_cancels_the_search_before(page):
    page.route("**/search?*q=slow&*", lambda route: None)  # never answered
    visit(page, "/")
    with page.expect_request("**/search?*q=slow&*"):
        page.fill("#query", "slow")
    with page.expect_event("requestfailed", lambda request: "q=slow" in request.url):
        page.fill("#query", "dispatch")
    expect(paths(page)).to_have_text(["acme/api / src/router.py"])


def test_marks_land_after_wide_characters_and_in_clipped_lines(page):
    visit(page, "/?q=content:key&repo=acme/api")
    expect(page.locator("code mark")).to_have_text("key")
    visit(page, "/?q=minified")
    expect(page.locator("code mark")).to_have_text("minified")
    assert len(page.locator(".line code").inner_text()) < 400


def test_markup_in_content_names_and_queries_stays_text(page):
    visit(page, "/?mode=literal&repo=acme/web")
    page.fill("#query", MARKUP)
    expect(page.locator("code mark")).to_have_text(MARKUP)
    paths(page).click()
    expect(page.locator(".file h1")).to_have_text("acme/web / <b>bold.html")
    expect(page.locator(".line code")).to_have_text(f"markup {MARKUP}")
    visit(page, "/?view=repos")
    expect(page.locator(".description").last).to_have_text(MARKUP)
    assert page.locator("main img, main script").count() == 0


def test_filters_narrow_any_mode_and_come_off_again(page):
    for mode in ("auto", "literal", "keyword"):
        visit(page, f"/?q=router&mode={mode}")
        page.locator(".facets").get_by_role("link", name="acme/api").click()
        expect(page.locator(".chosen")).to_have_count(1)
        page.locator(".facets").get_by_role("link", name="Go").click()
        expect(paths(page)).to_have_text(["acme/api / cmd/main.go"])
    page.locator(".chosen").last.click()
    expect(paths(page)).to_have_count(3)


def test_a_filter_holds_for_both_sides_of_an_or_and_for_literal_punctuation(page):
    visit(page, "/?q=dispatch or connect&mode=pattern&lang=JavaScript")
    expect(paths(page)).to_have_text(["acme/web / index.js"])
    visit(page, '/?q=connect("api");&mode=literal&repo=acme/web')
    expect(page.locator("code mark")).to_have_text('connect("api");')


def test_pasted_code_keeps_its_line_breaks(page):
    visit(page, "/?mode=literal&repo=acme/api")
    page.keyboard.insert_text("class Router:\n    def dispatch(")
    page.keyboard.press("Enter")
    expect(page.locator("code mark")).to_have_text(["class Router:", "def dispatch("])


def test_a_broken_pattern_offers_literal_mode(page):
    visit(page, "/?q=run(&mode=pattern")
    page.get_by_role("alert").get_by_role("link", name="literally").click()
    expect(page.locator("code mark")).to_have_text("run(")
    expect(page.get_by_role("radio", name="Literal")).to_be_checked()


def test_a_hint_offers_a_query_and_names_a_chosen_filter_plainly(page):
    visit(page, "/?q=dispatch&repo=acme/web")
    expect(page.locator(".notice").first).to_contain_text("none that passes repo:acme/web")
    visit(page, "/?q=dispacth&mode=pattern")
    page.locator(".notice").get_by_role("link", name="dispacth").click()
    expect(paths(page)).to_have_text(["acme/api / src/router.py"])
    expect(page.locator(".notice")).to_contain_text("Showing dispatch for “dispacth”")


def test_the_keyboard_is_enough(page):
    visit(page, "/?q=Router")
    expect(paths(page)).to_have_count(2)
    press(page, "ArrowDown", "j", "w")
    expect(page.locator(".why")).to_contain_text("The file above wins on Definition")
    page.keyboard.press("Enter")
    expect(page.locator(".file code mark")).to_have_count(2)
    page.keyboard.press("n")
    expect(page.locator(".selected")).to_contain_text("run(Router())")
    page.go_back()
    expect(paths(page).last).to_be_focused()
    page.keyboard.press("m")
    expect(page).to_have_url(re.compile("mode=pattern"))
    page.keyboard.press("?")
    expect(page.get_by_role("heading", name="Keys")).to_be_visible()
    page.keyboard.press("/")
    expect(page.locator("#query")).to_be_focused()


def test_a_hit_keeps_the_focus_when_the_same_search_answers_again(page):
    visit(page, "/?q=dispatch+file:router")
    expect(paths(page)).to_have_count(1)
    expect(page.locator("#main")).to_have_attribute("aria-busy", "false")
    # In one step, so that the reply cannot come between the two.
    page.evaluate("""() => {
        document.querySelector("#search").requestSubmit();
        document.querySelector(".hit .path").focus();
    }""")
    expect(page.locator("#main")).to_have_attribute("aria-busy", "false")
    expect(paths(page)).to_be_focused()


# Suggestions


def test_a_filter_and_its_value_are_suggested_and_taken_by_key(page):
    visit(page, "/")
    page.keyboard.type("router rep")
    expect(options(page)).to_have_text(["repo:"])
    press(page, "ArrowDown", "Tab")
    expect(options(page)).to_have_text(["acme/api", "acme/shop", "acme/web", "secret/vault"])
    press(page, "ArrowDown", "Enter")
    page.keyboard.type("lang:")
    expect(options(page)).to_have_text(["Python", "Go", "Markdown"])  # of that repository
    options(page).get_by_text("Go").click()
    expect(page.locator("#query")).to_have_value("router repo:^acme/api$ lang:Go ")
    expect(paths(page)).to_have_text(["acme/api / cmd/main.go"])


def test_paths_symbols_and_branches_are_suggested(page):
    visit(page, "/")
    for typed, offered in {
        "x path:doc": ["docs/"],
        "x path:docs/": ["docs/guide.md"],
        "sym:disp": ["dispatch"],
        "x branch:ne": ["next"],
        "bask": ["Basket", "shop/basket.py"],
    }.items():
        page.fill("#query", typed)
        expect(options(page)).to_have_text(offered)
    options(page).last.click()
    expect(page.locator(".file h1")).to_have_text("acme/shop / shop / basket.py")


def test_suggestions_never_take_a_key_that_was_meant_for_the_search(page):
    visit(page, "/")
    page.fill("#query", "dispat")
    expect(options(page)).to_have_text(["dispatch"])
    expect(paths(page)).to_have_count(1)
    press(page, "Enter")
    expect(options(page)).to_have_count(0)
    press(page, "ArrowDown")
    expect(paths(page)).to_be_focused()
    expect(page.locator("#query")).to_have_value("dispat")


# Files


def test_lines_have_links_here_and_on_the_code_host(page):
    visit(page, "/?view=file&repo=acme/api&path=src/router.py")
    page.locator(".gutter").nth(3).click()
    page.locator(".gutter").nth(5).click(modifiers=["Shift"])
    assert page.url.endswith("#L4-L6")
    page.reload()
    expect(page.locator(".selected .gutter")).to_have_text(["4", "5", "6"])
    on_host = re.compile("^https://code.example/api/blob/[0-9a-f]{40}/src/router.py#L4$")
    expect(page.get_by_role("link", name="Code host")).to_have_attribute("href", on_host)


def test_a_long_file_opens_at_its_line_without_painting_the_rest(page):
    visit(page, "/?view=file&repo=acme/web&path=long.txt&q=beacon#L21000")
    expect(page.locator(".selected mark")).to_be_in_viewport()
    page.keyboard.press("n")
    expect(page.locator(".selected code")).to_have_text("row 28000 beacon")
    expect(page.locator(".selected")).to_be_in_viewport()
    assert page.locator(".line").count() < 2000


def test_files_with_odd_names_open_from_their_addresses(page):
    for number in range(len(ODD_PATHS)):
        visit(page, f'/?q="oddly named {number}"')
        paths(page).click()
        visit(page, page.url)
        expect(page.locator(".file mark")).to_have_text(f"oddly named {number}")
        expect(page.locator(".tree [aria-current]")).to_have_count(1)


def test_a_file_that_is_skipped_or_absent_says_so(page):
    visit(page, "/?q=logo.bin")
    paths(page).click()
    expect(page.locator(".file .notice")).to_contain_text("binary")
    visit(page, "/?view=file&repo=acme/api&path=gone.py")
    expect(page.get_by_role("alert")).to_contain_text("has no file 'gone.py'")


def test_the_outline_nests_filters_and_leads_to_a_line(page):
    visit(page, "/?view=file&repo=acme/shop&path=shop/basket.py")
    symbols = page.get_by_role("navigation", name="Outline").get_by_role("link")
    expect(symbols).to_have_text(["Basket", "add", "total"])
    expect(symbols.last).to_have_css("--depth", "1")
    page.keyboard.type("otot")
    expect(symbols).to_have_text(["total Basket"])
    press(page, "Enter")
    expect(page.locator(".selected")).to_contain_text("def total")
    expect(symbols).to_have_attribute("aria-current", "location")


def test_a_name_is_looked_up_without_losing_ones_place(page):
    visit(page, f"{CHECKOUT}&q=tot")  # the mark cuts the name in two
    name = page.locator(".listing mark")
    name.hover()
    assert page.evaluate("scrollY") > 1000
    place = name.bounding_box()
    name.click()
    definitions = page.get_by_role("region", name="Definitions")
    expect(definitions.locator(".path")).to_have_text(["shop/basket.py", "shop/archive.py"])
    expect(page.get_by_role("region", name="References").locator(".tag")).to_have_count(2)
    assert name.bounding_box() == place
    definitions.locator("code").first.click()
    expect(page.locator(".file .selected .highlighted")).to_have_text("total")
    expect(definitions).to_be_visible()
    page.go_back()
    expect(page.locator(".file .selected")).to_contain_text("Basket().total()")
    assert name.bounding_box() == place


def test_a_name_is_looked_up_by_key(page):
    visit(page, f"{CHECKOUT}#L1")
    press(page, "h", "Enter")
    expect(page.locator(".names h2")).to_have_text("Basket")
    expect(page.get_by_role("region", name="Definitions")).to_contain_text("class Basket")
    press(page, "ArrowDown", "Enter")
    expect(page.locator(".file .selected")).to_contain_text("class Basket")
    press(page, "Escape")
    expect(page.locator(".names")).to_be_hidden()


def test_a_search_from_a_file_can_stay_in_its_repository_and_branch(page):
    visit(page, f"{CHECKOUT}&branch=next")
    page.fill("#query", "plenty")
    expect(paths(page)).to_have_text(["acme/shop / shop/gift.py", "acme/shop / shop/archive.py"])
    page.get_by_role("checkbox", name="Search only in acme/shop @ next").click()
    expect(page.locator(".summary")).to_contain_text("Top 50 files")
    paths(page).first.click()
    expect(page.get_by_role("checkbox", name="Search only in")).not_to_be_checked()


# Repositories and folders


def test_a_repositorys_page_leads_down_to_a_file_and_breadcrumbs_lead_back(page):
    visit(page, SHOP)
    entries = page.locator(".entries a")
    expect(entries).to_have_text(["docs", "shop", "=sum.txt", "README.md", "sales.ipynb"])
    entries.get_by_text("shop").click()
    entries.get_by_text("basket.py").click()
    expect(page.locator(".tree [aria-current]")).to_have_text("basket.py")
    page.locator(".crumbs").get_by_role("link", name="shop", exact=True).click()
    expect(entries).to_have_text(["archive.py", "basket.py", "checkout.py"])


def test_a_readme_runs_nothing_and_loads_nothing(page):
    visit(page, SHOP)  # the fixture watches for scripts and requests
    readme = page.locator(".readme")
    expect(readme.get_by_role("heading").first).to_have_text("Shop")
    expect(readme.locator(".image").first).to_have_text("build badge")
    expect(readme.locator("img, script, style, iframe, form, svg, [id], [style]")).to_have_count(0)
    expect(readme.get_by_role("link")).to_have_text(["guide", "code", "site"])
    expect(readme.get_by_role("link").last).to_have_attribute("rel", "noreferrer")


def test_a_readmes_links_lead_to_headings_and_folders(page):
    visit(page, SHOP)
    page.locator(".readme").get_by_role("link", name="guide").click()
    expect(page.get_by_role("heading", name="Paying up")).to_be_in_viewport()
    press(page, "p")
    expect(page.locator(".line code").first).to_have_text("# Guide")
    page.go_back()
    page.locator(".readme").get_by_role("link", name="code").click()
    expect(page.locator(".entries a")).to_have_count(3)


def test_the_tree_opens_by_key_and_pages_a_large_folder(page):
    visit(page, "/?view=tree&repo=acme/web")
    expect(page.get_by_role("treeitem", name="many")).to_be_visible()
    press(page, "f", "ArrowRight")
    page.locator(".tree").get_by_text(f"{MANY - 1000} more").click()
    expect(page.locator(".tree ul a")).to_have_count(MANY)
    press(page, "ArrowLeft", "ArrowLeft", "End", "Enter")
    expect(page.locator(".file h1")).to_have_text("acme/web / min.js")


def test_the_branch_switcher_keeps_the_path_or_says_that_it_is_missing(page):
    visit(page, f"{SHOP}&path=shop")
    page.get_by_label("Branch", exact=True).select_option("next")
    page.locator(".entries").get_by_text("gift.py").click()
    expect(page.locator(".file .line code")).to_have_text("plenty = 2")
    page.get_by_label("Branch", exact=True).select_option("main")
    expect(page.get_by_role("alert")).to_contain_text("has no file 'shop/gift.py'")
    page.get_by_label("Branch", exact=True).select_option("next")
    expect(page.locator(".file .line code")).to_have_text("plenty = 2")


def test_a_file_is_gone_to_by_key(page):
    visit(page, SHOP)
    page.keyboard.type("tch")
    expect(options(page)).to_have_text(["shop/checkout.py", "shop/archive.py"])
    page.get_by_role("combobox", name="File name").fill("shbsk:2")
    press(page, "Enter")
    expect(page.locator(".selected")).to_contain_text("def add")


# Long lists, other views, access and faults


def test_many_hits_are_drawn_only_as_far_as_the_reader_goes(page):
    visit(page, "/?q=plenty")
    expect(page.locator(".summary")).to_contain_text("Top 50 files")
    page.get_by_role("button", name="Show more").dispatch_event("click")
    expect(page.locator(".summary")).to_contain_text("500 files")
    expect(paths(page).nth(50)).to_be_focused()
    visit(page, "/?q=plenty&limit=10000")
    expect(page.locator(".summary")).to_contain_text(f"{MANY + 1:,} files in")
    drawn = paths(page).count()
    assert drawn < 200
    paths(page).last.scroll_into_view_if_needed()
    expect(paths(page).nth(drawn)).to_be_attached()


def test_back_returns_to_the_place_in_results_that_were_searched_again(page):
    visit(page, "/?q=plenty")
    paths(page).nth(19).scroll_into_view_if_needed()
    far_down = paths(page).nth(45)
    paths(page).nth(39).scroll_into_view_if_needed()
    far_down.click()
    page.fill("#query", "dispatch")  # these take the place of the results that were kept
    expect(paths(page)).to_have_count(1)
    page.go_back()
    expect(page.locator(".file")).to_be_visible()
    page.go_back()
    expect(far_down).to_be_in_viewport()
    expect(page.locator("#query")).to_have_value("plenty")


def test_more_files_come_from_the_same_generation_or_the_reader_is_told(page):
    def make_it_gone(route):
        route.continue_(url=re.sub("generation=[^&]+", "generation=0-0-0", route.request.url))

    page.route(re.compile("/search.*generation="), make_it_gone)
    visit(page, "/?q=plenty")
    page.get_by_role("button", name="Show more").dispatch_event("click")
    expect(page.locator(".notice")).to_contain_text("The index has changed")
    expect(page.locator(".summary")).to_contain_text("500 files")


def test_more_repositories_are_not_added_from_another_generation(page):
    def make_it_long_and_gone(route):
        reply = re.sub('"total":\\d+', '"total":99', route.fetch().text())
        route.fulfill(body=re.sub('"generation":"[^"]+"', '"generation":"0-0-0"', reply))

    page.route("**/api/v1/repos?*", make_it_long_and_gone, times=1)
    visit(page, "/?view=repos&q=yaml")
    page.get_by_role("button", name="Show more").click()
    expect(page.locator(".notice")).to_contain_text("The index has changed")
    expect(paths(page)).to_have_text(["acme/api"])


def test_a_repository_is_found_and_leads_to_its_page(page):
    visit(page, "/?q=yaml")
    page.get_by_role("link", name="Repositories").click()
    expect(paths(page)).to_have_text(["acme/api"])
    expect(page.locator(".facts")).to_contain_text("120 stars")
    paths(page).click()
    expect(page.locator(".about")).to_contain_text("Parses YAML files120 stars6 files")


def test_status_shows_the_index_and_its_servers(page):
    visit(page, "/?view=status")
    expect(page.locator(".figures div").first).to_have_text("Repositories4")
    expect(page.locator("tbody")).to_contain_text("serving")
    expect(page.locator(".figures")).to_contain_text(re.compile(r"Last good round(just now|\d)"))


def test_status_warns_of_an_overdue_indexer(page):
    def overdue(route):
        warned = '"indexer_warnings":["it is <b>overdue</b>"]'
        route.fulfill(body=route.fetch().text().replace('"indexer_warnings":[]', warned))

    page.route("**/api/v1/status*", overdue)
    visit(page, "/?view=status")
    expect(page.locator(".notice")).to_contain_text("it is <b>overdue</b>")


def test_every_example_in_the_help_is_a_valid_query(page):
    visit(page, "/?view=help")
    expect(page.get_by_role("heading", name="Pattern syntax")).to_be_visible()
    examples = page.locator("td a").evaluate_all("links => links.map(link => link.search)")
    assert len(examples) > 10
    for example in examples:
        mode = "" if "mode=" in example else "&mode=auto"
        assert page.request.get(f"/api/v1/search{example}{mode}").ok, example


def test_it_fits_a_phone_and_follows_dark_mode(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    long_line = "/?view=file&repo=acme/web&path=min.js"
    for view in ("/?q=router", long_line, SHOP, "/?view=help", "/?view=status"):
        visit(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    page.fill("#query", "long" * 100)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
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


def test_nothing_is_suggested_or_kept_of_a_repository_that_the_token_hides(page, guarded_site):
    page.goto(f"{guarded_site}?view=tree&repo=secret/vault")
    give_token(page, FULL_TOKEN)
    expect(page.get_by_role("treeitem")).to_have_text(["keys.py"])
    page.get_by_role("button", name="Token", exact=True).click()
    give_token(page, ACME_TOKEN)
    expect(page.get_by_role("alert")).to_contain_text("there is no repository")
    expect(page.get_by_role("treeitem")).to_have_count(0)
    visit(page, "/")
    for typed, offered in {
        "repo:": ["acme/api", "acme/shop", "acme/web"],
        "sym:rout": ["Router", "router"],  # and not router_password
        "path:ke": ["shop/basket.py"],  # and not keys.py
    }.items():
        page.fill("#query", typed)
        expect(options(page)).to_have_text(offered)


def test_a_user_whom_a_proxy_signed_in_needs_no_token(page, guarded_site):
    page.set_extra_http_headers({"X-Forwarded-User": "reader", "X-Forwarded-Groups": "keepers"})
    page.goto(f"{guarded_site}?q=router")
    expect(paths(page)).to_have_text(["secret/vault / keys.py"])
    paths(page).click()
    expect(page.get_by_role("treeitem")).to_have_text(["keys.py"])


def test_an_expired_sign_in_is_told_from_a_missing_token(page):
    for refusal in ({"status": 401}, {"status": 302, "headers": {"location": "/sign-in"}}):
        page.route(
            "**/api/v1/search?*", lambda route, _, how=refusal: route.fulfill(**how), times=1
        )
        visit(page, "/?q=dispatch")
        expect(page.get_by_role("alert")).to_contain_text("Sign in again")
        expect(page.get_by_role("dialog")).to_be_hidden()
    page.get_by_role("button", name="Sign in again").click()
    expect(paths(page)).to_have_count(1)


def test_results_that_were_not_ranked_are_called_provisional(page, guarded_site):
    page.goto(f"{guarded_site}?q=router&mode=pattern")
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
    visit(page, "/?q=Router")
    expect(page.get_by_role("alert")).to_contain_text("incomplete")
    expect(paths(page)).to_have_count(2)
