"""Finds the names that a file defines, with Universal Ctags or tree-sitter."""
