import random
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

from skerry.model.document import Symbols
from skerry.shard.format.reader import Shard
from skerry.shard.format.symbol_containers import unpack_containers
from support.shards import build_view, document


def test_containers_stay_with_their_symbols_through_sorting_dropping_and_merging(tmp_path):
    rng = random.Random(1)
    documents, expected = [], {}
    for number in range(40):
        file = document(f"{number}.py", "".join(f"def f{n}\n" for n in range(number % 9)))
        choices = [b"", b"A", b"A.B", "é".encode()][: 1 + number % 4]
        rows = [(b"f%d" % n, n + 1, rng.choice(choices)) for n in range(number % 9)]
        column = [container for _, _, container in rows]
        expected[file.path] = column if any(column) else []
        rows.append((b"not_on_its_line", 1, b"Lost"))
        rng.shuffle(rows)
        names, lines, containers = zip(*rows, strict=True)
        symbols = Symbols(names, lines, b"\7" * len(rows), containers)
        documents.append(replace(file, symbols=symbols))
    split = build_view(tmp_path, documents, splits=3)
    merged = build_view(tmp_path, [s.document(n) for s in split.shards for n in range(len(s))])
    for view in (split, merged):
        for doc in range(len(documents)):
            assert view.containers(doc) == expected[view.path(doc)]
            assert list(view.symbols(doc).containers) == expected[view.path(doc)]


def test_format_1_has_symbols_without_containers():
    shards = [Shard(path) for path in Path(__file__).parents[2].glob("data/format-1/shards/*")]
    symbols = [shard.symbols(n) for shard in shards for n in range(len(shard))]
    assert any(each.names for each in symbols)
    assert not any(each.containers for each in symbols)


@pytest.mark.parametrize(
    "stored",
    [7, [[b"A"], [0]], [[b"A"], [1, 2]], [[b"A"], [0, 1]], [[b"A"], [0, 1 << 60]], [[3], [0, 2]]],
)
def test_runs_that_do_not_describe_the_symbols_are_refused(stored):
    assert unpack_containers(msgpack.packb([[b"A"], [0, 2]]), 2) == [b"A", b"A"]
    assert unpack_containers(msgpack.packb(stored), 2) is None
