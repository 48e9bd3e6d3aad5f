"""Turns arguments, `[[repo]]` tables and code hosts' listings into named sources."""

import dataclasses
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from skerry.config import Config
from skerry.config.hosts import HostConfig
from skerry.config.repos import RepoConfig, locate
from skerry.errors import ConfigError
from skerry.indexer.sources import hosts
from skerry.indexer.sources.folders import find_checkouts, is_empty
from skerry.indexer.sources.git.credentials import split_credentials
from skerry.indexer.sources.git.layout import find_layout
from skerry.indexer.sources.naming import folder_names, identity, local_path, url_name
from skerry.indexer.sources.source import Source, SourceError
from skerry.model.generation import Repository

_REPO_FIELDS = [key.name for key in dataclasses.fields(Repository) if key.name != "name"]


@dataclass(slots=True)
class Discovery:
    """The sources that were found, by name, and what went wrong in looking for them."""

    sources: dict[str, Source] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """By repository, or by the prefix of a code host whose listing failed."""
    incomplete: list[HostConfig | str] = field(default_factory=list)
    """The hosts and folders that may hold more than could be listed."""

    def may_be_wanted(self, source: Source) -> bool:
        """False only if it is certain that this source is no longer wanted."""
        return (
            source.name in self.sources
            or source.name in self.failures
            or self.may_be_unlisted(source)
        )

    def may_be_unlisted(self, source: Source) -> bool:
        """Whether the source belongs to a host or folder that could not be listed in full."""
        return any(
            Path(source.location).is_relative_to(origin)
            if isinstance(origin, str)
            else origin.covers(source.name)
            for origin in self.incomplete
        )


def discover(
    arguments: Sequence[str],
    config: Config,
    listings: Sequence[tuple[HostConfig, hosts.HostListing]],
    known: Mapping[str, Source],
    excluded: Collection[Path],
) -> Discovery:
    """Finds and names every source. Raises ConfigError where names clash.

    `known` is what the index holds. With no arguments, repositories or hosts, those are the
    sources.
    """
    discovery = Discovery()
    for host, listing in listings:
        _add_host(discovery, host, listing, config)
    hosted = dict(discovery.sources)
    by_identity = {identity(source.location): source for source in known.values()}

    entries = [(repo, True) for repo in config.repos]
    entries += [(RepoConfig(locate(argument, Path.cwd())), False) for argument in arguments]
    given = []
    for repo, configured in entries:
        source, problem = _source(repo, config, configured)
        before = by_identity.get(identity(source.location))
        if problem:
            discovery.failures[source.name] = problem
        elif before and before.configured and not configured:
            # Naming a configured repository's source on the command line refreshes it as it is.
            source = replace(_recalled(before, config), credentials=source.credentials)
        given.append((source, configured))
    if not (entries or listings):
        given = [(_recalled(source, config), True) for source in known.values()]
        given.sort(key=lambda pair: pair[0].split)

    named: dict[str, Source] = {}
    unnamed: dict[str, tuple[Source, int]] = {}
    seen = {identity(source.location) for source in hosted.values()}
    for source, configured in given:
        for part, depth in _expand(source, by_identity, excluded, discovery):
            same = identity(part.location)
            # Only the config may have one source twice, under two names.
            if same in seen and not (configured and part.name):
                continue
            seen.add(same)
            if not part.name:
                unnamed[same] = part, depth
            elif named.setdefault(part.name, part) != part:
                raise ConfigError(f"two sources are named {part.name!r}; name each in skerry.toml")

    for source in [*named.values(), *_name(unnamed, {*named, *hosted}, known, by_identity)]:
        # A `[[repo]]` adds to what a host says of it, or said when it could last be asked.
        base = hosted.get(source.name)
        if base is None and discovery.may_be_unlisted(source):
            base = known.get(source.name) if source.is_remote else None
        if base:
            declared = {**base.declared, **source.declared}
            source = replace(
                source, declared=declared, credentials=source.credentials or base.credentials
            )
        if source.name not in discovery.failures:
            discovery.sources[source.name] = source
    for name, source in discovery.sources.items():
        if config.path or "boost" not in source.declared:
            declared = {**source.declared, "boost": config.ranking.boost(name)}
            discovery.sources[name] = replace(source, declared=declared)
    return discovery


def _recalled(source: Source, config: Config) -> Source:
    """A source as the index remembers it, with the file settings of any config given."""
    return replace(source, files=config.files) if config.path else source


def _add_host(
    discovery: Discovery, host: HostConfig, listing: hosts.HostListing, config: Config
) -> None:
    """Adds a source for each repository in a code host's listing, and the listing's failure."""
    problem, found = listing.problem, listing.repositories
    try:
        credentials = hosts.host_login(host)
    except ConfigError as error:
        problem, found = str(error), ()
    if problem:
        discovery.failures[host.prefix] = problem
        discovery.incomplete.append(host)
    for hosted in found:
        name = hosted.repository.name
        declared = {
            key: value for key in _REPO_FIELDS if (value := getattr(hosted.repository, key))
        }
        discovery.sources[name] = Source(
            name,
            hosted.clone_url,
            host.branches,
            host.tags,
            declared,
            config.files,
            configured=True,
            credentials=credentials,
        )


def _source(repo: RepoConfig, config: Config, configured: bool) -> tuple[Source, str]:
    """The source that a `[[repo]]` or an argument describes, and why its token cannot be read, if
    so.

    Its name is left empty if it depends on the names of other folders.
    """
    credentials = None
    location, problem = repo.source, ""
    if location.startswith("/"):
        # A symlink keeps its name, unless `..` after one would then lead elsewhere.
        tidy = os.path.realpath if ".." in Path(location).parts else os.path.abspath
        location = tidy(location).removesuffix("/.git") or "/"
    else:
        location, credentials, problem = split_credentials(repo)
    declared = {
        key: value
        for key in _REPO_FIELDS
        if key not in ("branches", "tags") and (value := getattr(repo, key, None)) not in (None, {})
    }
    source = Source(
        repo.name or ("" if local_path(location) else url_name(location)),
        location,
        repo.branches,
        repo.tags,
        declared,
        config.files,
        configured=configured,
        credentials=credentials,
    )
    return source, problem


def _expand(
    source: Source, known: Mapping[str, Source], excluded: Collection[Path], discovery: Discovery
) -> list[tuple[Source, int]]:
    """The repositories of a source, each with how many parts of its path name it."""
    folder = Path(source.location)
    if (source.name and not source.split) or source.is_remote or find_layout(folder):
        return [(source, 1)]
    try:
        checkouts, has_files = find_checkouts(folder, excluded)
    except SourceError:  # its diff job will say why
        checkouts, has_files = [], False
    if not (checkouts or has_files):  # a disk that is not mounted, perhaps
        discovery.incomplete.append(source.location)
    if checkouts and "id" in source.declared:
        raise ConfigError(f"{folder} holds several repositories, which cannot share an id")
    parts = [
        (replace(source, name="", location=str(folder / path), split=False), len(path.parts))
        for path in checkouts
    ]
    parts += [
        (replace(source, name="", location=before.location, split=False), 1)
        for before in known.values()
        if Path(before.location).is_relative_to(folder) and _looks_unmounted(before, folder)
    ]
    if has_files or not checkouts or identity(source.location) in known:
        parts.append((replace(source, split=True), 1))
    return parts


def _looks_unmounted(checkout: Source, parent: Path) -> bool:
    """Whether only an empty folder is left of a checkout below `parent`. It stays listed, so that
    it fails and is not pruned."""
    folder = Path(checkout.location)
    if folder == parent or not os.path.lexists(folder) or find_layout(folder):
        return False
    try:
        return is_empty(folder)
    except SourceError:
        return True


def _name(
    unnamed: Mapping[str, tuple[Source, int]],
    explicit: set[str],
    known: Mapping[str, Source],
    by_identity: Mapping[str, Source],
) -> Iterable[Source]:
    """Names the sources that were given no name.

    A source keeps the name that it has in the index. A folder that is gone gives its name up.
    """
    new = {}
    for same, (source, depth) in unnamed.items():
        before = by_identity.get(same)
        if before and before.name not in explicit:
            yield replace(source, name=before.name)
        else:
            new[local_path(source.location)] = source, depth
    taken = explicit | {
        name
        for name, source in known.items()
        if new and (source.is_remote or source.configured or os.path.exists(source.location))
    }
    names = folder_names({path: depth for path, (_, depth) in new.items()}, taken)
    for path, (source, _) in new.items():
        yield replace(source, name=names[path])
