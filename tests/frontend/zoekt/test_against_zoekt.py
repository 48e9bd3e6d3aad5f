"""The same requests to Skerry and to a real Zoekt, over the same repositories."""

import os
import shutil
import subprocess

import pytest

from bench import zoekt_side
from support.zoekt import ALPHA, BETA, NEEDLE, NODES, ZoektApi, q

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("zoekt-git-index", "zoekt-webserver", "ctags"))),
    reason="zoekt-git-index, zoekt-webserver and ctags are not all on PATH",
)

QUERIES = [
    "needle",
    "Needle",
    "needle case:yes",
    "needle -file:many",
    "haystack or package",
    "f:hay needle",
    "r:alpha b:dev needle",
    "lang:python return",
    "sym:thread",
    "type:filename needle",
    "type:repo haystack",
    "fork:yes needle",
    "file:needle",
    '"another needle"',
    "é😀",
    r"\bneedle\b",
    r"\(\)\s\{\}$",
]


@pytest.fixture(scope="module")
def zoekt(zoekt_sources):
    index = zoekt_sources / "zoekt-index"
    command = ["zoekt-git-index", "-index", index, "-require_ctags", "-repo_cache", zoekt_sources]
    for folder, branches, settings in [
        (ALPHA, "main,dev", {"repoid": 11, "priority": 500, "public": 1}),
        (BETA, "main", {"repoid": 22, "fork": 1}),
    ]:
        source = zoekt_sources / folder
        for key, value in {"name": folder, **settings}.items():
            subprocess.run(["git", "-C", source, "config", f"zoekt.{key}", str(value)], check=True)
        subprocess.run(
            [*command, "-branches", branches, source],
            env={**os.environ, "CTAGS_COMMAND": shutil.which("ctags")},
            check=True,
        )
    with zoekt_side.serve(index, zoekt_sources / "zoekt.log") as server:
        client = ZoektApi(server.address, f"http://{server.address}")
        with client.channel:
            yield client


def only_name(symbol):
    symbol.CopyFrom(type(symbol)(sym=symbol.sym))


def comparable(response):
    """All but what docs/zoekt.md says may differ: scores, order, checksums and symbols' kinds."""
    for file in response.files:
        file.ClearField("score")
        file.ClearField("checksum")
        for line in file.line_matches:
            line.ClearField("score")
            for fragment in line.line_fragments:
                if fragment.HasField("symbol_info"):
                    only_name(fragment.symbol_info)
        for chunk in file.chunk_matches:
            chunk.ClearField("score")
            chunk.ClearField("best_line_match")
            for symbol in chunk.symbol_info:
                only_name(symbol)
        file.line_matches.sort(key=lambda line: line.line_number)
        file.chunk_matches.sort(key=lambda chunk: chunk.content_start.line_number)
    files = sorted(response.files, key=lambda file: (file.repository, file.file_name))
    return f"{files}\n{response.stats.file_count} files, {response.stats.match_count} matches"


# zoekt-git-index cannot give a repository metadata, and the other case differs on purpose.
@pytest.mark.parametrize("name", sorted(NODES.keys() - {"meta", "regexp ending with a line end"}))
def test_a_tree_gives_the_same_files_lines_ranges_and_counts(skerry, zoekt, name):
    query, _ = NODES[name]
    for chunks in (False, True):
        for context in (0, 1, 3):
            options = {"chunk_matches": chunks, "num_context_lines": context, "whole": not context}
            ours, theirs = (comparable(api.search(query, **options)) for api in (skerry, zoekt))
            assert ours == theirs, options


@pytest.mark.parametrize("query", QUERIES)
def test_a_typed_query_gives_the_same_json(skerry, zoekt, query):
    def chunks(api):
        result = api.post("search", Q=query, Opts={"ChunkMatches": True, "NumContextLines": 1})
        found = {
            (file["Repository"], file["FileName"], chunk["ContentStart"]["LineNumber"]): [
                *(file[key] for key in ("Version", "Branches", "RepositoryID", "Language")),
                *(chunk[key] for key in ("Content", "ContentStart", "Ranges", "FileName")),
            ]
            for file in result["Files"]
            for chunk in file["ChunkMatches"]
        }
        return found, result["FileCount"], result["MatchCount"]

    assert chunks(skerry) == chunks(zoekt)


def test_display_limits_leave_the_same_counts(skerry, zoekt):
    for limit in ({"max_doc_display_count": 2}, {"max_match_display_count": 3}):
        ours, theirs = (api.search(NEEDLE, **limit).stats for api in (skerry, zoekt))
        assert (ours.file_count, ours.match_count) == (theirs.file_count, theirs.match_count)


def test_the_same_repositories_are_listed(skerry, zoekt):
    def listed(api, query):
        return {
            entry.repository.name: (
                entry.repository.id,
                entry.repository.rank,
                list(entry.repository.branches),
                entry.stats.documents,
            )
            for entry in api.list(query).repos
        }

    for query in (q("const", True), q("repo", regexp="beta"), NODES["regexp"][0]):
        assert listed(skerry, query) == listed(zoekt, query)


def test_json_replies_have_every_key_that_zoekt_gives_a_value(skerry, zoekt):
    def keys(value, at=""):
        if isinstance(value, list):
            return {key for each in value for key in keys(each, at)}
        if not isinstance(value, dict) or at.endswith(("RawConfig", "LanguageMap")):
            return {at} if value not in (None, "") else set()
        return {at}.union(*(keys(each, f"{at}.{name}") for name, each in value.items()))

    def empties(value):
        """Our empty strings, made visible to `keys`."""
        if isinstance(value, dict):
            return {name: empties(each) for name, each in value.items()}
        return list(map(empties, value)) if isinstance(value, list) else 0

    for route, arguments in [
        ("search", {"Q": "sym:needle", "Opts": {"NumContextLines": 1, "Whole": True}}),
        ("search", {"Q": "sym:needle", "Opts": {"ChunkMatches": True}}),
        ("list", {}),
        ("list", {"Opts": {"Field": 2}}),
    ]:
        ours, theirs = (api.post(route, **arguments) for api in (skerry, zoekt))
        assert keys(theirs) - keys(empties(ours)) == set()
