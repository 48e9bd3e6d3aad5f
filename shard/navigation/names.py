"""The files that define or use a name, nearest first to where it was met.

A file's nearness depends on that file and the request alone, so the frontend can merge the best of
each server into the best of all.
"""

import struct
from dataclasses import dataclass

import numpy as np

from skerry.cluster.calls import FindDefinitions, FindReferences, NamePage, Origin
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Docs, Mask, Matches, MatchFlags, Ranks, Sliced
from skerry.model.document import Kind, Trait
from skerry.query.modules import path_words
from skerry.query.nodes import Term
from skerry.query.regex import escape
from skerry.ranking.rules.match_flags import WHOLE_KINDS, WORD_WHOLE
from skerry.shard.format.container import Field
from skerry.shard.matching.batching import RENDER_BYTES, AdaptiveBatcher
from skerry.shard.matching.term import NO_MATCHES, Lookup, Pattern, as_matches, joined
from skerry.shard.navigation.attributes import Assignments, assigning_language, class_before
from skerry.shard.navigation.paths import PATHS_PER_SLICE, on_branch, path_table
from skerry.shard.search import render
from skerry.shard.view.view import View
from skerry.v1.shard_pb2 import NamedFiles

# Nearness is one number, in which each of these outweighs all that follow it together.
_RELATED = 1 << 15  # in the origin's repository or language
_DEFINES = 1 << 14  # and does not merely declare
_SAME_FILE = 1 << 13
_NAMED_PATH = 1 << 12
_IMPORTED_PATH = 1 << 11
_SAME_FOLDER = 1 << 10
_SHARED_FOLDER = 1 << 2  # for each folder above the origin that also holds the file
_SAME_REPO = 1 << 1
_SAME_LANGUAGE = 1
_MAX_SHARED_FOLDERS = 255

_MAX_LINE_BYTES = 4096  # as a search's default
_KEY = struct.Struct(">3Q")
_KEY_BIAS = 1 << 62  # less a value, it is unsigned and sorts the highest first


def _kind_flags(*kinds: Kind) -> int:
    """The match flags of whole symbols of these kinds, public or private."""
    return sum((1 | 1 << 8) << (WHOLE_KINDS + kind - 1) for kind in kinds)


_DEFINITION_FLAGS = _kind_flags(*(kind for kind in Kind if kind > Kind.DECLARATION))
_CODE_FLAGS = _DEFINITION_FLAGS | _kind_flags(Kind.DECLARATION)


@dataclass(frozen=True, slots=True)
class _Candidates:
    """Documents that may hold a name, with what is known of each without reading it."""

    docs: Docs
    same_language: Mask
    nearness: Ranks


def find_references(view: View, scope: Scope, call: FindReferences) -> Sliced[NamedFiles]:
    """The nearest files that hold the name as a whole identifier."""
    pattern = Pattern(Term(call.name, "content", case_sensitive=True))
    lookup = Lookup(view, Field.CONTENT, pattern, view.asked(scope))
    candidates = yield from _candidates(view, scope, call.origin, lookup.candidates.mask())
    order = np.argsort(-candidates.nearness, kind="stable")
    answer, page = NamedFiles(), call.page
    batcher = AdaptiveBatcher(view, candidates.docs[order], page.files + 1, RENDER_BYTES)
    for docs in batcher:
        with batcher:
            _, matches = yield from lookup.find(docs, None, True, None, False)
            matches = matches[matches[:, 3] & WORD_WHOLE != 0]
            found = np.unique(matches[:, 0]).astype(np.int64)
            nearness = candidates.nearness[order[batcher.done - len(docs) + found]]
            _add_files(answer, view, docs[found], nearness, _only(matches, found), page)
        if answer.file_count > page.files and not page.count:
            break
        yield
    answer.counts_exact = batcher.done == len(candidates.docs)
    return answer


def find_definitions(view: View, scope: Scope, call: FindDefinitions) -> Sliced[NamedFiles]:
    """The nearest files that have the name as a symbol, each with those symbols.

    Headings, keys and the like count only in the language in which the name was met.
    """
    terms = (Term(f"^{escape(name)}$", "symbol", True, True) for name in call.spellings)
    lookups = [Lookup(view, Field.SYMBOLS, Pattern(term), view.asked(scope)) for term in terms]
    may_define = np.logical_or.reduce([lookup.candidates.mask() for lookup in lookups])
    candidates = yield from _candidates(view, scope, call.origin, may_define)
    flags, matches = yield from _find_symbols(lookups, candidates.docs)
    counted = (flags & _CODE_FLAGS != 0) | ((flags != 0) & candidates.same_language)
    nearness = candidates.nearness + _DEFINES * (flags & _DEFINITION_FLAGS != 0)
    yield from _favour_paths(view, call, candidates, counted, nearness)

    found = np.flatnonzero(counted)
    found = found[np.argsort(-nearness[found], kind="stable")]
    shown = found if call.page.count else found[: call.page.files]
    docs, in_symbols = candidates.docs[shown], _only(matches, shown)
    in_content = as_matches(view.fields[Field.SYMBOLS].in_content(docs, in_symbols))
    answer = NamedFiles(counts_exact=len(shown) == len(found))
    _add_files(answer, view, docs, nearness[shown], in_content, call.page)
    answer.file_count = len(found)
    yield
    _add_definitions(answer, view, docs, in_symbols, in_content)
    yield from _add_attributes(answer, view, scope, call, candidates.docs[found])
    return answer


def _add_attributes(
    answer: NamedFiles, view: View, scope: Scope, call: FindDefinitions, with_symbol: Docs
) -> Sliced[None]:
    """Adds the nearest files of the origin's repository that only assign to such an attribute."""
    origin, language = call.origin, assigning_language(call.origin.languages)
    if language is None:
        return
    assignments = Assignments(view, view.asked(scope), language, call.spellings[0])
    table = yield from path_table(view, origin.repo)
    may_assign = np.zeros_like(assignments.candidates)
    may_assign[table.docs] = assignments.candidates[table.docs]
    may_assign[with_symbol] = False
    if not may_assign.any():
        return
    candidates = yield from _candidates(view, scope, origin, may_assign)
    matches = yield from assignments.first_in(candidates.docs)
    found = matches[:, 0].astype(np.int64)
    assigns = np.zeros(len(candidates.docs), np.bool_)
    assigns[found] = True
    nearness = candidates.nearness + _DEFINES
    yield from _favour_paths(view, call, candidates, assigns, nearness)

    nearest = np.argsort(-nearness[found], kind="stable")
    found, offsets = found[nearest], matches[nearest, 1].tolist()
    docs, more = candidates.docs[found], NamedFiles()
    _add_files(more, view, docs, nearness[found], _only(matches, found), call.page)
    for file, doc, offset in zip(more.files, docs.tolist(), offsets, strict=False):
        container = class_before(view.text(Field.CONTENT, doc), offset)
        file.test = bool(view.traits.item(doc) & Trait.TEST)
        file.definitions.add(offset=offset, kind=Kind.FIELD, container=container)
    answer.files.extend(more.files)
    answer.file_count += more.file_count
    answer.line_count += more.line_count
    answer.match_count += more.match_count


def _candidates(view: View, scope: Scope, origin: Origin, may_match: Mask) -> Sliced[_Candidates]:
    """Those of the documents that the caller may see, on the origin's branch or a default one."""
    table = yield from path_table(view, origin.repo)
    docs = np.flatnonzero(may_match & view.visible(scope))
    same_repo = view.repo[docs] == (view.repo[table.docs[0]] if table.paths else -1)
    kept = np.where(same_repo, on_branch(view, origin.branch)[docs], view.on_default_branch[docs])
    docs, same_repo = docs[kept], same_repo[kept]
    related = np.array([name in origin.languages for name in view.languages], np.bool_)
    same_language = related[view.language[docs]]

    nearness = _SAME_REPO * same_repo + _SAME_LANGUAGE * same_language
    nearness += _RELATED * (same_repo | same_language)
    if origin.path and table.paths:
        rows = table.rows(docs)
        nearness += _SAME_FILE * _within(rows, table.file(origin.path))
        # A neighbour in another language is no nearer than the rest of the repository.
        rows = np.where(same_language | (not origin.languages), rows, -1)
        prefix = b""
        for folder in origin.path.split(b"/")[:-1][:_MAX_SHARED_FOLDERS]:
            prefix += folder + b"/"
            nearness += _SHARED_FOLDER * _within(rows, table.folder(prefix))
        beside = _within(rows, table.folder(prefix)) & (table.depths[rows] == prefix.count(b"/"))
        nearness += (_SAME_FOLDER + _SHARED_FOLDER) * beside
        nearness += _SHARED_FOLDER * (rows >= 0)
    return _Candidates(docs, same_language, nearness)


def _within(rows: Ranks, run: slice) -> Mask:
    inside: Mask = (rows >= run.start) & (rows < run.stop)
    return inside


def _find_symbols(lookups: list[Lookup], docs: Docs) -> Sliced[tuple[MatchFlags, Matches]]:
    """Each document's match flags, and the matches in the symbols field."""
    flags, matches = np.zeros(len(docs), np.uint64), []
    for start in range(0, len(docs), PATHS_PER_SLICE):
        batch = slice(start, start + PATHS_PER_SLICE)
        for lookup in lookups:
            more_flags, more = yield from lookup.find(docs[batch], None, True, None, False)
            flags[batch] |= more_flags
            matches.append(more + np.array([start, 0, 0, 0], np.uint32))
        yield
    return flags, joined(matches)


def _favour_paths(
    view: View, call: FindDefinitions, candidates: _Candidates, counted: Mask, nearness: Ranks
) -> Sliced[None]:
    """Brings the files nearer whose paths hold the words of the origin's qualifier and imports."""
    if not (call.named or call.imported):
        return
    places = np.flatnonzero(counted & (candidates.same_language | (not call.origin.languages)))
    docs = candidates.docs[places]
    for done, (place, doc, repo) in enumerate(
        zip(places.tolist(), docs.tolist(), view.repo[docs].tolist(), strict=True), 1
    ):
        words = path_words(view.repositories[repo].name, view.path(doc))
        if not call.named.isdisjoint(words):
            nearness[place] += _NAMED_PATH
        if not call.imported.isdisjoint(words[-2:]):
            nearness[place] += _IMPORTED_PATH
        if done % PATHS_PER_SLICE == 0:
            yield


def _only(matches: Matches, chosen: Docs) -> Matches:
    """The matches of the documents at the `chosen` indexes, each indexed by its place there."""
    if not len(matches) or not len(chosen):
        return NO_MATCHES
    places = np.full(max(matches[:, 0].max(), chosen.max()) + 1, -1)
    places[chosen] = np.arange(len(chosen))
    own = places[matches[:, 0]]
    kept: Matches = matches[own >= 0]
    kept[:, 0] = own[own >= 0]
    return kept


def _add_files(
    answer: NamedFiles, view: View, docs: Docs, nearness: Ranks, matches: Matches, page: NamePage
) -> None:
    """Counts the documents, and adds as many of them as the page has room for."""
    room = page.files - len(answer.files)
    files, lines, match_count = view.fields[Field.CONTENT].render(
        paths=view.fields[Field.PATH],
        docs=docs,
        heads=render.heads(view, docs),
        scores=np.zeros(len(docs)),
        checksums=view.checksum[docs],
        matches=matches,
        path_matches=NO_MATCHES,
        context=page.context,
        max_lines=page.max_lines if room else 0,
        max_line_bytes=_MAX_LINE_BYTES,
    )
    answer.file_count += len(docs)
    answer.line_count += lines
    answer.match_count += match_count
    docs = docs[:room]
    ranks = _KEY_BIAS - np.stack((nearness[:room], view.priority[docs], view.importance[docs]), 1)
    for file, rank, name in zip(files, ranks.tolist(), view.tie_breaks(docs), strict=False):
        answer.files.add(file=file, key=_KEY.pack(*rank) + name)


def _add_definitions(
    answer: NamedFiles, view: View, docs: Docs, in_symbols: Matches, in_content: Matches
) -> None:
    """Describes the matching symbols of the answer's files, which are the first of `docs`."""
    current, names, kinds, containers = -1, b"", b"", list[bytes]()
    for (place, start, _, _), offset in zip(
        in_symbols.tolist(), in_content[:, 1].tolist(), strict=False
    ):
        if place >= len(answer.files):
            continue
        if place != current:
            current, doc, file = place, docs.item(place), answer.files[place]
            shard, number = view.shards[view.shard.item(doc)], view.number.item(doc)
            names = view.text(Field.SYMBOLS, doc)
            kinds, containers = shard.kinds(number), shard.containers(number)
            file.test = bool(view.traits.item(doc) & Trait.TEST)
        symbol = names.count(b"\n", 0, start)
        container = containers[symbol] if containers else b""
        file.definitions.add(offset=offset, kind=kinds[symbol], container=container)
