"""The jobs that write shards: from sources, or from other shards."""

import dataclasses
import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

from skerry.config.files import FileSettings
from skerry.errors import DamagedError
from skerry.indexer.analysis import Analyser, RawFile
from skerry.indexer.analysis.reading import VANISHED
from skerry.indexer.sources.folders import is_empty
from skerry.indexer.sources.git.reader import ObjectReader, open_objects
from skerry.indexer.sources.listing import File, Origin
from skerry.indexer.sources.source import SourceError, reading_source
from skerry.indexer.workers.context import WorkerContext
from skerry.manifest.format import Holding, ShardRecord
from skerry.model.document import Document
from skerry.shard.format.container import VERSION
from skerry.shard.format.writer import write_shard

# Raw bytes are held beside their documents one batch at a time.
_BATCH_BYTES = 8 << 20
# A symbol takes some 270 bytes while its shard is written, and generated headers hold little else.
MOST_SYMBOLS = 1_400_000


@dataclass(frozen=True, slots=True)
class FileGroup:
    """Some files of one repository to index, each with its weight and its cost."""

    repo: str
    priority: int
    settings: FileSettings
    origin: Origin
    files: Sequence[File]
    weights: Sequence[int]
    """What each adds to a shard: see FILE_WEIGHT."""
    costs: Sequence[int]
    """How long each takes: see costs.py."""


@dataclass(frozen=True, slots=True)
class BuildResult:
    """What a BuildJob wrote, and what it could not read."""

    shards: Sequence[ShardRecord]
    """Their files wait in the scratch folder. Usually there is one."""
    failures: Mapping[str, str]
    skipped: Counter[str]
    lost_files: Collection[str]
    """The repositories of which a listed file was gone when it was to be read."""


@dataclass(frozen=True, slots=True)
class BuildJob:
    """Reads and analyses files, and writes them as a shard.

    It writes several if the symbols would take too much memory. A repository that cannot be read is
    reported in the result, and the others go on.
    """

    partition: int
    file_groups: Sequence[FileGroup]

    def run(self, context: WorkerContext) -> BuildResult:
        if sum(sum(file_group.weights) for file_group in self.file_groups) > _BATCH_BYTES:
            context.contents.cache_clear()  # a large shard needs the memory
        priorities = {file_group.repo: file_group.priority for file_group in self.file_groups}
        failures: dict[str, str] = {}
        skipped: Counter[str] = Counter()
        lost_files = set()
        shards, symbols = [], 0
        documents: list[Document] = []
        for document in self._read(context, failures):
            symbols += len(document.symbols.names)
            if symbols > MOST_SYMBOLS and documents:
                shards.append(_write(context, self.partition, documents, priorities))
                documents, symbols = [], len(document.symbols.names)
            if document.skipped == VANISHED:
                # It may come back just as it was listed, and must not then look indexed.
                document = dataclasses.replace(document, stamp=b"")
                lost_files.add(document.repo)
            documents.append(document)
            if document.skipped:
                skipped[document.skipped.partition(":")[0]] += 1
        if documents:
            shards.append(_write(context, self.partition, documents, priorities))
        return BuildResult(shards, failures, skipped, lost_files)

    def _read(self, context: WorkerContext, failures: dict[str, str]) -> Iterator[Document]:
        for file_group in self.file_groups:
            try:
                with reading_source():
                    yield from _documents(file_group, context)
            except SourceError as error:
                failures[file_group.repo] = str(error)


@dataclass(frozen=True, slots=True)
class MergeJob:
    """Copies the live documents of some shards into one, in the order of today's priorities."""

    partition: int
    shards: Sequence[ShardRecord]
    priorities: Mapping[str, int]

    def run(self, context: WorkerContext) -> ShardRecord:
        context.contents.cache_clear()
        documents = []
        for record in self.shards:
            shard, dead = context.open_shard(record.name), set(record.superseded)
            documents += [
                shard.document(number)
                for number, entry in enumerate(shard.entries())
                if entry.repo in record.holdings and number not in dead
            ]
        return _write(context, self.partition, documents, self.priorities)


def new_shard_name(partition: int) -> str:
    return f"{partition}-{os.urandom(10).hex()}.shard"


def _write(
    context: WorkerContext, partition: int, documents: list[Document], priorities: Mapping[str, int]
) -> ShardRecord:
    """Writes a shard into the scratch folder, and returns its record for the manifest."""
    path = context.scratch / new_shard_name(partition)
    files = Counter(document.repo for document in documents)
    text: Counter[str] = Counter()
    for document in documents:
        text[document.repo] += len(document.content)
    try:
        with open(path, "wb") as file:
            write_shard(file, documents, priorities)
    except OSError as error:
        path.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from None
    holdings = {repo: Holding(files[repo], text[repo], priorities[repo]) for repo in files}
    symbols = sum(len(document.symbols.names) for document in documents)
    size = path.stat().st_size
    return ShardRecord(
        path.name, size, files.total(), text.total(), holdings, symbols=symbols, format=VERSION
    )


def _documents(file_group: FileGroup, context: WorkerContext) -> Iterator[Document]:
    """The documents of a group's files.

    A file that differs only in its branches is copied from its old shard. The others are read and
    analysed in batches.
    """
    open_shard = cache(context.open_shard)
    fresh = []
    for file, weight in zip(file_group.files, file_group.weights, strict=True):
        if file.copy:
            with suppress(DamagedError, FileNotFoundError):
                shard_name, number = file.copy
                document = open_shard(shard_name).document(number)
                yield dataclasses.replace(document, branches=file.branches)
                context.advance(weight)
                continue
        fresh.append((file, weight))

    fresh.sort(key=lambda pair: pair[0].attributes)
    with ExitStack() as stack:
        objects = None
        if blob := next((file.blob for file, _ in fresh if file.blob), b""):
            reader = open_objects(file_group.origin.folder, len(blob), context.scratch)
            objects = stack.enter_context(reader)
        for attribute_set, group in groupby(fresh, key=lambda pair: pair[0].attributes):
            analyser = Analyser(
                file_group.settings, file_group.repo, file_group.origin.attributes[attribute_set]
            )
            for files, weight in _batches(group):
                if objects:
                    yield from analyser.analyse(_read_blobs(files, objects, analyser))
                else:
                    yield from _read_folder(files, file_group.origin.folder, analyser)
                context.advance(weight)


def _batches(weighed: Iterator[tuple[File, int]]) -> Iterator[tuple[list[File], int]]:
    """Cuts files into runs of about _BATCH_BYTES, each with its total weight."""
    files, total = [], 0
    for file, weight in weighed:
        files.append(file)
        total += weight
        if total >= _BATCH_BYTES:
            yield files, total
            files, total = [], 0
    if files:
        yield files, total


def _read_folder(files: Sequence[File], folder: Path, analyser: Analyser) -> list[Document]:
    top = bytes(folder)
    documents = analyser.analyse(
        _raw(file, location=None if file.skipped else os.path.join(top, file.path))
        for file in files
    )
    if any(document.skipped == VANISHED for document in documents) and is_empty(folder):
        raise SourceError(f"{folder} was emptied while it was read")
    return documents


def _read_blobs(files: Sequence[File], objects: ObjectReader, analyser: Analyser) -> list[RawFile]:
    """Reads the files' contents from git, except those over their size limit."""
    wanted = [file for file in files if file.blob and file.size <= analyser.size_limit(file.path)]
    ids = list(dict.fromkeys(file.blob for file in wanted))
    contents = dict(zip(ids, objects.read(ids), strict=True))
    if None in contents.values():
        raise SourceError("objects vanished while they were read")
    return [_raw(file, content=contents.get(file.blob)) for file in files]


def _raw(file: File, content: bytes | None = None, location: bytes | None = None) -> RawFile:
    return RawFile(
        file.path,
        content=content,
        location=location,
        size=file.size,
        symlink=file.symlink,
        branches=file.branches,
        stamp=file.stamp,
        skipped=file.skipped,
    )
