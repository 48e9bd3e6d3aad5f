"""How good is a server's ranking, and how fast is it under load?"""
