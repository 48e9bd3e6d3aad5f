"""`displayed_attributes`: which fields a reply may show."""

import json
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import lru_cache

from skerry.errors import RequestError, suggestion
from skerry.model.generation import Repository
from skerry.v1.navigation_pb2 import TreeEntry
from skerry.v1.repos_pb2 import RepositoryInfo, RepositoryMatch
from skerry.v1.search_pb2 import FileMatch, RuleDetail

ALWAYS = ("repo", "path", "score")
"""Without these a result says nothing."""
_OF_FILES = ("lines", "branches", "language", "commit", "size")
_OF_REPOSITORIES = ("description", "stars", "forks", "downloads", "quality", "updated", "created")
ATTRIBUTES = (*ALWAYS, *_OF_FILES, *_OF_REPOSITORIES, "meta.KEY")

_RELEVANCE = ("_score", "_text_match")
_REVEALS = {
    "priority": "stars",
    "sizeStep": "size",
    "starsPercentile": "stars",
    "downloadsPercentile": "downloads",
    "forksPercentile": "forks",
}
"""Facts in explanations that give away an attribute of another name."""


@dataclass(frozen=True, slots=True)
class Display:
    """Removes from replies the attributes that are not to be shown."""

    shown: Container[str]

    def hides(self, fact: str) -> bool:
        """Whether a field or a fact of an explanation is withheld. Only attributes can be."""
        name = _REVEALS.get(fact, fact)
        return (name in ATTRIBUTES or name.startswith("meta.")) and name not in self.shown

    def file(self, serialised: bytes) -> bytes:
        """A serialised FileMatch without its hidden attributes, in its explanation too."""
        match = FileMatch.FromString(serialised)
        self.clear(match)
        for detail in match.details:
            self._detail(detail)
        return match.SerializeToString()

    def clear(self, message: FileMatch | RepositoryInfo | RepositoryMatch | TreeEntry) -> None:
        """Clears the message's own fields that are hidden."""
        for field, _ in message.ListFields():
            if self.hides(field.name):
                message.ClearField(field.name)

    def repository(self, repo: Repository) -> Repository:
        """The repository with its hidden facts blanked, for making a listing's message from.

        These are the facts that `clear` cannot reach: those inside another field, such as one key
        of the metadata, and those that Zoekt's messages give under other names.
        """
        if self.hides("priority"):
            repo = replace(repo, stars=0, boost=0)
        if self.hides("commit"):
            repo = replace(repo, branches=tuple(replace(b, commit="") for b in repo.branches))
        if self.hides("updated"):
            repo = replace(repo, updated=None)
        metadata = {k: v for k, v in repo.metadata.items() if not self.hides(f"meta.{k}")}
        return replace(repo, metadata=metadata)

    def _detail(self, detail: RuleDetail) -> None:
        """Hides what an explanation gives away. Rules have a `max_rank`; sort keys have none."""
        if detail.max_rank:
            facts = json.loads(detail.facts_json or "{}")
            detail.facts_json = json.dumps({k: v for k, v in facts.items() if not self.hides(k)})
            return
        # An `_eval` is never in the list: its filter and its value can give away any field.
        field = detail.name.rpartition(":")[0]
        if field not in self.shown and field not in _RELEVANCE:
            detail.name = f"<hidden-rule-{detail.order}>"
            detail.facts_json = json.dumps({"value": "<hidden>"})


@lru_cache(maxsize=64)
def read_display(displayed_attributes: str) -> Display | None:
    """Reads the option. None if everything is shown."""
    names = {name.strip() for name in displayed_attributes.split(",")} - {""}
    for name in sorted(names - {"*", *ATTRIBUTES}):
        if not name.startswith("meta."):
            raise RequestError(
                f"displayed_attributes: unknown field {name!r:.80} (choose from *, "
                f"{', '.join(ATTRIBUTES)}){suggestion(name, ATTRIBUTES)}"
            )
    return None if "*" in names else Display(frozenset({*ALWAYS, *names}))
