"""A change to a parser or a classifier has just the files that it affects read again."""

import subprocess

import pytest

from skerry.indexer.analysis import analyser, revisions
from skerry.indexer.analysis.revisions import Revision, new_symbols
from skerry.model import headers, languages
from skerry.model.document import Kind, Symbols
from support.indexes import contents, documents, found, index
from support.repos import git, git_repo, write_tree

FILES = {"a.py": "alpha\n", "b.py": "beta\n", "empty.py": "", "c.rb": "alpha\n"}
NO_SYMBOLS = '[files]\nsymbols = "none"\n'
TREE_SITTER = '[files]\nsymbols = "tree-sitter"\n'


@pytest.fixture
def release(monkeypatch):
    """Call it to become a later release, whose parsers take each file's one word for a symbol."""

    def extract(batch, _):
        return [Symbols([d.content.strip()], [1], bytes([Kind.TYPE])) for d in batch]

    def upgrade(revision):
        monkeypatch.setattr(analyser, "extract", extract)
        monkeypatch.setattr(revisions, "REVISIONS", [*revisions.REVISIONS, revision])

    return upgrade


@pytest.mark.parametrize("make", [git_repo, write_tree])
def test_only_the_affected_files_are_read_again_and_only_once(
    tmp_path, root, release, monkeypatch, make
):
    index(root, make(tmp_path / "r", FILES))
    before = contents(root)
    release(new_symbols("Python"))
    assert index(root).files == 2
    assert found(root, "sym:alpha") == ["r/a.py"]
    assert contents(root) == before
    release(Revision(["Ruby", "Python"], affects=lambda document: document.path == b"c.rb"))
    assert index(root).files == 1
    assert found(root, "sym:alpha") == ["r/a.py", "r/c.rb"]
    monkeypatch.setattr(subprocess, "Popen", None)
    assert index(root).unchanged == 1


def test_an_outdated_document_is_not_copied_when_its_branches_change(tmp_path, root, release):
    repo = git_repo(tmp_path / "r", FILES)
    toml = '[[repo]]\nsource = "r"\nbranches = ["*"]\n'
    index(root, toml=toml)
    git(repo, "branch", "next")
    release(new_symbols("Python"))
    index(root, toml=toml)
    assert [d.path for d in documents(root) if d.symbols.names] == [b"a.py", b"b.py"]


def test_a_repository_that_fails_catches_up_later(tmp_path, root, release):
    repo = git_repo(tmp_path / "r", FILES)
    index(root, repo)
    release(new_symbols("Python"))
    repo.rename(tmp_path / "away")
    assert index(root).failures
    (tmp_path / "away").rename(repo)
    assert index(root).files == 2


def test_a_change_to_another_extractor_reads_nothing(tmp_path, root, release):
    repo = git_repo(tmp_path / "r", FILES)
    index(root, repo, toml=TREE_SITTER)
    release(new_symbols("Python", extractors=["ctags"]))
    report = index(root, repo, toml=TREE_SITTER)
    assert (report.files, report.unchanged) == (0, 1)


def test_an_index_of_the_first_release_gets_today_s_classifiers(tmp_path, root, monkeypatch):
    files = {
        "kid.h": "struct Kid : Base {};\n",
        "plain.h": "int plain;\n",
        "Kid.html": '<html><meta name="generator" content="Doxygen">\n',
        "home.html": "<html>\n",
    }
    with monkeypatch.context() as first:
        first.setattr(revisions, "REVISIONS", [])
        first.setattr(analyser, "classify", lambda *_: 0)
        first.setattr(headers, "header_language", lambda _: "C")
        index(root, git_repo(tmp_path / "r", files), toml=NO_SYMBOLS)
    assert index(root, toml=NO_SYMBOLS).files == 2
    assert found(root, "lang:c++") == ["r/kid.h"]
    assert [d.path for d in documents(root) if d.traits] == [b"Kid.html"]


def test_revisions_name_known_languages():
    named = {language for revision in revisions.REVISIONS for language in revision.languages}
    assert named <= {"", *languages.NAMES}
