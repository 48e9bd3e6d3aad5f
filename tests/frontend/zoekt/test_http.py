import json
import re
from base64 import b64decode
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from zoektpy import ZoektClient
from zoektpy.exceptions import ZoektAPIError
from zoektpy.models import SearchOptions

from support.zoekt import ALPHA, BETA


@pytest.fixture
def zoektpy(zoekt_server, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    host, port = zoekt_server.http.removeprefix("http://").split(":")
    with ZoektClient(host, int(port), timeout=60) as client:
        yield client


def test_zoektpy_searches(zoektpy):
    result = zoektpy.search("haystack", options=SearchOptions(NumContextLines=1))
    [file] = result.Files
    assert (file.Repository, file.FileName, file.Branches) == (BETA, "notes.md", ["main"])
    assert file.ChunkMatches[0].get_decoded_content() == "a needle in a haystack\nof notes\n"
    assert (result.FileCount, result.MatchCount) == (1, 1)


def test_zoektpy_reads_lines_filters_by_id_and_takes_no_matches(zoektpy):
    result = zoektpy.search("content:needle", repo_ids=[22], options={"ChunkMatches": False})
    lines = {file.FileName: file.LineMatches[0].get_decoded_line() for file in result.Files}
    assert lines == {"notes.md": "a needle in a haystack\n", "many.txt": "needle needle\n"}
    assert zoektpy.search("nowhere").Files == []


def test_zoektpy_lists(zoektpy):
    assert [repo.Repository.Name for repo in zoektpy.list_repositories().Repos] == [ALPHA, BETA]
    assert list(zoektpy.list_repositories("repo:beta", {"Field": 2}).ReposMap) == ["22"]


def test_zoektpy_reports_a_bad_query(zoektpy):
    with pytest.raises(ZoektAPIError, match="literal mode") as refusal:
        zoektpy.search("run(")
    assert refusal.value.status_code == 400


def test_keys_match_in_any_case_and_unknown_ones_are_ignored(skerry):
    result = skerry.post("search", q="needle", opts={"maxDocDisplayCount": 1, "Future": []}, x=1)
    assert [file["FileName"] for file in result["Files"]] == ["needle.go"]
    assert result["RepoURLs"] == {ALPHA: "https://example.com/alpha/blob/{{.Version}}/{{.Path}}"}
    assert result["LineFragments"] == {ALPHA: "#L{{.LineNumber}}"}


def test_a_chunk_names_its_best_line_and_symbols(skerry):
    options = {"ChunkMatches": True, "NumContextLines": 1}
    [file] = skerry.post("search", Q="sym:Needle", Opts=options)["Files"]
    [chunk] = file["ChunkMatches"]
    assert b64decode(chunk["Content"]).split(b"\n")[1] == b"type Needle struct{}"
    assert (chunk["ContentStart"]["LineNumber"], chunk["BestLineMatch"]) == (3, 4)
    assert [symbol["Sym"] for symbol in chunk["SymbolInfo"]] == ["Needle"]


def test_a_plain_folder_still_has_a_version_and_branches(trusted):
    [file] = trusted.post("search", Q="to keep")["Files"]
    assert (file["Version"], file["Branches"]) == ("", [])


@pytest.mark.parametrize(
    ("route", "body", "status", "cause"),
    [
        ("search", None, 405, "POST"),
        ("list", None, 405, "POST"),
        ("search", b"{", 400, "not JSON"),
        ("search", b"[" * 100_000, 400, "not JSON"),
        ("search", b"[]", 400, "object"),
        ("search", b"{}", 400, "missing query"),
        ("search", b'{"Q": 1}', 400, "string"),
        ("search", b'{"Q": "a", "Opts": {"Whole": 1}}', 400, "Opts.Whole"),
        ("search", b'{"Q": "a", "Opts": {"MaxWallTime": "1s"}}', 400, "Opts.MaxWallTime"),
        ("search", b'{"Q": "a", "RepoIDs": ["x"]}', 400, "RepoIDs"),
        ("list", b'{"Opts": {"Field": 1}}', 400, "Field"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_mistake_gets_an_error_string(skerry, route, body, status, cause):
    got, reply = skerry.fetch(f"/api/{route}", body)
    assert got == status
    assert cause in json.loads(reply)["Error"]


def test_print_gives_a_file_of_a_branch(skerry):
    target = f"/print?r={ALPHA}&format=raw"
    assert skerry.fetch(f"{target}&f=dev.txt&b=dev") == (200, b"a needle in progress\n")
    assert skerry.fetch(f"{target}&f=needle.go&b=HEAD")[1].startswith(b"package sewing")
    assert skerry.fetch(f"{target}&f=dev.txt&b=main")[0] == 404
    assert skerry.fetch(target)[0] == 400


def test_every_route_keeps_to_the_access_rules(skerry, trusted):
    assert skerry.fetch("/print?r=secret&f=key.txt")[0] == 404
    assert trusted.fetch("/print?r=secret&f=key.txt") == (200, b"a needle to keep\n")
    assert skerry.post("search", Q="to keep")["FileCount"] == 0
    assert [client.post("list")["Stats"]["Repos"] for client in (skerry, trusted)] == [2, 3]


def web_search(client, **parameters):
    status, reply = client.fetch("/search?" + urlencode({"format": "json", **parameters}))
    assert status == 200, reply
    return json.loads(reply)


def test_the_results_page_as_json_has_lines_in_fragments(skerry):
    [file] = web_search(skerry, q="needle lang:go", ctx=1)["result"]["FileMatches"]
    line = next(line for line in file["Matches"] if line["LineNum"] == 3)
    assert line["Fragments"] == [
        {"Pre": "// A ", "Match": "needle", "Post": ""},
        {"Pre": ", and é😀 another ", "Match": "needle", "Post": ".\n"},
    ]
    assert (line["Before"], line["After"]) == ("\n", "type Needle struct{}\n")
    assert re.fullmatch(r"https://example.com/alpha/blob/\w{40}/needle.go#L3", line["URL"])
    assert len(web_search(skerry, q="needle", num=2)["result"]["FileMatches"]) == 2
    assert web_search(skerry, q="nowhere", num="x")["result"]["FileMatches"] == []
    assert skerry.fetch("/search?format=json&q=needle&ctx=11")[0] == 400


def test_the_results_page_as_json_lists_repositories(skerry, trusted):
    assert [repo["Name"] for repo in web_search(skerry, q="r:a")["repos"]["Repos"]] == [ALPHA, BETA]
    assert web_search(skerry, q="r:secret")["repos"]["Repos"] == []
    assert web_search(skerry, q="to keep")["result"]["FileMatches"] == []
    assert web_search(trusted, q="type:repo keep")["repos"]["Repos"][0]["Files"] == 2


def test_a_bookmark_leads_to_the_web_page_before_any_token_is_asked_for(zoekt_server):
    with closing(HTTPConnection(zoekt_server.http.removeprefix("http://"))) as http:
        wrong = {"Authorization": "Bearer wrong"}
        http.request("GET", "/search?q=a%0D%0Ab+c%26&num=50", headers=wrong)
        reply = http.getresponse()
        reply.read()
        assert (reply.status, reply.headers["Location"]) == (
            302,
            "./?q=a%0D%0Ab%20c%26&mode=pattern",
        )
        http.request("GET", "/search?q=a&format=html&format=json", headers=wrong)
        assert http.getresponse().status == 401


def test_a_listing_has_commit_links_and_sizes(trusted):
    listed = trusted.post("list")
    alpha = listed["Repos"][0]
    assert (
        alpha["Repository"]["CommitURLTemplate"] == "https://example.com/alpha/commit/{{.Version}}"
    )
    sizes = [repo["Stats"]["IndexBytes"] for repo in listed["Repos"]]
    assert min(sizes) > 0
    assert sum(sizes) == listed["Stats"]["IndexBytes"]
