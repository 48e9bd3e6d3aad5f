"""A run prints between `<` and `>` where no identifier can go on past it."""

import pytest

from skerry.query.byte_sets import describe
from skerry.query.nodes import Term
from skerry.query.plan import tree_of
from skerry.query.runs import runs_of


def printed(pattern):
    runs = runs_of(tree_of(Term(pattern, regex=True, case_sensitive=True)))
    return runs and " ".join("<" * r.opens + describe(r.sequence) + ">" * r.closes for r in runs)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (r"def run\(", "def> <run>"),
        (r"^if\s+err", "<if> <err"),
        (r"->next\b", "<next>"),
        ("(TODO|FIXME):", "TODO> FIXME>"),
        (r"\b[01]{1,2}\.", "<[01]> <[01][01]>"),
        (r"x?\.y", "x> <y"),
        (r"def \w+\(", None),
        (r"foo\s*bar", None),
        ("foo.bar", None),
    ],
)
def test_runs(pattern, expected):
    assert printed(pattern) == expected
