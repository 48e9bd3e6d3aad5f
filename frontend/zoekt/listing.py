"""Repositories in Zoekt's terms."""

import math
from collections import Counter

from skerry.frontend.frontend import Frontend, Reply
from skerry.frontend.zoekt.query import EVERYTHING
from skerry.model.generation import Generation, Repository
from skerry.net.access import Caller
from skerry.query import nodes
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import SearchRequest
from skerry.zoekt import webserver_pb2 as zoekt

_HALF_RANK_PRIORITY = 5000
"""The priority to which Zoekt gives half of the highest rank."""

# In a link to a line and in a link to a commit: GitLab's and GitHub's, Gitea's, Bitbucket's.
_COMMIT_PAGES = {
    "/blob/{commit}": "/commit/",
    "/src/commit/{commit}": "/commit/",
    "/src/{commit}": "/commits/",
}

_REPO_FILTERS = nodes.Repo | nodes.RepoSet | nodes.RepoFlag | nodes.Meta | nodes.Const


async def list_repositories(
    frontend: Frontend, node: nodes.Node, by_id: bool, caller: Caller
) -> zoekt.ListResponse:
    """The repositories in which `node` matches: as a map if `by_id`, else in full."""
    repositories, crashes = await _matching(frontend, node, caller)
    shards = Counter(name for shard in frontend.generation.shards for name in shard.repos)
    symbols = frontend.config().files.symbols != "none"
    # Repositories share shards, so the sizes would tell a limited caller of those it may not see.
    overhead = _overhead(frontend.generation) if caller.allowed is None else 0.0
    response = zoekt.ListResponse(crashes=crashes)
    for repo in repositories:
        branches = [
            zoekt.RepositoryBranch(name=branch.name.decode(errors="replace"), version=branch.commit)
            for branch in repo.branches
        ]
        if by_id:
            response.repos_map[repo.id].CopyFrom(
                zoekt.MinimalRepoListEntry(
                    has_symbols=symbols, branches=branches, index_time_unix=repo.indexed
                )
            )
            continue
        entry = response.repos.add(repository=_describe(repo))
        entry.repository.branches.extend(branches)
        entry.repository.has_symbols = symbols
        entry.index_metadata.index_time.seconds = repo.indexed
        entry.stats.shards = shards[repo.name]
        entry.stats.documents = repo.files
        entry.stats.content_bytes = repo.text_bytes
        entry.stats.index_bytes = math.ceil(repo.text_bytes * overhead)
    names = {repo.name for repo in repositories}
    response.stats.repos = len(repositories)
    response.stats.shards = sum(not names.isdisjoint(s.repos) for s in frontend.generation.shards)
    response.stats.documents = sum(repo.files for repo in repositories)
    response.stats.content_bytes = sum(repo.text_bytes for repo in repositories)
    response.stats.index_bytes = sum(math.ceil(repo.text_bytes * overhead) for repo in repositories)
    return response


def _overhead(generation: Generation) -> float:
    """The bytes that the shards hold besides text, for each byte of text."""
    text = sum(repo.text_bytes for repo in generation.repositories.values())
    return max(0, sum(shard.size for shard in generation.shards) - text) / max(text, 1)


async def estimate_files(frontend: Frontend, node: nodes.Node, caller: Caller) -> int:
    """An upper bound on the files that match, from the query's repository filters alone."""
    parts = node.children if isinstance(node, nodes.And) else (node,)
    filters = tuple(part for part in parts if isinstance(part, _REPO_FILTERS))
    repositories, _ = await _matching(
        frontend, nodes.And(filters) if filters else EVERYTHING, caller
    )
    return sum(repo.files for repo in repositories)


def go_templates(link_template: str) -> tuple[str, str]:
    """A link template as the two Go templates of Zoekt: the file's URL, and the line's suffix."""
    for name, action in (("commit", "Version"), ("path", "Path"), ("line", "LineNumber")):
        link_template = link_template.replace("{" + name + "}", "{{." + action + "}}")
    url, mark, fragment = link_template.partition("#")
    return url, mark + fragment


def _commit_template(link_template: str) -> str:
    """The Go template of a commit's page, if links to lines have a code host's usual form."""
    for line_page, commit_page in _COMMIT_PAGES.items():
        site, found, _ = link_template.partition(line_page)
        if found:
            return site + commit_page + "{{.Version}}"
    return ""


async def _matching(
    frontend: Frontend, node: nodes.Node, caller: Caller
) -> tuple[list[Repository], int]:
    """The repositories by name, and how many shards could not be asked."""
    catalog = frontend.catalog
    known = catalog.repositories
    if node == EVERYTHING:
        names = [name for name in known if caller.may_see(name)]
        crashes = len(frontend.generation.problems)
    else:
        names, crashes = [], 0

        async def emit(reply: Reply) -> None:
            nonlocal crashes
            names.extend(reply.repos)
            if reply.done is not None and not reply.done.complete:
                crashes = len(reply.done.missing) or 1

        request = SearchRequest(options=SearchOptions(mode="pattern", profile="code", all=True))
        root = node if isinstance(node, nodes.RepoWith) else nodes.RepoWith(node)
        await frontend.search(request, emit, caller, root)
    return [catalog.shown(name) for name in sorted(names) if name in known], crashes


def _describe(repo: Repository) -> zoekt.Repository:
    file_url, line_fragment = go_templates(repo.link_template)
    weight = max(0, repo.priority)
    described = zoekt.Repository(
        id=repo.id,
        name=repo.name,
        url=repo.url,
        commit_url_template=_commit_template(repo.link_template),
        file_url_template=file_url,
        line_fragment_template=line_fragment,
        priority=repo.priority,
        rank=0xFFFF * weight // (_HALF_RANK_PRIORITY + weight),
        metadata=repo.metadata,
        raw_config={
            "repoid": str(repo.id),
            "priority": str(repo.priority),
            "public": str(int(repo.public)),
            "fork": str(int(repo.fork)),
            "archived": str(int(repo.archived)),
        },
    )
    if repo.updated is not None:
        described.latest_commit_date.seconds = repo.updated
    return described
