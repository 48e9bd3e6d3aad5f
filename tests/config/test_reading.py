from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.config import Config, load_config
from skerry.config.reading import Location, read_table
from skerry.errors import ConfigError

PLACE = Location(Path("/etc/skerry/skerry.toml"))


@dataclass(frozen=True)
class Entry:
    name: str
    kind: Literal["git", "folder"] = "git"

    def __post_init__(self):
        if not self.name:
            raise ValueError("the name is empty")


@dataclass(frozen=True)
class Section:
    wait_ms: int = 5
    share: float = 0.5
    file: Path | None = None
    scores: Mapping[str, int] = field(default_factory=dict)
    entries: tuple[Entry, ...] = field(default=(), metadata={"key": "entry"})


def test_a_table_becomes_a_dataclass():
    table = {"waitMS": 7, "share": 1, "file": "a", "scores": {"x.y": 2}, "entry": [{"name": "n"}]}
    expected = Section(7, 1.0, Path("/etc/skerry/a"), {"x.y": 2}, (Entry("n"),))
    assert read_table(Section, table, PLACE) == expected


@pytest.mark.parametrize("key", ["waitMS", "waitMs", "wait_ms", "wait-ms"])
def test_a_key_may_be_written_in_any_style(key):
    assert read_table(Section, {key: 9}, PLACE).wait_ms == 9


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"wiatMS": 1}, "unknown key 'wiatMS'; did you mean 'waitMS'?"),
        ({"zzz": 1}, "unknown key 'zzz'; the keys here are entry, file, scores, share, waitMS"),
        ({"waitMS": 1, "wait_ms": 2}, "'waitMS' and 'wait_ms' are the same key"),
        ({"waitMS": "secret"}, "waitMS: expected a whole number, found a string"),
        ({"waitMS": True}, "waitMS: expected a whole number, found true or false"),
        ({"share": float("nan")}, "share: expected a finite number"),
        ({"entry": {"name": "n"}}, "entry: write each entry as [[entry]], with two brackets"),
        ({"entry": [{"name": "n"}, {}]}, "entry[2]: the key 'name' is missing"),
        ({"entry": [{"name": ""}]}, "entry[1]: the name is empty"),
        (
            {"entry": [{"name": "n", "kind": "svn"}]},
            "entry[1].kind: 'svn' is not one of 'git', 'folder'",
        ),
        (
            {"scores": {"github": {"com": 1}}},
            "scores.github: expected a whole number, found a table; "
            "put a key that holds a dot in quotes",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place(table, message):
    with pytest.raises(ConfigError) as caught:
        read_table(Section, table, PLACE)
    assert str(caught.value) == f"/etc/skerry/skerry.toml: {message}"


SAMPLE = """\
[ranking]
flushWallTimeMS = 250
[ranking.repoScores]
"github.com/acme" = 1000
[[repo]]
name = "github.com/acme/café"
source = "../api"
stars = 120
branches = ["HEAD", "release/*"]
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_saved_another_way_reads_as_a_clean_one(tmp_path, encoding, line_end):
    file = tmp_path / "skerry.toml"
    file.write_text(SAMPLE)
    clean = load_config(file)
    assert (clean.ranking.defaults.flush_wall_time_ms, clean.repos[0].stars) == (250, 120)
    file.write_bytes(SAMPLE.replace("\n", line_end).encode(encoding))
    assert load_config(file) == clean


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        ("[server\n", "line 1"),
        ("[server]\r\ncache =\xa0'a'", "line 2.*found a no-break space"),
        ("[server]\ncache = “a”", "found a left double quotation mark"),
        ("[rankng]\n", "did you mean 'ranking'"),
        ("[ranking]\nflushWalTimeMS = 1\n", "ranking: .*did you mean 'flushWallTimeMS'"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("[tls]\ncert = 'a'\n", "tls: cert and key go together"),
        ("[[access.token]]\nname = 'a'\n", r"access.token\[1\]: .*env or file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_one_line_that_names_it(tmp_path, content, message):
    file = tmp_path / "skerry.toml"
    if content is not None:
        file.write_text(content)
    with pytest.raises(ConfigError, match=f"^{file}: .*{message}[^\n]*$"):
        load_config(file)


NAMES = """name source stars branches repoScores limit sortBy token env repos cluster cert kind
    owner url rule paths maxBytes cache curation query workers metadata"""
KEYS = st.sampled_from(NAMES.split())
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.dates(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=5,
)
SECTIONS = st.sampled_from(["ranking", "repo", "indexing", "host", "files", "server", "access"])


@settings(derandomize=True, max_examples=300, deadline=None)
@given(SECTIONS, st.dictionaries(KEYS, VALUES, max_size=3), st.booleans())
def test_any_table_gives_a_config_or_one_line(section, table, listed):
    try:
        config = read_table(Config, {section: [table] if listed else table}, PLACE)
    except ConfigError as error:
        assert str(error).startswith(f"{PLACE.file}: {section}")
        assert "\n" not in str(error)
    else:
        assert isinstance(config, Config)
