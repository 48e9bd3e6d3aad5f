"""A small organisation's code, indexed, for the tests of the HTTP API and of the web page."""

import os

from skerry.config import load_config
from skerry.indexer.api import build_index
from support.repos import git_repo, write_tree

FULL_TOKEN = "a-token-that-sees-everything"
ACME_TOKEN = "a-token-that-sees-only-acme"

ROUTER = '''"""Sends each request to its handler."""


class Router:
    def dispatch(self, request):
        # the router tries each pattern in turn
        return self.handlers[request.path](request)
'''
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
ODD_PATHS = [b"caf\xe9.txt", b"a b#c%20+d&e?.txt", b"line\nbreak.txt", b"-dash.txt"]

_API = {
    "src/router.py": ROUTER,
    "src/app.py": "from router import Router\n\nrun(Router())\n",
    "src/table.py": "é😀 key = 1\n",
    "cmd/main.go": "package main\n\n// The router is written in Python.\nfunc main() {}\n",
    "README.md": "# api\n\nParses YAML files and serves them.\n",
    "logo.bin": "\0\1\2",
}
_WEB = {
    "index.js": 'const router = connect("api"); // a client\n',
    "<b>bold.html": f"markup {MARKUP}\n",
    "min.js": "x=1;" * 50_000 + "minified;" + "y=2;" * 50_000 + "\n",
    "long.txt": "".join(f"row {n}{' beacon' * (n % 7000 == 0)}\n" for n in range(1, 30_001)),
    **{os.fsdecode(path): f"oddly named {n}\n" for n, path in enumerate(ODD_PATHS)},
}
_REPOSITORIES = f"""
[[repo]]
name = "acme/api"
source = "api"
stars = 120
description = "Parses YAML files"
linkTemplate = "https://code.example/api/blob/{{commit}}/{{path}}#L{{line}}"

[[repo]]
name = "acme/web"
source = "web"
description = "{MARKUP}"

[[repo]]
name = "secret/vault"
source = "vault"
"""
_TOKENS = """
[[access.token]]
name = "full"
file = "full.token"

[[access.token]]
name = "acme"
file = "acme.token"
repos = ["acme/*"]
"""


def index_site(folder, more_files=(), more_repositories=""):
    """Returns the index root. `more_files` go into acme/web, and `more_repositories` is config."""
    git_repo(folder / "api", _API)
    write_tree(folder / "web", {**_WEB, **dict(more_files)})
    write_tree(folder / "vault", {"keys.py": "router_password = 'hunter2'\n"})
    (folder / "repos.toml").write_text(_REPOSITORIES + more_repositories)
    build_index(str(folder / "index"), config=load_config(folder / "repos.toml"), workers=0)
    return folder / "index"


def config_with_tokens(folder, more=""):
    """Writes a server's config that knows both tokens, and returns its path."""
    (folder / "full.token").write_text(FULL_TOKEN)
    (folder / "acme.token").write_text(ACME_TOKEN)
    (folder / "skerry.toml").write_text(more + _TOKENS)
    return folder / "skerry.toml"
