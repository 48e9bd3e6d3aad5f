"""Reading the place where a name was met. The text is anyone's, so nothing in it may raise."""

import random

from skerry.cluster.calls import Origin
from skerry.frontend.navigation.evidence import Evidence
from skerry.frontend.navigation.languages import family
from skerry.frontend.navigation.use import read_use
from skerry.v1.search_pb2 import FileMatch
from skerry.v1.shard_pb2 import NamedFiles

STARTS = [
    "import",
    "from",
    "use",
    "using",
    "package",
    "source",
    "load",
    "export {",
    "#include",
    "x = require",
    "class",
    "",
]
PIECES = [
    "a",
    "b",
    "name",
    "as",
    "=>",
    "=",
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    "<",
    ">",
    ",",
    "*",
    "_",
    ".",
    "..",
    "::",
    "->",
    "/",
    "self",
    "super",
    "crate",
    "type",
    "import",
]
PIECES += ['"a/b"', "'./'", '".."', '"@"', "<a.h>", "from 'a'", ":", " ", " ", " ", "\xe9"]
LANGUAGES = ["Python", "Go", "Rust", "TypeScript", "Haskell", "Lua", "Clojure", ""]


def test_any_text_can_be_read_and_weighed():
    rng = random.Random(0)
    found = NamedFiles.File(definitions=[{"kind": 5, "container": b"a"}, {"offset": 9, "kind": 7}])
    for _ in range(5000):
        lines = (
            " ".join([rng.choice(STARTS), "".join(rng.choices(PIECES, k=rng.randrange(8)))])
            for _ in range(3)
        )
        text, language = "\n".join(lines).encode(), rng.choice(LANGUAGES)
        origin = Origin("r", rng.choice([b"x", b"a/mod.rs"]), b"", family(language))
        use = read_use("name", text, origin.path, language, rng.randrange(5), rng.randrange(9))
        assert use.seen or not use.located, text
        evidence = Evidence(use, origin, language)
        evidence.path_hints()
        _, offset = evidence.best(found, FileMatch(repo="r", path=b"a/b.py", language=language))
        assert offset in (0, 9), text
