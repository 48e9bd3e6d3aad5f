"""Finds how a repository differs from what the index holds of it."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from skerry.errors import DamagedError
from skerry.indexer.analysis import Analyser, extractor_name
from skerry.indexer.analysis.revisions import Outdated, current_revision
from skerry.indexer.jobs.costs import estimate_costs
from skerry.indexer.sources.folders import is_empty, list_folder
from skerry.indexer.sources.git.layout import GitLayout, find_layout
from skerry.indexer.sources.git.reader import list_refs, open_objects, origin_url
from skerry.indexer.sources.git.selection import HEADS, select_refs
from skerry.indexer.sources.git.trees import list_commits
from skerry.indexer.sources.hosts import web_links
from skerry.indexer.sources.listing import File, FileKey, FileListing, Origin, digest
from skerry.indexer.sources.source import IndexState, Source, SourceError, reading_source
from skerry.indexer.workers.context import WorkerContext
from skerry.manifest.format import pack
from skerry.model.document import Document
from skerry.model.generation import Branch
from skerry.shard.format.reader import Entry

# A file's weight measures the room that it takes in a shard, in bytes of text: its size plus this,
# which is the memory that a document needs besides its text.
FILE_WEIGHT = 1024


@dataclass(frozen=True, slots=True)
class KeptDocuments:
    """What stays live of one repository in one shard."""

    files: int = 0
    text_bytes: int = 0
    superseded: tuple[int, ...] = ()
    """The documents that were live until now."""


@dataclass(frozen=True, slots=True)
class Difference:
    """The result of a DiffJob: which documents stay live, and which files must be indexed."""

    index_state: IndexState
    """What to record for the next run."""
    branches: tuple[Branch, ...] | None = None
    """None if they are as they were."""
    kept: Mapping[str, KeptDocuments] = field(default_factory=dict)
    """By shard, for the shards that lose documents."""
    origin: Origin | None = None
    files: Sequence[File] = ()
    """What must be written, in path order."""
    weights: Sequence[int] = ()
    costs: Sequence[int] = ()


@dataclass(frozen=True, slots=True)
class DiffJob:
    """Lists one repository's files and compares them with its documents in the shards.

    Files are compared by path and stamp, so their contents need not be read.
    """

    source: Source
    folder: Path
    """The source itself, or its mirror."""
    fingerprint: str
    """Of the file settings: see `analysis.fingerprint`."""
    known: IndexState | None
    """What the last run recorded, or None for a new repository."""
    shards: Mapping[str, tuple[int, ...]]
    """The shards that hold the repository, each with its superseded documents."""
    damaged: frozenset[str]
    """Those among them whose documents count as lost."""
    allow_empty: bool = False
    """Whether the repository may lose all of its files to a source that looks absent."""

    @property
    def trusted(self) -> IndexState | None:
        """`known`, if an unchanged source means that there is nothing to do."""
        if self.known and not self.damaged and self.known.revision == current_revision():
            return self.known
        return None

    @reading_source()
    def run(self, context: WorkerContext) -> Difference:
        layout = find_layout(self.folder)
        # Taken first: if refs move while they are read, the next run sees another hint.
        hint = refs_hint(layout, self.source, self.fingerprint) if layout else b""
        clone_url = self._clone_url(layout)
        url, link_template = web_links(clone_url) if clone_url else ("", "")
        links = {"url": url, "link_template": link_template}
        with self._listing(layout, context) as listing:
            if listing is None:
                assert self.known is not None
                found = {**self.known.found, **links}
                return Difference(dataclasses.replace(self.known, source=self.source, found=found))
            if self.shards and not self.allow_empty and not listing.branches:
                self._require_presence(listing, layout, context)
            kept, copies, new = self._compare(listing, context)
            files = [
                file._replace(copy=copy) if (copy := copies.get((file.path, file.stamp))) else file
                for file in listing.describe(new)
            ]
        found = {**listing.found, **links}
        index_state = IndexState(
            self.source, found, listing.state, hint if listing.branches else b"", current_revision()
        )
        weights = self._weigh(files)
        costs = estimate_costs(files, weights, self.source.files)
        return Difference(
            index_state, listing.branches, kept, listing.origin, files, weights, costs
        )

    def _clone_url(self, layout: GitLayout | None) -> str:
        """The URL from which links to the code host are derived, or "" if there is none."""
        if self.source.is_remote:
            return self.source.location
        return origin_url(layout) if layout else ""

    @contextmanager
    def _listing(
        self, layout: GitLayout | None, context: WorkerContext
    ) -> Iterator[FileListing | None]:
        """The repository's files, or None if it is in the state that was indexed."""
        known_state = self.trusted.state if self.trusted else b""
        refs, head = list_refs(layout) if layout else ({}, None)
        chosen = select_refs(refs, head, self.source.branches, self.source.tags)
        if layout is None or not (chosen or layout.bare):
            # A checkout with no commit yet has only its files to offer.
            excluded = [context.store.local_folder]
            yield list_folder(self.source, excluded, self.fingerprint, known_state)
            return
        ids = [refs[ref] for ref in chosen.values()]
        state = digest(self.fingerprint.encode(), *chosen, *ids, *layout.promisor_packs())
        folder = layout.common / "objects"
        if state == known_state:
            yield None
        elif not chosen:
            yield FileListing(Origin(folder, ()), {}, lambda _: [], (), {}, state)
        else:
            with open_objects(folder, len(ids[0]), context.scratch) as objects:
                commits = {}
                for (name, ref), commit in zip(chosen.items(), objects.commits(ids), strict=True):
                    if commit:
                        commits[name] = commit
                    elif ref.startswith(HEADS) or len(chosen) == 1:
                        raise SourceError(f"{name.decode(errors='replace')} names no commit")
                if not commits:
                    raise SourceError("none of the chosen tags names a commit")
                yield list_commits(
                    objects, folder, commits, self.fingerprint, state, not self.shards
                )

    def _require_presence(
        self, listing: FileListing, layout: GitLayout | None, context: WorkerContext
    ) -> None:
        """Fails if a source that has no commit looks absent, as a disk that is not mounted does.

        A commit that deletes every file is believed, so this is not asked of one.
        """
        if layout and layout.bare:
            problem = "it has no branches"
        elif is_empty(self.folder, [context.store.local_folder]):
            problem = f"{self.folder} is empty"
        elif self.known and self.known.hint and not self._shares_a_path(listing, context):
            problem = f"{self.folder} holds neither its commits nor any of its files"
        else:
            return
        raise SourceError(
            f"{problem}, so what was indexed is kept; if that is meant,"
            " run `skerry index --allow-empty`, or --remove it"
        )

    def _shares_a_path(self, listing: FileListing, context: WorkerContext) -> bool:
        """Whether the listing has a path that the index holds for this repository."""
        paths = {path for path, _ in listing.versions}
        return any(
            entry.path in paths
            for shard in self.shards
            for entry in self._entries(shard, context).values()
        )

    def _entries(self, shard: str, context: WorkerContext) -> Mapping[int, Entry]:
        """The repository's documents in a shard, by number. A damaged shard has none."""
        try:
            return {} if shard in self.damaged else context.contents(shard)[self.source.name]
        except (DamagedError, FileNotFoundError):
            return {}

    def _compare(
        self, listing: FileListing, context: WorkerContext
    ) -> tuple[dict[str, KeptDocuments], dict[FileKey, tuple[str, int]], list[FileKey]]:
        """What each shard keeps, which documents can be copied, and which versions are to write."""
        wanted = dict(listing.versions)
        kept, copies = {}, {}
        revision = self.known.revision if self.known else 0
        outdated = Outdated(revision, extractor_name(self.source.files))
        open_shard = cache(context.open_shard)

        def load(shard: str, number: int) -> Document:
            return open_shard(shard).document(number)

        for shard, superseded in self.shards.items():
            dead = set(superseded)
            files, text_bytes, dropped = 0, 0, []
            for number, entry in self._entries(shard, context).items():
                if number in dead:
                    continue
                key = entry.path, entry.stamp
                if key in wanted and _is_outdated(outdated, entry, partial(load, shard, number)):
                    dropped.append(number)
                elif wanted.get(key) == entry.branches:
                    del wanted[key]
                    files, text_bytes = files + 1, text_bytes + entry.size
                else:
                    dropped.append(number)
                    copies[key] = shard, number
            if dropped or not files:
                kept[shard] = KeptDocuments(files, text_bytes, tuple(dropped) if files else ())
        return kept, copies, sorted(wanted)

    def _weigh(self, files: Sequence[File]) -> list[int]:
        """Each file's weight. A file over its size limit is not read, so its bytes do not count."""
        limit = Analyser(self.source.files, self.source.name, {}).size_limit
        usual = self.source.files.max_bytes
        return [
            FILE_WEIGHT + (file.size if file.size <= usual or file.size <= limit(file.path) else 0)
            for file in files
        ]


def _is_outdated(outdated: Outdated, entry: Entry, load: Callable[[], Document]) -> bool:
    """Whether a stored document must be made again. One that cannot be read must."""
    try:
        return outdated.includes(entry.language, entry.path, load)
    except DamagedError:
        return True


def refs_hint(layout: GitLayout, source: Source, fingerprint: str) -> bytes:
    """A digest of git's ref files and of the settings.

    While it stays the same, so does the repository.
    """
    only_head = (source.branches, source.tags) == (("HEAD",), ())
    settings = pack((fingerprint, source.location, source.branches, source.tags))
    return digest(layout.refs_digest(only_head), settings, *layout.promisor_packs())


def unchanged_by_hint(diff_job: DiffJob) -> Difference | None:
    """The job's result if `refs_hint` shows that nothing has changed, else None.

    It reads a few small files, which is much cheaper than a worker running git.
    """
    known = diff_job.trusted
    if known is None or not known.hint:
        return None
    layout = find_layout(diff_job.folder)
    if layout and refs_hint(layout, diff_job.source, diff_job.fingerprint) == known.hint:
        return Difference(dataclasses.replace(known, source=diff_job.source))
    return None
