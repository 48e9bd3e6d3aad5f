"""Finding ctags, and living with one that misbehaves."""

import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from skerry.config.files import FileSettings
from skerry.errors import ConfigError
from skerry.indexer.analysis import Analyser, RawFile, extractor_name
from skerry.indexer.analysis.symbols import tagger
from support.analysis import analyse, require_ctags, symbols_of

# Stands between Skerry and the real ctags, and acts on words in the file that it is asked to read.
FAULTY = """#!/bin/sh
case "$*" in *--filter*) ;; *) exec {real} "$@" ;; esac
echo $$ >> {folder}/started
while read -r language && read -r file; do
  case $(cat "$file") in
    *hang*) exec sleep 100 ;;
    *crash*) printf 'half\\n1\\n'; kill -KILL $$ ;;
    *full*) echo 'ctags: cannot write tag file : No space left on device' >&2; exit 1 ;;
    *refuse*) printf 'ctags: Warning: odd\\nctags: out of memory\\n' >&2; exit 3 ;;
    *noisy*) head -c 300000 /dev/zero >&2 ;;
  esac
  printf '%s\\n%s\\n' "$language" "$file" | {real} "$@"
done
"""


def real_ctags():
    require_ctags()
    return next(filter(None, map(shutil.which, ["universal-ctags", "ctags-universal", "ctags"])))


def install(folder, name, script):
    (folder / name).write_text(script)
    (folder / name).chmod(0o755)


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """Returns a function that tells which of the children started so far still run."""
    install(tmp_path, "universal-ctags", FAULTY.format(real=real_ctags(), folder=tmp_path))
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return lambda: [p for p in (tmp_path / "started").read_text().split() if is_running(p)]


def is_running(process):
    try:
        os.kill(int(process), 0)
        status = Path(f"/proc/{process}/stat")
        return not status.exists() or ") Z " not in status.read_text()
    except (ProcessLookupError, FileNotFoundError):
        return False


def names_in(*names):
    files = [RawFile(b"a.py", content=f"def {name}(): pass\n".encode()) for name in names]
    return [list(d.symbols.names) for d in Analyser(FileSettings(), "r", {}).analyse(files)]


def test_a_crash_costs_one_file_its_symbols(faulty, caplog):
    names = [f"f{number}" for number in range(12)]
    found = names_in("crash", *names, "crash", "noisy")
    assert found == [[], *([name.encode()] for name in names), [], [b"noisy"]]
    assert caplog.text.count("'r/a.py' is indexed without symbols: its parser died (Kill") == 2
    assert len(faulty()) == 1


def test_a_parser_that_gives_up_is_quoted(faulty, caplog):
    assert names_in("refuse", "after") == [[], [b"after"]]
    assert "its parser ended with exit code 3, saying 'ctags: out of memory'" in caplog.text


def test_a_hang_costs_one_file_its_symbols_and_leaves_no_process(faulty, monkeypatch, caplog):
    assert names_in("first") == [[b"first"]]
    [hanging] = faulty()
    monkeypatch.setattr(tagger, "PATIENCE_SECONDS", 3.0)
    assert names_in("before", "hang", "after") == [[b"before"], [], [b"after"]]
    assert hanging not in faulty()
    assert "its parser took over 3 s" in caplog.text


def test_a_child_that_was_killed_between_batches_costs_nothing(faulty):
    names_in("first")
    os.kill(int(faulty()[0]), 9)
    assert names_in("second") == [[b"second"]]


def test_a_child_is_replaced_when_it_has_read_enough(faulty, monkeypatch, tmp_path):
    monkeypatch.setattr(tagger, "_LIFETIME_BYTES", 20)
    assert names_in(*"abcde") == [[name.encode()] for name in "abcde"]
    assert len((tmp_path / "started").read_text().split()) == 1 + 3  # the first is the trial run


def test_a_full_disk_is_an_error_and_not_a_file_without_symbols(faulty):
    with pytest.raises(OSError) as raised:
        names_in("before", "full")
    assert raised.value.errno == errno.ENOSPC
    assert faulty() == []
    assert names_in("after") == [[b"after"]]


def test_ctags_ends_when_its_worker_is_killed(tmp_path, monkeypatch):
    script = f'#!/bin/sh\necho $$ >> {tmp_path}/started\nexec {real_ctags()} "$@"\n'
    install(tmp_path, "universal-ctags", script)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    worker = (
        "import os\n"
        "from skerry.config.files import FileSettings\n"
        "from skerry.indexer.analysis import Analyser, RawFile\n"
        "Analyser(FileSettings(), 'r', {}).analyse([RawFile(b'a.c', b'int a;')])\n"
        "os.kill(os.getpid(), 9)\n"
    )
    assert subprocess.run([sys.executable, "-c", worker]).returncode == -9
    deadline = time.monotonic() + 30
    while any(map(is_running, (tmp_path / "started").read_text().split())):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_no_ctags_config_is_read(tmp_path, monkeypatch):
    real = real_ctags()
    for folder in (".ctags.d", "ctags.d", "ctags", ".config/ctags"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "a.ctags").write_text("--kinds-Python=-f\n")
    (tmp_path / "a.py").write_text("def kept(): pass\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")  # makes it start anew
    assert subprocess.check_output([real, "-f", "-", "a.py"]) == b""
    assert extractor_name(FileSettings()) == "ctags"
    assert names_in("kept") == [[b"kept"]]


@pytest.mark.parametrize("answer", ["Exuberant Ctags 5.8", "Universal Ctags, but broken"])
def test_another_ctags_is_passed_over_for_tree_sitter(tmp_path, monkeypatch, answer):
    install(tmp_path, "ctags", f"#!/bin/sh\necho '{answer}'\n")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert extractor_name(FileSettings()) == "tree-sitter"
    assert symbols_of(analyse("a.go", "func Run() {}", FileSettings())) == {"Run:function"}
    with pytest.raises(ConfigError, match="no working Universal Ctags"):
        extractor_name(FileSettings(symbols="ctags"))
