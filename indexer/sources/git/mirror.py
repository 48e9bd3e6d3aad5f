"""Local copies of remote repositories: the tips of the chosen branches and tags, and no history."""

import shutil
from pathlib import Path

import trio

from skerry.indexer.sources.git.remote import Remote
from skerry.indexer.sources.git.selection import select_refs
from skerry.indexer.sources.safe_files import read_regular
from skerry.indexer.sources.source import Source, SourceError

_LIST_SECONDS = 120
# Says what the mirror holds. It is absent while git changes the mirror.
_FETCHED = "skerry-fetched"
_DETACHED = b"refs/skerry/head"
# What HEAD names in a mirror that holds nothing.
_UNBORN = b"refs/heads/main"
_SHA256_DIGITS = 64


def is_whole(mirror: Path) -> bool:
    """Whether the mirror's last update ran to its end."""
    return (mirror / _FETCHED).is_file()


def distrust(mirror: Path) -> None:
    """Makes the next update fetch the mirror anew."""
    (mirror / _FETCHED).unlink(missing_ok=True)


async def update_mirror(source: Source, mirror: Path) -> None:
    """Makes the mirror hold the tips of the source's chosen refs, and no other refs.

    It costs one request to the server when none of them has moved.
    """
    git = Remote(source.location, source.credentials, mirror)
    patterns = ("HEAD", "refs/heads/*", "refs/tags/*")
    listing = await git.ask(("ls-remote", "--symref"), patterns, seconds=_LIST_SECONDS)
    refs, head = _parse_refs(listing)
    chosen = list(select_refs(refs, head, source.branches, source.tags).values())
    default = chosen[0] if chosen else _UNBORN
    wanted = b"default %b\n" % default + b"".join(b"%b %b\n" % (refs[ref], ref) for ref in chosen)
    held = read_regular(mirror / _FETCHED)
    if is_whole(mirror) and held == wanted:
        return

    if not is_whole(mirror):
        # New, or git was killed in it and left its locks behind.
        await trio.to_thread.run_sync(shutil.rmtree, mirror, True)
        mirror.mkdir(parents=True)
        sha256 = any(len(object_id) == _SHA256_DIGITS for object_id in refs.values())
        object_format = f"--object-format={'sha256' if sha256 else 'sha1'}"
        await git.run("init", "--quiet", "--bare", "--template=", object_format)
    distrust(mirror)
    # First, because `a` must go before `a/b` can come.
    listed = await git.run("for-each-ref", "--format=%(refname)")
    if gone := set(listed.split(b"\n")[:-1]) - set(chosen):
        await git.run("update-ref", "--stdin", given=b"".join(b"delete %b\n" % ref for ref in gone))
    if chosen:
        await _fetch(git, chosen)
    if default == b"HEAD":
        await git.run("update-ref", "--no-deref", "HEAD", _DETACHED)
    else:
        await git.run("symbolic-ref", "HEAD", default)
    (mirror / _FETCHED).write_bytes(wanted)


async def _fetch(git: Remote, refs: list[bytes]) -> None:
    """Fetches the tips of these refs, with history only if the server cannot leave it out.

    Branch names travel on standard input, where none can be taken for an option.
    """
    specs = b"".join(b"+%b:%b\n" % (ref, _DETACHED if ref == b"HEAD" else ref) for ref in refs)
    fetch = ("fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--stdin")
    try:
        await git.ask((*fetch, "--depth=1"), given=specs)
    except SourceError as error:
        if "does not support shallow" not in str(error):  # a server of plain files
            raise
        await git.ask(fetch, given=specs)


def _parse_refs(listing: bytes) -> tuple[dict[bytes, bytes], bytes | None]:
    """Reads `ls-remote --symref`: object ids by ref, and the ref that HEAD stands for, if any."""
    refs, head = {}, None
    for line in listing.split(b"\n")[:-1]:
        value, _, name = line.partition(b"\t")
        if value.startswith(b"ref: "):
            head = value.removeprefix(b"ref: ") if name == b"HEAD" else head
        elif name == b"HEAD" or (name.startswith((b"refs/heads/", b"refs/tags/")) and _plain(name)):
            refs[name] = value
    if head not in refs:
        head = b"HEAD" if b"HEAD" in refs else None
    return refs, head


def _plain(ref: bytes) -> bool:
    """False for a peeled tag, and for a name that would mean more than itself in a refspec."""
    return not any(character in ref for character in b"^:* ")
