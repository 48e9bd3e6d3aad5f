"""A shard reads back as written; a damaged one is noticed; a forged one crashes nothing."""

import contextlib
import os
import struct
from dataclasses import replace

import msgpack
import pytest

from skerry import _kernel
from skerry.errors import DamagedError, FormatVersionError
from skerry.model.document import Kind, Symbols
from skerry.query.keywords import FIELDS, Keywords, Relaxation, SearchedField, Word
from skerry.query.nodes import Const
from skerry.shard.format.container import HEADER, MAGIC, TRAILER, VERSION, SectionWriter
from skerry.shard.format.reader import Shard
from skerry.shard.search import checking
from skerry.shard.view.view import View
from support.plain import random_documents, random_query, seeded, seeds
from support.shards import build_view, document, run, search, shard_query


def sections_of(data):
    directory, body = TRAILER.unpack_from(data, len(data) - TRAILER.size)[:2]
    return msgpack.unpackb(data[directory:body])


def test_documents_read_back_whole(tmp_path):
    original = document(
        b"odd\xff\nname",
        "é\ndef run():\n",
        branches=(b"main", b"\xfe"),
        language="Python",
        traits=5,
        summary=b"run\n",
        stamp=b"12345",
    )
    (shard,) = build_view(tmp_path, [original, document("big.bin", skipped="binary")]).shards
    assert [entry.skipped for entry in shard.entries()] == ["binary", ""]
    assert shard.document(1) == replace(
        original, symbols=Symbols([b"run"], [2], bytes([Kind.FUNCTION]))
    )


def test_an_empty_shard_and_an_empty_view_find_nothing(tmp_path):
    for splits in (0, 1):
        assert search(build_view(tmp_path, [], splits), "x or -y").files == []


def test_a_newer_format_is_not_called_damaged(tmp_path):
    build_view(tmp_path, [document("a")])
    version = MAGIC + struct.pack("<I", VERSION + 1)
    rest = (tmp_path / "0.shard").read_bytes()[HEADER.size :]
    (tmp_path / "new").write_bytes(version + struct.pack("<I", _kernel.crc32c(version)) + rest)
    with pytest.raises(FormatVersionError, match="upgrade"):
        Shard(tmp_path / "new")


def test_a_flipped_bit_anywhere_is_never_a_wrong_answer(tmp_path):
    rng = seeded(0)
    view = build_view(tmp_path, random_documents(rng, 200, most_pieces=400))
    data, queries = (tmp_path / "0.shard").read_bytes(), ["foo", "sym:a", r"k\s+\d"]
    right = [search(view, query, all=True).files for query in queries]
    sections = [(at, size) for at, size in sections_of(data)["sections"].values() if size]
    lazily_noticed = 0
    for at, size in [*sections, (0, HEADER.size), (len(data) - 100, 100)]:
        flipped = bytearray(data)
        flipped[at + rng.randrange(size)] ^= 1 << rng.randrange(8)
        (path := tmp_path / f"flip{at}").write_bytes(flipped)
        with pytest.raises(DamagedError):
            shard = Shard(path, "0.shard")
            for query, files in zip(queries, right, strict=True):
                found = search(View(view.generation, [shard]), query, all=True)
                assert found.files == files or (found.stats.damaged and not found.exact)
                assert all(file in files for file in found.files)
                lazily_noticed += bool(found.stats.damaged)
            shard.verify()
    assert lazily_noticed


@pytest.mark.parametrize("cut", [lambda size: 0, lambda size: size // 2, lambda size: size - 1])
def test_a_shard_cut_short_while_mapped_is_reported_and_the_others_answer(tmp_path, cut):
    view = build_view(tmp_path, [document(f"f{n}", "needle\n" * 3000) for n in range(6)], 2)
    assert len(search(view, "needle").files) == 6
    os.truncate(tmp_path / "0.shard", cut((tmp_path / "0.shard").stat().st_size))
    found = search(view, "needle")
    assert (found.paths, found.exact) == (["f1", "f3", "f5"], False)
    assert [name for name, _ in found.stats.damaged] == ["0.shard"]


def forged(rng, data, path):
    """The shard with nonsense in a few sections, under checksums that hold."""
    directory = sections_of(data)
    victims = rng.sample(sorted(directory["sections"]), rng.randint(1, 2))
    with path.open("wb") as file:
        writer = SectionWriter(file)
        for name, (at, size) in directory["sections"].items():
            section = bytearray(data[at : at + size])
            for _ in range(rng.choice([1, 3, 50]) if name in victims and size else 0):
                section[rng.randrange(size)] = rng.choice([0, 10, 0x80, 255, rng.randrange(256)])
            cut = name in victims and rng.random() < 0.1
            writer.add(name, bytes(section[: rng.randrange(size + 1)] if cut else section))
        meta = directory["meta"]
        if rng.random() < 0.05:
            meta[rng.choice(sorted(meta))] = rng.choice([None, [], [1], [[2]], "x"])
        writer.finish(meta)


@pytest.mark.parametrize("seed", seeds(2))
def test_a_forged_shard_is_refused_or_searched_without_a_crash(
    tmp_path, monkeypatch, code_path, seed
):
    # Bounds trust that a shard's sections agree with each other, and a forged one's do not.
    monkeypatch.setattr(checking, "ENABLED", False)
    rng = seeded(seed)
    view = build_view(tmp_path, random_documents(rng, 40))
    data, searched = (tmp_path / "0.shard").read_bytes(), 0
    words = (Word("fobar", 1), Word("a", prefix=True))
    fields = tuple(SearchedField(name, 1, 2) for name in FIELDS)
    keywords = Keywords(words, fields, Relaxation(1, ((0,), (1,))))
    for number in range(50):
        forged(rng, data, tmp_path / f"forged{number}")
        with contextlib.suppress(DamagedError):
            shard = Shard(tmp_path / f"forged{number}", "0.shard")
            own = View(view.generation, [shard])
            for _ in range(3):
                search(own, random_query(rng), context=1, max_line_bytes=16, max_lines=2)
            run(own, replace(shard_query(Const(True), profile="text"), keywords=keywords))
            searched += 1
            shard.entries()
            shard.document(rng.randrange(len(shard)))
    assert searched > 10
