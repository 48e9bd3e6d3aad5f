"""What can a coding agent ask over the Model Context Protocol, and how are the replies worded?"""

NEEDS_EXTRA = "MCP needs the extra 'mcp': in Skerry's source folder, run pip install '.[mcp]'"
