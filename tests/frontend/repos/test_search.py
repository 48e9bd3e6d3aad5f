"""Repository search through a frontend and servers. A bad result starts as a test here."""

import json
import math
import random

import pytest
from pytest import approx

from skerry.errors import RequestError
from skerry.manifest import shard_key
from skerry.model.generation import Branch, Repository
from skerry.net.access import Caller
from skerry.ranking.repos.tokens import tokenize
from support.frontends import asking, publish
from support.shards import document

REPOSITORIES = [
    Repository("yaml", stars=0, updated=5, quality=0.2),
    Repository("described", stars=0, forks=3, description="YAML", created=7, quality=0.5),
    Repository("documented", stars=5, downloads=80, updated=9, quality=0.84),
    Repository("coded", stars=5, downloads=900, branches=(Branch(b"main", "c"),)),
    Repository("unrelated", stars=10, description="Parser for fast TOML", quality=1.0),
]
MAIN = {"repo": "coded", "branches": (b"main",)}
DOCUMENTS = [
    document("README.md", "YAML\n", "documented"),
    document("docs/README.md", "A really  fast\nTOML reader, in C++.\n", "documented"),
    document("a.py", "\n\nclass Yaml\n", **MAIN),
    document("b.py", "def yaml_load\n", **MAIN),
    document("c.py", "// Writes yaml files.\ndef dump\n", **MAIN),
    document("d.py", "class YamlishThing\nclass FastYaml\n", **MAIN),
    document("e.py", "class Unreleased\n", "coded", branches=(b"dev",)),
]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("repos"), DOCUMENTS, 7, REPOSITORIES)


@pytest.fixture
async def ask(index):
    async with asking(index, servers=3) as asker:
        yield asker


def names(matches):
    return [match.repo for match in matches]


async def test_name_description_readme_and_api_weigh_less_in_turn(ask):
    found = await ask.repos("yaml", order="text")
    assert names(found.repos) == ["yaml", "described", "documented", "coded"]
    scores = [match.score for match in found.repos]
    assert scores == approx([0.993 * weight for weight in (1, 0.9, 0.75, 0.7)], abs=0.001)
    assert (found.total, found.complete) == (4, True)


async def test_the_prior_scales_the_text_score_by_percentiles_of_the_whole_cluster(ask):
    [match] = (await ask.repos("reader", explain=True)).repos
    details = json.loads(match.details_json)
    assert (details["starsPercentile"], details["downloadsPercentile"]) == (0.6, 0.8)
    assert details["overall"] == approx(0.5 * 0.84 + 0.5 * 0.7)
    assert match.score == approx(details["text"] * (0.5 + 0.5 * 0.77))
    assert details["bestField"] == "readme"


async def test_repositories_that_the_caller_may_not_see_count_for_nothing(ask):
    found = await ask.repos("yaml", Caller("guest", ("doc*", "yaml")), explain=True)
    assert (names(found.repos), found.total) == (["documented", "yaml"], 2)
    assert [json.loads(match.details_json)["usage"] for match in found.repos] == [1, 0.5]


async def test_a_repository_shows_its_best_three_pages_from_all_servers(ask):
    found = {match.repo: match for match in (await ask.repos("yaml")).repos}
    pages = [(page.path, page.line, page.title) for page in found["coded"].pages]
    assert pages == [(b"a.py", 3, "Yaml"), (b"b.py", 1, ""), (b"c.py", 2, "")]
    assert not found["documented"].pages


async def test_pages_are_matched_on_their_own_and_by_the_parts_of_names(ask):
    [match] = (await ask.repos("load dump", order="text")).repos
    assert match.score == approx(0.7 * 0.5 / (1 + math.log(3) / 100))
    [match] = (await ask.repos("thing", order="text")).repos
    assert match.score == approx(0.7 * 0.4 / (1 + math.log(4) / 100))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"fast toml"', {"documented", "unrelated"}),
        ('"toml fast"', set()),
        ('"fast toml" "C++"', {"documented"}),
        ('yaml "for fast"', {"unrelated"}),
        ("yam", set()),
        ("unreleased", set()),
        ("?!", set()),
    ],
)
async def test_phrases_filter_and_only_whole_tokens_of_the_default_branch_match(
    ask, query, expected
):
    assert set(names((await ask.repos(query)).repos)) == expected


@pytest.mark.parametrize(
    ("query", "order", "expected"),
    [
        ("", "", ["unrelated", "documented", "described", "coded", "yaml"]),
        ("", "stars", ["unrelated", "documented", "coded", "described", "yaml"]),
        ("", "quality", ["unrelated", "documented", "described", "yaml", "coded"]),
        ("", "downloads", ["coded", "documented", "unrelated", "described", "yaml"]),
        ("yaml", "updated", ["documented", "yaml", "described", "coded"]),
        ("yaml", "created", ["described", "documented", "yaml", "coded"]),
    ],
)
async def test_orders_use_raw_figures_with_unknown_ones_last(ask, query, order, expected):
    assert names((await ask.repos(query, order=order)).repos) == expected
    assert names((await ask.repos(query, order=order, offset=1, limit=2)).repos) == expected[1:3]


async def test_standard_libraries_come_apart_and_only_with_the_first_page(ask, tmp_path):
    entry = '[[repo]]\nname = "{0}"\nsource = "{0}"\nsdk = true\ndescription = "YAML"\n'
    ask.configure(tmp_path, "".join(entry.format(repo.name) for repo in REPOSITORIES[1:]))
    found = await ask.repos("yaml")
    assert (names(found.repos), found.total) == (["yaml"], 1)
    assert names(found.sdk) == ["unrelated", "documented", "described"]
    assert not (await ask.repos("yaml", offset=1)).sdk
    assert len((await ask.repos("")).repos) == 5


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"order": "star"}, "choose from score, text.*mean 'stars'"), ({"limit": 201}, "at most 200")],
)
async def test_a_mistake_is_named(ask, fields, message):
    with pytest.raises(RequestError, match=message):
        await ask.repos("yaml", **fields)


async def test_a_damaged_shard_is_named_and_the_others_answer(tmp_path):
    padding = [document("big.txt", "." * 50_000, "documented")]
    root = publish(tmp_path, [DOCUMENTS[0], DOCUMENTS[2], *padding], 2, REPOSITORIES)
    path = root / shard_key("0")
    path.write_bytes(path.read_bytes().replace(b"\tyaml\t", b"\ttoml\t"))
    async with asking(root, servers=2) as ask:
        found = await ask.repos("yaml toml", order="text")
    assert names(found.repos) == ["yaml", "described", "unrelated", "coded"]
    assert (found.complete, [list(lost.repos) for lost in found.missing]) == (
        False,
        [["documented"]],
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.usefixtures("either_thresholds")
async def test_any_split_scores_as_the_formula_does(tmp_path, seed):
    chance = random.Random(seed)
    words = [
        "yaml",
        "go",
        "YamlParser",
        "parseYAML",
        "HTTPClient",
        "client",
        "v2",
        "ÉtéChaud",
        "雨",
    ]

    def some():
        return chance.choices(words, k=chance.randint(1, 4))

    def field_score(query, text):
        wanted = {token: weight for token, weight in tokenize(query).items() if weight >= 0.3}
        tokens = tokenize(text)
        matched = sum(weight * tokens.get(token, 0) for token, weight in wanted.items())
        return matched / (sum(wanted.values()) * (1 + math.log(1 + len(tokens)) / 100))

    documents, fields = [], {}
    for repo in (f"r{number}" for number in range(12)):
        fields[repo] = [(0.75, " ".join(some()))]
        documents.append(document("README", fields[repo][0][1], repo))
        for number in range(5):
            functions = some()
            fields[repo].append((0.7, " ".join(functions)))
            documents.append(document(f"{number}", "".join(f"def {f}\n" for f in functions), repo))
    whole, split = publish(tmp_path / "a", documents), publish(tmp_path / "b", documents, 7 + seed)
    async with asking(whole) as one, asking(split, servers=3) as several:
        for query in (" ".join(some()) for _ in range(10)):
            found = (await several.repos(query, order="text")).repos
            assert found == (await one.repos(query, order="text")).repos
            best = {
                repo: max(weight * field_score(query, text) for weight, text in own)
                for repo, own in fields.items()
            }
            expected = {repo: score for repo, score in best.items() if score}
            assert {match.repo: match.score for match in found} == approx(expected)
