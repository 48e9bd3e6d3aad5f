"""The state of the index and its servers, as far as a caller may know it."""

from collections import Counter

from skerry.api.options import DEFAULT_TIMEOUT_MS
from skerry.cluster.calls import ListSkipped
from skerry.cluster.exchange import Scope
from skerry.frontend.cluster.cluster import Cluster
from skerry.model.generation import Generation
from skerry.net.access import Caller
from skerry.v1.status_pb2 import StatusRequest, StatusResponse

# Keeps a reply under 1 MiB, with room for the rest of the status.
SKIPPED_PAGE_BYTES = 512 << 10

HIDDEN_FAILURE = "a token for every repository is shown the cause"


async def describe(cluster: Cluster, request: StatusRequest, caller: Caller) -> StatusResponse:
    """The reply to a status request."""
    await cluster.indexers.refresh()
    with cluster.retain() as generation:
        repos = [repo for name, repo in generation.repositories.items() if caller.may_see(name)]
        status = StatusResponse(
            generation=generation.id,
            published=generation.published,
            repositories=len(repos),
            files=sum(repo.files for repo in repos),
            text_bytes=sum(repo.text_bytes for repo in repos),
            last_good_round=cluster.indexers.last_good_round,
            indexer_warnings=cluster.indexers.warnings(with_causes=caller.allowed is None),
        )
        _add_servers(status, cluster, generation, caller)
        # Causes name paths and addresses, so they are for those who may see everything.
        unlimited = caller.allowed is None
        for problem in generation.problems:
            status.problems.append(problem if unlimited else "a manifest cannot be read")
        for name, reason in generation.failures:
            if caller.may_see(name):
                status.failed.add(repo=name, reason=reason if unlimited else HIDDEN_FAILURE)
        if cluster.store_problem:
            cause = f": {cluster.store_problem}" if unlimited else ""
            status.problems.append(f"the store does not answer, so the index may be stale{cause}")
        if request.skipped:
            await _add_skipped(status, cluster, caller, request.skipped_offset)
    return status


def _add_servers(
    status: StatusResponse, cluster: Cluster, generation: Generation, caller: Caller
) -> None:
    """Adds which repositories are unserved and, for an unlimited caller, what each server holds."""
    sizes = {shard.name: shard.size for shard in generation.shards}
    copies: Counter[str] = Counter()
    for server in cluster.servers():
        held = sizes.keys() & server.shards
        copies.update(held)
        if caller.allowed is None:
            status.servers.add(
                address=server.address,
                state=server.state,
                generation=server.generation,
                shards=len(held),
                index_bytes=sum(sizes[name] for name in held),
            )
    unserved = {name for s in generation.shards if not copies[s.name] for name in s.repos}
    status.unserved_repos.extend(sorted(filter(caller.may_see, unserved)))
    if caller.allowed is None:
        status.shards, status.index_bytes = len(sizes), sum(sizes.values())
        status.copies = cluster.copies
        status.least_copies = min((copies[name] for name in sizes), default=cluster.copies)
        for member in cluster.members.all:
            if member.incompatible:
                status.problems.append(f"the server {member.address} is refused: {member.problem}")


async def _add_skipped(
    status: StatusResponse, cluster: Cluster, caller: Caller, offset: int
) -> None:
    """Adds one page of the files whose content is not indexed."""
    scope = Scope(status.generation, allowed=caller.allowed)
    answers, missing = await cluster.ask(ListSkipped(), scope, DEFAULT_TIMEOUT_MS)
    if missing:
        status.problems.append(f"the skipped files of {len(missing)} shards could not be listed")
    # A path has a document for each of its versions.
    skipped = sorted({(f.repo, f.path, f.reason) for answer in answers for f in answer.files})
    status.skipped_count = len(skipped)
    room = SKIPPED_PAGE_BYTES
    for repo, path, reason in skipped[offset:]:
        room -= status.skipped.add(repo=repo, path=path, reason=reason).ByteSize()
        if room <= 0:
            break
