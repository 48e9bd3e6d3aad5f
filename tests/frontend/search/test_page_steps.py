"""Sorts, buckets, pins, pages and merged queries, through a frontend and three servers."""

import pytest

from skerry.api.json_lines import details_object
from skerry.errors import RequestError
from skerry.model.generation import Branch, Repository
from skerry.net.access import Caller
from support.frontends import asking, publish
from support.shards import document

REPOSITORIES = [
    Repository("acme/core", stars=10, updated=300, metadata={"tier": "10", "team": "b"}),
    Repository("acme/old", stars=500, updated=100, metadata={"tier": "9", "team": "a"}),
    Repository("lab", stars=90, branches=(Branch(b"main", "c1"), Branch(b"next", "c2"))),
]
DOCUMENTS = [
    document("a.py", "class needle: pass\n", "acme/core", language="Python"),
    document("b.go", "x = needles + 1 // " + "." * 40 + "\n", "acme/old", language="Go"),
    document("c.go", "a needle\n", "lab", language="Go", branches=(b"main",)),
    document("d.py", "pineneedles everywhere here\n", "acme/core", language="Python"),
    document("hay.txt", "straw\n", "lab", branches=(b"main",)),
    document("hay.txt", "more straw\n", "lab", branches=(b"next",)),
]
FULL = {d.path.decode()[0]: f"{d.repo}/{d.path.decode()}" for d in DOCUMENTS}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("pages"), DOCUMENTS, 6, REPOSITORIES)


@pytest.fixture
async def ask(index):
    async with asking(index, servers=3) as asker:
        yield asker


def letters(answer):
    return "".join(file.path.decode()[0] for file in answer.files)


@pytest.mark.parametrize(
    ("sort_by", "expected"),
    [
        ("", "acbd"),
        ("_text_match:asc", "dbca"),
        ("stars:desc,_text_match:desc", "bcad"),
        ("stars:asc,path:desc", "dacb"),
        ("size:asc", "cadb"),
        ("path:desc", "dcba"),
        ("repo:desc", "cbad"),
        ("updated:desc", "adbc"),
        ("updated:asc", "badc"),
        ("meta.tier:asc", "badc"),
        ("meta.team:desc", "adbc"),
        ("_eval(lang:go):desc", "cbad"),
        ("_eval(stars:>100):desc,size:desc", "bdac"),
        ("_eval(repo:core):asc", "cbad"),
        ("_eval([(repo:old):1, (repo:core):3, (lang:go):2]):desc", "adcb"),
        ("_eval([(file:a.py):-1]):desc", "cbda"),
        ("_eval(type:repo straw):desc", "cabd"),
        ("_text_match(buckets: 2):desc,stars:desc", "cabd"),
        ("_text_match(bucket_size: 3):desc,stars:desc", "bcad"),
        ("_text_match(buckets: 5):desc,stars:desc", "acbd"),
    ],
)
async def test_a_sort_orders_all_matches_and_changes_no_score(ask, sort_by, expected):
    plain, whole = await ask.search("needle"), await ask.search("needle", sort_by=sort_by)
    assert letters(whole) == expected
    assert {f.path: f.score for f in whole.files} == {f.path: f.score for f in plain.files}
    first = await ask.search("needle", sort_by=sort_by, limit=1)
    assert (letters(first), first.done.exact) == (expected[0], True)


async def test_the_default_sorting_field_breaks_ties_only(ask):
    assert letters(await ask.search("lang:go")) == "bc"
    assert letters(await ask.search("lang:go", default_sorting_field="size:asc")) == "cb"
    assert letters(await ask.search("needle", default_sorting_field="stars")) == "acbd"


async def test_unknown_metadata_is_refused_with_the_keys_that_the_caller_can_see(ask):
    with pytest.raises(RequestError, match=r"'meta.teir' \(choose from meta.team, meta.tier\)"):
        await ask.search("needle", sort_by="meta.teir:asc")
    with pytest.raises(RequestError, match="none has any metadata"):
        await ask.search("needle", Caller("guest", ("lab",)), sort_by="meta.tier:asc")


async def test_a_sort_is_explained_by_its_value(ask):
    answer = await ask.search("needle", sort_by="stars:desc,_eval(lang:go):asc", explain=True)
    details = details_object(answer.files[0].details)
    assert details["stars:desc"] == {"order": 0, "value": 500}
    assert details["_eval(lang:go):asc"] == {"order": 1, "value": 1}
    assert [rule["order"] for rule in details.values()] == list(range(len(details)))


async def test_a_field_that_is_not_displayed_still_sorts_but_is_never_returned(ask, tmp_path):
    ask.configure(tmp_path, '[ranking]\ndisplayedAttributes = ["lines", "size"]')
    answer = await ask.search(
        "needle", sort_by="stars:desc,size:asc", explain=True, displayed_attributes="*"
    )
    assert letters(answer) == "bcad"
    best = answer.files[0]
    details = details_object(best.details)
    assert details["<hidden-rule-0>"] == {"order": 0, "value": "<hidden>"}
    assert details["size:asc"]["value"] == best.size
    assert "stars:desc" not in details
    assert set(details["priority"]) == {"order", "score"}
    assert best.lines
    assert not best.language
    [listed] = (await ask.repos("old", explain=True)).repos
    assert not listed.HasField("stars")
    assert "stars" not in listed.details_json


async def test_a_pin_appears_once_and_flagged_whether_or_not_it_matches(ask):
    plain = await ask.search("needle")
    answer = await ask.search("needle", pinned_hits=[f"{FULL['d']}:1", "lab/hay.txt:3"])
    assert letters(answer) == "dahcb"
    assert [file.pinned for file in answer.files] == [True, False, True, False, False]
    matching, unpinned, other, *_ = answer.files
    assert (matching.score, matching.lines) == (plain.files[3].score, plain.files[3].lines)
    assert unpinned == plain.files[0]
    assert not other.lines
    assert (answer.done.file_count, answer.done.counts_exact) == (4, True)


@pytest.mark.parametrize(
    ("query", "options", "expected"),
    [
        ("needle", {"hidden_hits": [FULL["a"]], "limit": 2}, "cb"),
        ("needle", {"hidden_hits": [FULL["b"]], "pinned_hits": [f"{FULL['b']}:1"]}, "acd"),
        ("needle", {"pinned_hits": [f"{FULL['a']}:40"]}, "cbda"),
        ("needle", {"pinned_hits": [f"{FULL['a']}:3"], "limit": 2}, "cb"),
        ("needle", {"pinned_hits": [f"{FULL['a']}:3"], "limit": 2, "offset": 2}, "ad"),
        ("needle", {"pinned_hits": ["lab/none:1", "no/where:2"]}, "acbd"),
        ("needle", {"pinned_hits": [f"{FULL['d']}:1"], "sort_by": "path:asc"}, "dabc"),
        ("absent", {"pinned_hits": [f"{FULL['b']}:2"]}, "b"),
    ],
)
async def test_positions_count_before_paging_and_hidden_wins(ask, query, options, expected):
    assert letters(await ask.search(query, **options)) == expected


async def test_a_pin_keeps_its_position_when_results_stream(ask):
    answer = await ask.search("needle", pinned_hits=["lab/hay.txt:2"], flush_wall_time_ms=0)
    assert letters(answer)[1] == "h"
    assert sorted(letters(answer)) == list("abcdh")


async def test_a_pin_shows_nothing_that_the_caller_may_not_see(ask):
    guest = Caller("guest", ("lab",))
    assert letters(await ask.search("needle", guest, pinned_hits=[f"{FULL['a']}:1"])) == "c"


async def test_curation_rules_in_config_steer_the_queries_that_they_match(ask, tmp_path):
    ask.configure(
        tmp_path,
        """
        [[ranking.curation]]
        query = "needle"
        pinnedHits = ["acme/old/b.go:1"]
        [[ranking.curation]]
        query = "NEEDLE"
        match = "contains"
        hiddenHits = ["lab/c.go"]
        """,
    )
    assert letters(await ask.search("needle")) == "bad"
    assert letters(await ask.search("needle -absent")) == "abd"
    assert "c" in letters(await ask.search("needl"))


async def test_config_changes_stars_and_scores_without_a_new_manifest(ask, tmp_path):
    assert letters(await ask.search("lang:go")) == "bc"
    ask.configure(tmp_path, '[ranking.repoScores]\n"acme" = -1000')
    assert letters(await ask.search("lang:go")) == "cb"
    ask.configure(tmp_path, '[[repo]]\nname = "lab"\nsource = "lab"\nstars = 900')
    assert letters(await ask.search("lang:go")) == "cb"
    assert letters(await ask.search("needle", sort_by="stars:desc")) == "cbad"
    assert letters(await ask.search("needle stars:>600")) == "c"


async def test_several_queries_merge_by_score_and_a_file_keeps_its_best(ask):
    queries = ["needle", "pineneedles or straw", "needles"]
    best = {}
    for query in queries:
        for file in (await ask.search(query)).files:
            name = file.path, *file.branches
            best[name] = max(best.get(name, 0), file.score)
    merged = await ask.search(queries[0], also=queries[1:])
    assert {(file.path, *file.branches): file.score for file in merged.files} == best
    assert [file.score for file in merged.files] == sorted(best.values(), reverse=True)
    assert merged.done.exact
    page = await ask.search(queries[0], also=queries[1:], offset=1, limit=2)
    assert page.files == merged.files[1:3]
    streamed = await ask.search(queries[0], also=queries[1:], flush_wall_time_ms=0)
    assert sorted(streamed.names) == sorted(merged.names)


async def test_a_mistake_that_only_servers_can_see_is_one_error_for_several_queries(ask):
    with pytest.raises(RequestError, match="no rule 'nope'"):
        await ask.search("needle", also=["straw"], ranking_rules="nope")


async def test_buckets_cut_the_top_250_whichever_page_is_asked_for(tmp_path):
    # Equal matches, so that the base order is by the next key; then one better match comes first.
    documents = [document(f"{n:03}", "a needle\n") for n in range(299)]
    documents.append(document("999", "def needle\n"))
    async with asking(publish(tmp_path, documents, 4), servers=2) as ask:
        sort_by = "_text_match(buckets: 2):desc,path:asc"
        whole = await ask.search("needle", sort_by=sort_by, all=True)
        assert whole.names.index("r/999") == 124
        page = await ask.search("needle", sort_by=sort_by, offset=120, limit=10)
        assert page.names == whole.names[120:130]
