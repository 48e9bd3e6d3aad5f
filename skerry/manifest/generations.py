"""Joins one manifest of each partition into a generation."""

from collections.abc import Iterable, Sequence

from skerry.errors import NotFoundError, UnavailableError
from skerry.manifest.files import ManifestName, list_manifests, read_or_older
from skerry.manifest.format import Manifest
from skerry.model.generation import Generation, ShardEntry
from skerry.storage import Store

SHARDS = "shards"
_JOINER = "_"


def shard_key(name: str) -> str:
    return f"{SHARDS}/{name}"


def current_id(store: Store) -> str:
    """The id of the newest generation, for the cost of one listing.

    Raises UnavailableError if there is none.
    """
    partitions = list_manifests(store)
    if not partitions:
        raise UnavailableError(f"there is no index at {store.root}; `skerry index` builds one")
    return _JOINER.join(str(names[0]) for names in partitions.values())


def parse_id(id: str) -> list[ManifestName]:
    names = [ManifestName.parse(text) for text in id.split(_JOINER)]
    if None in names:
        raise NotFoundError(f"{id!r} is not the id of a generation")
    return list(filter(None, names))


def load_generation(store: Store, id: str | None = None) -> Generation:
    """The generation of that id, or the current one.

    Damage is reported in `problems`. Raises FormatVersionError for a manifest of a newer release,
    and NotFoundError for a generation that has been collected.
    """
    id, manifests, problems = load_manifests(store, id)
    owners = winning_claims(manifests)
    shards = []
    for manifest in manifests:
        for shard in manifest.shards:
            repos = tuple(name for name in shard.holdings if owners.get(name) is manifest)
            if repos:
                shards.append(ShardEntry(shard.name, shard.size, repos, shard.superseded))
    # Every partition lists the same code hosts, and so has the same failures for them.
    failures = {found.name: found.message for manifest in manifests for found in manifest.failures}
    return Generation(
        id=id,
        shards=tuple(shards),
        repositories={name: owners[name].repos[name].repository for name in sorted(owners)},
        published=max(manifest.published for manifest in manifests),
        problems=tuple(problems),
        failures=tuple(sorted(failures.items())),
    )


def load_manifests(store: Store, id: str | None = None) -> tuple[str, list[Manifest], list[str]]:
    """A generation's id, its manifests and its problems."""
    while id is None:
        current = current_id(store)
        try:
            return load_manifests(store, current)
        except NotFoundError:
            # Replaced and collected since the listing.
            if current_id(store) == current:
                raise
    manifests, problems = [], []
    for name in parse_id(id):
        manifest, problem = read_or_older(store, name)
        manifests.append(manifest)
        if problem:
            problems.append(problem)
    problems += [f"partition {lost} has no manifest" for lost in _lost_partitions(manifests)]
    return id, manifests, problems


def winning_claims(manifests: Iterable[Manifest]) -> dict[str, Manifest]:
    """The manifest that counts for each repository: highest claim, then lowest partition."""
    owners: dict[str, Manifest] = {}
    for manifest in sorted(manifests, key=lambda manifest: manifest.partition):
        for name, record in manifest.repos.items():
            if name not in owners or record.claim > owners[name].repos[name].claim:
                owners[name] = manifest
    return owners


def _lost_partitions(manifests: Sequence[Manifest]) -> list[int]:
    known = {sibling for manifest in manifests for sibling in manifest.siblings}
    return sorted(known - {manifest.partition for manifest in manifests})
