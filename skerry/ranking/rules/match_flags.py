"""Match flags: how a term's matches lie in a file. The kernel sets them (match_flags.c).

A level includes the ones below it, so OR-ing the flags of all matches gives the best of each.
"""

from skerry import _kernel

FOUND = _kernel.FOUND
WORD_EDGE = _kernel.WORD_EDGE
"""The match starts or ends where an identifier does."""
WORD_WHOLE = _kernel.WORD_WHOLE
OVERLAP = _kernel.OVERLAP
"""The match touches a symbol or the file's base name."""
EDGE = _kernel.EDGE
"""The match lies in one, at its start or end."""
WHOLE = _kernel.WHOLE
SPELLED = _kernel.SPELLED
"""The match lies in a name that is all the query's terms run together."""
SAME_CASE = _kernel.SAME_CASE
"""A whole name, in the letter case of the query."""
IN_PATH = _kernel.IN_PATH
FOLDER = _kernel.FOLDER
"""The match is a whole folder name."""
PARENT = _kernel.PARENT
"""The match is the name of the file's own folder."""
BASE = _kernel.BASE
"""The match is the whole base name, with or without its extension."""
BASE_SPELLED = _kernel.BASE_SPELLED
WHOLE_KINDS = _kernel.WHOLE_KINDS
"""The first of 16 bits for the kinds of the WHOLE symbols: Kind - 1, plus 8 if private."""
SPELLED_KINDS = _kernel.SPELLED_KINDS

ANY_WORD = FOUND | WORD_EDGE | WORD_WHOLE
