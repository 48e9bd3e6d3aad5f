"""A plan prints as its required literals, anchor first, after a `=` if it needs no RE2."""

import pytest

from skerry.query.nodes import Term
from skerry.query.plan import plan


@pytest.mark.parametrize(
    ("pattern", "printed"),
    [
        (r"\.rs$", "=.rs"),
        (r"\bx[01]{2}", "=x[01][01]"),
        ("spin_lock.*irq", "spin_lock & irq"),
        (r"^static\s+int\s+\w+_probe\(", "?_probe( & static & int"),
        ("(TODO|FIXME):", "=TODO:|FIXME:"),
        (r"\b(get|set)Name\b", "=getName|setName"),
        ("foo|foobar", "foo|foobar"),
        ("ab|bc", "ab|bc"),
        ("colou?r", "colour|color"),
        ("(xyz){2,}", "xyzxyz"),
        ("abc.*de|uvw.*xy", "abc|uvw & de|xy"),
        (r"\d+\.\d+", "?.?"),
        ("a*", "a"),
    ],
)
def test_plans(pattern, printed):
    assert str(plan(Term(pattern, regex=True, case_sensitive=True))) == printed
