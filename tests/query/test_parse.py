import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skerry.errors import QueryError
from skerry.query.keyword_parse import KeywordQuery, read_keywords
from skerry.query.nodes import And, Const, Language, NamesOnly, Not, Or, Repo, RepoWith, Term
from skerry.query.parse import parse
from skerry.query.plan import plan
from skerry.query.regex import compile_regex

A, B, C = Term("a"), Term("b"), Term("c")


@pytest.mark.parametrize(
    ("text", "node"),
    [
        ("a b or c", Or((And((A, B)), C))),
        ("a (b or c)", And((A, Or((B, C))))),
        ("a -(b c)", And((A, Not(And((B, C)))))),
        ('"a b" "or"', And((Term("a b"), Term("or")))),
        (r'content:"say \"hi\""', Term('say "hi"', "content")),
        (r"a\.b", Term("a.b")),
        ("(a|b)c", Term("(a|b)c", regex=True)),
        ("[)]", Term("[)]", regex=True)),
        ("Foo", Term("Foo", case_sensitive=True)),
        (r"\Wa\S", Term(r"\Wa\S", regex=True)),
        ("[A-Z]", Term("[A-Z]", regex=True, case_sensitive=True)),
        ("a case:yes (case:no b)", And((Term("a", case_sensitive=True), B))),
        ("type:repo a or b", RepoWith(Or((A, B)))),
        ("(t:file a) or b", Or((NamesOnly(A), B))),
        ("r:x lang:py", And((Repo("x"), Language("Python")))),
        ("size:10 http://x", And((Term("size:10"), Term("http://x")))),
        pytest.param("( " * 30 + "a" + " )" * 30, A, id="groups"),
        pytest.param("(" * 30 + "a" + ")" * 30, A, id="regex groups"),
    ],
)
def test_trees(text, node):
    assert parse(text) == node


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x run(", r"position 6 .*missing \).*literal mode"),
        ("a)", "position 2 .*closes nothing"),
        ("(a b", "position 1 .*never closed"),
        ('say "hi', "position 5 .*quote"),
        ("a or", "each side"),
        ("a -", "nothing to negate"),
        ("lang:pyhton", "did you mean 'python'"),
        ("case:maybe", "yes, no, auto"),
        ("stars:>many", "comparison"),
        ("  ", "empty"),
        ("a\udcff", "UTF-8"),
        ("a" * 16385, "16 KiB"),
        ("a " * 257, "256 terms"),
        ("( " * 65 + "a" + " )" * 65, "64 nested"),
        ("(" * 65 + "a" + ")" * 65, "64 nested"),
        (r"\pL{1000}\pL{1000}", "8 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(QueryError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("bufioFlush run(", KeywordQuery(Const(True), ("bufio", "Flush", "run"))),
        ('x "hash_map" y', KeywordQuery(Const(True), ("x", "hash", "map", "y"), ((1, 2),), True)),
        ("a -test", KeywordQuery(Not(Term("test", whole_words=True)), ("a",), (), True)),
        ("(r:x or r:y) a", KeywordQuery(Or((Repo("x"), Repo("y"))), ("a",), (), True)),
        ("=>", KeywordQuery(Term("=>"), ())),
    ],
)
def test_keyword_mode(text, reading):
    assert read_keywords(text) == reading


SYNTAX = st.lists(
    st.sampled_from(
        [
            *'()[]{}|*+?^$.\\"-: \n,<>=01aAkéQEpxi',
            *(
                "or",
                "file:",
                "sym:",
                "case:",
                "type:repo",
                "meta.",
                "size:",
                "(?",
                "[:",
                ":]",
                "\\x{",
            ),
        ]
    ),
    max_size=14,
).map("".join)


@given(SYNTAX | st.text(max_size=10))
def test_any_text_is_a_tree_or_a_query_error(text):
    for read in (parse, lambda text: read_keywords(text).node):
        try:
            assert read(text) is not None
        except QueryError as error:
            assert "\n" not in str(error)


@given(SYNTAX)
def test_whatever_re2_accepts_can_be_planned(pattern):
    with contextlib.suppress(QueryError):
        compile_regex(pattern)
        assert plan(Term(pattern, regex=True)).required
