import csv
import json
import signal
import subprocess
import sys

import pytest

from support.canned import last, match, scripted


@pytest.fixture
def load(skerry, tmp_path):
    (tmp_path / "q.txt").write_text("needle\nstraw\nzzqxjkw\n")
    return lambda *arguments: skerry("load", "--queries", "q.txt", *arguments)


def test_a_healthy_server_gives_a_table_json_csv_and_a_plot(load, sample_server, tmp_path):
    flags = ["--flush-wall-time-ms", "0,60000", "--rate", "60", "--duration", "0.1", "--check"]
    ran = load("--server", sample_server, *flags)
    assert ran.code == 0, ran.err
    assert [line.split()[:2] for line in ran.lines] == [["flush", "ms"], ["0", "6"], ["60000", "6"]]
    hasty, patient = json.loads((tmp_path / "skerry-load.json").read_text())["runs"]
    assert (hasty["ok"], patient["ok"]) == (6, 6)
    assert (patient["exact_share"], patient["top10_overlap"]) == (1, 1)
    assert patient["queries"]["needle"]["requests"] == 2
    rows = list(csv.DictReader((tmp_path / "skerry-load.csv").read_text().splitlines()))
    assert [float(row["end_p99"]) for row in rows] == [hasty["end_p99"], patient["end_p99"]]
    assert (tmp_path / "skerry-load.png").read_bytes().startswith(b"\x89PNG")


def test_a_server_that_loses_files_under_load_fails_the_check(load):
    def search(request, context):
        yield last(match("a")) if request.options.flush_wall_time_ms else last()

    with scripted(search) as address:
        flags = ["--flush-wall-time-ms", "0", "--rate", "1", "--duration", "0.1", "--no-plot"]
        ran = load("--server", address, *flags, "--check")
    assert ran.code == 1
    assert "r/a is absent" in ran.err


def test_ctrl_c_ends_the_load_and_keeps_the_figures(load, sample_server, tmp_path):
    command = [sys.executable, "-m", "skerry", "load", "--server", sample_server, "--no-plot"]
    command += ["--queries", "q.txt", "--duration", "3600", "--rate", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        assert b"load started" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        process.communicate()
    [run] = json.loads((tmp_path / "skerry-load.json").read_text())["runs"]
    assert run["seconds"] < 3600


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "give --server"),
        (["--rate", "1", "--concurrency", "1"], "not both"),
        (["--duration", "inf"], "above 0"),
        (["--timeout-ms", "0"], "always ends"),
        (["--flush-wall-time-ms", "1,x"], "not 'x'"),
        (["--out", "absent/x"], "cannot write"),
    ],
)
def test_a_mistake_is_refused_before_any_load(load, flags, words):
    ran = load(*flags)
    assert (ran.code, ran.err.count("\n")) == (2, 1)
    assert words in ran.err
