"""The query language: its tree, its parsers and the planning of regular expressions."""
