"""Lists the repositories of an organisation, user or group on GitHub, GitLab or Gitea."""

from skerry.indexer.hosts.links import web_links
from skerry.indexer.hosts.listing import Hosted, Listing, list_repositories
from skerry.indexer.hosts.tokens import git_environment, login_environment

__all__ = [
    "Hosted",
    "Listing",
    "git_environment",
    "list_repositories",
    "login_environment",
    "web_links",
]
