"""Local copies of remote repositories: the tips of the chosen branches and tags, and no history."""

import os
import shutil
import signal
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import trio

from skerry.indexer.git.reader import git_error, missing_git
from skerry.indexer.git.selection import select_refs
from skerry.indexer.safe_files import read_regular
from skerry.indexer.sources import Source, SourceError

_LIST_SECONDS = 120
_FETCH_SECONDS = 3600
_SETTINGS = (
    f"core.hooksPath={os.devnull}",
    # A transfer that has stalled for a minute is given up.
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=60",
    # Nothing may outlive the fetch.
    "gc.autoDetach=false",
    "maintenance.autoDetach=false",
    "gc.pruneExpire=1.hour.ago",
    "fetch.unpackLimit=100",
)
# Set when the indexer is started from a git hook, and about that repository. Traces hold tokens.
_NOT_INHERITED = (
    *("GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_NAMESPACE"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT", "GIT_QUARANTINE", "GIT_SHALLOW_FILE"),
    *("GIT_TRACE", "GIT_CURL_VERBOSE"),
)
# Says what the mirror holds. It is absent while git changes the mirror.
_FETCHED = "skerry-fetched"
_DETACHED = b"refs/skerry/head"


def is_whole(mirror: Path) -> bool:
    return (mirror / _FETCHED).is_file()


def distrust(mirror: Path) -> None:
    """Makes the next update fetch the mirror anew."""
    (mirror / _FETCHED).unlink(missing_ok=True)


async def update_mirror(source: Source, mirror: Path) -> None:
    """Costs one request to the server when none of the chosen refs has moved."""
    git = _Git(mirror, source.credentials)
    # After `--`, a URL is never an option. Branch names travel on standard input.
    ask = ("ls-remote", "--symref", "--", source.location, "HEAD", "refs/heads/*", "refs/tags/*")
    refs, head = _parse_refs(await git.run(*ask, seconds=_LIST_SECONDS))
    chosen = list(select_refs(refs, head, source.branches, source.tags).values())
    wanted = b"".join(b"%b %b\n" % (refs[ref], ref) for ref in chosen)
    held = read_regular(mirror / _FETCHED)
    if is_whole(mirror) and held == wanted:
        return

    if not is_whole(mirror):
        # New, or git was killed in it and left its locks behind.
        await trio.to_thread.run_sync(shutil.rmtree, mirror, True)
        mirror.mkdir(parents=True)
        sha256 = any(len(object_id) == 64 for object_id in refs.values())
        object_format = f"--object-format={'sha256' if sha256 else 'sha1'}"
        await git.run("init", "--quiet", "--bare", "--template=", object_format)
    distrust(mirror)
    # First, because `a` must go before `a/b` can come.
    listed = await git.run("for-each-ref", "--format=%(refname)")
    if gone := set(listed.split(b"\n")[:-1]) - set(chosen):
        await git.run("update-ref", "--stdin", given=b"".join(b"delete %b\n" % ref for ref in gone))
    if chosen:
        await _fetch(git, source.location, chosen)
        detached = chosen[0] == b"HEAD"
        target = await git.run("rev-parse", _DETACHED) if detached else b"ref: %b\n" % chosen[0]
        (mirror / "HEAD").write_bytes(target)
    (mirror / _FETCHED).write_bytes(wanted)


async def _fetch(git: "_Git", url: str, refs: list[bytes]) -> None:
    specs = b"".join(b"+%b:%b\n" % (ref, _DETACHED if ref == b"HEAD" else ref) for ref in refs)
    fetch = ("fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--stdin")
    try:
        await git.run(*fetch, "--depth=1", "--", url, given=specs)
    except SourceError as error:
        if "does not support shallow" not in str(error):  # a server of plain files
            raise
        await git.run(*fetch, "--", url, given=specs)


def _parse_refs(listing: bytes) -> tuple[dict[bytes, bytes], bytes | None]:
    refs, head = {}, None
    for line in listing.split(b"\n")[:-1]:
        value, _, name = line.partition(b"\t")
        if value.startswith(b"ref: "):
            head = value[5:] if name == b"HEAD" else head
        elif name == b"HEAD" or (name.startswith((b"refs/heads/", b"refs/tags/")) and _plain(name)):
            refs[name] = value
    return refs, head if head in refs else b"HEAD" if b"HEAD" in refs else None


def _plain(ref: bytes) -> bool:
    """False for a peeled tag, and for a name that would mean more than itself in a refspec."""
    return not any(character in ref for character in b"^:* ")


class _Git:
    """Runs git with the operator's own config, which may hold proxies, keys and helpers."""

    def __init__(self, mirror: Path, credentials: Mapping[str, str]) -> None:
        self._environment = {
            **{
                key: value
                for key, value in os.environ.items()
                if not key.startswith(_NOT_INHERITED)
            },
            **credentials,
            "GIT_DIR": str(mirror),
            "GIT_ALLOW_PROTOCOL": "https:http:ssh:git:file",
            "GIT_TERMINAL_PROMPT": "0",
            "LC_ALL": "C",
        }

    async def run(
        self, *arguments: str | bytes, given: bytes = b"", seconds: float = _FETCH_SECONDS
    ) -> bytes:
        settings = [part for setting in _SETTINGS for part in ("-c", setting)]
        try:
            with trio.fail_after(seconds):
                done = await trio.run_process(
                    ["git", *settings, *arguments],
                    stdin=given,
                    capture_stdout=True,
                    capture_stderr=True,
                    env=self._environment,
                    cwd="/",
                    # Without a terminal ssh cannot wait at a prompt.
                    start_new_session=True,
                    deliver_cancel=_kill_group,
                )
        except trio.TooSlowError:
            raise SourceError(f"git {arguments[0]!s} did not finish in {seconds} s") from None
        except subprocess.CalledProcessError as error:
            raise git_error(error.stderr) from None
        except FileNotFoundError:
            raise missing_git() from None
        return done.stdout


async def _kill_group(process: trio.Process) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
