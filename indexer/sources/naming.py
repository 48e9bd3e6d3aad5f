"""Default names for repositories."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from skerry.errors import ConfigError
from skerry.text.terminal import printable


def url_name(url: str) -> str:
    """`github.com/acme/api`, from any form of that repository's URL."""
    parts = urlsplit(url if "://" in url else "ssh://" + url.replace(":", "/", 1))
    steps = [step for step in unquote(parts.path).split("/") if step not in ("", ".git")]
    return _without_suffix("/".join([parts.hostname or "unknown", *steps]))


def folder_names(least_parts: Mapping[str, int], taken: Collection[str]) -> dict[str, str]:
    """Names folders by the last parts of their paths: `least_parts`, or more where names clash.

    So `a/src` and `b/src` are told apart, and neither replaces a repository that is there.
    """
    steps = {path: PurePosixPath(path).parts[1:] or ("root",) for path in least_parts}
    depths = dict(least_parts)
    keep_suffix: set[str] = set()
    while True:
        names = {
            path: _last_parts(steps[path], depth, keep_suffix=path in keep_suffix)
            for path, depth in depths.items()
        }
        uses = Counter(names.values())
        clashing = [path for path, name in names.items() if uses[name] > 1 or name in taken]
        if not clashing:
            return names
        # `api.git` beside `api` keeps its suffix, and `api` its name.
        bare = [path for path in clashing if path.endswith(".git") and path not in keep_suffix]
        if bare:
            keep_suffix.update(bare)
            continue
        longer = [path for path in clashing if depths[path] < len(steps[path])]
        if not longer:
            raise ConfigError(
                f"the name {names[clashing[0]]!r} is taken; name {clashing[0]} in skerry.toml"
            )
        for path in longer:
            depths[path] += 1


def _last_parts(steps: tuple[str, ...], depth: int, keep_suffix: bool) -> str:
    """The last `depth` steps as a name. `.git` is dropped from its end unless `keep_suffix`."""
    name = "/".join(steps[-depth:])
    return printable(name) if keep_suffix else _without_suffix(name)


def _without_suffix(name: str) -> str:
    return printable(name.removesuffix(".git") or name)


def identity(location: str) -> str:
    """The same for two spellings of one source."""
    path = local_path(location)
    return os.path.realpath(path) if path else url_name(location)


def local_path(location: str) -> str:
    """Empty if the source is on another machine."""
    if location.startswith("file://"):
        return unquote(urlsplit(location).path)
    return location if location.startswith("/") else ""
