"""Where a run keeps its files, and what every stage is told."""

import json
import os
import platform
import subprocess
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import psutil

PROJECT = Path(__file__).resolve().parent.parent
DATA = PROJECT / "bench" / "data"

Figures = dict[str, Any]
"""What a stage measured, as JSON."""


class BenchError(Exception):
    """A stage cannot give honest figures."""


@dataclass(frozen=True)
class Workspace:
    """One run of the benchmark: its folders, its settings and its saved figures."""

    folder: Path
    corpus: Path
    """Holds a skerry.toml whose repositories are plain folders."""
    peers: bool = True
    effort: float = 1.0
    """Multiplies the time that is spent on repetitions."""
    only: tuple[str, ...] = ()
    """Classes or queries to keep to. Figures from such a run are not published."""
    clones: Path | None = None
    """Holds a git clone of each outside repository that some stages read, under its name."""
    started: float = field(default_factory=time.monotonic)

    def say(self, text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self.started), 60)
        print(f"{minutes:3}:{seconds:02}  {text}", flush=True)

    def clones_with(self, name: str) -> Path | None:
        """The folder of clones if it has this one. If not, says that the stage is skipped."""
        if self.clones and (self.clones / name).is_dir():
            return self.clones
        self.say(f"skipped: it needs --clones, with a clone called {name}")
        return None

    def log(self, name: str) -> Path:
        (self.folder / "logs").mkdir(parents=True, exist_ok=True)
        return self.folder / "logs" / f"{name}.log"

    def save(self, stage: str, figures: Figures) -> None:
        path = self._own_result(stage)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({**figures, "run": self._circumstances()}, indent=1) + "\n")

    def forget(self, stage: str) -> None:
        """So that a stage that fails leaves no older figures to be published as today's."""
        self._own_result(stage).unlink(missing_ok=True)

    def load(self, stage: str) -> Figures:
        """Empty if the stage has not run."""
        path = self._result(stage)
        return dict(json.loads(path.read_text())) if path.exists() else {}

    def _own_result(self, stage: str) -> Path:
        return self._result(f"{stage}.partial" if self.only else stage)

    def _result(self, stage: str) -> Path:
        return self.folder / "results" / f"{stage}.json"

    def _circumstances(self) -> Figures:
        commit = subprocess.run(
            ["git", "-C", PROJECT, "rev-parse", "--short", "HEAD"], capture_output=True, text=True
        )
        return {
            "date": datetime.now(UTC).date().isoformat(),
            "commit": commit.stdout.strip(),
            "processor": _processor(),
            "cores": cores(),
            "memory_bytes": psutil.virtual_memory().total,
            "python": platform.python_version(),
        }


def cores() -> int:
    return len(os.sched_getaffinity(0))


def _processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
