"""`skerry search` on a real index."""

import json
import subprocess
import sys

import pytest

from support.sample import ODD_PATH


@pytest.fixture(params=["--index", "--server"])
def either(request, skerry, sample_index, sample_server):
    place = sample_index if request.param == "--index" else sample_server
    return lambda *arguments: skerry("search", request.param, place, *arguments)


@pytest.fixture
def search(skerry, sample_server):
    return lambda *arguments: skerry("search", "--server", sample_server, *arguments)


def test_a_pipe_gets_greps_lines_with_the_best_file_first(either):
    ran = either("needle")
    assert (ran.code, ran.err) == (0, "")
    assert ran.lines[0] == "api/src/a.py:3:def needle():"
    assert sorted(ran.lines[1:]) == [
        "api/src/user.py:4:needle()",
        "api/src/user.py:9:NEEDLE = needle",
        "web/notes.txt:1:é😀 needles",
    ]


def test_a_page_says_how_to_ask_for_the_next_one_of_its_generation(either):
    first = either("-l", "--limit", 2, "--offset", 0, "needle")
    flags = first.err.partition("next page: ")[2].split()
    assert flags[:3] == ["--offset", "2", "--generation"]
    second = either("-l", "--limit", 2, *flags, "needle")
    assert first.lines + second.lines == either("-l", "needle").lines
    gone = either("--offset", 2, "--generation", "0-0-0", "needle")
    assert (gone.code, gone.out, "'0-0-0' is gone" in gone.err) == (2, "", True)


def test_json_has_a_line_for_each_file_and_one_for_the_end(either):
    file, done = map(json.loads, either("--json", "--explain", "def", "needle").lines)
    assert (file["type"], file["repo"], file["path"]) == ("file", "api", "src/a.py")
    assert (file["ranked"], file["lines"][0]["ranges"]) == (True, [[0, 3], [4, 10]])
    assert [rule["order"] for rule in file["details"].values()] == [*range(len(file["details"]))]
    assert (done["type"], done["complete"], done["exact"]) == ("done", True, True)


def test_no_match_is_exit_code_1_and_a_hint(either):
    ran = either("zzqxjkw")
    assert (ran.code, ran.out) == (1, "")
    assert (
        ran.err == "skerry: hint: nothing matches the text `zzqxjkw` in 8 files of 2 repositories\n"
    )


def test_a_bad_query_is_exit_code_2_and_one_line(either):
    ran = either("run(")
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert "literal" in ran.err


def test_a_config_file_gives_defaults_and_flags_win(either, tmp_path):
    (tmp_path / "c.toml").write_text("[ranking]\nlimit = 1\nmode = 'literal'\n")
    assert len(either("--config", "c.toml", "-l", "needle(").lines) == 1
    assert len(either("--config", "c.toml", "-l", "--all", "needle(").lines) == 2
    (tmp_path / "c.toml").write_text("[ranking]\nall = true\n")
    assert len(either("--config", "c.toml", "-l", "--limit", "2", "needle").lines) == 2


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["-F", "def needle("], ["api/src/a.py:3:def needle():"]),
        (["-l", "-i", "NEEDLES"], ["web/notes.txt"]),
        (["-rn", "-o", "need..s"], ["web/notes.txt:1:needles"]),
        (["-l", "\udcc3\udca9"], ["web/notes.txt"]),  # é, as an ASCII locale passes it
        (["-c", "straw"], ["web/many.txt:15"]),
        (["-m", "1", "straw"], ["web/many.txt:1:straw"]),
        (["-q", "needle"], []),
        (["file:pool"], ["api/src/pool.py"]),
        (["type:repo", "straw"], ["web"]),
        (["-l", "--", "needle", "-repo:api"], ["web/notes.txt"]),
    ],
)
def test_greps_flags(search, arguments, lines):
    ran = search(*arguments)
    assert (ran.code, ran.lines) == (0, lines)


def test_case_can_be_made_to_matter(search):
    assert search("concurrenthashmap").code == 0
    assert search("-s", "concurrenthashmap").code == 1


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["-C1"], "-3- :4: -5- -- -8- :9:"),
        (["-A2"], ":4: -5- -6- -- :9:"),
        (["-B1"], "-3- :4: -- -8- :9:"),
        (["-C2", "-A0"], "-2- -3- :4: -- -7- -8- :9:"),
    ],
)
def test_context_is_shown_before_after_or_around(search, flags, expected):
    lines = search(*flags, "file:user", "content:needle").lines
    assert " ".join(line.removeprefix("api/src/user.py")[:3] for line in lines) == expected


def test_cuts_are_noted_and_all_lifts_them(search):
    capped, whole = search("straw"), search("--all", "straw")
    assert (len(capped.lines), len(whole.lines), whole.err) == (10, 15, "")
    assert "left out 5 matching lines" in capped.err
    assert "showing 1 of 3 files" in search("--limit", "1", "--count", "needle").err
    assert "15 matches on 15 lines in 1 file" in search("--count", "straw").err


def test_keywords_forgive_a_typo_and_say_so(search):
    ran = search("-k", "-l", "concurent", "hash", "map")
    assert ran.lines == ["api/src/pool.py"]
    assert "searched for concurrent instead of concurent" in ran.err


def test_odd_names_and_text_are_escaped_but_null_gives_the_exact_name(search):
    expected = r"web/caf\xe9 #%20\n\x1b[31m.txt:1:oddity \x1b]0;title\x07 \x9b2J"
    assert search("oddity").out == expected + "\n"
    assert search("-0", "oddity").out == f"web/{ODD_PATH}\0"


def test_the_environment_says_where_to_search_and_a_flag_wins(
    skerry, monkeypatch, sample_index, sample_server
):
    monkeypatch.setenv("SKERRY_INDEX", sample_index)
    assert skerry("search", "needle").code == 0
    monkeypatch.setenv("SKERRY_INDEX", "absent")
    monkeypatch.setenv("SKERRY_SERVER", sample_server)
    assert skerry("search", "needle").code == 0
    assert "no index" in skerry("search", "--index", "absent", "needle").err


def test_there_is_a_default_index(skerry, tmp_path, sample_index):
    assert str(tmp_path / "data/skerry/index") in skerry("search", "needle").err
    (tmp_path / "data/skerry").mkdir(parents=True)
    (tmp_path / "data/skerry/index").symlink_to(sample_index)
    assert skerry("search", "needle").code == 0


def test_a_remote_search_loads_neither_numpy_nor_the_engine(sample_server):
    command = [sys.executable, "-X", "importtime", "-m", "skerry", "search", "--server"]
    ran = subprocess.run([*command, sample_server, "needle"], capture_output=True, text=True)
    imported = [line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()]
    assert (ran.returncode, "grpc" in imported) == (0, True)
    heavy = ("numpy", "re2", "trio", "skerry.shard", "skerry.frontend", "skerry.indexer")
    assert [name for name in imported if name.startswith(heavy)] == []
