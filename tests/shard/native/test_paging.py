"""A search reads, from disk and for checksums, only the parts of a file that it needs."""

import os
import resource
from dataclasses import replace

import pytest
import trio

from skerry.query.keywords import FIELDS, Keywords, Relaxation, SearchedField, Word
from skerry.query.nodes import Const
from skerry.shard.format import container, writer
from skerry.shard.format.container import Field
from skerry.shard.format.reader import Shard
from skerry.shard.matching import term
from skerry.shard.search import checking
from skerry.shard.server import resident
from skerry.shard.view.view import View
from support.plain import seeded, seeds
from support.shards import build_view, document, run, search, shard_query

FILLER = "".join(f"line {number} of filler\n" for number in range(50_000))  # about 1 MB


@pytest.fixture(autouse=True)
def no_second_pass(monkeypatch):
    monkeypatch.setattr(checking, "ENABLED", False)  # it reads every candidate again


def keywords(*words):
    fields = tuple(SearchedField(name, 1, 0) for name in FIELDS)
    relaxation = Relaxation(0, tuple((index,) for index in range(len(words))))
    asked = Keywords(tuple(map(Word, words)), fields, relaxation)
    return replace(shard_query(Const(True), profile="text", explain=True), keywords=asked)


@pytest.mark.parametrize("seed", seeds(1))
def test_damaged_text_is_noticed_wherever_it_could_change_an_answer(tmp_path, monkeypatch, seed):
    rng, page = seeded(seed), 256
    monkeypatch.setattr(container, "CHECKSUM_PAGE", page)
    monkeypatch.setitem(writer.BLOCK_BYTES, Field.CONTENT, rng.choice([64, 700]))
    lines = ["z" * rng.randrange(120) for _ in range(300)]
    for line in ("def needle():", "a needle thread", "thread" + "\n" * 900 + "eye"):
        lines.insert(rng.randrange(len(lines)), line)
    text = "\n".join(lines).encode()
    view = build_view(tmp_path, [document("a", text)])
    data = (tmp_path / "0.shard").read_bytes()
    queries = [
        shard_query("needle"),
        shard_query("needle", context=10),
        shard_query("sym:needle"),
        shard_query(r"thread\s+eye"),
        keywords("needle", "thread"),
    ]
    right = [run(view, query).files for query in queries]
    assert all(right)
    outcomes = set()
    # The text's first and last pages are shared with tables that opening a shard verifies.
    for at in range(data.index(text) + page, data.index(text) + len(text) - page - 8, page):
        (path := tmp_path / f"at{at}").write_bytes(data[:at] + b"\n.\n.\n.\n." + data[at + 8 :])
        for query, files in zip(queries, right, strict=True):
            found = run(View(view.generation, [Shard(path, "0.shard")]), query)
            assert found.files == ([] if found.stats.damaged else files)
            outcomes.add(bool(found.stats.damaged))
    assert outcomes == {True, False}


def bytes_read():
    return 512 * resource.getrusage(resource.RUSAGE_SELF).ru_inblock


def evict(path):
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paging")
    texts = [f"{FILLER}def needle{number}(): thread\n{FILLER}" for number in range(4)]
    view = build_view(folder, [document(f"f{n}", text) for n, text in enumerate(texts)])
    return view.generation, (folder / "0.shard").read_bytes()


@pytest.fixture
def cold(built, tmp_path):
    """A view of four 2 MB files, of which nothing was in memory when it was opened."""
    generation, data = built
    (path := tmp_path / "0.shard").write_bytes(data)
    if not hasattr(os, "posix_fadvise"):
        pytest.skip("this system cannot evict a file")
    evict(path)
    before = bytes_read()
    view = View(generation, [Shard(path, on_demand=True)])
    if bytes_read() == before:
        pytest.skip("this file system keeps files in memory, or does not count reads")
    return view


def reading(view, query):
    """The paths that a search finds, and the bytes and waits that it costs."""
    before = resource.getrusage(resource.RUSAGE_SELF)
    paths = run(view, query).paths
    after = resource.getrusage(resource.RUSAGE_SELF)
    return paths, 512 * (after.ru_inblock - before.ru_inblock), after.ru_majflt - before.ru_majflt


@pytest.mark.parametrize(
    "query",
    [*map(shard_query, ["needle", "sym:needle", r"needle\d+\("]), keywords("thread", "def")],
)
def test_a_page_reads_the_blocks_with_matches_and_not_the_files(cold, query):
    paths, read, _ = reading(cold, query)
    assert len(paths) == 4
    assert 0 < read < len(FILLER)  # an eighth of the text


def test_a_scan_requests_its_pages_and_does_not_fault_on_each(cold):
    paths, read, faults = reading(cold, shard_query("filler", all=True, max_lines=1))
    assert len(paths) == 4
    assert read > 7 * len(FILLER)
    assert faults < read / 4096 / 10


@pytest.mark.parametrize(("options", "reads_ahead"), [({}, False), ({"count": True}, True)])
def test_only_a_search_that_reads_every_candidate_reads_ahead(
    cold, monkeypatch, options, reads_ahead
):
    monkeypatch.setattr(term, "DENSE_SHARE", 0)
    _, read, _ = reading(cold, shard_query("needle", **options))
    assert (read > 2 * len(FILLER)) == reads_ahead


def test_a_server_loads_all_but_the_text_and_again_after_reading_from_disk(cold, monkeypatch):
    monkeypatch.setattr(resident, "TICK_SECONDS", 0.01)
    (shard,), passes = cold.shards, []
    load_tables = shard.load_tables
    monkeypatch.setattr(shard, "load_tables", lambda: passes.append(load_tables()))

    async def until(count):
        while len(passes) < count:
            await trio.sleep(0.01)

    async def serve():
        with trio.fail_after(60):
            async with trio.open_nursery() as nursery:
                nursery.start_soon(resident.keep_resident, lambda: [shard])
                await until(1)
                assert reading(cold, shard_query("nowhere"))[1] == 0
                await trio.sleep(0.1)
                before = len(passes)
                assert reading(cold, shard_query("filler"))[1] > 7 * len(FILLER)
                await until(before + 1)
                nursery.cancel_scope.cancel()

    trio.run(serve)


def test_reading_on_demand_changes_no_result(cold, tmp_path):
    found = search(cold, "needle or 49999", all=True, context=2).files
    plain = View(cold.generation, [Shard(tmp_path / "0.shard")])
    assert found == search(plain, "needle or 49999", all=True, context=2).files != []


@pytest.mark.parametrize("method", ["request", "load"])
def test_a_mapping_gives_no_advice_on_other_memory(cold, tmp_path, method):
    mapping = container.Container(tmp_path / "0.shard", "0.shard", on_demand=True).mapping
    with pytest.raises(ValueError, match="not of this mapping"):
        getattr(mapping, method)(b"other")
