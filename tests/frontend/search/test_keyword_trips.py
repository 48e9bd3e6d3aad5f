"""Keywords that match as typed need no call before their search."""

import pytest

from skerry.frontend.cluster.context import RequestContext
from support.frontends import asking, publish
from support.shards import document


@pytest.mark.parametrize("servers", [0, 2])
async def test_words_are_counted_only_if_the_search_cannot_tell(tmp_path, monkeypatch, servers):
    documents = [document("right", "flush writer"), document("typo", "flush writter")]
    publish(tmp_path, documents, splits=2)
    calls, ask = [], RequestContext.ask

    async def counted(context, call):
        calls.append(call)
        return await ask(context, call)

    monkeypatch.setattr(RequestContext, "ask", counted)
    async with asking(tmp_path, servers) as asker:
        for query, options, paths, call_count in [
            ("flush writer", {}, [b"right"], 0),
            ("flush writer", {"typo_tokens_threshold": 2}, [b"right", b"typo"], 1),
            ("flush writer", {"hidden_hits": ["r/right"]}, [], 1),
            ("flush writer", {"offset": 1}, [], 0),
            ("flish writer", {"num_typos": "1", "min_len_1typo": 5}, [b"right"], 1),
            ("qqqq zzzz", {}, [], 1),
        ]:
            calls.clear()
            answer = await asker.search(query, mode="keyword", hint_time_ms=0, **options)
            assert [file.path for file in answer.files] == paths, (query, options)
            assert len(calls) == call_count, (query, options)
            assert answer.done.exact
            assert answer.done.complete
