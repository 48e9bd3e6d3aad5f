"""The ranking profiles, each declared once, and reading the option `ranking_rules`.

Config, the frontend and the shard servers all look a profile up here, and none compares its name.
Config reads this module, so it imports no numpy: rules and scorers are given by name.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from skerry.errors import RequestError, suggestion


@dataclass(frozen=True, slots=True, kw_only=True)
class Profile:
    """One way to rank files: a value of the option `profile`."""

    name: str
    match_rules: tuple[str, ...]
    """The names of its scorer's rules, in their usual order."""
    retriever: str
    """As `module:function`, what pairs its scorer with a way of matching on a shard server.

    shard/scoring/registry.py imports it when a server starts.
    """
    needs_words: bool
    """Whether it ranks by words, which the frontend must then pick out of a pattern query too."""
    needs_statistics: bool
    """Whether the frontend must first gather corpus statistics from every server."""
    needs_question: bool = False
    """Whether it ranks by stems, names and paths, which the frontend must have counted."""

    @property
    def rules(self) -> tuple[str, ...]:
        """Every rule that `ranking_rules` may name: its own, then the static ones."""
        return (*self.match_rules, "priority", "importance")


_DECLARED = (
    Profile(
        name="code",
        match_rules=("symbol", "word", "parts", "naming", "kind", "fileName", "case"),
        retriever="skerry.shard.scoring.code:retriever",
        needs_words=False,
        needs_statistics=False,
    ),
    Profile(
        name="text",
        match_rules=("words", "typo", "proximity", "attribute", "exactness", "kind"),
        retriever="skerry.shard.scoring.text:retriever",
        needs_words=True,
        needs_statistics=False,
    ),
    Profile(
        name="bm25",
        match_rules=("bm25",),
        retriever="skerry.shard.scoring.bm25:retriever",
        needs_words=True,
        needs_statistics=True,
    ),
    Profile(
        name="question",
        match_rules=("question",),
        retriever="skerry.shard.scoring.question:retriever",
        needs_words=True,
        needs_statistics=False,
        needs_question=True,
    ),
)
PROFILES = {profile.name: profile for profile in _DECLARED}
WORDLESS_PROFILE = PROFILES["code"]
"""Ranks a query that has no words, such as `lang:go`, whichever profile was asked for."""


def _named(ranking_rules: str) -> list[str]:
    return [name.strip() for name in ranking_rules.split(",")] if ranking_rules else []


def has_rules(profile: str, ranking_rules: str) -> bool:
    """Whether the profile has every rule that the option names. An unknown profile has none."""
    rules = PROFILES[profile].rules if profile in PROFILES else ()
    return all(name in rules for name in _named(ranking_rules))


def rules_without_words(profile: str, ranking_rules: str) -> str:
    """The option for a query that has no words: only the rules that WORDLESS_PROFILE has too."""
    if has_rules(WORDLESS_PROFILE.name, ranking_rules):
        return ranking_rules
    chosen = chosen_rules(PROFILES[profile].rules, ranking_rules)
    return ",".join(name for name in chosen if name in WORDLESS_PROFILE.rules)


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
