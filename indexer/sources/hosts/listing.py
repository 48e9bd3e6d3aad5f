"""Lists a host's repositories, and says so whenever the list may not be whole."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from skerry.config.hosts import HostConfig
from skerry.errors import ConfigError
from skerry.indexer.analysis.wildmatch import Patterns, translate
from skerry.indexer.sources.hosts.apis import APIS
from skerry.indexer.sources.hosts.links import links
from skerry.indexer.sources.hosts.replies import HostError
from skerry.model.generation import Repository


@dataclass(frozen=True, slots=True)
class HostedRepo:
    """One repository on a code host: what the host says of it, and where to clone it."""

    repository: Repository
    clone_url: str


@dataclass(frozen=True, slots=True)
class HostListing:
    """The repositories that one code host lists, after the config's filters."""

    repositories: tuple[HostedRepo, ...]
    problem: str = ""
    """Why some may be missing. While there is one, absence does not mean deletion."""


def list_repositories(host: HostConfig) -> HostListing:
    """Asks a host for its repositories, and blocks meanwhile.

    What was listed before a failure is kept.
    """
    found: dict[str, Repository] = {}
    problem = ""
    try:
        for repository in _listed(host):
            _check_path(host, repository.name)
            found[repository.name] = repository
        if not found:
            problem = "it lists no repositories; check owner, and what the token may see"
    except (HostError, ConfigError) as error:
        problem = str(error)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        problem = f"the reply is not what {host.kind} sends; check url and kind"
    hosted = tuple(_hosted(host, repository) for repository in _wanted(host, found.values()))
    return HostListing(hosted, problem and f"cannot list {host.prefix}: {problem}")


def _listed(host: HostConfig) -> Iterator[Repository]:
    api = APIS[host.kind]
    with closing(api.connect(host)) as session:
        yield from api.repositories(session, host.owner)
        # Deleting a repository between two pages moves a live one back to a page already read,
        # where it would be taken for deleted too. To hide from two passes, that must happen twice.
        if session.pages_read > 1:
            yield from api.repositories(session, host.owner)


def _check_path(host: HostConfig, path: str) -> None:
    if not path.isprintable() or {"", ".", ".."} & set(path.split("/")):
        raise HostError("it lists a repository with an impossible name")
    if not path.lower().startswith(host.owner.lower() + "/"):
        raise HostError(f"it lists {path[:100]!r}; if the owner was renamed, change owner")


def _wanted(host: HostConfig, repositories: Iterable[Repository]) -> Iterator[Repository]:
    include, exclude = _patterns(host.include or ("**",)), _patterns(host.exclude)
    for repository in repositories:
        if (repository.fork and not host.forks) or (repository.archived and not host.archived):
            continue
        name = repository.name[len(host.owner) + 1 :].lower().encode()
        if include.matching(name) and not exclude.matching(name):
            yield repository


def _patterns(patterns: Iterable[str]) -> Patterns:
    """A pattern that matches a subgroup matches all that is in it."""
    return Patterns(translate(os.fsencode(p.lower().rstrip("/"))) + "(?:/.*)?" for p in patterns)


def _hosted(host: HostConfig, repository: Repository) -> HostedRepo:
    """Addresses are built from the configured one: a reply cannot send git anywhere else."""
    url, link_template = links(host.kind, host.site, repository.name)
    name = f"{urlsplit(host.site).hostname}/{repository.name}"
    return HostedRepo(
        replace(repository, name=name, url=url, link_template=link_template), f"{url}.git"
    )
