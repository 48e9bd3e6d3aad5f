"""Which names does a file define? Universal Ctags or tree-sitter finds them."""
