"""Finds the git program, and checks that it is new enough."""

import os
import re
import shutil
import subprocess
from functools import cache

from skerry.indexer.sources.source import SourceError

# For `fetch --stdin` and `init --object-format`.
_OLDEST = (2, 29)
# An older git ignores settings given in its environment, which is how it gets a token.
_OLDEST_FOR_TOKENS = (2, 31)


def git_program(with_token: bool = False) -> str:
    """The path of git. Raises SourceError if it is missing or too old."""
    program, version = _installed(os.environ.get("PATH", os.defpath))
    needed = _OLDEST_FOR_TOKENS if with_token else _OLDEST
    if version and version < needed:
        purpose = " to send a token" if with_token else ""
        raise SourceError(
            f"git {needed[0]}.{needed[1]} or later is needed{purpose},"
            f" and {program} is {version[0]}.{version[1]}"
        )
    return program


def missing_git() -> SourceError:
    return SourceError("the git program is not installed")


@cache
def _installed(search_path: str) -> tuple[str, tuple[int, int] | None]:
    """The program, and its version if it states one."""
    found = shutil.which("git", path=search_path)
    if found is None:
        raise missing_git()
    program = os.path.abspath(found)
    said = subprocess.run([program, "version"], capture_output=True, cwd="/", check=False).stdout
    version = re.search(rb"(\d+)\.(\d+)", said)
    return program, (int(version[1]), int(version[2])) if version else None
