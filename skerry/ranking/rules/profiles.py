"""The names of each profile's rules, and reading a list of them. Config reads these: no numpy."""

from collections.abc import Sequence

from skerry.errors import RequestError, suggestion

_OF_EVERY_PROFILE = ("priority", "importance")
RULES = {
    "code": ("symbol", "word", "parts", "naming", "kind", "fileName", "case", *_OF_EVERY_PROFILE),
    "text": ("words", "typo", "proximity", "attribute", "exactness", "kind", *_OF_EVERY_PROFILE),
    "bm25": ("bm25", *_OF_EVERY_PROFILE),
}


def _named(ranking_rules: str) -> list[str]:
    return [name.strip() for name in ranking_rules.split(",")] if ranking_rules else []


def has_rules(profile: str, ranking_rules: str) -> bool:
    """Whether the profile has every rule that the option names."""
    return all(name in RULES.get(profile, ()) for name in _named(ranking_rules))


def rules_without_words(profile: str, ranking_rules: str) -> str:
    """The option for a query that has no words, which `code` ranks whatever the profile."""
    if has_rules("code", ranking_rules):
        return ranking_rules
    chosen = chosen_rules(RULES[profile], ranking_rules)
    return ",".join(name for name in chosen if name in RULES["code"])


def chosen_rules(names: Sequence[str], ranking_rules: str) -> list[str]:
    """The rules to apply, out of a profile's `names`, given the option `ranking_rules`."""
    chosen = _named(ranking_rules)
    for index, name in enumerate(chosen):
        if name not in names:
            raise RequestError(
                f"ranking_rules: this profile has no rule {name!r}"
                f" (its rules are {', '.join(names)}){suggestion(name, names)}"
            )
        if name in chosen[:index]:
            raise RequestError(f"ranking_rules: {name!r} is named twice")
    return chosen or list(names)
