"""The state of the index and its servers, as far as a caller may know it."""

from collections import Counter

import trio

from skerry.access import Caller
from skerry.errors import NotFoundError, UnavailableError
from skerry.exchange import Scope
from skerry.frontend.cluster import Cluster
from skerry.generation import Generation
from skerry.manifest import load_failures
from skerry.options import DEFAULT_TIMEOUT_MS
from skerry.v1.status_pb2 import StatusRequest, StatusResponse

# Keeps a reply under 1 MiB, with room for the rest of the status.
SKIPPED_PAGE_BYTES = 512 << 10
# Status is asked for when things are broken, so it cannot wait for a silent store.
STORE_PATIENCE_SECONDS = 5


async def describe(cluster: Cluster, request: StatusRequest, caller: Caller) -> StatusResponse:
    with cluster.pin() as generation:
        repos = [repo for name, repo in generation.repositories.items() if caller.may_see(name)]
        status = StatusResponse(
            generation=generation.id,
            published=generation.published,
            repositories=len(repos),
            files=sum(repo.files for repo in repos),
            text_bytes=sum(repo.text_bytes for repo in repos),
            problems=generation.problems,
        )
        _add_servers(status, cluster, generation, caller)
        await _add_failures(status, cluster, caller)
        if request.skipped:
            await _add_skipped(status, cluster, caller, request.skipped_offset)
    return status


def _add_servers(
    status: StatusResponse, cluster: Cluster, generation: Generation, caller: Caller
) -> None:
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


async def _add_failures(status: StatusResponse, cluster: Cluster, caller: Caller) -> None:
    try:
        with trio.fail_after(STORE_PATIENCE_SECONDS):
            failures = await trio.to_thread.run_sync(
                load_failures, cluster.store, status.generation, abandon_on_cancel=True
            )
    except (UnavailableError, NotFoundError, trio.TooSlowError) as error:
        cause = f": {error}" if str(error) and caller.allowed is None else ""
        status.problems.append(f"the store does not answer, so the index may be stale{cause}")
        return
    for failure in failures:
        if caller.may_see(failure.name):
            status.failed.add(repo=failure.name, reason=failure.message)


async def _add_skipped(
    status: StatusResponse, cluster: Cluster, caller: Caller, offset: int
) -> None:
    scope = Scope(status.generation, allowed=caller.allowed)
    answers, missing = await cluster.ask("skipped", None, scope, DEFAULT_TIMEOUT_MS)
    if missing:
        status.problems.append(f"the skipped files of {len(missing)} shards could not be listed")
    # A path has a document for each of its versions.
    skipped = sorted({tuple(row) for answer in answers for row in answer})
    status.skipped_count = len(skipped)
    room = SKIPPED_PAGE_BYTES
    for repo, path, reason in skipped[offset:]:
        room -= status.skipped.add(repo=repo, path=path, reason=reason).ByteSize()
        if room <= 0:
            break
