"""Buckets, pins and paging as pure functions."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.errors import RequestError
from skerry.frontend.search.paging import Pager
from skerry.ranking.page.curation import CurationRule, curate, files_named
from skerry.ranking.page.pages import place_pins, reorder_blocks
from skerry.ranking.page.sorting import Buckets


def by_points(points):
    return lambda item: (-points[item],)


def test_the_next_key_orders_each_block_of_bucket_size():
    order = [3, 5, 2, 0, 4, 1]
    points = dict(zip(order, [300, 200, 100, 100, 200, 200], strict=True))
    assert reorder_blocks(order, Buckets(3, is_size=True), by_points(points)) == [3, 5, 2, 4, 1, 0]


@pytest.mark.parametrize(
    ("buckets", "expected"),
    [
        (Buckets(1, is_size=False), [6, 5, 4, 3, 2, 1, 0]),
        (Buckets(2, is_size=False), [3, 2, 1, 0, 6, 5, 4]),
        (Buckets(3, is_size=False), [2, 1, 0, 5, 4, 3, 6]),
        (Buckets(7, is_size=True), [6, 5, 4, 3, 2, 1, 0]),
        (Buckets(8, is_size=False), [0, 1, 2, 3, 4, 5, 6]),
        (Buckets(8, is_size=True), [0, 1, 2, 3, 4, 5, 6]),
    ],
)
def test_blocks_round_up_and_too_few_results_change_nothing(buckets, expected):
    assert reorder_blocks(range(7), buckets, by_points(range(7))) == expected


def test_only_the_top_250_are_cut_into_blocks():
    order = reorder_blocks(range(300), Buckets(2, is_size=False), by_points(range(300)))
    assert order == [*range(124, -1, -1), *range(249, 124, -1), *range(250, 300)]


def test_pins_take_their_positions_and_the_rest_close_up():
    pins = {17: 1, 13: 4, 11: 3}
    unpinned = [file for file in (11, 16, 6, 8, 1, 0, 10, 4, 13, 17) if file not in pins]
    placed, waiting = place_pins(unpinned, [(position, file) for file, position in pins.items()])
    assert (placed, waiting) == ([17, 16, 11, 13, 6, 8, 1, 0, 10, 4], [])


def test_a_pin_whose_position_is_taken_gets_the_next():
    assert place_pins("ab", [(2, "X"), (2, "Y"), (9, "Z")]) == (list("aXYb"), [(9, "Z")])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    batch_sizes=st.lists(st.integers(0, 6), max_size=6),
    positions=st.lists(st.integers(1, 25), max_size=4),
    limit=st.integers(1, 7),
)
def test_pages_join_into_the_whole_order_however_files_arrive(batch_sizes, positions, limit):
    files = [b"%d" % number for number in range(sum(batch_sizes))]
    pins = [(position, b"pin %d" % number) for number, position in enumerate(positions)]
    placed, waiting = place_pins(files, pins)
    whole = placed + [file for _, file in waiting]

    joined = []
    for offset in range(0, len(whole) + limit, limit):
        pager, sent = Pager(offset, limit, pins), files[: offset + limit]
        for size in batch_sizes:
            joined += pager.take(sent[:size])
            sent = sent[size:]
        joined += pager.finish()
    assert joined == whole


@pytest.mark.parametrize(
    ("match", "query", "applies"),
    [
        ("exact", "http client", True),
        ("exact", "  HTTP   Client ", True),
        ("exact", "http client retry", False),
        ("exact", "client http", False),
        ("contains", "retry client lang:go HTTP", True),
        ("contains", '"http client"', True),
        ("contains", "http clients", False),
        ("contains", "http", False),
    ],
)
def test_a_rule_matches_a_query_exactly_or_by_contained_words(match, query, applies):
    rule = CurationRule("http client", match, ("a/b:1",))
    assert curate(query, [], [], [rule]).pins == ((("a/b", 1),) if applies else ())


def test_hidden_wins_over_pinned_and_the_request_over_rules():
    rule = CurationRule("q", "exact", ("r/a:5", "r/b:2", "r/c:3"), ("r/d",))
    curation = curate("q", ["r/a:1", "r/d:4"], ["r/b"], [rule])
    assert curation.pins == (("r/a", 1), ("r/c", 3))
    assert curation.hidden == {"r/b", "r/d"}


def test_any_slash_may_divide_a_repository_from_a_path():
    files = files_named(["host/org/x/a:b.py", "nobody/a.py"], {"host/org", "host/org/x"}).files
    assert files == {("host/org", b"x/a:b.py"), ("host/org/x", b"a:b.py")}


@pytest.mark.parametrize("pin", ["r/a", "r/a:0", "r/a:-1", "r/a:x", "a:1", "r/:1", ""])
def test_a_malformed_pin_is_named_with_the_right_form(pin):
    with pytest.raises(RequestError, match=f"{pin!r} is not REPO/PATH:POSITION"):
        curate("q", [pin], [], [])
