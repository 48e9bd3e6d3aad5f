"""Tells which files of a plain folder are private, and so are found by name only.

What is committed to git was meant to be shared. A plain folder also holds what was not, such as
keys and passwords, and the index would show them to everyone who can search.
"""

import re
import stat

from skerry.config.files import FileSettings
from skerry.indexer.analysis.overrides import Overrides

REASON = "private: set readPrivate in a [[files.rule]] to index its content"

_READ_BY_OTHERS = stat.S_IRGRP | stat.S_IROTH
# Files that hold credentials by convention. `.env.example` and the like are templates.
_SECRET_NAMES = re.compile(
    rb"\.env(?!.*\.(?:example|sample|template|dist|defaults)$)(?:\..+)?"
    rb"|id_(?:rsa|dsa|ecdsa|ed25519)(?:_sk)?|\.netrc|\.pgpass|\.pypirc|\.git-credentials"
)


class Privacy:
    """Decides for one repository, under its `[[files.rule]]` tables."""

    def __init__(self, settings: FileSettings, repo: str) -> None:
        self._overrides = Overrides(settings, repo, {})
        # Under a umask such as 077 every file is for its owner only, and so is the index.
        self._modes_count = _umask() & _READ_BY_OTHERS != _READ_BY_OTHERS

    def is_private(self, path: bytes, mode: int) -> bool:
        if not stat.S_ISREG(mode):
            return False
        owner_only = self._modes_count and not mode & _READ_BY_OTHERS
        if owner_only or _SECRET_NAMES.fullmatch(path.rpartition(b"/")[2]):
            return not self._overrides.of(path).read_private
        return False


def _umask() -> int:
    """Read from /proc, since `os.umask` can only read it by changing it under other threads."""
    try:
        with open("/proc/self/status") as status:
            return next(int(line.split()[1], 8) for line in status if line.startswith("Umask:"))
    except (OSError, StopIteration):
        return 0
