"""Small questions that a frontend puts to every server. Like searches, they run in slices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.arrays import Sliced
from skerry.errors import DamagedError, RequestError
from skerry.exchange import Scope
from skerry.query.nodes import Files, Node
from skerry.shard import matching, outlines, results, word_probe
from skerry.shard.filters import passing
from skerry.shard.format import Field
from skerry.shard.view import View
from skerry.v1.search_pb2 import FileMatch


def run(name: str, view: View, scope: Scope, argument: Any) -> Sliced[Any]:
    if name not in _CALLS:
        raise RequestError(f"this server does not know the call {name!r}: upgrade it")
    answer = yield from _CALLS[name](view, scope, argument)
    asked = view.asked(scope)
    for index in view.damaged():
        if asked[index]:
            raise DamagedError(view.shards[index].damage)
    return answer


def is_light(name: str, argument: Any) -> bool:
    """Whether the call's steps run no RE2 and are short."""
    if name == "words":
        node, probe = argument
        return matching.is_light(node, probe.keywords)
    return name == "outlines"


def _matching_repos(view: View, scope: Scope, node: Node) -> Sliced[list[str]]:
    mask = yield from matching.Matcher(view, node, scope).everything()
    return [view.repositories[index].name for index in np.unique(view.repo[mask]).tolist()]


def _read(
    view: View, scope: Scope, file: tuple[str, bytes, bytes]
) -> Sliced[list[tuple[bytes, bytes]]]:
    repo, path, branch = file
    mask = passing(view, Files(frozenset([(repo, path)]))) & view.visible(scope)
    docs = np.flatnonzero(mask & bool(repo))
    versions = []
    for doc, head in zip(docs.tolist(), results.heads(view, docs), strict=True):
        if branch in (b"", b"HEAD", *view.branches(doc)):
            rest = FileMatch(path=path, size=view.size[doc], checksum=view.checksum[doc].tobytes())
            versions.append((head + rest.SerializeToString(), view.text(Field.CONTENT, doc)))
            yield
    return versions


def _skipped(view: View, scope: Scope, _: None) -> Sliced[list[tuple[str, bytes, str]]]:
    skipped = np.array(list(map(bool, view.skip_reasons)), np.bool_)[view.skip_reason]
    rows = []
    for doc in np.flatnonzero(skipped & view.visible(scope)).tolist():
        repo, reason = view.repositories[view.repo[doc]], view.skip_reasons[view.skip_reason[doc]]
        rows.append((repo.name, view.path(doc), reason))
        if len(rows) % 1000 == 0:
            yield
    return rows


_CALLS: dict[str, Callable[[View, Scope, Any], Sliced[Any]]] = {
    "matching_repos": _matching_repos,
    "read": _read,
    "words": word_probe.probe,
    "skipped": _skipped,
    "outlines": outlines.search,
}
