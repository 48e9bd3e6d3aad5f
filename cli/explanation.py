"""`--explain` for people: a row for each rule, in the order applied."""

import json

from skerry.terminal import printable
from skerry.v1.search_pb2 import FileMatch, RuleDetail


def explain(file: FileMatch) -> list[str]:
    cells = [(printable(rule.name), _rank(rule), _facts(rule)) for rule in file.details]
    name_width = max(len(name) for name, _, _ in cells)
    rank_width = max(len(rank) for _, rank, _ in cells)
    rows = [f"  {name:{name_width}}  {rank:>{rank_width}}  {facts}" for name, rank, facts in cells]
    return [f"score {file.score:.6f}", *map(str.rstrip, rows)]


def _rank(rule: RuleDetail) -> str:
    return f"{rule.rank}/{rule.max_rank}" if rule.max_rank else "sort"


def _facts(rule: RuleDetail) -> str:
    facts = json.loads(rule.facts_json or "{}")
    return printable(", ".join(f"{name} {_value(value)}" for name, value in facts.items()))


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.6g}"
        case str():
            return value
    return json.dumps(value, ensure_ascii=False)
