"""What differs between the hosts' APIs: addresses, sign-in, and the names of fields.

Every listing is asked for oldest first, so that a new repository moves no other to another page.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote, urlsplit

from skerry.config.hosts import HostConfig
from skerry.indexer.sources.hosts.replies import HostError
from skerry.indexer.sources.hosts.session import Session
from skerry.model.generation import Repository

Entry = Mapping[str, Any]

# GitLab adds this to the path of a project or group that awaits deletion.
_DELETION_SUFFIX = re.compile(r"-deletion_scheduled-\d+(?:/|$)")


@dataclass(frozen=True, slots=True)
class Api:
    """How to talk to one kind of code host."""

    connect: Callable[[HostConfig], Session]
    repositories: Callable[[Session, str], Iterator[Repository]]
    """Those of an owner, each named by its path on the host."""


def _time(text: str | None) -> int | None:
    return int(datetime.fromisoformat(text).timestamp()) if text else None


def _repository(entry: Entry, *, path: str, stars: str, **facts: Any) -> Repository:
    return Repository(
        name=str(entry[path]),
        stars=int(entry.get(stars) or 0),
        forks=int(entry.get("forks_count") or 0),
        description=str(entry.get("description") or "").encode(errors="replace").decode(),
        archived=bool(entry.get("archived")),
        created=_time(entry.get("created_at")),
        **facts,
    )


def _either(
    session: Session,
    path: str,
    otherwise: Callable[[], Iterator[Entry]],
    statuses: Collection[int] = (404,),
) -> Iterator[Entry]:
    """An organisation's entries, or a user's if the first page gets one of these `statuses`."""
    pages_before = session.pages_read
    try:
        yield from session.items(path)
    except HostError as error:
        if error.status not in statuses or session.pages_read > pages_before:
            raise
        try:
            yield from otherwise()
        except HostError as second:
            if error.status == 404:
                raise
            raise HostError(f"as an organisation, {error}; as a user, {second}") from None


def _connect_github(host: HostConfig) -> Session:
    name = urlsplit(host.site).hostname or ""
    is_cloud = name == "github.com" or name.endswith(".ghe.com")
    root = f"https://api.{name}" if is_cloud else f"{host.site}/api/v3"
    return Session(host, root, accept="application/vnd.github+json")


def _github(session: Session, owner: str) -> Iterator[Repository]:
    order = "sort=created&direction=asc&per_page=100"

    def of_user() -> Iterator[Entry]:
        # The list under a user's name is public only, even for that user's own token.
        if _github_login(session).lower() == owner.lower():
            return session.items(f"/user/repos?affiliation=owner&{order}")
        return session.items(f"/users/{quote(owner)}/repos?type=owner&{order}")

    for entry in _either(session, f"/orgs/{quote(owner)}/repos?type=all&{order}", of_user):
        yield _repository(
            entry,
            path="full_name",
            stars="stargazers_count",
            fork=bool(entry.get("fork")),
            public=not entry["private"] and entry.get("visibility", "public") == "public",
            updated=_time(entry.get("pushed_at") or entry.get("updated_at")),
        )


def _github_login(session: Session) -> str:
    try:
        return str(session.get("/user")["login"]) if session.has_token else ""
    except HostError as error:
        if error.status != 403:  # an app's token belongs to no user
            raise
        return ""


def _connect_gitlab(host: HostConfig) -> Session:
    return Session(host, f"{host.site}/api/v4")


def _gitlab(session: Session, owner: str) -> Iterator[Repository]:
    name, order = quote(owner, safe=""), "order_by=id&sort=asc&per_page=100"
    of_group = f"/groups/{name}/projects?include_subgroups=true&with_shared=false&{order}"
    for entry in _either(
        session, of_group, lambda: session.items(f"/users/{name}/projects?{order}")
    ):
        if entry.get("repository_access_level") == "disabled":
            continue  # only issues or a wiki: there is nothing to clone
        if _awaits_deletion(entry):
            continue
        yield _repository(
            entry,
            path="path_with_namespace",
            stars="star_count",
            fork=bool(entry.get("forked_from_project")),
            # Callers without a token get fewer fields, and only public projects.
            public=entry.get("visibility") == "public" or not session.has_token,
            updated=_time(entry.get("last_activity_at")),
        )


def _awaits_deletion(project: Entry) -> bool:
    """Only the path shows it to a caller without a token, or when a whole group is to go."""
    path = project["path_with_namespace"]
    return bool(
        project.get("marked_for_deletion_on")
        or project.get("marked_for_deletion_at")
        or _DELETION_SUFFIX.search(path)
        or path.endswith(f"-deleted-{project.get('id')}")  # the suffix of older versions
    )


def _connect_gitea(host: HostConfig) -> Session:
    return Session(host, f"{host.site}/api/v1", scheme="token")


def _gitea(session: Session, owner: str) -> Iterator[Repository]:
    rest = f"{quote(owner)}/repos?limit=50"  # its default maximum; the order is always by id
    # It checks the token's scopes before it looks whether there is such an organisation.
    entries = _either(session, f"/orgs/{rest}", lambda: session.items(f"/users/{rest}"), (403, 404))
    for entry in entries:
        is_hidden = entry["private"] or entry.get("internal")
        yield _repository(
            entry,
            path="full_name",
            stars="stars_count",
            fork=bool(entry.get("fork")),
            public=not is_hidden and entry.get("owner", {}).get("visibility", "public") == "public",
            updated=_time(entry.get("updated_at")),
        )


APIS = {
    "github": Api(_connect_github, _github),
    "gitlab": Api(_connect_gitlab, _gitlab),
    "gitea": Api(_connect_gitea, _gitea),
}
