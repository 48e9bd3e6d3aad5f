"""What a question's text is searched by."""

import pytest

from skerry.ranking.question_terms import MAX_PATHS, propose


def terms(text):
    return {term.stems[0] for term in propose(text).terms}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("how are redirects actually followed", "redirect follow"),
        ("who calls url_for", "call url for"),
        ("what is isEmpty", "is empti"),
        ("what is it", "what is it"),
        ("Crash\n<!-- Thanks for\nreporting -->\nin carts", "crash cart"),
        ("<!-- only\ncomments -->", "onli comment"),
        ("Crash\nat /home/ann/lib/shop/cart.py", "crash shop cart py"),
        ("Crash\nat C:\\Users\\ann\\shop\\cart.py", "crash shop cart py"),
        ("see lib/shop/cart.py", "see lib shop cart py"),
    ],
)
def test_terms_are_the_stems_of_the_words_that_tell_something(text, expected):
    assert terms(text) == set(expected.split())


def test_a_repeated_word_weighs_more_but_a_repeated_line_does_not():
    weights = {t.stems[0]: t.weight for t in propose("a\npear pear\nplum\nplum\nfig").terms}
    assert weights["pear"] > weights["plum"] == weights["fig"]


def test_names_are_the_words_that_are_written_as_identifiers():
    names = propose("How does url_for call solve(x), `cast` or x.subs in a Session").names
    assert {name.text for name in names} == {"url_for", "solve", "cast", "subs", "Session"}


def test_of_a_long_trace_the_frames_nearest_to_the_error_stay():
    python = "".join(f'  File "shop/f{n}.py", line 1\n' for n in range(20))
    paths = propose(f"Traceback (most recent call last):\n{python}KeyError").paths
    assert paths == tuple(f"shop/f{19 - n}.py" for n in range(MAX_PATHS))
    java = "".join(f"  at shop.F{n}.run(F{n}.java:1)\n" for n in range(20))
    paths = propose(f"NullPointerException\n{java}").paths
    assert paths == tuple(f"F{n}.java" for n in range(MAX_PATHS))


def test_synonyms_join_a_words_abbreviations():
    (term,) = propose("contexts", synonyms={"context": {"scopes"}}).terms
    assert term.stems == ("context", "ctx", "scope")
