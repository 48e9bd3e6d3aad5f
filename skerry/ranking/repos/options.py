"""What a repository search may ask for. Apart from the scoring, so that clients need no numpy."""

FIGURES = ("updated", "created", "stars", "downloads", "quality")
ORDERS = ("score", "text", *FIGURES)

DEFAULT_LIMIT = 50
LARGEST_LIMIT = 200
"""So many of the longest descriptions, with pages and details, fit in a message of 1 MiB."""
