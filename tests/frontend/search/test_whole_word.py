"""The option `whole_word`, against Python's look-around."""

import random
import re

import pytest

from skerry.errors import RequestError
from skerry.query.writing import quoted
from support.frontends import asking, publish
from support.shards import document

pytestmark = pytest.mark.trio

PIECES = ["a", "ab", "def ", "ä", "ж", "語", "_", "1", " ", " ", "-", ".", "\n", "€", "\u0301"]
PATTERNS = ["a", "ab", "ä", "ж語", "a a", "a|ab", r"\.", "-a", "a-", "a+b?", r"a\s+a", "^a", "b$"]
PATTERNS += ["a.*b", "(ä|a)(b|_)", "€", "def a"]


async def test_matches_are_those_that_no_word_character_of_any_script_touches(tmp_path):
    rng = random.Random(17)
    texts = {f"{n}.txt": "".join(rng.choices(PIECES, k=60)) + "\n" for n in range(40)}
    root = publish(tmp_path, [document(path, text) for path, text in texts.items()], 2)
    async with asking(root) as asker:
        for pattern in PATTERNS:
            oracle = re.compile(rf"(?<![\w\u0301])(?:{pattern})(?![\w\u0301])", re.MULTILINE)
            wanted = {
                (path, len(text[: match.start()].encode()))
                for path, text in texts.items()
                for match in oracle.finditer(text)
            }
            answer = await asker.search(f"content:{quoted(pattern)}", whole_word=True, all=True)
            found = {
                (file.path.decode(), line.offset + start)
                for file in answer.files
                for before, line in zip([None, *file.lines], file.lines, strict=False)
                for start in line.ranges[2 if before and before.continues else 0 :: 2]
            }
            assert found == wanted, pattern
            page = await asker.search(f"content:{quoted(pattern)}", whole_word=True, limit=3)
            assert page.names == answer.names[:3]


async def test_it_holds_for_literals_and_exclusions_but_not_for_file_filters(tmp_path):
    files = {"one.txt": "bitte ändern (a)", "two.txt": "verändern bitte", "three.txt": "bitterer"}
    async with asking(publish(tmp_path, [document(*file) for file in files.items()])) as asker:

        async def names(query, **options):
            return (await asker.search(query, whole_word=True, **options)).names

        assert await names("ändern (a", mode="literal") == ["r/one.txt"]
        assert await names("bitte -ändern file:tw") == ["r/two.txt"]
        assert await names(r"\Qbitte ändern".replace(" ", r"\E\s\Q")) == ["r/one.txt"]
        with pytest.raises(RequestError, match="not keyword mode"):
            await names("bitte", mode="keyword")
