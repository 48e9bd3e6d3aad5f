"""From a query's profile to the code that matches and scores for it."""

from collections.abc import Callable
from pkgutil import resolve_name

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Sliced
from skerry.ranking.rules.profiles import PROFILES, WORDLESS_PROFILE
from skerry.shard.scoring.retriever import Retriever
from skerry.shard.view.view import View

# Resolved on import, so that a wrong name stops a server from starting and no search waits for it.
_RETRIEVERS: dict[str, Callable[[View, ShardQuery, Scope], Sliced[Retriever]]] = {
    name: resolve_name(profile.retriever) for name, profile in PROFILES.items()
}


def retriever_for(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    """Look the query up in the postings, and return its candidates with a way to rank them."""
    has_words = query.keywords is not None or query.question is not None
    name = query.options.profile if has_words else WORDLESS_PROFILE.name
    return _RETRIEVERS[name](view, query, scope)
