"""Match flags: how a term's matches lie in a file. The kernel sets them (match_flags.c).

A level includes the ones below it, so OR-ing the flags of all matches gives the best of each.
"""

FOUND = 1 << 0
WORD_EDGE = 1 << 1
"""The match starts or ends where an identifier does."""
WORD_WHOLE = 1 << 2
OVERLAP = 1 << 3
"""The match touches a symbol or the file's base name."""
EDGE = 1 << 4
"""The match lies in one, at its start or end."""
WHOLE = 1 << 5
SPELLED = 1 << 6
"""The match lies in a name that is all the query's terms run together."""
SAME_CASE = 1 << 7
"""A whole name, in the letter case of the query."""
IN_PATH = 1 << 8
FOLDER = 1 << 9
"""The match is a whole folder name."""
PARENT = 1 << 10
"""The match is the name of the file's own folder."""
BASE = 1 << 11
"""The match is the whole base name, with or without its extension."""
BASE_SPELLED = 1 << 12
WHOLE_KINDS = 16
"""The first of 16 bits for the kinds of the WHOLE symbols: Kind - 1, plus 8 if private."""
SPELLED_KINDS = 32

ANY_WORD = FOUND | WORD_EDGE | WORD_WHOLE
