"""Links in the README and the docs lead somewhere, and the source files they name exist."""

import re

import pytest

from support.manual import PROJECT

PAGES = sorted([*PROJECT.glob("*.md"), *PROJECT.glob("docs/*.md")])
SOURCE_FOLDERS = "bench|deploy|frontend|indexer|proto|shard|skerry|tests"

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    """The page without its fenced code, where `#` and brackets are not Markdown."""
    return re.sub(r"^ *```.*?^ *```$", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them: the heading in lower case, without punctuation, spaces as dashes."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [link for link in links if "://" not in link and not resolves(link)]


@every_page
def test_relative_links_and_anchors_resolve(page):
    assert broken_links(page) == []


def test_a_missing_page_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("## `[[A]]` b\n[1](#a-b) [2](a.md#a-b) [3](#c) [4](b.md)\n```\n# c\n```\n")
    assert broken_links(page) == ["#c", "b.md"]


@every_page
def test_named_source_files_exist(page):
    paths = re.findall(rf"`((?:{SOURCE_FOLDERS})/[\w/.-]+\.\w+)`", prose(page))
    assert [path for path in paths if not (PROJECT / path).exists()] == []
