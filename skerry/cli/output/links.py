"""Paths that can be clicked, on terminals that show the links of the escape sequence OSC 8."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from skerry.v1.search_pb2 import FileMatch

# A terminal cannot be asked, and some that lack links print the sequence. These are known to have
# them, by what they put in the environment.
_PROGRAMS = ("iTerm.app", "WezTerm", "vscode", "ghostty", "Hyper")
_TERMINALS = ("xterm-kitty", "xterm-ghostty", "alacritty", "foot", "wezterm", "contour")
_OLDEST_VERSIONS = {"VTE_VERSION": 5002, "KONSOLE_VERSION": 201200}


def terminal_shows_links(environment: Mapping[str, str]) -> bool:
    terminal = environment.get("TERM", "")
    if terminal.startswith(("screen", "tmux")):  # which inherit the outer terminal's variables
        return False
    if environment.get("TERM_PROGRAM") in _PROGRAMS or terminal.startswith(_TERMINALS):
        return True
    return "WT_SESSION" in environment or any(
        (version := environment.get(name, "")).isdecimal() and int(version) >= oldest
        for name, oldest in _OLDEST_VERSIONS.items()
    )


@dataclass(frozen=True, slots=True)
class Links:
    """Links files to themselves if they are on this machine, and else to their code host."""

    roots: Mapping[str, Path]
    """By repository, its folder."""

    def around(self, text: str, file: FileMatch, line: int) -> str:
        """The text as a link to that line of the file, or as it is if there is no address."""
        address = self._address(file, line)
        return f"\x1b]8;;{address}\x1b\\{text}\x1b]8;;\x1b\\" if address else text

    def _address(self, file: FileMatch, line: int) -> str:
        """Only printable ASCII, so that no name can end the sequence."""
        if root := self.roots.get(file.repo):
            path = os.path.join(os.fsencode(root), file.path)
            if os.path.lexists(path):
                return f"file://{quote(os.uname().nodename)}{quote(path)}"
        if not file.link_template.startswith(("https://", "http://")):
            return ""
        values = {"commit": file.commit or "HEAD", "path": quote(file.path), "line": str(line)}
        address = re.sub(r"\{(commit|path|line)\}", lambda m: values[m[1]], file.link_template)
        return quote(address, safe="%/:=&?#~+!$,;@()*[]")
