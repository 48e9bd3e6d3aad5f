"""How well do each repository's readme and API pages answer a repository search?"""
