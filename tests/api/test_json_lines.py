import json
import re
from urllib.parse import unquote_to_bytes

from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.api.json_lines import FileJoiner, encode_reply, repository_lines
from skerry.v1.repos_pb2 import ApiPage, RepositoryMatch, SearchRepositoriesResponse
from skerry.v1.search_pb2 import Correction, FileMatch, Line, Missing, RuleDetail, Summary
from support.canned import match
from support.manual import examples, page


def objects(*files, done=None, repos=()):
    encoded = encode_reply([file.SerializeToString() for file in files], True, done, repos)
    assert re.fullmatch(rb"([ -~]+\n)*", encoded)
    return [json.loads(line) for line in encoded.splitlines()]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.binary(min_size=1, max_size=8), st.lists(st.binary(max_size=4), max_size=2))
def test_the_exact_bytes_of_any_path_and_branch_can_be_recovered(path, branches):
    [file] = objects(FileMatch(repo="r", path=path, branches=branches))
    raw = unquote_to_bytes(file["path_raw"]) if "path_raw" in file else file["path"].encode()
    names = map(unquote_to_bytes, file.get("branches_raw", ()))
    assert (raw, list(names) or [name.encode() for name in file["branches"]]) == (path, branches)
    assert file["path"].encode()


def test_a_line_that_is_not_utf8_does_not_lose_the_reply():
    assert objects(match("a", b"a needle\xff"))[0]["lines"][0]["text"] == "a needle\ufffd"


def test_details_are_keyed_by_rule():
    details = [
        RuleDetail(name="stars:desc", order=0, facts_json='{"value": 12}'),
        RuleDetail(name="typo", order=1, rank=3, max_rank=4, facts_json='{"typoCount": 1}'),
    ]
    assert objects(match("a", details=details))[0]["details"] == {
        "stars:desc": {"order": 0, "value": 12},
        "typo": {"order": 1, "score": 0.75, "typoCount": 1},
    }


def test_the_done_line_says_what_is_missing_and_what_was_corrected():
    summary = Summary(
        file_count=2**40,
        missing=[Missing(shard="s", repos=["r"], reason="down")],
        corrections=[Correction(typed="teh", found=["the"])],
        dropped_words=["x"],
    )
    repo, done = objects(done=summary, repos=["r"])
    assert repo == {"type": "repo", "repo": "r"}
    assert (done["type"], done["complete"], done["file_count"]) == ("done", False, 2**40)
    assert done["missing"] == [{"shard": "s", "repos": ["r"], "reason": "down"}]
    assert done["corrections"] == [{"typed": "teh", "found": ["the"]}]
    assert done["dropped_words"] == ["x"]


def test_repositories_come_before_standard_libraries_and_unknown_figures_are_left_out():
    found = RepositoryMatch(
        repo="a", stars=0, pages=[ApiPage(path=b"\xff")], details_json='{"x":1}'
    )
    response = SearchRepositoriesResponse(
        repos=[found], sdk=[RepositoryMatch(repo="std", sdk=True)], complete=True, total=1
    )
    first, second, done = map(json.loads, repository_lines(response).splitlines())
    assert (first["stars"], first["details"], first["pages"][0]["path_raw"]) == (0, {"x": 1}, "%FF")
    assert second["sdk"] and "stars" not in second
    assert (done["type"], done["exact"], done["total"]) == ("done", True, 1)


def test_a_file_sent_in_parts_is_joined_across_messages():
    joiner = FileJoiner()
    assert not list(joiner.whole([match("a", more=True)]))
    parts = [FileMatch(lines=[Line(number=2)], more=True), FileMatch(lines=[Line(number=3)])]
    whole, following = joiner.whole([*parts, match("b")])
    assert (whole.path, [line.number for line in whole.lines]) == (b"a", [1, 2, 3])
    assert (whole.more, following.path) == (False, b"b")


def test_the_docs_name_every_field():
    line = Line(number=1, context=True, clipped=True, continues=True, symbol_kind=1)
    extras = {"commit": "c", "link_template": "t", "skipped": "s", "pinned": True}
    extras |= {"path_ranges": [0, 1], "details": [RuleDetail(name="r")], "branches": [b"\xff"]}
    file, done = objects(match("\udcff", lines=[line], **extras), done=Summary())
    fields = {*file, *file["lines"][0], *done} - {"type"}
    assert [name for name in fields if f"`{name}`" not in page("api.md")] == []
    shown_file, shown_done = map(json.loads, examples("api.md", "json")[0].splitlines())
    assert shown_file.keys() == objects(match("a"))[0].keys()
    assert shown_done.keys() == done.keys()
