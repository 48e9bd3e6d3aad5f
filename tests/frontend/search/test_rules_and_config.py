"""Settings of the frontend's config and requests that must hold under every profile."""

import pytest

from skerry.errors import QueryError, RequestError
from skerry.model.generation import Repository
from skerry.query.nodes import Const
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import SearchRequest
from support.frontends import asking, publish
from support.shards import document

STARS_FIRST = "priority,symbol,word,importance"


@pytest.fixture
async def ask(tmp_path):
    documents = [document("a", "def needle => x", "plain"), document("b", "x => needle", "starred")]
    repositories = [Repository("plain"), Repository("starred", stars=9, forks=3)]
    async with asking(publish(tmp_path / "index", documents, 2, repositories), 2) as asker:
        yield asker


async def rules_applied(ask, query, **options):
    answer = await ask.search(query, explain=True, **options)
    return ",".join(detail.name for detail in answer.files[0].details)


async def test_configured_rules_hold_only_for_the_profiles_that_have_them(ask, tmp_path):
    others = [{"mode": "keyword"}, {"profile": "text"}, {"profile": "bm25"}]
    usual = [await rules_applied(ask, "needle", **options) for options in others]
    ask.configure(tmp_path, f'[ranking]\nrankingRules = "{STARS_FIRST}"')
    assert (await ask.search("needle")).names == ["starred/b", "plain/a"]
    assert await rules_applied(ask, "needle", mode="keyword", profile="code") == STARS_FIRST
    assert [await rules_applied(ask, "needle", **options) for options in others] == usual


async def test_each_profile_can_be_given_its_own_rules(ask, tmp_path):
    config = '[ranking]\nrankingRules = "priority"\nprofileRules = { text = ["typo", "words"] }'
    ask.configure(tmp_path, config)
    assert await rules_applied(ask, "needle") == "priority"
    assert await rules_applied(ask, "needle", mode="keyword") == "typo,words"
    assert await rules_applied(ask, "needle", mode="keyword", ranking_rules="kind") == "kind"


async def test_a_request_that_names_another_profiles_rule_is_refused(ask):
    with pytest.raises(RequestError, match="no rule 'symbol'"):
        await ask.search("needle", mode="keyword", ranking_rules=STARS_FIRST)


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("=>", {"mode": "keyword", "ranking_rules": "words,priority"}),
        ("repo:a", {"mode": "keyword", "ranking_rules": "typo"}),
        (r"\w+", {"profile": "bm25", "ranking_rules": "priority,bm25"}),
    ],
)
async def test_rules_on_words_do_not_fail_a_query_that_has_none(ask, query, options):
    assert (await ask.search(query, **options)).names == ["starred/b", "plain/a"]
    pinned = await ask.search(query, pinned_hits=["plain/a:1"], **options)
    assert pinned.names == ["plain/a", "starred/b"]


@pytest.mark.parametrize("figure", ["stars", "forks"])
async def test_a_figure_in_config_filters_and_sorts_without_a_reindex(ask, tmp_path, figure):
    ask.configure(tmp_path, f'[[repo]]\nname = "plain"\nsource = "plain"\n{figure} = 500')
    for mode in ("pattern", "keyword"):
        assert (await ask.search(f"needle {figure}:>100", mode=mode)).names == ["plain/a"]
        assert (await ask.search(f"needle -{figure}:>100", mode=mode)).names == ["starred/b"]
    assert (await ask.search("x", sort_by=f"{figure}:desc")).names == ["plain/a", "starred/b"]
    assert (await ask.search("x", sort_by=f"{figure}:asc")).names == ["starred/b", "plain/a"]


@pytest.mark.parametrize("profile", ["code", "text", "bm25"])
async def test_a_tree_that_matches_all_finds_files_and_an_empty_text_is_refused(ask, profile):
    files = []

    async def emit(reply):
        files.extend(reply.files)

    request = SearchRequest(options=SearchOptions(profile=profile))
    await ask.frontend.search(request, emit, node=Const(True))
    assert len(files) == 2
    with pytest.raises(QueryError, match="empty"):
        await ask.search("", profile=profile)
