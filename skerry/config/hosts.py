"""The `[[host]]` tables: an organisation, user or group on a code host."""

from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from skerry.errors import ConfigError

_PUBLIC_SITES = {"github": "https://github.com", "gitlab": "https://gitlab.com"}


@dataclass(frozen=True, slots=True)
class HostConfig:
    """One `[[host]]`: whose repositories to list, where, and which of them to index."""

    kind: Literal["github", "gitlab", "gitea"]
    owner: str
    url: str = ""
    token_env: str = ""
    token_file: Path | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    forks: bool = True
    archived: bool = True
    branches: tuple[str, ...] = ("HEAD",)
    tags: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        parts = self.owner.split("/")
        if {"", ".", ".."} & set(parts) or (len(parts) > 1 and self.kind != "gitlab"):
            raise ConfigError("owner must be the name of an organisation, user or group")
        if not self.url and self.kind not in _PUBLIC_SITES:
            raise ConfigError(f"a {self.kind} host needs a url, such as 'https://git.example.com'")
        if self.token_env and self.token_file:
            raise ConfigError("give tokenEnv or tokenFile, not both")
        self._check_url()

    def _check_url(self) -> None:
        """The messages leave the address out, because a mistaken one may hold a password."""
        try:
            site = urlsplit(self.site)
            valid = site.scheme in ("http", "https") and site.hostname and site.port != 0
        except ValueError:
            valid = False
        if not valid or site.query or site.fragment:
            raise ConfigError("url must be the host's address, such as 'https://git.example.com'")
        if "@" in site.netloc:
            raise ConfigError("url cannot hold a user or password; use tokenEnv or tokenFile")
        has_token = self.token_env or self.token_file
        if has_token and site.scheme == "http" and not _is_loopback(site.hostname or ""):
            raise ConfigError("url must start with https:// when there is a token")

    @property
    def site(self) -> str:
        """The address of the host's web pages, without a last slash."""
        return (self.url or _PUBLIC_SITES[self.kind]).rstrip("/")

    @property
    def prefix(self) -> str:
        """What the names of its repositories start with, such as `github.com/acme`."""
        return f"{urlsplit(self.site).hostname}/{self.owner}"

    def covers(self, name: str) -> bool:
        """Whether a listing of this host could hold a repository of that name."""
        return name.lower().startswith(self.prefix.lower() + "/")


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
