"""[ranking]: a default for every search option, repository scores, and curation rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from skerry.api.options import OPTIONS, from_table, merge, profile_of
from skerry.config.reading import Location, read_value
from skerry.errors import ConfigError
from skerry.ranking.page.curation import CurationRule, read_hidden, read_pins
from skerry.ranking.page.display import read_display
from skerry.ranking.rules.profiles import PROFILES, chosen_rules, has_rules
from skerry.v1.options_pb2 import SearchOptions

LARGEST_SCORE = 10**12
"""Far above any count of stars, and a sum of them still fits 64 bits."""


def _read_defaults(table: Mapping[str, object], location: Location) -> SearchOptions:
    """Reads the keys of `[ranking]` that are search options.

    A default that every search would refuse is a mistake in the file, so it is refused here.
    """
    defaults = from_table(table)
    if defaults.generation:
        raise ConfigError("generation belongs to one request, and can have no default")
    _check_rules(defaults.ranking_rules)
    read_pins(defaults.pinned_hits)
    read_hidden(defaults.hidden_hits)
    read_display(defaults.displayed_attributes)
    if defaults.sort_by or defaults.default_sorting_field:
        # It brings the query parser and RE2, which most readers of a config do not need.
        from skerry.ranking.page.sorting import parse_sort

        parse_sort(defaults.sort_by, defaults.default_sorting_field)
    return defaults


def _check_rules(ranking_rules: str) -> None:
    """Refuses a list that fits no profile, by what the nearest profile lacks."""
    named = {name.strip() for name in ranking_rules.split(",")}
    nearest = max(PROFILES.values(), key=lambda profile: len(named & set(profile.rules)))
    chosen_rules(nearest.rules, ranking_rules)


def _read_profile_rules(table: object, location: Location) -> dict[str, str]:
    """Reads `profileRules`.

    Each entry is written as `rankingRules` is: a text with commas, or a list.
    """
    rules = {}
    for profile, value in read_value(Mapping[str, object], table, location).items():
        OPTIONS["profile"].check(profile)
        rules[profile] = from_table({"rankingRules": value}).ranking_rules
        chosen_rules(PROFILES[profile].rules, rules[profile])
    return rules


@dataclass(frozen=True, slots=True)
class RankingConfig:
    """`[ranking]`: what a frontend adds to each request before it ranks."""

    defaults: SearchOptions = field(
        default_factory=SearchOptions, metadata={"rest": _read_defaults, "keys": tuple(OPTIONS)}
    )
    """Only what the file sets; `skerry.api.options.resolve` fills in the rest."""
    profile_rules: Mapping[str, str] = field(
        default_factory=dict, metadata={"read": _read_profile_rules}
    )
    """By profile, the rules that it applies in place of `rankingRules`."""
    repo_scores: Mapping[str, int] | None = None
    """None without the table: a frontend then keeps the scores that the indexer recorded."""
    curation: tuple[CurationRule, ...] = ()

    def __post_init__(self) -> None:
        for prefix, score in (self.repo_scores or {}).items():
            if abs(score) > LARGEST_SCORE:
                raise ValueError(f"the score of {prefix!r} is past the limit of {LARGEST_SCORE}")

    def defaults_for(self, given: SearchOptions) -> SearchOptions:
        """The defaults for a request, with only such rules as its profile has."""
        rules = self.defaults.ranking_rules
        if not (rules or self.profile_rules):
            return self.defaults
        profile, defaults = profile_of(merge(self.defaults, given)), SearchOptions()
        if not profile:  # mode auto, which asks `rules_for` once it has a reading
            return self.defaults
        defaults.CopyFrom(self.defaults)
        if profile in self.profile_rules:
            defaults.ranking_rules = self.profile_rules[profile]
        elif not has_rules(profile, rules):
            defaults.ClearField("ranking_rules")
        return defaults

    def rules_for(self, profile: str, ranking_rules: str) -> str:
        """The option `ranking_rules` for a profile that mode auto has chosen.

        The caller could not know the profile, so a list that fits only another one is set aside.
        """
        _check_rules(ranking_rules)
        asked = ranking_rules != self.defaults.ranking_rules
        if profile in self.profile_rules and not (asked and has_rules(profile, ranking_rules)):
            return self.profile_rules[profile]
        return ranking_rules if has_rules(profile, ranking_rules) else ""

    def boost(self, repo: str) -> int:
        """The sum of the scores of the name and of each of its prefixes that ends at a slash."""
        if not (scores := self.repo_scores):
            return 0
        total = 0
        while repo:
            total += scores.get(repo, 0) + scores.get(f"{repo}/", 0)
            repo = repo.rpartition("/")[0]
        return total
