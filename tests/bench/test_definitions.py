from bench import definition_lines
from bench.report import symbols as report
from bench.stages import symbols
from bench.workspace import Workspace
from support.repos import write_tree

KOTLIN = """// fun commented() {}
class Pool {
    val text = "fun quoted()"
    fun lend() {
        val local = 1
    }
}
"""


def test_the_count_leaves_out_comments_strings_and_locals():
    counted = list(definition_lines.definitions("Kotlin", KOTLIN))
    assert counted == [("Pool", 2), ("text", 3), ("lend", 4)]


def test_the_stage_reads_the_supplied_clones_and_fails_a_language_that_falls_short(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(symbols, "_TIMED_BYTES", 1)
    monkeypatch.setattr(symbols, "LEAST_MEGABYTES_PER_SECOND", 0)
    files = {
        "ktor/Pool.kt": KOTLIN,
        "vapor/a.swift": "import struct Foundation.Date\n",  # counted, though it defines nothing
        "unlisted/a.go": "package a\n\nfunc A() {}\n",
    }
    write_tree(tmp_path / "clones", files)
    figures = symbols.run(Workspace(tmp_path, tmp_path, clones=tmp_path / "clones"))
    kotlin, swift = report.counts({"symbols": figures}).splitlines()[2:]
    assert kotlin.startswith("| Kotlin | 3 | 100.0% |")
    assert swift.startswith("| Swift | 1 | 0.0% |")
    assert figures["failure"].startswith("below the target: Swift (bare)")
