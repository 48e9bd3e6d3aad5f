"""Generated repositories whose right answers stay the same however often they are edited."""

import random
import re
from pathlib import Path

REPOSITORIES = 24
FILES_EACH = 25
WORDS = [
    f"{a}_{b}" for a in "abcdefghijklmnopqrstuvwxyz" for b in ("read", "write", "open", "seek")
]

# From one file to all of them, so that some replies end at once and others stream.
QUERIES = [
    "only_in_7_3",
    "only_in_1[0-9]_4",
    "only_in_.*_11",
    "nowhere_at_all",
    r"def\sa_read",
    r"def\sq_(open|seek)",
    "k_write",
    r"z_seek\(",
    r"return\sm_",
    "everywhere",
]

# One more repository, which none of QUERIES matches. The reply to BULK_QUERY is some 24 MB.
BULK_QUERY, BULK_FILES = "ballast", 24
BULK_TEXT = (BULK_QUERY.ljust(999, ".") + "\n") * 1000


class Corpus:
    def __init__(self, folder: Path, seed: int):
        self.folder = folder
        self._random = random.Random(seed)
        self.repos = [f"repo{number:02}" for number in range(REPOSITORIES)]
        self._bodies = {}
        for number, repo in enumerate(self.repos):
            (folder / repo).mkdir(parents=True)
            for file in range(FILES_EACH):
                lines = [f"everywhere = 'only_in_{number}_{file}'"]
                for _ in range(4):
                    name, called = self._random.sample(WORDS, 2)
                    lines += [f"def {name}(x):", f"    return {called}(x)"]
                self._bodies[repo, f"module{file:02}.py"] = lines
        self._write(self._bodies)
        self.repos.append("bulk")
        (folder / "bulk").mkdir()
        for file in range(BULK_FILES):
            (folder / "bulk" / f"{file:02}.txt").write_text(BULK_TEXT)

    def edit(self, files):
        """Changes the last line of some files. No query matches it, and its length stays."""
        self._write(self._random.sample(sorted(self._bodies), files))

    def answer(self, query):
        """The matching lines by a plain scan. These queries mean the same to `re` and to RE2."""
        pattern = re.compile(query)
        return {
            (repo, path, number, line)
            for (repo, path), lines in self._bodies.items()
            for number, line in enumerate(lines, 1)
            if pattern.search(line)
        }

    def _write(self, files):
        for repo, path in files:
            lines = [*self._bodies[repo, path], f"# {self._random.randrange(10**9):09}", ""]
            (self.folder / repo / path).write_text("\n".join(lines))
