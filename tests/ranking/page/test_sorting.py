"""Reading `sort_by`, and the bytes by which servers' orders are merged."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.errors import RequestError
from skerry.query.parse import parse
from skerry.ranking.page.sorting import Buckets, parse_sort
from skerry.shard.scoring.sort_columns import order_key


def keys(*arguments):
    return [(key.field, key.descending) for key in parse_sort(*arguments).order]


def test_the_whole_score_breaks_the_last_ties():
    assert keys("") == [("_score", True)]
    assert keys(" size : ASC, meta.team:desc") == [
        ("size", False),
        ("meta.team", True),
        ("_score", True),
    ]


@pytest.mark.parametrize(
    ("sort_by", "fields"),
    [
        ("", ["_text_match", "updated", "_score"]),
        ("stars:desc", ["stars", "_text_match", "updated", "_score"]),
        ("_text_match:desc,size:asc", ["_text_match", "size", "updated", "_score"]),
        ("updated:asc", ["updated", "_score"]),
    ],
)
def test_the_default_field_orders_equally_good_matches(sort_by, fields):
    assert [field for field, _ in keys(sort_by, "updated")] == fields


def test_buckets_are_ordered_by_the_other_keys():
    sort = parse_sort("_text_match(buckets: 10):desc,stars:desc")
    assert (sort.buckets, sort.within_block) == (Buckets(10, is_size=False), (1,))
    assert parse_sort("_text_match(bucket_size:3):desc").buckets == Buckets(3, is_size=True)


@pytest.mark.parametrize(
    ("inside", "cases"),
    [
        ("lang:go", [("lang:go", 1)]),
        ("stars:>100", [("stars:>100", 1)]),
        ("[(repo:core):3, (lang:go):2]", [("repo:core", 3), ("lang:go", 2)]),
        ("[ (repo:old or fork:yes): -1 ]", [("repo:old or fork:yes", -1)]),
        ('"a, b" file:[(,]x{1,2}', [('"a, b" file:[(,]x{1,2}', 1)]),
        (r"run\(", [(r"run\(", 1)]),
        ("[a-z]+", [("[a-z]+", 1)]),
    ],
)
def test_eval_takes_filters_in_the_query_language(inside, cases):
    first, second, _ = parse_sort(f"_eval({inside}):desc,size:asc").order
    assert first.cases == tuple((parse(text), value) for text, value in cases)
    assert second.field == "size"


@pytest.mark.parametrize(
    ("sort_by", "message"),
    [
        ("strs:desc", r"unknown field 'strs' \(choose from _text_match, stars.*mean 'stars'"),
        ("stars", "'stars' must end with :asc or :desc"),
        ("stars:down", "'stars:down' must end with :asc or :desc"),
        ("stars:desc,", "unknown field ''"),
        ("stars:desc,size:asc,path:asc,repo:asc", "4 keys; the most is 3"),
        ("stars:desc,stars:asc", "'stars' twice"),
        ("stars(buckets: 2):desc", "'stars' takes no brackets"),
        ("_text_match(buckets: 0):desc", "buckets: N or bucket_size: N, from 1"),
        ("_text_match(bins: 2):desc", "not 'bins: 2'"),
        ("_text_match(buckets: 2)", "must end with :asc or :desc"),
        ("_eval:desc", "needs a filter"),
        ("_eval(lang:go:desc", "not balanced"),
        ("_eval([(lang:go)]):desc", r"a list like \[\(FILTER\):3"),
        ("_eval(lang:pyhton):desc", "in the filter 'lang:pyhton'.*(?i:python)"),
    ],
)
def test_a_mistake_is_named_with_the_valid_choices(sort_by, message):
    with pytest.raises(RequestError, match=message):
        parse_sort(sort_by)


PARTS = [*'()[],:" \\1', "_eval(", "_text_match", "buckets", "stars", ":desc", "meta.", "lang:go"]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(PARTS), max_size=10).map("".join))
def test_any_text_is_read_or_refused(text):
    with suppress(RequestError):
        assert parse_sort(text).order[-1].field == "_score"


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    numbers=st.lists(st.floats(allow_nan=False) | st.integers(-9, 9), max_size=5, unique=True),
    texts=st.lists(st.text("abé/", max_size=3), max_size=5, unique=True),
    descending=st.booleans(),
)
def test_keys_put_numbers_then_text_then_missing_values(numbers, texts, descending):
    expected = [*sorted(numbers, reverse=descending), *sorted(texts, reverse=descending), None]
    values = [None, *texts, *numbers]
    assert sorted(values, key=lambda value: order_key(value, descending)) == expected
