"""The arithmetic of repository search."""

import numpy as np
import pytest
from pytest import approx

from skerry.errors import QueryError
from skerry.frontend.repos.table import TextField
from skerry.ranking.repos.scores import combined, overall, percentiles, read_query
from skerry.ranking.repos.tokens import tokenize


def test_a_percentile_counts_those_strictly_lower():
    assert percentiles([5, 0, 10, 0, 5]).tolist() == approx([0.6, 0.2, 1, 0.2, 0.6])


def test_quality_and_usage_scale_the_text_score():
    prior = overall(np.array([0.84]), np.array([0.92]))
    assert prior[0] == approx(0.88)
    assert combined(np.array([0.7]), prior)[0] == approx(0.658)


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("CamelCase", {"camelcase": 1, "camel": 0.57, "case": 0.43}),
        ("CamelCase case", {"camelcase": 1, "camel": 0.57, "case": 1}),
        ("HTTPServer", {"httpserver": 1, "http": 3 / 8, "server": 5 / 8}),
        ("load_yaml, sha256!", {"load": 1, "yaml": 1, "sha256": 1}),
        ("xPath", {"xpath": 1, "path": 1}),
        ("“МолокоСыр”", {"молокосыр": 1, "молоко": 5 / 7, "сыр": 2 / 7}),
        ("yaml解析", {"yaml": 1, "解": 1, "析": 1}),
        ("a" * 65, {}),
    ],
)
def test_words_weigh_one_and_their_parts_less(text, tokens):
    assert tokenize(text) == approx(tokens, abs=0.005)


def test_a_field_scores_its_share_of_the_query_less_a_little_for_its_size():
    field = TextField(["http", "http client for people", "yaml"])
    assert field.scores({"http": 1}).tolist() == approx([0.993, 0.984, 0], abs=0.0005)
    assert field.scores({"http": 1, "server": 1})[0] == approx(0.993 / 2, abs=0.0005)


def test_light_parts_are_dropped_from_a_query():
    assert set(read_query("isRectangular").tokens) == {"isrectangular", "rectangular"}


def test_the_words_of_a_phrase_also_score():
    query = read_query('fast "YAML   parser" "" "unclosed')
    assert query.phrases == ("yaml parser",)
    assert set(query.tokens) == {"fast", "yaml", "parser", "unclosed"}


@pytest.mark.parametrize("text", ["x" * 2000, " ".join(f"w{n}" for n in range(40))])
def test_a_query_past_a_limit_is_refused(text):
    with pytest.raises(QueryError, match="limit of"):
        read_query(text)
