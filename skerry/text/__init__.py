"""How is other people's text read and shown safely?"""
