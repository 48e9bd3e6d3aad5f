"""How are repositories read and mirrored with the `git` program?"""
