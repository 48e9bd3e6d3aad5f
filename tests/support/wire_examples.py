"""Values of every kind that crosses the wire, whose bytes are recorded in tests/data/protocol-N.

An example keeps its meaning for as long as a release that recorded it is supported. So a new field
gets a new example. Running this file records those that the current version lacks.
"""

from pathlib import Path

from skerry.api.options import resolve, with_presets
from skerry.cluster import calls
from skerry.cluster.exchange import Batch, Scope, SearchStats, ShardQuery
from skerry.cluster.servers import Flush, ReplyChunk, Request, ServerReport, ShardLease
from skerry.cluster.wire import frames, messages
from skerry.query import nodes
from skerry.query.keywords import Keywords, Probe, Relaxation, SearchedField, Statistics, Word
from skerry.query.question import Name, Question, QuestionTerm, Role, Totals
from skerry.ranking.page.sorting import SortKey
from skerry.v1 import shard_pb2 as pb
from skerry.v1.cluster_pb2 import Frame
from skerry.v1.options_pb2 import SearchOptions

DATA = Path(__file__).parents[1] / "data"

TERM = nodes.Term("café\udcff", "symbol", regex=True, case_sensitive=True, whole_words=True)
EVERY_NODE = nodes.And(
    (
        nodes.Or((TERM, nodes.Term("plain"), nodes.Term("x", "path", case_sensitive=True))),
        nodes.Not(nodes.NamesOnly(nodes.Term("y", "content", regex=True))),
        nodes.RepoWith(nodes.Const(False)),
        nodes.Repo("^team/"),
        nodes.RepoSet(frozenset({"a", "b"})),
        nodes.RepoFlag("archived", True),
        nodes.Meta("owner", "sea.*"),
        nodes.Compare("stars", ">=", 2.5),
        nodes.Language("Go"),
        nodes.OnBranch(b"main\xff", exact=True),
        nodes.Files(frozenset({("a", b"\xff.txt"), ("", b"b")})),
    )
)
TIERS = nodes.Tiers((nodes.Defines("lend", ("db", "Pool"), True, case_sensitive=True), TERM))
KEYWORDS = Keywords(
    words=(Word("config", typos=1, prefix=True, synonyms=("cfg",)), Word("load")),
    fields=(SearchedField("name", weight=15, typos=2),),
    relaxation=Relaxation(typos=1, required=((0, 1), ())),
    phrases=((0, 1),),
    shown=False,
    statistics=Statistics(files=9, files_with_words=8, total_words=70, files_with=(3, 4)),
)
QUESTION = Question(
    terms=(QuestionTerm(("retri", "café"), weight=1.5, files=3),),
    names=(Name("url_for", weight=2.0, files=1),),
    paths=("src/a.py",),
    totals=Totals(files=9, files_with_words=8, words=70),
    wanted=Role.TEST,
)
SCOPE = Scope("g1", frozenset({"s1", "s2"}), allowed=("team/*",), priorities=(("a", -3),))
ORDER = (
    SortKey("_eval(lang:go)", descending=False, cases=((nodes.Language("Go"), -2),)),
    SortKey("stars", overrides=(("a", 7), ("b", 1))),
)
OPTIONS = with_presets(
    SearchOptions(mode="keyword", profile="bm25", context=2, explain=True, max_lines=10)
)
PRESETS, DEFAULTS = with_presets(SearchOptions()), resolve(SearchOptions(), SearchOptions())
TOKENS = (("parse", 1.0), ("json", 0.5))
SEARCH = Request(ShardQuery(EVERY_NODE, OPTIONS, 50, ORDER, KEYWORDS), SCOPE, 0.5, 20.0)
ORIGIN = calls.Origin("a", b"src/\xff.c", b"main", ("C", "C++"))
NAME_PAGE = calls.NamePage(files=50, max_lines=10, context=2, count=True)

_CALLS = {
    "count-facets": (
        calls.CountFacets((SEARCH.task, ShardQuery(nodes.Term("a"), DEFAULTS, 50))),
        pb.FacetCounts(repos={"a": 3}, languages={"Go": 2, "": 1}),
    ),
    "list-folder": (
        calls.ListFolder("a", b"src/", b"main", glob="*.go", limit=1),
        pb.FolderEntries(entries=[{"name": b"a.go", "files": 1}], exists=True, left_out=2),
    ),
    "read-outline": (
        calls.ReadOutline("a", b"\xff.go", b"main"),
        pb.Outlines(versions=[{"branches": [b"main"], "symbols": [{"name": "run", "line": 3}]}]),
    ),
    "find-definitions": (
        calls.FindDefinitions(
            ("run", "m.run"), ORIGIN, NAME_PAGE, frozenset({b"m"}), frozenset({b"io"})
        ),
        pb.NamedFiles(
            files=[{"definitions": [{"offset": 5, "kind": 7, "container": b"T"}], "test": True}]
        ),
    ),
    "find-references": (
        calls.FindReferences("run", ORIGIN, NAME_PAGE),
        pb.NamedFiles(
            files=[{"file": b"f", "key": b"k"}], file_count=2, line_count=3, match_count=4
        ),
    ),
    "matching-repos": (calls.MatchingRepos(TERM), pb.RepoNames(names=["a"])),
    "count-files": (
        calls.CountFiles(nodes.Term("word", delimited=True)),
        pb.FileCounts(files=3, skipped=1, repos=["a"]),
    ),
    "read-file": (
        calls.ReadFile("a", b"\xff.txt", b"main"),
        pb.FileVersions(versions=[{"file": b"head", "content": b"text"}]),
    ),
    "count-words": (
        calls.CountWords(TERM, Probe(KEYWORDS, ((Relaxation(0, ((0,),)), 5),), statistics=True)),
        pb.WordCounts(files=[0, 6], statistics={"files": 9, "files_with": [3]}),
    ),
    "count-terms": (
        calls.CountTerms(nodes.Language("Go"), QUESTION),
        pb.TermStatistics(totals={"files": 9, "files_with_words": 8, "words": 70}, files=[3, 1]),
    ),
    "list-skipped": (
        calls.ListSkipped(),
        pb.SkippedFiles(files=[{"repo": "a", "path": b"p", "reason": "binary"}]),
    ),
    "score-repos": (
        calls.ScoreRepos(TOKENS, ("parse json",)),
        pb.RepoScores(repos=b"r", readme_scores=b"a", page_scores=b"b", phrase_holders=[b"h"]),
    ),
    "best-pages": (
        calls.BestPages(TOKENS, ("a",)),
        pb.Pages(pages=[{"score": 0.5, "repo": "a", "path": b"p", "line": 3, "title": "t"}]),
    ),
}

EXAMPLES = {
    "search": SEARCH,
    "search-by-question": Request(
        ShardQuery(nodes.Const(True), PRESETS, 50, question=QUESTION, passages=True), SCOPE
    ),
    "search-in-tiers": Request(ShardQuery(TIERS, PRESETS, 50), SCOPE),
    "search-of-everything": Request(ShardQuery(nodes.Const(True), PRESETS, None), Scope()),
    "search-of-nothing": Request(
        ShardQuery(nodes.RepoSet(frozenset()), PRESETS, 0), Scope("", frozenset(), ()), 0, 0
    ),
    "search-with-defaults": Request(ShardQuery(nodes.Term("a"), DEFAULTS, 50), SCOPE, 0.5, 20.0),
    "search-in-steps": Request(ShardQuery(nodes.Term("a"), PRESETS, 500), SCOPE, step=125),
    "paused-chunk": ReplyChunk(flush=Flush(True, "proven"), more_ranked=True, paused=True),
    "ranked-chunk": ReplyChunk(
        Batch([b"one", b"two"], [2**64 - 1, 0], [(b"a", b"", b"t"), (b"b", b"c", b"u")]),
        SearchStats(files=2, lines=3, matches=4, scanned=5),
        Flush(exact=True, reason="proven"),
        more_ranked=True,
    ),
    "last-chunk": ReplyChunk(
        Batch([b"three"], [7]),
        SearchStats(counts_exact=False, damaged=(("s1", "cannot read \udcff"),)),
        last=True,
        timed_out=True,
    ),
    "lease": ShardLease("frontend-1", -1, frozenset({"g1", "g2"}), frozenset({"s3"})),
    "report": ServerReport(
        2**62, "g1", frozenset("ab"), frozenset("b"), (("c", "cut short"),), 2, True
    ),
    "report-while-loading": ServerReport(),
    **{name: Request(call, SCOPE) for name, (call, _) in _CALLS.items()},
    **{
        f"{name}-answer": ReplyChunk(last=True, answer=answer)
        for name, (_, answer) in _CALLS.items()
    },
}


def encode(value):
    """The value in its frame."""
    if isinstance(value, Request):
        return frames.request_frame(messages.encode_request(value))
    if isinstance(value, ShardLease):
        return frames.request_frame(messages.encode_lease(value))
    encoder = messages.encode_chunk if isinstance(value, ReplyChunk) else messages.encode_report
    (frame,) = frames.reply_frames(encoder(value))
    return frame


def decode(name, frame):
    """Reads a frame as the kind of value that the example of this name is."""
    body, kind = Frame.FromString(frame).body, type(EXAMPLES[name])
    if kind is ReplyChunk:
        request = EXAMPLES[name.removesuffix("-answer")] if name.endswith("-answer") else SEARCH
        return messages.decode_chunk(body, request)
    decoders = {
        Request: messages.decode_request,
        ShardLease: messages.decode_lease,
        ServerReport: messages.decode_report,
    }
    return decoders[kind](body)


def recorded(version):
    """The frames that a version wrote, by the example's name."""
    return {path.stem: path.read_bytes() for path in DATA.glob(f"protocol-{version}/*.bin")}


if __name__ == "__main__":
    folder = DATA / f"protocol-{frames.VERSION}"
    folder.mkdir(exist_ok=True)
    for name in EXAMPLES.keys() - recorded(frames.VERSION).keys():
        (folder / f"{name}.bin").write_bytes(encode(EXAMPLES[name]))
