"""Links to a repository and to its lines on a code host's web pages."""

from urllib.parse import quote, unquote, urlsplit

# The queries ask for the source of what a host would render, such as Markdown, which has no lines.
_LINE_LINKS = {
    "github": "/blob/{commit}/{path}?plain=1#L{line}",
    "gitlab": "/-/blob/{commit}/{path}?plain=1#L{line}",
    "gitea": "/src/commit/{commit}/{path}?display=source#L{line}",
    "bitbucket": "/src/{commit}/{path}#lines-{line}",
}
_KNOWN_HOSTS = {
    "github.com": "github",
    "gitlab.com": "gitlab",
    "codeberg.org": "gitea",
    "gitea.com": "gitea",
    "bitbucket.org": "bitbucket",
}


def links(kind: str, site: str, path: str) -> tuple[str, str]:
    """The repository's page and its link template. `path` is `owner/name`."""
    url = f"{site}/{quote(path)}"
    return url, url + _LINE_LINKS[kind]


def web_links(git_url: str) -> tuple[str, str]:
    """The page and link template for a clone URL on a well-known host, else two empty strings.

    Neither holds the URL's user or password.
    """
    if "://" not in git_url:  # as scp writes it: git@host:owner/name.git
        host, colon, path = git_url.partition(":")
        git_url = f"ssh://{host}/{path}" if colon and "/" not in host else ""
    try:
        parts = urlsplit(git_url)
    except ValueError:
        return "", ""
    kind = _KNOWN_HOSTS.get(parts.hostname or "")
    path = unquote(parts.path).strip("/").removesuffix(".git")
    return links(kind, f"https://{parts.hostname}", path) if kind and "/" in path else ("", "")
