import pytest

from skerry.config import load_config
from skerry.errors import ConfigError


@pytest.fixture
def ranking(tmp_path):
    def read(text):
        (tmp_path / "skerry.toml").write_text(text)
        return load_config(tmp_path / "skerry.toml").ranking

    return read


def test_search_options_become_defaults(ranking):
    defaults = ranking('[ranking]\nflushWallTimeMS = 20\nsortBy = "stars:desc"').defaults
    assert (defaults.flush_wall_time_ms, defaults.sort_by) == (20, "stars:desc")
    assert not defaults.HasField("limit")


@pytest.mark.parametrize(
    ("repo", "boost"),
    [
        ("github.com/acme/api", 1001),
        ("github.com/acme/old", -3999),
        ("github.com/acme", 1001),
        ("github.com/acme-labs/api", 1),
        ("github.com/acme/older", 1001),
        ("gitlab.com/acme/api", 7),
        ("api", 0),
    ],
)
def test_scores_add_up_over_the_prefixes_that_end_at_a_slash(ranking, repo, boost):
    scores = ranking("""
        [ranking.repoScores]
        "github.com" = 1
        "github.com/acme" = 1000
        "github.com/acme/old" = -5000
        "gitlab.com/" = 7
    """)
    assert scores.boost(repo) == boost


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ranking]\nflushWalTimeMS = 1", "did you mean 'flushWallTimeMS'"),
        ('[ranking]\nrankingRules = "words,typos"', "did you mean 'typo'"),
        ('[ranking]\nrankingRules = "symbol,word,typo"', "no rule 'typo'"),
        ('[ranking.profileRules]\ntext = "symbol"', "profileRules: .* no rule 'symbol'"),
        ('[ranking.profileRules]\ntxt = "words"', "did you mean 'text'"),
        ('[ranking]\nprofileRules = "words"', "expected a table"),
        ('[ranking]\nsortBy = "strs:desc"', "ranking: sort_by: unknown field 'strs'"),
        ('[ranking]\ndefaultSortingField = "_text_match"', "choose from stars"),
        ('[ranking]\ndisplayedAttributes = ["line"]', "did you mean 'lines'"),
        ('[ranking]\npinnedHits = ["a/b"]', "REPO/PATH:POSITION"),
        ('[ranking.repoScores]\na = "high"', "expected a whole number"),
        ("[ranking.repoScores]\na = 9223372036854775807", "past the limit"),
        ('[[ranking.curation]]\nquery = "a"', r"curation\[1\]: the rule needs pinnedHits"),
        ('[[ranking.curation]]\nquery = " "\nhiddenHits = ["a/b"]', "must hold a word"),
        ('[[ranking.curation]]\nquery = "a"\nmatch = "all"', "'exact', 'contains'"),
    ],
)
def test_a_mistake_is_found_when_the_file_is_read(ranking, text, message):
    with pytest.raises(ConfigError, match=message):
        ranking(text)
