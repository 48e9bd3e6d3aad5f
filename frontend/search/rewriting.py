"""The parts of a query that one server cannot decide, replaced by lists of repositories."""

import operator
from collections.abc import Awaitable, Callable, Collection, Iterable
from dataclasses import replace

from skerry.model.generation import Repository
from skerry.query.nodes import And, Compare, NamesOnly, Node, Not, Or, RepoSet, RepoWith, Term

_OPERATORS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}


async def rewrite(
    node: Node,
    matching_repos: Callable[[Node], Awaitable[Iterable[str]]],
    figures: Collection[str],
    repos: Collection[Repository],
) -> Node:
    """The query with the parts that need the whole cluster replaced by sets of repositories.

    These are each `type:repo`, innermost first, because a repository's shards lie on several
    servers; and each comparison of one of `figures`, such as stars, which the frontend's config has
    changed in some of `repos` without the servers knowing.
    """
    if isinstance(node, And | Or):
        children = [await rewrite(child, matching_repos, figures, repos) for child in node.children]
        return type(node)(tuple(children))
    if isinstance(node, Not | NamesOnly):
        return type(node)(await rewrite(node.child, matching_repos, figures, repos))
    if isinstance(node, RepoWith):
        child = await rewrite(node.child, matching_repos, figures, repos)
        return RepoSet(frozenset(await matching_repos(child)))
    if isinstance(node, Compare) and node.field in figures:
        passes = _OPERATORS[node.operator]
        passing = (repo for repo in repos if passes(getattr(repo, node.field), node.value))
        return RepoSet(frozenset(repo.name for repo in passing))
    return node


def delimited(node: Node) -> Node:
    """The query under the option `whole_word`, which holds for every term but `file:`."""
    if isinstance(node, And | Or):
        return type(node)(tuple(map(delimited, node.children)))
    if isinstance(node, Not | NamesOnly | RepoWith):
        return type(node)(delimited(node.child))
    if isinstance(node, Term) and node.where != "path":
        return replace(node, delimited=True)
    return node


def needs_rewriting(node: Node) -> bool:
    """A quick look, so that most queries skip `rewrite`."""
    if isinstance(node, And | Or):
        return any(map(needs_rewriting, node.children))
    if isinstance(node, Not | NamesOnly):
        return needs_rewriting(node.child)
    return isinstance(node, RepoWith | Compare)
