"""BM25's counts of files, with dead and hidden documents in the shards."""

import random
from dataclasses import replace

import pytest

from skerry.cluster.exchange import Scope
from skerry.model.arrays import finish
from skerry.shard.format.container import Field
from skerry.shard.format.reader import Shard
from skerry.shard.keywords import bm25_counts
from skerry.shard.view.view import View
from support.shards import build_view, document

WORDS = ["alpha", "beta", "a", "42", "été", "x" * 40]


def with_dead(view, share, chance):
    entries = [
        replace(entry, superseded=tuple(chance.sample(range(len(shard)), int(share * len(shard)))))
        for entry, shard in zip(view.generation.shards, view.shards, strict=True)
    ]
    return View(replace(view.generation, shards=tuple(entries)), view.shards)


@pytest.mark.parametrize("share", [0, 0.1, 0.4, 0.7, 1])
def test_counts_are_of_the_visible_documents(tmp_path, monkeypatch, share):
    stored = Shard._word_counts  # the first shard is read as one of format 1 is
    first = []
    monkeypatch.setattr(
        Shard, "_word_counts", lambda s: stored(s) if first else first.append(s.name)
    )
    chance = random.Random(share)
    files = [
        document(str(n), " ".join(chance.sample(WORDS, 3)), chance.choice("rrrs"))
        for n in range(90)
    ]
    view = with_dead(build_view(tmp_path, files, 3), share, chance)
    one_shard = Scope(shards=frozenset([view.shards[1].name]))
    for scope in (Scope(), Scope(allowed=("r",)), Scope(allowed=("s",)), one_shard):
        texts = [view.text(Field.CONTENT, doc) for doc in view.visible(scope).nonzero()[0]]
        for word in WORDS:
            expected = sum(word in text.decode().split() for text in texts)
            assert finish(bm25_counts.file_counts(view, scope).files_with(view, word)) == expected


def test_a_few_dead_documents_do_not_make_a_common_word_scan_the_live_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(bm25_counts, "DOCS_PER_SLICE", 1)
    whole = build_view(tmp_path, [document(str(n), "common") for n in range(100)])
    view = with_dead(whole, 0.03, random.Random(0))
    assert len(list(bm25_counts.file_counts(view, Scope()).files_with(view, "common"))) == 1
