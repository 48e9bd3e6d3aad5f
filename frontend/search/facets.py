"""Facets: how many files match in each repository and language.

They are counted by a call of their own once the page has been sent, so they never delay it.
"""

from collections import Counter
from collections.abc import Sequence

from skerry.cluster.calls import CountFacets
from skerry.cluster.exchange import ShardQuery
from skerry.errors import RequestError, suggestion
from skerry.frontend.cluster.context import RequestContext
from skerry.ranking.page.display import read_display
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch, Summary

FACETS = ("repo", "language")
MAX_VALUES = 5000
"""Of one facet, so that the summary fits a gRPC message. Those with the most files are kept."""


def read_facets(options: SearchOptions) -> list[str]:
    """The facets that the options ask for, but for any of a field that they do not display."""
    names = [name for part in options.facets.split(",") if (name := part.strip())]
    for name in names:
        if name not in FACETS:
            hint = suggestion(name, FACETS)
            raise RequestError(
                f"facets: unknown field {name!r:.80} (choose repo or language){hint}"
            )
    display = read_display(options.displayed_attributes)
    return [name for name in names if not (display and display.hides(name))]


async def count_facets(
    names: Sequence[str],
    queries: Sequence[ShardQuery],
    pinned: Sequence[FileMatch],
    context: RequestContext,
    summary: Summary,
) -> None:
    """Writes the facets and the total into the summary. The queries leave out the `pinned`.

    A shard that is not counted in time takes nothing from the page, which stays complete.
    """
    call = CountFacets(tuple(queries))
    answers, missing = await context.cluster.ask(call, context.scope, context.left_ms)
    counts = {name: Counter(getattr(file, name) for file in pinned) for name in FACETS}
    for answer in answers:
        counts["repo"].update(dict(answer.repos))
        counts["language"].update(dict(answer.languages))
    summary.file_count = max(summary.file_count, counts["repo"].total())
    for name in names:
        most_first = sorted(counts[name].items(), key=lambda item: (-item[1], item[0]))
        summary.facets[name].files.update(most_first[:MAX_VALUES])
    if missing or any(len(counts[name]) > MAX_VALUES for name in names):
        summary.limits_hit.append("facets")
