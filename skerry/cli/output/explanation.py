"""`--explain` for people: a row for each rule, in the order applied."""

import json

from skerry.text.terminal import printable
from skerry.v1.search_pb2 import FileMatch, RuleDetail

# 2/3 says more than 0.667, but 7465921/8388608 says less than 0.890.
_LARGEST_FRACTION = 999
# With the rule's name and rank before them, facts then fit 100 columns.
_FACTS_WIDTH = 68


def explain(file: FileMatch) -> list[str]:
    """The rows that follow a file: its score, then each rule's name, rank and facts."""
    name_width = max(len(printable(rule.name)) for rule in file.details)
    rank_width = max(len(_rank(rule)) for rule in file.details)
    rows = [f"score {file.score:.6f}"]
    for rule in file.details:
        start = f"  {printable(rule.name):{name_width}}  {_rank(rule):>{rank_width}}"
        for facts in _facts(rule):
            rows.append(f"{start}  {facts}".rstrip())
            start = " " * len(start)
    return rows


def _rank(rule: RuleDetail) -> str:
    if rule.max_rank > _LARGEST_FRACTION:
        return f"{rule.rank / rule.max_rank:.3f}"
    return f"{rule.rank}/{rule.max_rank}" if rule.max_rank else "sort"


def _facts(rule: RuleDetail) -> list[str]:
    """A rule's facts, wrapped into at least one row."""
    rows: list[str] = []
    for name, value in json.loads(rule.facts_json or "{}").items():
        fact = printable(f"{name} {_value(value)}")
        if rows and len(f"{rows[-1]}, {fact}") <= _FACTS_WIDTH:
            rows[-1] += f", {fact}"
        else:
            rows.append(fact)
    return rows or [""]


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.6g}"
        case str():
            return value
    return json.dumps(value, ensure_ascii=False)
