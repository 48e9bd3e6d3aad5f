"""How does one search request become a ranked reply?"""
