import pytest

from skerry.config import load_config
from skerry.errors import ConfigError


def load(tmp_path, text):
    (tmp_path / "skerry.toml").write_text(text)
    return load_config(tmp_path / "skerry.toml")


@pytest.mark.parametrize("url", ["https://example.com/a/b.git", "git@example.com:a/b"])
def test_a_path_starts_at_the_file_and_a_url_stays(tmp_path, url):
    config = load(tmp_path, f'[[repo]]\nsource = "a/b:c"\n[[repo]]\nsource = "{url}"')
    assert [repo.source for repo in config.repos] == [str(tmp_path / "a/b:c"), url]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[[repo]]\nsource = ""', "source is empty"),
        ('[[repo]]\nsource = "a"\nname = "x\\ny"', "control character"),
        ('[[repo]]\nsource = "a"\nname = "x/"', "slash"),
        ('[[repo]]\nsource = "a"\nstars = -1', "stars must be from 0"),
        ('[[repo]]\nsource = "a"\nquality = 2', "quality must be from 0 to 1"),
        ('[[repo]]\nsource = "a"\nbranches = []', "branches is empty"),
        ('[[repo]]\nsource = "a"\nname = "x"\n' * 2, "2 repositories have the name 'x'"),
        ('[[repo]]\nsource = "a"\nid = 4\n' * 2, "2 repositories have the id 4"),
        ("[indexing]\nshardBytes = 0", "shardBytes must be"),
        ("[indexing]\npollSeconds = 0", "pollSeconds must be"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, complaint):
    with pytest.raises(ConfigError, match=complaint):
        load(tmp_path, text)
