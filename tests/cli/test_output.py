"""What `skerry search` prints for a given reply."""

import os
import pty
import re
import subprocess
import sys
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.cli.output.files import Layout, render
from skerry.v1.search_pb2 import Correction, FileMatch, Line, Missing, RuleDetail, SearchResponse
from support.canned import last, match, replying, scripted

COLOUR = re.compile(r"\x1b\[[0-9;]*m")


@pytest.fixture
def shown(skerry):
    def run(reply, *flags):
        with replying(reply) as address:
            return skerry("search", "--server", address, *flags, "x")

    return run


def test_under_a_heading_a_file_tells_its_branches_and_what_was_left_out():
    branches = [b"main", b"a", b"b", b"c", b"d"]
    file = match("x.py", branches=branches, line_count=3, pinned=True)
    assert render(file, Layout(heading=True)).splitlines() == [
        "r/x.py  main a b +2 (pinned)",
        "   1: a needle",
        "      and 2 more matching lines",
    ]


def test_colour_marks_the_matched_bytes():
    line = Line(number=1, text="é😀 key!".encode(), ranges=[7, 10])
    assert "é😀 \x1b[1;31mkey\x1b[0m!" in render(match("a", lines=[line]), Layout(colour=True))


def test_an_explanation_has_a_row_for_each_rule():
    details = [
        RuleDetail(name="stars:desc", facts_json='{"value": 12}'),
        RuleDetail(name="word", rank=2, max_rank=3, facts_json='{"edge": "start", "exact": false}'),
        RuleDetail(name="priority", rank=2**31, max_rank=2**32),
    ]
    assert render(match("a", details=details), Layout(show="names")).splitlines() == [
        "r/a",
        "    score 0.500000",
        "      stars:desc   sort  value 12",
        "      word          2/3  edge start, exact no",
        "      priority    0.500",
    ]


NASTY = st.text("a\x1b\x07\r\n\x7f\x9b\u202eé", max_size=6)
NASTY_BYTES = st.one_of(NASTY.map(str.encode), st.binary(max_size=6))
SHOWS = st.sampled_from(["lines", "matches", "names", "counts"])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(NASTY, NASTY_BYTES, st.builds(Layout, SHOWS, st.booleans(), st.booleans()))
def test_no_control_character_of_a_file_is_printed(text, raw, layout):
    file = FileMatch(repo=text, path=raw, branches=[raw], skipped=text, path_ranges=[0, 1])
    file.lines.add(number=1, text=raw, ranges=[0, 1])
    printed = COLOUR.sub("", render(file, layout))
    categories = {unicodedata.category(one) for one in printed if one not in "\t\n"}
    assert not categories & {"Cc", "Cs"}
    assert "\u202e" not in printed
    assert printed.count("\n") <= 1 + layout.groups_files


@pytest.mark.parametrize(("environment", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_headings_and_colour(environment, coloured):
    ours, theirs = pty.openpty()
    with replying(last(match("a"), match("b"))) as address:
        command = [sys.executable, "-m", "skerry", "search", "--server", address, "x"]
        environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment}
        subprocess.run(command, stdout=theirs, env=environment, check=True)
    printed = os.read(ours, 4096).decode()
    os.close(ours)
    os.close(theirs)
    assert bool(COLOUR.search(printed)) == coloured
    lines = COLOUR.sub("", printed).splitlines()
    assert lines == ["r/a", "   1: a needle", "", "r/b", "   1: a needle"]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (last(match("a"), exact=False), "provisional order"),
        (last(match("a"), limits_hit=["limit"], file_count=9), "showing 1 of at least 9 files"),
        (last(match("a"), limits_hit=["limit"], file_count=1), "stopped at 1 file;"),
        (last(match("a", line_count=3)), "left out 2 matching lines"),
        (last(match("a", lines=[Line(number=1, clipped=True)])), "clipped 1 long line"),
        (
            last(match("a"), corrections=[Correction(typed="teh", found=["the"])]),
            "searched for the instead of teh",
        ),
        (last(match("a"), dropped_words=["x\x1b"]), r'dropped "x\x1b" to find results'),
    ],
)
def test_a_note_goes_to_standard_error_and_the_search_succeeds(shown, reply, words):
    ran = shown(reply)
    assert (ran.code, len(ran.lines), ran.err.count("\n")) == (0, 1, 1)
    assert words in ran.err


@pytest.mark.parametrize("flags", [[], ["--json"], ["-l"]])
@pytest.mark.parametrize("files", [[], [match("a")]])
def test_a_lost_shard_is_exit_code_3_and_never_looks_like_no_hits(shown, flags, files):
    missing = [Missing(shard="s1", repos=["api", "web"], reason="no server holds it")]
    ran = shown(last(*files, complete=False, missing=missing), *flags)
    assert ran.code == 3
    assert "missing from api, web (no server holds it)" in ran.err


def test_a_timeout_names_its_flag(shown):
    ran = shown(last(complete=False, limits_hit=["timeout"]))
    assert ran.code == 3
    assert "--timeout-ms" in ran.err


def test_hits_before_a_failure_are_kept_and_the_exit_code_is_2(shown):
    ran = shown(SearchResponse(files=[match("a")]))
    assert (ran.code, ran.out) == (2, "r/a:1:a needle\n")


def test_a_closed_pipe_ends_an_endless_search_quietly():
    def search(request, context):
        while True:
            yield SearchResponse(files=[match("a")] * 100)

    with scripted(search) as address:
        command = [sys.executable, "-m", "skerry", "search", "--server", address, "x"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            assert process.stdout.readline() == b"r/a:1:a needle\n"
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", 0)
