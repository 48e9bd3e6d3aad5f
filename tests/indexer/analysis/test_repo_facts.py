import pytest

from skerry.indexer.analysis.repo_facts import derive_facts, is_read


def facts(files):
    contents = {
        path.encode(): text if isinstance(text, bytes) else text.encode()
        for path, text in files.items()
    }
    readable = {path: text for path, text in contents.items() if is_read(path)}
    return derive_facts(contents, readable.__getitem__)


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("pyproject.toml", '[project]\ndescription = "Parses YAML."'),
        ("pyproject.toml", '[tool.poetry]\ndescription = "Parses YAML."'),
        ("package.json", '\ufeff{"description": "Parses\\n YAML.\\ud800"}'),
        ("Cargo.toml", '[package]\ndescription = """\nParses YAML.\n"""'),
        (
            "Cargo.toml",
            'package.description.workspace = true\nworkspace.package.description = "Parses YAML."',
        ),
    ],
)
def test_a_package_file_describes_a_repository_before_its_readme(path, text):
    assert facts({"README.md": "Other words.", path: text}).description == "Parses YAML."


@pytest.mark.parametrize(
    "text", ["{", "[1]", '{"description": 5}', '{"description": " "}', "[" * 100_000, b"\xff\x00"]
)
def test_a_broken_package_file_leaves_it_to_the_readme(text):
    assert facts({"package.json": text, "README": "Parses YAML."}).description == "Parses YAML."


@pytest.mark.parametrize(
    "readme",
    [
        "# yaml\n\n[![ci](a.svg)](b) ![c](d)\n\n**Parses**\n[YAML](https://yaml.org).\n\nMore.",
        "# yaml\r\nParses `YAML`.\r\n\r\nMore.",
        '<!-- a\n\nb -->\n<h1 align="center">yaml</h1>\n<p><img src="x"></p>\n\n> Parses YAML.',
        "====\nyaml\n====\n\n.. image:: a.svg\n   :target: b\n\nParses YAML.\n",
        "---\ntitle: yaml\n---\n[Docs](a) | [Chat](b)\n\n```\npip\n\nx\n```\n\nParses YAML.",
        "Parses YAML.".encode("utf-16"),
    ],
)
def test_a_readme_gives_its_first_paragraph_of_prose(readme):
    assert facts({"README.md": readme}).description == "Parses YAML."


def test_a_description_is_cut_at_500_characters():
    assert facts({"README.md": "é" * 900}).description == "é" * 500


def test_the_files_of_a_dependency_say_nothing():
    found = facts({"vendor/x/README.md": "No.", "x/package.json": '{"description": "No."}'})
    assert (found.description, found.quality) == ("", 0)


@pytest.mark.parametrize(
    "paths",
    [
        ["README.md", "LICENSE", "tests/a.py", ".github/workflows/ci.yml", "CHANGELOG.md"],
        ["docs/readme.rst", "COPYING.txt", "io/a_test.go", ".gitlab-ci.yml", "NEWS"],
        ["Readme", "LICENSES/MIT.txt", "src/a.spec.ts", "Jenkinsfile", "docs/changes.rst"],
    ],
)
def test_each_of_five_checks_gives_a_fifth_of_the_quality(paths):
    lookalikes = ["latest/contest.py", "licensee.py", "history.py", "src/readme.py"]
    for count in range(6):
        assert facts(dict.fromkeys(lookalikes + paths[:count], "")).quality == count / 5
