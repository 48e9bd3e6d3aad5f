"""Keyword searches of one view, with the frontend's choice of typos and dropped words."""

import trio

from skerry.api import options as search_options
from skerry.cluster.exchange import Scope, ShardQuery
from skerry.frontend.search import keywords, questions
from skerry.model.arrays import finish
from skerry.query.nodes import Const
from skerry.shard.server import calls
from skerry.v1.options_pb2 import SearchOptions
from support.shards import run


class ShardByShard:
    """Puts the frontend's question to each shard apart, as if each had its own server."""

    def __init__(self, view):
        self.view = view

    async def ask(self, call):
        scopes = [Scope(shards=frozenset([shard.name])) for shard in self.view.shards]
        return [finish(calls.run(call, self.view, scope)) for scope in scopes]


def ask(view, text, **given):
    chosen = search_options.resolve(SearchOptions(), SearchOptions(**{"mode": "keyword"} | given))
    query = ShardQuery(Const(True), chosen, None if chosen.all else chosen.limit)
    prepare = questions.prepare if chosen.profile == "question" else keywords.prepare
    prepared = trio.run(prepare, text, query, ShardByShard(view), None)
    found = run(view, prepared.query)
    found.dropped = list(prepared.dropped_words)
    fixes = keywords.corrections(file.SerializeToString() for file in found.files)
    found.corrected = {fix.typed: list(fix.found) for fix in fixes}
    return found
