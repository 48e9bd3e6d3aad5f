"""How do Zoekt's requests and replies translate to Skerry's one search path?"""
