"""Questions and `bm25` keep the promises of every search, although they rank by statistics."""

import json
import random

import pytest

from skerry.net.access import Caller
from skerry.ranking.rules import question as formula
from skerry.shard.format.reader import Shard
from skerry.shard.search.checking import BoundError
from support.frontends import asking, publish
from support.keywords import ask
from support.shards import build_view, document
from support.thresholds import lowered

QUESTION = "how are failed requests retried"
WORDS = ["fail", "failed", "request", "Requests", "retry", "RetryPolicy", "retries", "other", "x"]
BY_STATISTICS = [
    pytest.param(QUESTION, {"mode": "question"}, id="question"),
    pytest.param("retry request", {"mode": "keyword", "profile": "bm25"}, id="bm25"),
]


def files_of(repo, count=120, words=WORDS):
    rng = random.Random(repo)

    def text():
        chosen = rng.choices(words, k=rng.randrange(1, 40))
        return "".join(word + rng.choice([" ", "\n", "\ndef "]) for word in chosen)

    return [document(f"{rng.choice(words)}/{n}.py", text(), repo) for n in range(count)]


def scored(answer):
    return [(file.repo, file.path, file.score) for file in answer.files]


@pytest.mark.parametrize(("query", "options"), BY_STATISTICS)
async def test_an_early_flush_streams_each_file_once_with_its_score(tmp_path, query, options):
    async with asking(publish(tmp_path, files_of("a"), 3), servers=2) as asker:
        ranked = await asker.search(query, all=True, **options)
        streamed = await asker.search(query, all=True, flush_wall_time_ms=0, **options)
        page = await asker.search(query, limit=7, flush_wall_time_ms=0, **options)
    assert ranked.done.exact
    assert streamed.done.complete
    assert not streamed.done.exact
    assert sorted(scored(streamed)) == sorted(scored(ranked)) != []
    assert len(set(scored(page)) & set(scored(ranked))) == 7


@pytest.mark.parametrize(("query", "options"), BY_STATISTICS)
async def test_pages_join_up_over_servers_and_formats(tmp_path, monkeypatch, query, options):
    files = files_of("a")
    async with asking(publish(tmp_path / "one", files)) as asker:
        whole = scored(await asker.search(query, all=True, **options))
    # Every other shard is read as one of format 1 is.
    stored = Shard._word_counts
    monkeypatch.setattr(Shard, "_word_counts", lambda s: stored(s) if int(s.name) % 2 else None)
    with lowered(random.Random(0)):
        async with asking(publish(tmp_path / "four", files, 4), servers=3) as asker:
            pages = [await asker.search(query, offset=at, limit=4, **options) for at in (0, 4, 8)]
    assert [file for page in pages for file in scored(page)] == whole[:12]
    assert all(page.done.exact for page in pages)


async def test_the_explanation_of_a_question_adds_up_to_the_score(tmp_path):
    async with asking(publish(tmp_path, files_of("a"), 2), servers=2) as asker:
        plain = await asker.search(QUESTION, mode="question", limit=5)
        explained = await asker.search(QUESTION, mode="question", limit=5, explain=True)
    assert scored(explained) == scored(plain) != []
    for file in explained.files:
        facts = json.loads(file.details[0].facts_json)
        assert file.score == pytest.approx(facts["value"] / (facts["value"] + 1), abs=1e-4)
        assert min(facts["text"], facts["prior"]) > 0


async def test_a_hidden_repository_changes_nothing_in_a_reply(tmp_path):
    own = files_of("a", 30)
    hidden = files_of("secret", 60, ["retry", "launch_codes", "launching", "requested"])
    searches = [
        (QUESTION, {"mode": "auto", "explain": True}),
        ("where are the launch codes of a request", {"mode": "auto"}),
        ("where are the launch codes", {"mode": "auto"}),
        ("where are the launch codes", {"mode": "question"}),
        ("where are the launch codes", {"mode": "pattern"}),
        ("repo:secre how are requests retried", {"mode": "question"}),
        ("retry request", {"mode": "keyword", "profile": "bm25"}),
        ("lanching", {"mode": "keyword", "profile": "bm25"}),
    ]

    async def replies(root, files):
        async with asking(publish(root, files, 3), servers=2) as asker:
            answers = [await asker.search(q, Caller("a", ("a",)), **own) for q, own in searches]
        return [(one.files, one.done.read_as, list(one.done.hints)) for one in answers]

    alone = await replies(tmp_path / "own", own)
    assert await replies(tmp_path / "all", own + hidden) == alone
    assert any(hints for _, _, hints in alone)


def test_the_checking_mode_notices_a_bound_of_a_question_that_is_too_low(tmp_path, monkeypatch):
    view = build_view(tmp_path, files_of("a", 20))
    assert ask(view, "retry", mode="question", profile="question").paths
    monkeypatch.setattr(formula, "ROUNDING_SLACK", 0.5)
    with pytest.raises(BoundError):
        ask(view, "retry", mode="question", profile="question")
