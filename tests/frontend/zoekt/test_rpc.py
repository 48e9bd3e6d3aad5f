import math

import grpc
import pytest

from skerry.frontend.zoekt.matches import kind_of
from skerry.model.document import Kind
from skerry.v1.search_pb2 import Line
from skerry.zoekt import query_pb2 as tree
from skerry.zoekt import webserver_pb2 as api
from support.zoekt import (
    ALPHA,
    BETA,
    NEEDLE,
    NODES,
    SECRET,
    ZoektApi,
    both,
    ids,
    names,
    q,
    regex,
    text,
)

ALL_FILES, ALL_LINES, ALL_RANGES = 5, 37, 68


def ranges_in(files):
    return sum(len(chunk.ranges) for file in files for chunk in file.chunk_matches)


def test_the_cases_cover_every_kind_of_node():
    assert {name.split()[0] for name in NODES} == set(tree.Q.DESCRIPTOR.fields_by_name)


@pytest.mark.parametrize("name", NODES)
def test_each_node_finds_its_files(skerry, name):
    query, files = NODES[name]
    assert names(skerry.search(query).files) == files
    assert names(file for chunk in skerry.stream(query) for file in chunk.files) == files


def test_a_file_carries_its_repository_and_version(skerry):
    best = skerry.search(NEEDLE).files[0]
    assert (best.repository, best.repository_id, best.repository_priority) == (ALPHA, 11, 500)
    assert (best.file_name, best.language, best.branches) == (b"needle.go", "Go", ["main", "dev"])
    assert (len(best.version), len(best.checksum)) == (40, 8)


def test_columns_count_code_points_and_offsets_count_bytes(skerry):
    [file] = skerry.search(text("another"), chunk_matches=True, whole=True).files
    [[found]] = [chunk.ranges for chunk in file.chunk_matches]
    assert (found.start.line_number, found.start.column, found.end.column) == (3, 21, 28)
    assert file.content[found.start.byte_offset : found.end.byte_offset] == b"another"


def test_a_match_over_lines_is_one_range_but_a_fragment_on_each_line(skerry):
    query = regex(r"first,\s+second")
    [chunk] = skerry.search(query, chunk_matches=True).files[0].chunk_matches
    assert [(r.start.line_number, r.end.line_number) for r in chunk.ranges] == [(1, 3)]
    assert [line.line_number for line in skerry.search(query).files[0].line_matches] == [1, 3]


def test_symbol_queries_name_their_symbols(skerry):
    [file] = skerry.search(q("symbol", expr=text("find_")), chunk_matches=True).files
    [symbol] = file.chunk_matches[0].symbol_info
    assert (symbol.sym, symbol.kind) == ("find_needle", "function")


@pytest.mark.parametrize("limit", [{"max_doc_display_count": 1}, {"max_match_display_count": 2}])
def test_counts_are_taken_before_the_display_limits(skerry, limit):
    response = skerry.search(NEEDLE, chunk_matches=True, **limit)
    assert len(response.files) == 1
    assert (response.stats.file_count, response.stats.match_count) == (ALL_FILES, ALL_RANGES)
    assert skerry.search(NEEDLE, **limit).stats.match_count == ALL_LINES


@pytest.mark.parametrize(("shown", "exhaustive"), [(1, False), (67, False), (68, True), (99, True)])
def test_a_client_can_tell_whether_it_has_every_match(skerry, shown, exhaustive):
    """As Sourcebot asks, and as it decides."""
    chunks = skerry.stream(
        NEEDLE,
        chunk_matches=True,
        max_match_display_count=shown,
        total_max_match_count=shown + 1,
        shard_max_match_count=-1,
    )
    received = sum(ranges_in(chunk.files) for chunk in chunks)
    assert received == min(shown, ALL_RANGES)
    assert (sum(chunk.stats.match_count for chunk in chunks) <= received) == exhaustive


def test_a_total_limit_ends_the_search_and_says_so(skerry):
    response = skerry.search(NEEDLE, total_max_match_count=1)
    assert names(response.files) == {"alpha/needle.go"}
    assert response.stats.files_skipped > 0
    assert skerry.search(NEEDLE).stats.files_skipped == 0


def test_a_limit_for_each_repository_gives_one_file_of_each(skerry):
    response = skerry.search(NEEDLE, shard_repo_max_match_count=1, max_doc_display_count=2)
    assert [file.repository for file in response.files] == [ALPHA, BETA]
    assert response.stats.files_skipped == ALL_FILES - 2


def test_a_stream_that_may_collect_is_ranked_and_adds_up(skerry):
    chunks = skerry.stream(NEEDLE, flush_wall_time={"seconds": 60})
    assert [file for chunk in chunks for file in chunk.files] == list(skerry.search(NEEDLE).files)
    assert sum(chunk.stats.file_count for chunk in chunks) == ALL_FILES
    assert chunks[-1].stats.flush_reason == api.FLUSH_REASON_FINAL_FLUSH
    assert chunks[-1].progress.max_pending_priority == -math.inf


def test_every_line_of_a_large_file_is_sent(trusted):
    [file] = trusted.search(text("wide")).files
    assert [line.line_number for line in file.line_matches] == list(range(1, 40_001))


def test_bm25_favours_the_file_that_repeats_the_word(skerry):
    query = both(NEEDLE, q("repo", regexp="beta"))
    files = skerry.search(query, use_bm25_scoring=True, debug_score=True).files
    assert [file.file_name for file in files] == [b"many.txt", b"notes.md"]
    assert "bm25" in files[0].debug


def test_bm25_lists_the_files_of_a_query_that_matches_all(skerry):
    assert len(skerry.search(q("const", True), use_bm25_scoring=True).files) == 6


def test_a_full_ref_name_chooses_one_branch(skerry):
    files = skerry.search(both(NEEDLE, q("branch", pattern="refs/heads/main"))).files
    assert {tuple(file.branches) for file in files} == {("main",)}


def test_an_estimate_counts_the_files_of_the_chosen_repositories(skerry):
    response = skerry.search(both(q("repo", regexp="beta"), NEEDLE), estimate_doc_count=True)
    assert (response.stats.shard_files_considered, len(response.files)) == (3, 0)


def test_repositories_are_listed_in_full_or_by_id(skerry):
    listed = skerry.list(q("const", True))
    assert [entry.repository.name for entry in listed.repos] == [ALPHA, BETA]
    assert [branch.name for branch in listed.repos[0].repository.branches] == ["main", "dev"]
    assert (listed.stats.repos, listed.stats.documents) == (2, 6)
    assert list(skerry.list(text("haystack"), field="REPO_LIST_FIELD_REPOS_MAP").repos_map) == [22]


def test_a_repository_is_seen_only_with_a_token_that_allows_it(skerry, trusted):
    by_id = q("repo_ids", repos=ids(33))
    assert not skerry.search(by_id).files
    assert not skerry.list(by_id).repos
    assert skerry.search(by_id, estimate_doc_count=True).stats.shard_files_considered == 0
    assert names(trusted.search(both(by_id, NEEDLE)).files) == {"secret/key.txt"}
    assert [entry.repository.name for entry in trusted.list(by_id).repos] == [SECRET]


@pytest.mark.parametrize("method", ["search", "stream", "list"])
def test_an_unknown_token_is_refused(zoekt_server, method):
    stranger = ZoektApi(zoekt_server.grpc, zoekt_server.http, "not-one-of-the-tokens")
    with stranger.channel, pytest.raises(grpc.RpcError) as refusal:
        getattr(stranger, method)(NEEDLE)
    assert refusal.value.code() is grpc.StatusCode.UNAUTHENTICATED


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (tree.Q(), "empty"),
        (q("not"), "empty"),
        (regex("run("), "missing )"),
        (q("repo", regexp="["), "missing ]"),
        (q("repo_ids", repos=b"not a bitmap"), "Roaring"),
        (q("repo_ids", repos=b""), "Roaring"),
        (q("symbol", expr=q("const", True)), "substring or a regexp"),
        (q("or", children=[text(f"word{n}") for n in range(257)]), "256 terms"),
        (text("x" * 20_000), "16384 bytes"),
    ],
)
def test_a_bad_tree_is_refused_with_its_cause(skerry, query, cause):
    with pytest.raises(grpc.RpcError) as refusal:
        skerry.search(query)
    assert refusal.value.code() is grpc.StatusCode.INVALID_ARGUMENT
    assert cause in refusal.value.details()


def test_a_stream_with_a_display_limit_is_ranked_though_it_names_no_flush_time(trusted):
    """As Sourcebot asks."""

    def order(chunks):
        return [file.file_name for chunk in chunks for file in chunk.files]

    query = regex("first|many")  # the better match is in the repository of lower priority
    limited = trusted.stream(query, max_match_display_count=500, total_max_match_count=501)
    assert order(limited) == [b"many.txt", b"lib/hay.py"]


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("export default abstract class Pool extends Base {", "class"),
        ("type Pool struct{}", "struct"),
        ("type Pool interface {", "interface"),
        ("pub(crate) enum Pool<T> { // no struct", "enum"),
        ("enum class Pool {", "enum"),
        ("template <class T> struct Pool {", "struct"),
        ("pub trait Pool {", "interface"),
        ("type Pool = subclass", "type"),
    ],
)
def test_a_type_has_the_kind_that_ctags_would_give_it(line, kind):
    assert kind_of(Line(text=line.encode(), symbol=b"Pool", symbol_kind=Kind.TYPE)) == kind
