"""The reply to `GET /search?format=json`: the data behind Zoekt's own results page."""

from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from skerry.frontend.zoekt import go_json
from skerry.model.generation import Repository
from skerry.model.notebooks import is_notebook, link_to_notebook
from skerry.query import nodes
from skerry.zoekt import webserver_pb2 as zoekt

JsonObject = dict[str, Any]


def asks_for_repositories(node: nodes.Node) -> bool:
    """Whether Zoekt's page answers with repositories: for `type:repo`, or `repo:` terms alone."""
    return isinstance(node, nodes.RepoWith) or _only_repo_terms(node)


def _only_repo_terms(node: nodes.Node) -> bool:
    match node:
        case nodes.And(children) | nodes.Or(children):
            return all(map(_only_repo_terms, children))
        case nodes.Not(child):
            return _only_repo_terms(child)
    return isinstance(node, nodes.Repo)


def repositories_reply(response: zoekt.ListResponse, asked: JsonObject) -> JsonObject:
    """`asked` repeats the request's parameters, as Zoekt's `Last`."""
    repos = [_repository(entry) for entry in response.repos]
    return {"repos": {"Last": asked, "Stats": go_json.plain(response.stats), "Repos": repos}}


def _repository(entry: zoekt.RepoListEntry) -> JsonObject:
    repo = entry.repository
    branches = [
        {
            "Name": branch.name,
            "Version": branch.version,
            "URL": repo.commit_url_template.replace("{{.Version}}", branch.version),
        }
        for branch in repo.branches
    ]
    return {
        "Name": repo.name,
        "URL": repo.url,
        "IndexTime": entry.index_metadata.index_time.ToJsonString(),
        "Branches": branches,
        "Files": entry.stats.documents,
        "Size": entry.stats.content_bytes,
        "MemorySize": entry.stats.index_bytes,
    }


def files_reply(
    response: zoekt.SearchResponse, asked: JsonObject, repository: Callable[[str], Repository]
) -> JsonObject:
    """`asked` repeats the request's parameters, and `repository` looks one up for its links."""
    first_with_content: dict[bytes, str] = {}
    files = []
    for file in response.files:
        path = file.file_name.decode(errors="replace")
        own_id = f"{file.repository}:{path}"
        first_id = first_with_content.setdefault(file.checksum, own_id)
        link = repository(file.repository).link_template
        link = link_to_notebook(link) if is_notebook(file.file_name) else link
        link = link.replace("{commit}", file.version or "HEAD")
        link = link.replace("{path}", quote(file.file_name))
        files.append(
            {
                "FileName": path,
                "Repo": file.repository,
                "ResultID": own_id,
                "Language": file.language,
                "DuplicateID": "" if first_id == own_id else first_id,
                "Branches": list(file.branches),
                "Matches": [_line(line, path, link) for line in file.line_matches],
                "URL": link.partition("#")[0].replace("{line}", "1"),
            }
        )
    result = {
        "Last": asked,
        "QueryStr": asked["Query"],
        "Query": asked["Query"],
        "Stats": go_json.plain(response.stats),
        "Duration": response.stats.duration.ToNanoseconds(),
        "FileMatches": files,
    }
    return {"result": result}


def _line(line: zoekt.LineMatch, path: str, link: str) -> JsonObject:
    """A line, cut into fragments. Each has the text before its match, and the last what follows."""
    fragments, end = [], 0
    for fragment in line.line_fragments:
        start = fragment.line_offset
        before, end = line.line[end:start], start + fragment.match_length
        fragments.append({"Pre": _text(before), "Match": _text(line.line[start:end]), "Post": ""})
    if fragments:
        fragments[-1]["Post"] = _text(line.line[end:])
    context = {"Before": _text(line.before), "After": _text(line.after)}
    return {
        "URL": link.replace("{line}", str(line.line_number or 1)),
        "FileName": path,
        "LineNum": line.line_number,
        "Fragments": fragments,
        **{key: text for key, text in context.items() if text},
    }


def _text(data: bytes) -> str:
    return data.decode(errors="replace")
