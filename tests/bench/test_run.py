import json
import subprocess
import sys

from bench.workspace import PROJECT
from support.repos import write_tree

CORPUS = {
    "skerry.toml": '[[repo]]\nname = "one"\nsource = "one"\nstars = 1\n',
    "one/lock.c": "void mutex_lock(void) {}\n\nint main(void) { mutex_lock(); }\n",
    "one/other.c": "int other;\n",
}


def test_stages_save_their_figures_and_a_failing_one_stops_no_other(tmp_path):
    write_tree(tmp_path / "corpus", CORPUS)
    stages = ["quality", "agreement", "tune"]
    options = ["--work", tmp_path, "--only", "mutex_lock", "--effort", "0"]
    finished = subprocess.run(
        [sys.executable, "-m", "bench", *stages, *options],
        cwd=PROJECT,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 1, finished.stdout + finished.stderr
    assert finished.stdout.endswith("failed: quality\n"), finished.stdout + finished.stderr
    for stage in stages[1:]:
        [row] = json.loads((tmp_path / "results" / f"{stage}.partial.json").read_text())["queries"]
        assert (row["files"], row["lines"]) == (1, 2)
