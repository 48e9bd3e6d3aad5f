import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.api.options import OPTIONS, from_table, from_text, from_values, resolve
from skerry.errors import ConfigError, RequestError
from skerry.v1.options_pb2 import SearchOptions

NONE = SearchOptions()


def test_every_default_is_filled_in():
    options = resolve(NONE, NONE)
    assert (options.mode, options.profile, options.case) == ("pattern", "code", "auto")
    assert (options.limit, options.max_lines) == (50, 10)
    assert (options.flush_wall_time_ms, options.timeout_ms) == (500, 20_000)
    assert options.prefix


def test_keywords_are_ranked_by_the_text_profile_unless_told_otherwise():
    assert resolve(NONE, SearchOptions(mode="keyword")).profile == "text"
    assert resolve(SearchOptions(profile="bm25"), SearchOptions(mode="keyword")).profile == "bm25"


def test_a_zero_in_a_request_is_not_mistaken_for_unset():
    configured = SearchOptions(flush_wall_time_ms=70, prefix=True)
    assert resolve(configured, NONE).flush_wall_time_ms == 70
    options = resolve(configured, SearchOptions(flush_wall_time_ms=0, prefix=False))
    assert (options.flush_wall_time_ms, options.prefix) == (0, False)


def test_a_requested_limit_beats_a_configured_all():
    options = resolve(SearchOptions(all=True), SearchOptions(limit=3))
    assert (options.all, options.limit, options.max_lines) == (False, 3, 10)


def test_a_requested_all_beats_configured_limits():
    options = resolve(SearchOptions(limit=3, max_lines=2), SearchOptions(all=True))
    assert (options.all, options.max_lines, options.timeout_ms) == (True, 0, 0)


def test_lists_add_to_the_configured_ones_and_leave_them_unchanged():
    configured = SearchOptions(hidden_hits=["r/a"])
    assert resolve(configured, SearchOptions(hidden_hits=["r/b"])).hidden_hits == ["r/a", "r/b"]
    assert configured.hidden_hits == ["r/a"]


@pytest.mark.parametrize(
    ("configured", "asked", "shown"),
    [("path,size", "*", "path,size"), ("path,size", "stars, size", "size"), ("*", "size", "size")],
)
def test_a_request_cannot_reveal_fields_that_config_hides(configured, asked, shown):
    defaults, request = (SearchOptions(displayed_attributes=text) for text in (configured, asked))
    assert resolve(defaults, request).displayed_attributes == shown


def test_config_takes_camel_case_and_snake_case_keys():
    table = {"flushWallTimeMS": 5, "rankingRules": ["words", "typo"], "num_typos": 1}
    table |= {"minLen1typo": 3, "scoreThreshold": 1, "stopWords": ["the", "a"]}
    assert from_table(table) == SearchOptions(
        flush_wall_time_ms=5,
        ranking_rules="words,typo",
        num_typos="1",
        min_len_1typo=3,
        score_threshold=1.0,
        stop_words=["the", "a"],
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"flushWalTimeMS": 5}, "'flushWalTimeMS'; did you mean 'flushWallTimeMS'"),
        ({"limit": "5"}, "limit must be a whole number from 1 to 1000000, not '5'"),
        ({"limit": True}, "limit must be a whole number"),
        ({"explain": 1}, "explain must be true or false"),
        ({"stopWords": [1]}, "stop_words must be text"),
        ({"sortBy": "a", "sort_by": "b"}, "sortBy and sort_by are the same option"),
    ],
)
def test_a_mistake_in_config_is_named(table, message):
    with pytest.raises(ConfigError, match=message):
        from_table(table)


def test_text_becomes_typed_values():
    pairs = [("limit", "7"), ("explain", ""), ("prefix", "false"), ("also", "a"), ("also", "b")]
    assert from_text(pairs) == SearchOptions(limit=7, explain=True, prefix=False, also=["a", "b"])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("mode", "keywrd", "auto or question, not 'keywrd'; did you mean 'keyword'"),
        ("limit", "0", "from 1 to 1000000, not 0"),
        ("timeout_ms", str(2**32), "timeout_ms must be a whole number"),
        ("score_threshold", "nan", "a number from 0 to 1"),
        ("sort_by", "\udcff", "not valid UTF-8"),
        ("limt", "1", r"unknown option 'limt'; did you mean 'limit'\? \(the options are mode, "),
    ],
)
def test_a_mistake_in_a_request_names_the_option_and_its_choices(name, text, message):
    with pytest.raises(RequestError, match=message):
        from_text([(name, text)])


@pytest.mark.parametrize("fields", [{"profile": "x"}, {"limit": 0}, {"score_threshold": -1}])
def test_a_message_from_the_wire_is_checked_too(fields):
    with pytest.raises(RequestError, match=next(iter(fields))):
        resolve(NONE, SearchOptions(**fields))


SCALARS = st.one_of(st.text(), st.integers(), st.floats(), st.booleans(), st.binary())


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(list(OPTIONS)), st.one_of(SCALARS, st.lists(SCALARS, max_size=2)))
def test_any_value_is_refused_by_name_or_resolves(name, value):
    for read in (lambda: from_values({name: value}), lambda: from_text([(name, str(value))])):
        try:
            options = read()
        except RequestError as error:
            assert str(error).startswith(name)
        else:
            if options.ListFields():
                assert getattr(resolve(NONE, options), name) == getattr(options, name)
