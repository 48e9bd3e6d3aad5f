"""Which documents match a query tree, and where?"""
