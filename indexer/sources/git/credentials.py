"""Takes secrets out of a URL, which is stored, shown and given to git as an argument."""

from urllib.parse import unquote, urlsplit

from skerry.config.hosts import HostConfig
from skerry.config.repos import RepoConfig
from skerry.errors import ConfigError
from skerry.indexer.sources.hosts.tokens import Login

_SCHEMES = ("https", "http", "ssh", "git", "file")


def split_credentials(repo: RepoConfig) -> tuple[str, Login | None, str]:
    """The bare URL, the login for it, and why the token cannot be read, if it cannot.

    No message repeats the URL, since a malformed one may hide a password anywhere.
    """
    url = repo.source
    has_token = bool(repo.token_env or repo.token_file)
    is_short_ssh = "://" not in url
    try:
        parts = urlsplit("ssh://" + url.replace(":", "/", 1) if is_short_ssh else url)
        valid = parts.port != 0 and (parts.hostname or parts.scheme == "file")
    except ValueError:
        valid = False
    if not valid or not url.isprintable() or url.startswith("-") or parts.path.startswith("/:"):
        raise ConfigError("a source is neither a folder nor a well-formed git URL")
    if parts.scheme not in _SCHEMES:
        raise ConfigError(f"a source's URL must start with {', '.join(_SCHEMES)}")
    if parts.scheme not in ("http", "https"):
        if has_token or parts.password or (is_short_ssh and "@" in parts.path):
            raise ConfigError("a token or password needs an https:// URL")
        return url, None, ""
    if parts.query or parts.fragment or "@" in parts.path.split("/")[-1]:
        raise ConfigError("a source's URL cannot hold ?, # or a stray @; use tokenEnv or tokenFile")

    site = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    user, password = unquote(parts.username or ""), unquote(parts.password or "")
    if not has_token:
        return site + parts.path, Login(site, user, password) if user or password else None, ""
    host = HostConfig("github", "any", site, repo.token_env, repo.token_file)
    # Hosts that take a token as the password mostly ignore the user.
    login = Login(site, user or "x-access-token", token_of=host)
    try:
        login.secret()
    except ConfigError as error:
        return site + parts.path, None, str(error)
    return site + parts.path, login, ""
