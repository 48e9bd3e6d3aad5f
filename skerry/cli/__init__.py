"""How are the parts wired into the `skerry` command?"""
