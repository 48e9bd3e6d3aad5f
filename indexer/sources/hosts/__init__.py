"""Which repositories has an organisation, user or group on GitHub, GitLab or Gitea?"""

from skerry.indexer.sources.hosts.links import web_links
from skerry.indexer.sources.hosts.listing import HostedRepo, HostListing, list_repositories
from skerry.indexer.sources.hosts.tokens import host_login

__all__ = ["HostListing", "HostedRepo", "host_login", "list_repositories", "web_links"]
