"""Markdown becomes a tree of allowed elements, whatever HTML it holds."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skerry.errors import RequestError
from skerry.frontend.repos.markdown import DEEPEST, LARGEST_TEXT, render, to_tree

LOADING_OR_RUNNING = [
    *("script", "style", "iframe", "object", "embed", "link", "meta", "base", "form", "input"),
    *("button", "svg", "math", "video", "audio", "source", "template", "textarea", "frame"),
]
PIECES = [
    *(f"<{tag} src=//x href=//x>" for tag in LOADING_OR_RUNNING),
    *(f"</{tag}>" for tag in [*LOADING_OR_RUNNING, "a", "div", "p"]),
    *("<img src=x onerror=f() srcset=y>", "<div style='a:b' id=query onclick=f()>", "<a ping=x>"),
    *("<!--", "-->", "<![x[", "<![CDATA[", "<?", "<!", "<", ">", '"', "&#x110000;", "&#", "\0"),
    *("![a](b)", "[a](", ")", "\n\n", "\n", "```", "> ", "- ", "|a|\n|-|\n", "text"),
]


def elements(nodes):
    for node in nodes:
        if not isinstance(node, str):
            yield node
            yield from elements(node["children"])


def text_of(nodes):
    return "".join(node if isinstance(node, str) else text_of(node["children"]) for node in nodes)


def test_markdown_and_harmless_html_keep_their_structure():
    tree = to_tree(
        "# A *b*\n\n<details><summary>c</summary>\n\n3. [d](e.md)\n</details>\n\n|f|\n|-|\n"
    )
    tags = [element["tag"] for element in elements(tree)]
    assert tags == ["h1", "em", "details", "summary", "ol", "li", "a", "table", "thead", "tr", "th"]
    attributes = [element["attributes"] for element in elements(tree) if element["attributes"]]
    assert attributes == [{"start": "3"}, {"href": "e.md"}]


def test_code_stays_text_and_scripts_give_none():
    tree = to_tree("`<b>` & <center>x</center><script>no</script><style>no</style> AT&T")
    assert text_of(tree).strip() == "<b> & x AT&T"


@given(st.lists(st.sampled_from(PIECES), max_size=25))
def test_nothing_that_loads_or_runs_is_kept(pieces):
    for element in elements(to_tree("".join(pieces))):
        assert element["tag"] not in LOADING_OR_RUNNING
        assert element["attributes"].keys() <= {"href", "alt", "class"}


@pytest.mark.parametrize("odd", ["<![x[", "&#" + "1" * 5000], ids=["section", "reference"])
def test_what_the_html_parser_would_fail_on_is_text(odd):
    assert text_of(to_tree(f"<div>{odd}</div>")).strip() == odd


def test_endless_nesting_keeps_its_text():
    tree = to_tree("<div>" * 5000 + "deep")
    assert len(list(elements(tree))) == DEEPEST
    assert "deep" in json.dumps(tree)


async def test_a_huge_text_is_refused_and_any_bytes_are_read():
    assert text_of(await render(b"\xef\xbb\xbf# caf\xe9")).strip() == "caf\ufffd"
    with pytest.raises(RequestError, match="more than 200,000 bytes"):
        await render(b"x" * (LARGEST_TEXT + 1))
