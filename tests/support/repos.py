"""Folders and git repositories to index."""

import os
import subprocess
from pathlib import Path

_ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "GIT_CONFIG_NOSYSTEM": "1",
    **{f"GIT_{role}_NAME": "Test" for role in ("AUTHOR", "COMMITTER")},
    **{f"GIT_{role}_EMAIL": "test@example.com" for role in ("AUTHOR", "COMMITTER")},
}


def write_tree(folder, files):
    """Writes files given as text or bytes by path, and deletes those given as None."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / os.fsdecode(name)
        if content is None:
            path.unlink()
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def git(folder, *arguments, given=None):
    """Runs git without the user's own config, and returns what it printed."""
    command = ["git", "-C", folder, *arguments]
    done = subprocess.run(command, env=_ENVIRONMENT, input=given, capture_output=True)
    assert done.returncode == 0, done.stderr
    return os.fsdecode(done.stdout).strip()


def git_repo(folder, files):
    """A checkout with one commit on `main`."""
    git(write_tree(folder, {}), "init", "--quiet", "--template=", "--initial-branch=main")
    commit(folder, files)
    return Path(folder)


def commit(folder, files):
    """Commits these changes, and returns the commit's id."""
    git(write_tree(folder, files), "add", "--all", "--force")
    git(folder, "commit", "--quiet", "--allow-empty", "--message=Change")
    return git(folder, "rev-parse", "HEAD")
