"""Reading and mirroring repositories with the `git` program."""
