"""What `make demo` runs: index real code, start a small cluster, and search it over gRPC.

SRC names other folders or repositories to index, and Q another query, in mode auto. Everything that
is written goes into .demo/ in the current folder.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skerry.cli.main import EXIT_ERROR, EXIT_INCOMPLETE, EXIT_MATCHES, EXIT_NO_MATCH, run
from skerry.errors import UnavailableError

_FOLDER = Path(".demo")
_QUERY = "futures.ThreadPoolExecutor"
_SKERRY = (sys.executable, "-m", "skerry")
_ANY_PORT = "127.0.0.1:0"
# Installed packages, compiled files, and Python's own tests, which most systems do not ship.
_NOT_LIBRARY = ("*-packages", "__pycache__", "lib-dynload", "config-*", "test", "*.whl", "*.pyc")
_NOT_SOURCE = (".*", "__pycache__", "*.so", "*.egg-info", "build", "dist")


def demo() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The reader's own settings name other indexes and servers.
    for name in [name for name in os.environ if name.startswith("SKERRY_")]:
        del os.environ[name]
    _FOLDER.mkdir(exist_ok=True)
    (_FOLDER / ".gitignore").write_text("*\n")
    index = str(_FOLDER / "index")
    query = os.environ.get("Q") or _QUERY

    sources = _named_sources(os.environ.get("SRC", "")) or code_at_hand()
    if _show("index", "--index", index, "--prune", "--", *sources) not in (0, EXIT_INCOMPLETE):
        return EXIT_ERROR
    with _cluster(index) as address:
        code = _show("search", "--server", address, "-a", "--limit", "5", "-m", "3", "--", query)
    if code not in (EXIT_MATCHES, EXIT_NO_MATCH):
        return code
    if code == EXIT_NO_MATCH:
        print("No file matches. Set Q to try another query.")

    skerry = os.path.relpath(Path(sys.executable).with_name("skerry"))
    print(
        f"\nThe servers have stopped. To keep one running, with a web page:\n"
        f"    {shlex.join([skerry, 'serve', '--index', index])}\n"
        f"To search without a server:\n"
        f"    {shlex.join([skerry, 'search', '--index', index, '-a', '--explain', '--', query])}"
    )
    return 0


def _named_sources(text: str) -> list[str]:
    """One path, which may hold spaces, or several separated by them."""
    names = [text] if os.path.exists(os.path.expanduser(text)) else text.split()
    return [os.path.expanduser(name) for name in names]


def code_at_hand() -> list[str]:
    library = _copy(Path(sysconfig.get_path("stdlib")), "python", _NOT_LIBRARY)
    # git knows which files belong to a checkout. An unpacked archive also holds .venv and .demo.
    here = Path.cwd()
    return [library, str(here) if (here / ".git").exists() else _copy(here, "skerry", _NOT_SOURCE)]


def _copy(source: Path, name: str, without: tuple[str, ...]) -> str:
    copy = _FOLDER / name
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(source, copy, symlinks=True, ignore=shutil.ignore_patterns(*without))
    return str(copy)


@contextmanager
def _running(
    arguments: tuple[str, ...], stdout: int | None = None, stderr: int | None = None
) -> Iterator[subprocess.Popen[str]]:
    print(f"\n$ skerry {shlex.join(arguments)}", flush=True)
    command = [*_SKERRY, *arguments]
    with subprocess.Popen(command, stdout=stdout, stderr=stderr, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.wait()


def _show(*arguments: str) -> int:
    with _running(arguments) as process:
        return process.wait()


@contextmanager
def _cluster(index: str) -> Iterator[str]:
    """A frontend and two shard servers, as the frontend's gRPC address once they are ready."""
    serve = ("serve", "--index", index, "--servers", "2", "--grpc", _ANY_PORT, "--http", _ANY_PORT)
    with (
        tempfile.TemporaryFile("w+") as log,
        _running(serve, subprocess.PIPE, log.fileno()) as process,
    ):
        for line in process.stdout or ():
            if line.startswith("gRPC"):
                address = line.split()[1]
                print(f"A frontend and two shard servers are ready at {address}.")
                yield address
                return
        log.seek(0)
        sys.stderr.write(log.read())
        raise UnavailableError("the servers did not start")


if __name__ == "__main__":
    run(demo)
