"""Inputs that have broken other code search engines, and the filters."""

import pytest

from skerry.model.generation import Branch, Repository
from support.plain import lines_of
from support.shards import build_view, document, search


@pytest.fixture
def find(tmp_path):
    def find(files, query, **options):
        documents = [document(path, text) for path, text in files.items()]
        return search(build_view(tmp_path, documents), query, **options)

    return find


@pytest.mark.parametrize(
    ("text", "query", "lines"),
    [
        ("xyz\nxyzxyz", "(xyz){2,}", [(2, b"xyzxyz", [0, 6])]),
        ("print\nint x", "^int", [(2, b"int x", [0, 3])]),
        (
            "HELLOworld HELLOWORLD",
            "case:yes (?i:hello)world",
            [(1, b"HELLOworld HELLOWORLD", [0, 10])],
        ),
        (
            "Молоко\nМОЛОКО",
            "молоко",
            [(1, "Молоко".encode(), [0, 12]), (2, "МОЛОКО".encode(), [0, 12])],
        ),
        ("a\u017f\u212a", "ask", [(1, "a\u017f\u212a".encode(), [0, 6])]),
        ("to go", "go", [(1, b"to go", [3, 5])]),
        ("大雨", "雨", [(1, "大雨".encode(), [3, 6])]),
        ("a;", ";", [(1, b"a;", [1, 2])]),
        ("foo(\n  bar)", r"foo\(\s+bar", [(1, b"foo(", [0, 4]), (2, b"  bar)", [0, 5])]),
        ("é😀 key", "key", [(1, "é😀 key".encode(), [7, 10])]),
        ("b aa b\nb", "a*", [(1, b"b aa b", [2, 4])]),
        ("h[:k] ||= 1", "h[:k] ||= 1", None),
        ("hk ||= 1", "h[:k] ||= 1", [(1, b"hk ||= 1", [0, 2, 7, 8])]),
        ("a" * 3000 + "b\naa", "(a+)+$", [(2, b"aa", [0, 2])]),
        ("def run(x)\nrun", "sym:^run$", [(1, b"def run(x)", [4, 7])]),
    ],
)
def test_lines_and_ranges(find, text, query, lines):
    assert [lines_of(file) for file in find({"f": text}, query).files] == ([lines] if lines else [])


@pytest.mark.parametrize("padding", range(8184, 8194, 3))
def test_a_match_across_a_block_boundary_is_one_match(find, padding):
    (file,) = find({"f": "x" * padding + "foo(\n  bar\n" + "y\n" * 4000}, r"foo\(\s+bar").files
    assert [(line.number, line.continues) for line in file.lines] == [(1, True), (2, False)]
    assert file.match_count == 1


def test_literal_mode_takes_pasted_code(find):
    files = {"a": "if run(x):\n    go()", "b": "if run(x):\n    stop()"}
    assert find(files, "run(", mode="literal").paths == ["a", "b"]
    assert find(files, "run(x):\r\n    go(", mode="literal").paths == ["a"]


def test_a_short_term_beside_a_rare_one_reads_only_the_rare_ones_files(find):
    found = find({f"f{n}": "go; " + "zebra" * (n == 7) for n in range(300)}, "; zebra")
    assert (found.paths, found.stats.scanned) == (["f7"], 1)


def test_a_minified_line_is_clipped_around_its_match(find):
    (file,) = find({"f": "é" * 400_000 + "needle" + "é" * 350_000}, "needle").files
    (line,) = file.lines
    assert line.clipped and len(line.text) <= 4096
    assert line.text.decode().strip("é") == "needle"
    assert line.text[slice(*line.ranges)] == b"needle"
    assert line.offset + line.ranges[0] == 800_000


def test_a_cap_on_lines_keeps_the_best_and_counts_all(find):
    (file,) = find({"f": "reruns\nrun\n" * 5 + "def run():"}, "run", max_lines=2).files
    assert [line.number for line in file.lines] == [2, 11]
    assert (file.line_count, file.lines[1].symbol) == (11, b"run")


def test_context_lines_are_given_once(find):
    (file,) = find({"f": "1\n2\nx\n4\nx\n6\n7\n8\n9\nx\n"}, "x", context=1).files
    expected = [(2, True), (3, False), (4, True), (5, False), (6, True), (9, True), (10, False)]
    assert [(line.number, line.context) for line in file.lines] == expected


def test_type_filename_shows_no_lines(find):
    (file,) = find({"f": "needle", "g": "hay"}, "type:filename needle").files
    assert (file.path, len(file.lines)) == (b"f", 0)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    main, dev = Branch(b"main", "c1"), Branch(b"dev/x", "c2")
    repositories = [
        Repository(
            "r", stars=7, branches=(main, dev), public=True, metadata={"team": "core", "n": "3"}
        ),
        Repository("other", fork=True, archived=True, updated=1_800_000_000),
    ]
    documents = [
        document("a.py", "foo", branches=(b"main", b"dev/x"), language="Python"),
        document("b.go", "bar bar", branches=(b"dev/x",), language="Go"),
        document("c.go", "foo", "other", language="Go"),
        document(b"d\xff\n", "", "other", skipped="binary"),
    ]
    return build_view(tmp_path_factory.mktemp("mixed"), documents, 2, repositories)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("repo:^r$ -foo", "b"),
        *(
            (spelling, "a")
            for spelling in ("file:a", "(file:a)", "( file:a )", "f:a", "((file:a))")
        ),
        ("lang:golang", "bc"),
        ("-lang:go foo", "a"),
        ("branch:dev", "ab"),
        ("branch:HEAD", "acd"),
        ("fork:yes", "cd"),
        ("archived:no public:yes", "ab"),
        ("meta.team:^co", "ab"),
        ("meta.n:>=3 size:>3", "b"),
        ("stars:<7", "cd"),
        ("updated:>2026-01-01", "cd"),
        ("bar or (foo repo:other)", "bc"),
        ("case:yes FOO or bar", "b"),
        ("case:no FOO", "ac"),
        ("c:d", ""),
        ("d", "d"),
    ],
)
def test_filters(mixed, query, expected):
    assert "".join(sorted(chr(file.path[0]) for file in search(mixed, query).files)) == expected
