import pytest

from skerry.errors import ConfigError
from skerry.indexer.sources.naming import folder_names, url_name
from support.indexes import contents, generation, index
from support.repos import write_tree


@pytest.mark.parametrize(
    "url",
    [
        "https://github.com/acme/api",
        "https://GitHub.com:443/acme/api.git/",
        "ssh://git@github.com/acme/api.git",
        "git@github.com:acme/api.git",
    ],
)
def test_a_url_is_named_by_host_owner_and_name(url):
    assert url_name(url) == "github.com/acme/api"


@pytest.mark.parametrize(
    ("paths", "taken", "names"),
    [
        (["/x/api.git"], [], ["api"]),
        (["/x/a/src", "/x/b/src", "/x/lib"], [], ["a/src", "b/src", "lib"]),
        (["/x/a/src", "/y/a/src"], [], ["x/a/src", "y/a/src"]),
        (["/x/b/src"], ["src"], ["b/src"]),
        (["/x/api", "/x/api.git"], [], ["api", "api.git"]),
        (["/x/caf\udce9\n"], [], ["caf\\xe9\\n"]),
    ],
)
def test_folders_get_as_much_of_their_path_as_tells_them_apart(paths, taken, names):
    assert list(folder_names(dict.fromkeys(paths, 1), taken).values()) == names


def test_a_name_that_cannot_be_made_distinct_is_refused():
    with pytest.raises(ConfigError, match="is taken"):
        folder_names({"/src": 1}, ["src"])


def test_a_later_run_adds_to_the_index_and_never_takes_over_a_name(tmp_path, root):
    first, second = (write_tree(tmp_path / name / "src", {"f": name}) for name in "ab")
    (tmp_path / "link").symlink_to(first)
    index(root, first)
    index(root, second)
    index(root, second, first, tmp_path / "link", f"{first}/../src/")
    assert contents(root) == {"src/f": "a", "b/src/f": "b"}


def test_a_folder_that_moved_keeps_its_name(tmp_path, root):
    index(root, write_tree(tmp_path / "a/src", {"f": "text"}))
    (tmp_path / "a").rename(tmp_path / "b")
    index(root, tmp_path / "b/src")
    assert contents(root) == {"src/f": "text"}


def test_two_urls_with_one_name_are_refused_before_any_write(root):
    toml = "".join(f'[[repo]]\nsource = "http://127.0.0.1:{port}/a"\n' for port in (1, 2))
    with pytest.raises(ConfigError, match="two sources are named"):
        index(root, toml=toml)
    assert not (root / "manifests").exists()


def test_a_configured_repository_keeps_its_settings_in_runs_without_the_config(tmp_path, root):
    source = write_tree(tmp_path / "r", {"small": "a", "large": "a" * 20})
    toml = '[files]\nmaxBytes = 9\n[ranking.repoScores]\nacme = 3\n[[repo]]\nsource = "r"\n'
    index(root, toml=toml + 'name = "acme/api"\nstars = 4\nmetadata = {team = "core"}')
    before = generation(root)
    assert index(root).unchanged == index(root, source).unchanged == 1
    assert generation(root).id == before.id
    assert before.repositories["acme/api"].priority == 7


def test_only_prune_removes_what_is_no_longer_listed(tmp_path, root):
    for name in "abc":
        write_tree(tmp_path / name, {"f": name})
    index(root, tmp_path / "c", toml='[[repo]]\nsource = "a"\n[[repo]]\nsource = "b"')
    assert index(root, toml='[[repo]]\nsource = "a"').unlisted == ["b"]
    with pytest.raises(ConfigError, match="--prune needs sources"):
        index(root, toml="", prune=True)
    assert list(contents(root)) == ["a/f", "b/f", "c/f"]
    assert index(root, toml='[[repo]]\nsource = "a"', prune=True).removed == ["b", "c"]
    assert list(contents(root)) == ["a/f"]


def test_a_failure_lasts_while_the_config_lists_it_but_a_mistyped_argument_does_not(tmp_path, root):
    toml = '[[repo]]\nsource = "good"\n'
    write_tree(tmp_path / "good", {"f": "text"})
    report = index(root, tmp_path / "typo", toml=toml + '[[repo]]\nsource = "absent"')
    assert (report.changed, sorted(report.failures)) == (["good"], ["absent", "typo"])
    assert list(dict(generation(root).failures)) == ["absent"]
    index(root, toml=toml)
    assert generation(root).failures == ()


def test_names_with_the_same_hash_get_distinct_and_lasting_ids(tmp_path, root):
    sources = [write_tree(tmp_path / name, {"f": ""}) for name in ("plumless", "buckeroo")]
    index(root, *sources)
    ids = {name: facts.id for name, facts in generation(root).repositories.items()}
    index(root, *(write_tree(source, {"g": ""}) for source in sources))
    assert {name: facts.id for name, facts in generation(root).repositories.items()} == ids
    assert len(set(ids.values())) == 2
