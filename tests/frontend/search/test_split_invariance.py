"""Neither the way an index is split nor unrelated files change what a search returns."""

import random

import pytest

from skerry.model.generation import Repository
from support.frontends import asking, publish
from support.shards import document

WORDS = ["flush", "writer", "buffer", "concurrent", "hash", "map", "reader", "index"]
SEEDS = range(2)
SEARCHES = {
    "code": [
        ("flush", {}),
        ("hash map", {}),
        ("writ(er|e) or sym:Index", {}),
        ("lang:go", {}),
        ("buffer (type:repo sym:Hash)", {}),
    ],
    "text": [
        ("flush writer", {"mode": "keyword"}),
        ("concurent hash", {"mode": "keyword"}),
        ("buffer zzzzqq", {"mode": "keyword", "text_match_type": "sum_score"}),
        ("index rea", {"mode": "keyword"}),
        ("flush", {"profile": "text"}),
    ],
    "bm25": [
        ("flush writer", {"mode": "keyword", "profile": "bm25"}),
        ("concurent map", {"mode": "keyword", "profile": "bm25"}),
        ("index", {"profile": "bm25"}),
    ],
}
STEPS = [
    {},
    {"sort_by": "stars:asc,size:desc"},
    {"sort_by": "meta.tier:desc,updated:asc,path:desc"},
    {"sort_by": "_text_match(buckets: 3):desc,stars:desc"},
    {"sort_by": "_eval([(lang:go):2, (repo:1):5]):desc,_text_match(bucket_size: 4):desc,size:asc"},
    {"default_sorting_field": "updated"},
    {"pinned_hits": ["org/r0/pin:2", "org/r1/pin:9"], "hidden_hits": ["org/r2/pin"]},
    {"also": ["reader"]},
]


def corpus(seed):
    chance = random.Random(seed)

    def line():
        first, second = chance.choices(WORDS, k=2)
        forms = [f"{first} {second}", f"{first}_{second}", first.title() + second.title(), first]
        return chance.choice(["", "", "def ", "class ", "# "]) + chance.choice(forms) + "\n"

    repositories = [
        Repository(
            f"org/r{number}",
            stars=chance.choice([0, 0, 5, 70]),
            updated=chance.choice([None, 1, 2]),
            metadata={"tier": chance.choice(["1", "02", "x"])} if number % 2 else {},
        )
        for number in range(5)
    ]
    paths = [f"{folder}{word}.x" for word in WORDS for folder in ("", "lib/")]
    documents = [
        document(
            path,
            "".join(line() for _ in range(chance.randint(1, 4))),
            repo.name,
            language=chance.choice(["Go", "C"]),
        )
        for repo in repositories
        for path in ["pin", *chance.sample(paths, 8)]
    ]
    chance.shuffle(documents)
    return documents, repositories


def seen(answer):
    assert answer.done.exact
    assert answer.done.complete
    return answer.files, list(answer.done.corrections), list(answer.done.dropped_words)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("profile", SEARCHES)
@pytest.mark.usefixtures("either_thresholds")
async def test_any_split_gives_the_same_files_order_and_scores(tmp_path, profile, seed):
    documents, repositories = corpus(seed)
    chance = random.Random(seed)
    whole = publish(tmp_path / "whole", documents, 1, repositories)
    split = publish(tmp_path / "split", documents, chance.randint(4, 12), repositories)
    async with asking(whole) as one, asking(split, servers=seed + 2) as several:
        for query, options in SEARCHES[profile]:
            for step in STEPS:
                given = {**options, **step, "limit": chance.choice([1, 5, 50]), "explain": True}
                expected = await one.search(query, **given)
                assert expected.files
                assert seen(await several.search(query, **given)) == seen(expected), (query, given)


@pytest.mark.parametrize("profile", SEARCHES)
async def test_pages_have_no_gaps_or_repeats(tmp_path, profile):
    documents, repositories = corpus(7)
    query, options = SEARCHES[profile][0]
    async with asking(publish(tmp_path, documents, 6, repositories), servers=3) as ask:
        for step in STEPS:
            whole = (await ask.search(query, **options, **step, all=True)).names
            assert len(whole) > 7
            joined = []
            for offset in range(0, len(whole) + 1, 7):
                joined += (await ask.search(query, **options, **step, offset=offset, limit=7)).names
            assert joined == whole, step


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("profile", ["code", "text"])
async def test_other_files_change_no_score(tmp_path, profile, seed):
    documents, repositories = corpus(seed)
    others = [document(d.path, d.content * 3, "other/" + d.repo) for d in corpus(seed + 9)[0]]
    others += [document(f"noise{n}", "unrelated text\n" * n, "org/r1") for n in range(20)]
    few = publish(tmp_path / "few", documents, 2, repositories)
    many = publish(tmp_path / "many", documents + others, 3, repositories)
    async with asking(few) as before, asking(many) as after:
        for query, options in SEARCHES[profile]:
            expected = (await before.search(query, **options, all=True)).files
            files = (await after.search(query, **options, all=True)).files
            assert expected
            assert [file for file in files if file.repo.startswith("org/")] == expected, query
