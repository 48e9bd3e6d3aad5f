"""Reading the docs, so that tests can hold them to their word."""

import re
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]


def page(name):
    return (PROJECT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page(name), re.DOTALL | re.MULTILINE)
