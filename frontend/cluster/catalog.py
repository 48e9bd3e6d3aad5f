"""A generation's repositories, as the frontend's config would have them.

Stars, scores and descriptions in config take effect without a new manifest. Servers know only the
manifest, so each request carries the differences, which are worked out here once.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from skerry.api.options import resolve
from skerry.cluster.exchange import Scope
from skerry.config import Config
from skerry.errors import NotFoundError
from skerry.model.generation import Generation, Repository
from skerry.net.access import Caller
from skerry.ranking.page.display import Display, read_display
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.shard_pb2 import FileCounts

_CONFIGURED = ("stars", "description", "forks", "downloads", "quality", "sdk")
_COMPARED = ("stars", "forks")
"""Those of them by which servers filter and sort files."""


class Catalog:
    """What a frontend knows of the repositories, for one generation and one config."""

    def __init__(self, generation: Generation, config: Config) -> None:
        self.generation = generation
        self.config = config
        changed = _changed(generation, config)
        indexed = generation.repositories
        self.repositories: Mapping[str, Repository] = {**indexed, **changed} if changed else indexed
        self.figures = {
            figure: differing
            for figure in _COMPARED
            if (differing := _differing(figure, changed, indexed))
        }
        """By figure, the repositories where it differs from the manifest's, if there are any."""
        priorities = _differing("priority", changed, indexed)
        self._scope = Scope(generation.id, priorities=priorities)
        self._visible: dict[tuple[str, ...] | None, list[Repository]] = {}
        self.file_counts: dict[tuple[str, ...] | None, FileCounts] = {}
        """Of all that a caller may see, by its patterns, once a hint has had them counted."""

    def scope(self, caller: Caller) -> Scope:
        """What servers may search for this caller, with the priorities that config changes."""
        if caller.allowed is None:
            return self._scope
        return Scope(self.generation.id, None, caller.allowed, self._scope.priorities)

    @cached_property
    def timeout_ms(self) -> int:
        """The configured timeout, for the requests that cannot name their own."""
        return resolve(self.config.ranking.defaults, SearchOptions(all=False)).timeout_ms

    @cached_property
    def display(self) -> Display | None:
        """The configured `displayedAttributes`, or None if everything is shown."""
        defaults = self.config.ranking.defaults
        return read_display(resolve(defaults, SearchOptions()).displayed_attributes)

    @cached_property
    def by_name(self) -> list[Repository]:
        return [self.repositories[name] for name in sorted(self.repositories)]

    def find(self, name: str, caller: Caller) -> Repository:
        """Raises NotFoundError alike for an unknown repository and one hidden from the caller."""
        repo = self.repositories.get(name)
        if repo is None or not caller.may_see(name):
            raise NotFoundError(f"there is no repository {name!r:.300}")
        return repo

    def shards_of(self, repo: str) -> frozenset[str]:
        """The names of the shards that hold the repository's files."""
        return frozenset(shard.name for shard in self.generation.shards if repo in shard.repos)

    def shown(self, name: str) -> Repository:
        """A repository as listings may show it. One that is unknown has only its name."""
        repo = self.repositories.get(name) or Repository(name)
        return self.display.repository(repo) if self.display else repo

    def visible(self, caller: Caller) -> list[Repository]:
        """The repositories that the caller may see, in order of name.

        They are cached by the caller's patterns, which come from config and so are few.
        """
        if caller.allowed not in self._visible:
            self._visible[caller.allowed] = [r for r in self.by_name if caller.may_see(r.name)]
        return self._visible[caller.allowed]


def _differing(
    figure: str, changed: Mapping[str, Repository], indexed: Mapping[str, Repository]
) -> tuple[tuple[str, int], ...]:
    """The repositories in which config changes a figure, each with its new value."""
    values = ((name, getattr(repo, figure)) for name, repo in changed.items())
    return tuple((name, value) for name, value in values if value != getattr(indexed[name], figure))


def _changed(generation: Generation, config: Config) -> dict[str, Repository]:
    """The repositories in which config changes anything, with the changes applied."""
    changed = {}
    for entry in config.repos:
        if repo := generation.repositories.get(entry.name):
            given = {key: getattr(entry, key) for key in _CONFIGURED}
            differing = {k: v for k, v in given.items() if v is not None and v != getattr(repo, k)}
            if differing:
                changed[repo.name] = replace(repo, **differing)
    if config.ranking.repo_scores is not None:
        for name, repo in generation.repositories.items():
            if (boost := config.ranking.boost(name)) != repo.boost:
                changed[name] = replace(changed.get(name, repo), boost=boost)
    return dict(sorted(changed.items()))
