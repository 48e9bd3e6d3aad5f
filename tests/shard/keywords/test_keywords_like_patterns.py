"""Keyword mode against the searches that it must agree with."""

import pytest

from support.frontends import asking, publish
from support.plain import seeded, seeds
from support.shards import document

STRICT = {"mode": "keyword", "all": True, "num_typos": 0, "drop_tokens_threshold": 0}


async def test_an_exclusion_drops_whole_words_only(tmp_path):
    cases = {
        "test": (["contest", "tests"], ["a test", "runTest"]),
        "is_a": (["this_apple", "this_a", "is_apple", "isa"], ["is_a", "IsA", "x_is a.b"]),
        "кот": (["котлета", "скот"], ["кот", "мой_КОТ"]),
        "café": (["cafés"], ["Café"]),
        '"мой кот"': (["мой котик", "кот мой"], ["Мой кот"]),
    }
    documents = [
        document(f"{number}", f"alpha {text}", f"r{place}")
        for place, (kept, dropped) in enumerate(cases.values())
        for number, text in enumerate(kept + dropped)
    ]
    async with asking(publish(tmp_path, documents, 2)) as ask:
        for place, (words, (kept, _)) in enumerate(cases.items()):
            for query in (f"alpha -{words} repo:r{place}", f"-{words} repo:r{place}"):
                names = (await ask.search(query, **STRICT)).names
                assert sorted(names) == [f"r{place}/{n}" for n in range(len(kept))], query


async def test_a_search_for_repositories_takes_whole_words_too(tmp_path):
    documents = [document("a", "котлета", "part"), document("a", "кот", "whole")]
    async with asking(publish(tmp_path, documents)) as ask:
        assert (await ask.search("type:repo кот", **STRICT)).replies[-1].repos == ["whole"]


@pytest.mark.parametrize("seed", seeds(2))
async def test_an_exclusion_drops_just_the_files_that_the_phrase_finds(tmp_path, seed):
    rng, words = seeded(seed), ["is", "a", "this", "кот", "md5", "sum"]
    fragments = [*words, *map(str.capitalize, words), *"___  ./"]

    def text(most):
        return "".join(rng.choices(fragments, k=rng.randrange(1, most)))

    documents = [document(f"{n}/{text(4)}x", f"alpha\n{text(25)}") for n in range(60)]
    async with asking(publish(tmp_path, documents, 3)) as ask:
        for _ in range(15):
            phrase = " ".join(rng.choices(words, k=rng.randint(1, 3)))
            found = (await ask.search(f'"{phrase}"', **STRICT)).names
            left = (await ask.search(f'alpha -"{phrase}"', **STRICT)).names
            assert len(found + left) == len({*found, *left}) == len(documents), phrase


@pytest.mark.parametrize("seed", seeds(2))
async def test_the_code_profile_scores_keywords_as_it_does_a_pattern(tmp_path, seed):
    rng = seeded(seed)
    names = ["MenuBar", "menu_bar", "menubar", "menu", "Menu", "bar", "Bar", "bars", "Кот", "кот"]

    def line():
        return f"{rng.choice(['class', 'var', 'extern', '#'])} {rng.choice(names)}\n"

    documents = [
        document(f"{n}/{rng.choice(names)}/{rng.choice([*names, *'xyz'])}.py", line() + line())
        for n in range(80)
    ]
    async with asking(publish(tmp_path, documents, 2)) as ask:
        for query in ("menu bar", "menu Bar", "bar menu", "bar", "Bar", "Кот", "кот bar"):
            keywords = await ask.search(query, profile="code", **STRICT)
            pattern = await ask.search(query, case="no", all=True)
            scores = {file.path: file.score for file in pattern.files}
            assert keywords.files
            assert [f.score for f in keywords.files] == [scores[f.path] for f in keywords.files]


@pytest.mark.parametrize("fields", ["name,symbols,path,content", "symbols"])
async def test_keywords_that_spell_a_name_put_it_first(tmp_path, fields):
    documents = [document("a", "def tool\ndef bar"), document("b", "class ToolBar")]
    async with asking(publish(tmp_path, documents)) as ask:
        answer = await ask.search("tool bar", mode="keyword", profile="code", query_by=fields)
        assert answer.names == ["r/b", "r/a"]
