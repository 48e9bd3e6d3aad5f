"""Sending searches for a while, and timing each.

A closed loop (N clients, each waiting for its reply) hides stalls: while the server is stuck, the
requests that would have suffered are never sent. An open loop plans every request's start in
advance and measures from that plan, so a request that had to wait is charged for the wait.
"""

import itertools
import math
import random
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from skerry.api.options import DEFAULT_TIMEOUT_MS, OPTIONS
from skerry.client import Client, Results
from skerry.client.searcher import search_request
from skerry.errors import OverloadedError, RequestError, SkerryError, UnavailableError
from skerry.tools.load import answers
from skerry.tools.load.answers import ExpectedReply, FileId, LineDigest, ReceivedReply

# Each request in flight holds a thread. Past this many, an open loop's requests wait their turn.
# It is more than a server admits by default, so that an overload shows as refusals.
MOST_IN_FLIGHT = 512
# A server that is down fails in microseconds; a closed loop would spin and count a million errors.
_PAUSE_AFTER_FAILURE = 0.02
_NEVER_FLUSH_MS = int(OPTIONS["flush_wall_time_ms"].maximum)
_UNCHECKED = LineDigest(0)

Ending: TypeAlias = Literal["complete", "incomplete", "refused", "failed", "hung"]


@dataclass(frozen=True, slots=True)
class Plan:
    """The load to send: which queries, how fast and for how long."""

    queries: Sequence[str]
    options: Mapping[str, object]
    """Search options for every request."""
    seconds: float
    concurrency: int = 1
    rate: float | None = None
    """Requests per second for an open loop; None for a closed one."""
    limit: int | None = 50
    """None for all files."""
    timeout_ms: int = DEFAULT_TIMEOUT_MS
    grace_seconds: float = 5
    """A reply that has not ended this long after its timeout counts as hung."""

    @property
    def request_options(self) -> dict[str, object]:
        page = {"all": True} if self.limit is None else {"limit": self.limit}
        return {**self.options, **page, "timeout_ms": self.timeout_ms}


@dataclass(frozen=True, slots=True)
class Sample:
    """How one request went. `error`, `wrong` and `duplicated` are empty if all was well."""

    query: str
    ending: Ending
    end_ms: float
    first_ms: float
    """To the first file; to the end if there was none."""
    exact: bool = False
    overlap: float | None = None
    error: str = ""
    wrong: str = ""
    duplicated: str = ""


@dataclass(frozen=True, slots=True)
class Run:
    """The samples from sending a plan at one flush time."""

    flush_wall_time_ms: int
    seconds: float
    samples: Sequence[Sample]


def find_answer(client: Client, query: str, plan: Plan, every_file: bool) -> ExpectedReply:
    """Ask a healthy server for the true top, and if wanted for every match, with no time limit."""
    options = {**plan.options, "timeout_ms": 0, "flush_wall_time_ms": _NEVER_FLUSH_MS}

    def ask(**more: object) -> ReceivedReply:
        try:
            found = Results(client.responses(search_request(query, options | more)))
            files = [(FileId.of(hit.message), LineDigest.of(hit.message)) for hit in found]
        except RequestError as error:
            raise RequestError(f"query {query!r}: {error}") from None
        if not found.summary.complete:
            raise UnavailableError(f"the server's reply to {query!r} is incomplete before any load")
        return ReceivedReply(files, len(files), found.summary)

    page = ask(limit=plan.limit or answers.TOP)
    files = dict(ask(all=True, max_lines=0).files) if every_file else None
    return ExpectedReply(
        tuple(file for file, _ in page.files), files, answers.rewording(page.summary)
    )


def run_load(
    client: Client,
    plan: Plan,
    flush_wall_time_ms: int,
    known: Mapping[str, ExpectedReply],
    stop: threading.Event,
) -> Run:
    """Send the plan's queries in turn until its time is up or `stop` is set."""
    # Shuffled, so that slow queries do not arrive together; seeded, so that runs are comparable.
    queries = random.Random(0).sample(list(plan.queries), len(plan.queries))
    options = {**plan.request_options, "flush_wall_time_ms": flush_wall_time_ms}
    turns = itertools.count()
    begun = time.monotonic()

    def work() -> list[Sample]:
        samples = []
        for turn in turns:
            start = time.monotonic() if plan.rate is None else begun + turn / plan.rate
            if start >= begun + plan.seconds or stop.wait(start - time.monotonic()):
                break
            query = queries[turn % len(queries)]
            sample = _send(client, plan, query, options, start, known[query])
            samples.append(sample)
            if plan.rate is None and sample.ending in ("refused", "failed"):
                stop.wait(_PAUSE_AFTER_FAILURE)
        return samples

    threads = plan.concurrency
    if plan.rate is not None:
        threads = min(MOST_IN_FLIGHT, math.ceil(plan.rate * plan.seconds))
    with ThreadPoolExecutor(threads) as pool:
        workers = [pool.submit(work) for _ in range(threads)]
        try:
            samples = [sample for worker in workers for sample in worker.result()]
        except BaseException:
            stop.set()
            raise
    seconds = time.monotonic() - begun
    # An open loop's last request starts before the time is up, and may end before it too.
    return Run(
        flush_wall_time_ms, seconds if stop.is_set() else max(seconds, plan.seconds), samples
    )


def _send(
    client: Client,
    plan: Plan,
    query: str,
    options: Mapping[str, object],
    start: float,
    answer: ExpectedReply,
) -> Sample:
    """Sends one search and judges its reply. Times count from `start`, when it was due."""
    allowed_seconds = plan.timeout_ms / 1000 + plan.grace_seconds
    files: list[tuple[FileId, LineDigest]] = []
    ranked, first_ms = 0, None

    def elapsed_ms() -> float:
        return (time.monotonic() - start) * 1000

    def failure(ending: Ending, error: str) -> Sample:
        return Sample(query, ending, elapsed_ms(), first_ms or elapsed_ms(), error=error)

    try:
        seconds_left = start + allowed_seconds - time.monotonic()
        found = Results(client.responses(search_request(query, options), seconds_left))
        for hits in found.batches():
            first_ms = first_ms or elapsed_ms()
            ranked += len(hits) if hits[0].ranked else 0
            if answer.files is not None:
                files += [(FileId.of(hit.message), LineDigest.of(hit.message)) for hit in hits]
            else:
                wanted = hits[: answers.TOP - len(files)]
                files += [(FileId.of(hit.message), _UNCHECKED) for hit in wanted]
    except OverloadedError as error:
        return failure("refused", str(error))
    except TimeoutError:
        return failure("hung", f"no end after {allowed_seconds:g} s")
    except SkerryError as error:
        return failure("failed", str(error))
    end_ms = elapsed_ms()
    summary = found.summary
    sample = Sample(
        query,
        "complete" if summary.complete else "incomplete",
        end_ms,
        first_ms or end_ms,
        summary.exact,
        answers.overlap(answer, [file for file, _ in files[: answers.TOP]]),
    )
    if answer.files is None:
        return sample
    reply = ReceivedReply(files, ranked, summary)
    wrong = answers.mistake(answer, reply, plan.limit)
    return replace(sample, wrong=wrong, duplicated=answers.duplicate(reply))
