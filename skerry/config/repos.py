"""The `[[repo]]` tables."""

import dataclasses
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from skerry.config.reading import Location, read_value
from skerry.errors import ConfigError
from skerry.text.terminal import printable

# scheme://..., or ssh's short form [user@]host:path, which git knows by a colon before any slash.
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|[^/:]+:")
# Stars are added to scores in 64 bits, and travel in 32.
_LARGEST_COUNT = 2**31 - 1


@dataclass(frozen=True, slots=True)
class RepoConfig:
    """One `[[repo]]`: a repository's source, and facts about it.

    What is left as None comes from the code host or from the repository's own files.
    """

    source: str
    name: str = ""
    branches: tuple[str, ...] = ("HEAD",)
    tags: tuple[str, ...] = ()
    token_env: str = ""
    token_file: Path | None = None
    id: int | None = None
    stars: int | None = None
    forks: int | None = None
    downloads: int | None = None
    quality: float | None = None
    description: str | None = None
    url: str | None = None
    link_template: str | None = None
    fork: bool | None = None
    archived: bool | None = None
    public: bool | None = None
    sdk: bool | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.source:
            raise ConfigError("source is empty")
        if self.name and (printable(self.name) != self.name or "" in self.name.split("/")):
            raise ConfigError(
                f"the name {self.name!r} holds a control character, or a slash that parts nothing"
            )
        if not self.branches and not self.tags:
            raise ConfigError('branches is empty; leave it out, or write ["HEAD"]')
        if self.token_env and self.token_file:
            raise ConfigError("give tokenEnv or tokenFile, not both")
        for key, lowest, highest in (
            ("id", 1, 2**32 - 1),
            ("stars", 0, _LARGEST_COUNT),
            ("forks", 0, _LARGEST_COUNT),
            ("downloads", 0, 2**63 - 1),
            ("quality", 0, 1),
        ):
            value = getattr(self, key)
            if value is not None and not lowest <= value <= highest:
                raise ConfigError(f"{key} must be from {lowest} to {highest}, not {value}")


def locate(source: str, folder: Path) -> str:
    """A URL as it is; a path made absolute, starting from `folder`."""
    path = os.path.join(folder, os.path.expanduser(source))
    return source if _URL.match(source) and not os.path.exists(path) else path


def read_repos(value: object, location: Location) -> tuple[RepoConfig, ...]:
    """Reads every `[[repo]]`, refusing repeated names and ids, and makes paths absolute."""
    repos: tuple[RepoConfig, ...] = read_value(tuple[RepoConfig, ...], value, location)
    for key in ("name", "id"):
        for given, count in Counter(filter(None, (getattr(repo, key) for repo in repos))).items():
            if count > 1:
                raise location.error(f"{count} repositories have the {key} {given!r}")
    return tuple(
        dataclasses.replace(repo, source=locate(repo.source, location.folder)) for repo in repos
    )
