"""How one manifest follows from another. Nothing here touches a file."""

import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from skerry.indexer.jobs.diff import Difference
from skerry.indexer.sources.source import IndexState
from skerry.manifest.format import Failure, Manifest, RepoRecord, ShardRecord
from skerry.manifest.generations import winning_claims
from skerry.model.generation import Repository

_IDS = 2**31 - 1  # some clients hold an id in a signed integer
# An id up to this far past its name's hash is taken to come from a collision, not from config.
_MOST_ID_PROBES = 16


@dataclass(frozen=True, slots=True)
class FinishedRepo:
    """A repository whose changed files are all in shards."""

    difference: Difference
    shards: Sequence[ShardRecord] = ()

    @property
    def name(self) -> str:
        return self.difference.index_state.source.name

    @property
    def changes_files(self) -> bool:
        return bool(self.shards or self.difference.kept)


def with_updates(
    manifest: Manifest, updates: Sequence[FinishedRepo], others: Sequence[Manifest], now: float
) -> Manifest:
    """The manifest with these repositories' new shards and facts in place of their old ones.

    `others` are the manifests of the other partitions, with which ids must not clash.
    """
    shards = _updated_shards(manifest.shards, updates)
    files: dict[str, int] = {}
    text_bytes: dict[str, int] = {}
    for shard in shards:
        for name, holding in shard.holdings.items():
            files[name] = files.get(name, 0) + holding.files
            text_bytes[name] = text_bytes.get(name, 0) + holding.text_bytes
    ids = {
        record.repository.id: name
        for known in (*others, manifest)
        for name, record in known.repos.items()
    }
    repos = dict(manifest.repos)
    for update in sorted(updates, key=lambda update: update.name):
        name, index_state, branches = (
            update.name,
            update.difference.index_state,
            update.difference.branches,
        )
        old = repos.get(name) or RepoRecord(Repository(name))
        changed = update.changes_files or name not in repos
        fields = {
            "id": _free_id(name, ids, old.repository.id),
            "branches": old.repository.branches if branches is None else branches,
            "indexed": int(now) if changed else old.repository.indexed,
            "files": files.get(name, 0),
            "text_bytes": text_bytes.get(name, 0),
            **index_state.found,
            **index_state.source.declared,
        }
        repository = Repository(name, **fields)
        ids[repository.id] = name
        repos[name] = RepoRecord(repository, old.claim, index_state.packed())
    done = {update.name for update in updates}
    updated = replace(without_failures(manifest, done), shards=shards, repos=repos)
    return with_claims(updated, done, others)


def with_claims(manifest: Manifest, names: Iterable[str], others: Sequence[Manifest]) -> Manifest:
    """Makes this partition's copy of each of these repositories the one that counts."""
    repos = dict(manifest.repos)
    for name in repos.keys() & names:
        rivals = [other.repos[name].claim + 1 for other in others if name in other.repos]
        if repos[name].claim < max(rivals, default=0):
            repos[name] = replace(repos[name], claim=max(rivals))
    return replace(manifest, repos=repos)


def moved_away(manifest: Manifest, others: Sequence[Manifest]) -> set[str]:
    """The repositories of this manifest on which another partition has the winning claim."""
    owners = winning_claims([manifest, *others])
    return {name for name in manifest.repos if owners[name] is not manifest}


def _updated_shards(
    records: Sequence[ShardRecord], updates: Sequence[FinishedRepo]
) -> tuple[ShardRecord, ...]:
    """The shard records after the updates. A shard with no live document is left out."""
    shards = {shard.name: shard for shard in records}
    holdings = {shard.name: dict(shard.holdings) for shard in records}
    superseded: dict[str, list[int]] = {}
    for update in updates:
        for name, kept in update.difference.kept.items():
            held = holdings[name].pop(update.name)
            if kept.files:
                held = replace(held, files=kept.files, text_bytes=kept.text_bytes)
                holdings[name][update.name] = held
                superseded.setdefault(name, []).extend(kept.superseded)
        # A new shard's other repositories come alive when they too are finished.
        for shard in update.shards:
            shards.setdefault(shard.name, shard)
            holdings.setdefault(shard.name, {})[update.name] = shard.holdings[update.name]
    for name, numbers in superseded.items():
        merged = tuple(sorted([*shards[name].superseded, *numbers]))
        shards[name] = replace(shards[name], superseded=merged)
    return tuple(replace(shards[name], holdings=held) for name, held in holdings.items() if held)


def _free_id(name: str, taken: Mapping[int, str], present: int) -> int:
    """An id that no other repository has: a hash of the name, or the next free number after it.

    Among 10,000 names two collide once in forty indexes. `present` is the repository's id so far.
    """
    hashed = zlib.crc32(name.encode()) % _IDS + 1
    # An id that was stepped to after a collision stays; one that config gave and took back goes.
    candidate = present if 0 <= present - hashed < _MOST_ID_PROBES else hashed
    while taken.get(candidate, name) != name:
        candidate = candidate % _IDS + 1
    return candidate


def with_failures(manifest: Manifest, messages: Mapping[str, str], now: float) -> Manifest:
    """Records failures by name. One that was there already keeps the time when it began."""
    failures = {failure.name: failure for failure in manifest.failures}
    for name, message in messages.items():
        since = failures[name].since if name in failures else int(now)
        failures[name] = Failure(name, message, since)
    return replace(manifest, failures=tuple(failures[name] for name in sorted(failures)))


def without_failures(manifest: Manifest, names: Collection[str]) -> Manifest:
    failures = tuple(failure for failure in manifest.failures if failure.name not in names)
    return replace(manifest, failures=failures)


def without(manifest: Manifest, names: Collection[str]) -> Manifest:
    """Drops these repositories, their failures, and the shards that held only them."""
    gone = set(names)
    shards = (
        replace(shard, holdings={n: held for n, held in shard.holdings.items() if n not in gone})
        for shard in manifest.shards
    )
    return replace(
        without_failures(manifest, gone),
        shards=tuple(shard for shard in shards if shard.holdings),
        repos={name: record for name, record in manifest.repos.items() if name not in gone},
    )


def with_boosts(manifest: Manifest, boosts: Mapping[str, int]) -> Manifest:
    """Sets repositories' boosts, also in the remembered sources, so that a later run keeps them."""
    repos = dict(manifest.repos)
    for name, boost in boosts.items():
        record = repos[name]
        if record.repository.boost != boost:
            index_state = IndexState.of(record)
            source = replace(
                index_state.source, declared={**index_state.source.declared, "boost": boost}
            )
            packed = replace(index_state, source=source).packed()
            repos[name] = RepoRecord(replace(record.repository, boost=boost), record.claim, packed)
    return replace(manifest, repos=repos)


def with_merged(manifest: Manifest, old: Iterable[ShardRecord], new: ShardRecord) -> Manifest:
    """The manifest with the shard `new` in place of those that were merged into it."""
    gone = {shard.name for shard in old}
    return replace(manifest, shards=(*(s for s in manifest.shards if s.name not in gone), new))
