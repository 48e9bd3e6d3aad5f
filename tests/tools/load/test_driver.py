import csv
import io
import itertools
import threading
import time

import grpc
import pytest

from skerry.client import Client
from skerry.errors import ConfigError, UnavailableError
from skerry.tools.load import driver, report
from skerry.tools.load.answers import ExpectedReply, FileId, LineDigest
from skerry.tools.load.driver import Plan, Run, Sample, find_answer, run_load
from skerry.tools.load.queries import read_queries
from skerry.v1.search_pb2 import SearchResponse
from support.canned import last, match, replying, scripted

A = match("a")
ANSWER = ExpectedReply((FileId.of(A),), {FileId.of(A): LineDigest.of(A)})


def load(search, queries=("q",), **settings):
    with scripted(search) as address, Client(address) as client:
        plan = Plan(queries, {}, **settings)
        return run_load(client, plan, 7, dict.fromkeys(queries, ANSWER), threading.Event())


def test_each_kind_of_ending_is_counted_apart():
    def search(request, context):
        assert request.options.flush_wall_time_ms == 7
        if request.query == "refused":
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "full")
        if request.query == "errors":
            context.abort(grpc.StatusCode.UNAVAILABLE, "gone")
        yield {
            "ok": last(A),
            "wrong": last(),
            "duplicated": last(A, A),
            "incomplete": last(A, complete=False),
        }[request.query]

    kinds = ("ok", "wrong", "duplicated", "incomplete", "refused", "errors")
    figures = report.figures(load(search, kinds, seconds=0.12, rate=100))
    assert (figures.requests, figures.hung) == (12, 0)
    assert {kind: getattr(figures, kind) for kind in kinds} == dict.fromkeys(kinds, 2)
    assert figures.problems[0].startswith("wrong: r/a is absent")


def test_a_reply_that_never_ends_is_hung_and_counts_in_the_latency():
    def search(request, context):
        left = threading.Event()
        context.add_callback(left.set)
        yield SearchResponse()
        left.wait(60)

    figures = report.figures(load(search, seconds=0.1, rate=1, timeout_ms=100, grace_seconds=0.1))
    assert (figures.requests, figures.hung, figures.per_second) == (1, 1, 0)
    assert figures.end_p50 >= 190


def test_an_open_loop_charges_a_stall_to_the_requests_that_waited_behind_it(monkeypatch):
    monkeypatch.setattr(driver, "MOST_IN_FLIGHT", 1)
    calls = itertools.count()

    def search(request, context):
        time.sleep(0.5 if next(calls) == 0 else 0)
        yield last(A)

    run = load(search, seconds=0.1, rate=100)
    assert len(run.samples) == 10
    assert min(sample.first_ms for sample in run.samples) >= 400


def test_a_closed_loop_keeps_that_many_requests_in_flight():
    together = threading.Barrier(3)
    calls = itertools.count()

    def search(request, context):
        if next(calls) < 3:
            together.wait(30)
        yield last(A)

    figures = report.figures(load(search, seconds=0.5, concurrency=3))
    assert figures.ok == figures.requests >= 3


def test_the_first_result_is_the_first_file_not_an_empty_batch():
    def search(request, context):
        yield SearchResponse(ranked=True)
        time.sleep(0.1)
        yield SearchResponse(files=[A])
        time.sleep(0.1)
        yield last(exact=False)

    [sample] = load(search, seconds=0.01, rate=1).samples
    assert 100 <= sample.first_ms < sample.end_ms
    assert (sample.exact, sample.overlap, sample.wrong) == (False, 1, "")


def test_answers_are_not_taken_from_a_cluster_that_is_already_incomplete():
    expected = pytest.raises(UnavailableError, match="incomplete before any load")
    with replying(last(complete=False)) as address, Client(address) as client, expected:
        find_answer(client, "q", Plan(["q"], {}, 1), every_file=False)


def test_percentiles_are_by_nearest_rank_and_leave_out_quick_refusals():
    samples = [Sample("q", "complete", ms, ms / 2, ms <= 25, 0.5) for ms in range(1, 101)]
    figures = report.figures(Run(0, 10, [*samples, *[Sample("q", "refused", 0, 0)] * 100]))
    assert (figures.end_p50, figures.end_p95, figures.end_p99) == (50, 95, 99)
    assert (figures.first_p50, figures.per_second) == (25, 10)
    assert (figures.exact_share, figures.top10_overlap) == (0.25, 0.5)


@pytest.mark.parametrize("query", ["=1+1", "+a", "-a", "@a", "\t=a", ' =a","=b\r\n=c'])
def test_no_cell_of_the_csv_is_a_formula(query):
    figures = report.figures(Run(0, 1, [Sample(query, "failed", 1, 1, error="gone")]))
    [row] = csv.DictReader(io.StringIO(report.as_csv([figures])))
    assert row["problems"].startswith("'")
    assert row["problems"].endswith(": gone")


@pytest.mark.parametrize(
    ("content", "queries"),
    [
        (b'a b\n\n"c d"\nquery\n', ["a b", '"c d"', "query"]),
        (b"\xef\xbb\xbfclass\tquery\r\nrare\ta\tb\r\n", ["a\tb"]),
        ("query\tnote\né\tx\n".encode("utf-16"), ["é"]),
    ],
)
def test_queries_are_lines_or_a_column(tmp_path, content, queries):
    (tmp_path / "q").write_bytes(content)
    assert read_queries(tmp_path / "q") == queries


@pytest.mark.parametrize(
    ("content", "message"), [(b"\n", "no queries"), (b"class\tquery\nrare\n", "q:2: this row")]
)
def test_a_bad_file_of_queries_is_refused(tmp_path, content, message):
    (tmp_path / "q").write_bytes(content)
    with pytest.raises(ConfigError, match=message):
        read_queries(tmp_path / "q")


def test_the_rate_counts_only_complete_replies():
    samples = [Sample("q", "complete", 1, 1)] * 20 + [Sample("q", "incomplete", 1, 1)] * 500
    figures = report.figures(Run(0, 10, samples))
    assert (figures.per_second, figures.incomplete) == (2, 500)
