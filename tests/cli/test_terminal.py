"""`skerry search` in a checkout, beside ripgrep, and in vim."""

import os
import shutil
import subprocess

import pytest

from skerry.cli.output.links import terminal_shows_links
from support.cluster import serving
from support.indexes import index
from support.repos import commit, git, git_repo, write_tree

FILES = {
    "main.py": "token = 1\n",
    "src/app.py": "é = token(token)\nplain\ntokens -v\n",
    "src/App.JS": "token\n",
    "src/lib/deep.go": "a token b\nbitte ändern\nverändern\n",
    "src/lib/skip.go": "token\n",
    "src/lib/two words.c": "token\n",
    "src/lib/defs.h": "token\n",
    "src/vendor/v.py": "token\n",
    "src/long.txt": "x\n" + "é" * 5000 + " far\n",
    "src/many.txt": "often\n" * 60,
    "srcs/other.py": "token\n",
    "docs/token.md": "nothing\n",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    git(git_repo(folder / "api", FILES), "remote", "add", "origin", "git@github.com:acme/api.git")
    git(folder / "api", "checkout", "--quiet", "-b", "side")
    commit(folder / "api", {"main.py": "\ntoken = 2\n"})
    git(folder / "api", "checkout", "--quiet", "main")
    write_tree(folder / "notes", {"notes/a.txt": "token\n", "b.txt": "token\n"})
    toml = '[[repo]]\nname = "renamed"\nsource = "api"\nbranches = ["main", "side"]\n'
    index(folder / "index", toml=toml + '[[repo]]\nsource = "notes"\n')
    return folder


@pytest.fixture
def search(skerry, home, monkeypatch):
    def run(folder, *arguments):
        monkeypatch.chdir(home / folder)
        return skerry("search", "--index", home / "index", *arguments)

    return run


@pytest.mark.skipif(not shutil.which("rg"), reason="rg is not on PATH")
def test_flags_choose_and_print_what_ripgreps_do(search, home):
    for flags in [
        ["-e", "token"],
        ["-e", "far"],
        ["-e", "often"],
        ["-w", "-e", "token", "-e", "ändern"],
        ["-F", "-e", "token(", "-e", "-v"],
        ["-e", r"a \w+ b"],
        ["-e", "token", "-o"],
        ["-e", "token", "-g", "*.py"],
        ["-e", "token", "-g", "*.js"],
        ["-e", "token", "--iglob", "*.js"],
        ["-e", "token", "-g", "lib/*.{c,go}", "-g", "!skip*"],
        ["-e", "token", "-g", "!*.go", "-g", "deep.*"],
        ["-e", "token", "-g", "!vendor", "-g", "!lib/"],
        ["-e", "token", "-g", "/*.py", "-g", "**/two words.c"],
        ["-e", "token", "-g", "lib"],
        ["-e", "token", "-t", "py", "-t", "c"],
        ["-e", "token", "-Tgo"],
        ["-e", "token", "lib", "../main.py"],
    ]:
        command = ["rg", "--no-config", "--vimgrep", *flags]
        theirs = subprocess.run(
            command, cwd=home / "api/src", capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
        ours = search("api/src", "--here", "--vimgrep", *flags)
        places = [
            sorted(line.split(":")[:3] for line in out.splitlines())
            for out in (ours.out, theirs.stdout)
        ]
        assert (places[0], ours.code) == (places[1], 0 if theirs.stdout else 1), flags


def test_columns_count_bytes_and_a_file_with_no_line_is_only_noted(search):
    assert search("api/src", "--here", "--column", "-A1", "token\\(").lines == [
        "app.py:1:6:é = token(token)",
        "app.py-2-plain",
    ]
    ran = search("api/docs", "--here", "--vimgrep", "token")
    assert (ran.out, "left out 1 file with no matching line" in ran.err) == ("", True)
    assert search("api/docs", "--here", "-0", "token").out == "token.md\0"


def test_here_is_the_checked_out_branch_of_a_clone_a_worktree_or_a_folder(search, home, tmp_path):
    git(tmp_path, "clone", "--quiet", "--branch=side", home / "api", "copy")
    assert search("api", "--here", "token.=").lines == ["main.py:1:token = 1"]
    assert search(tmp_path / "copy", "--here", "token.=").lines == ["main.py:2:token = 2"]
    assert search("notes/notes", "--here", "token").lines == ["a.txt:1:token"]
    git(tmp_path / "copy", "remote", "set-url", "origin", "https://github.com/acme/api")
    commit(tmp_path / "copy", {})
    assert "which is not indexed" in search(tmp_path / "copy", "--here", "token").err
    stranger = write_tree(tmp_path / "notes", {"unrelated.txt": "token"})
    ran = search(stranger, "--here", "token")
    assert (ran.code, "is in no indexed repository" in ran.err) == (2, True)


def test_here_works_through_a_server(skerry, home, monkeypatch):
    with serving(home / "index") as server:
        for folder, line in (("api/srcs", "other.py:1:token"), ("notes/notes", "a.txt:1:token")):
            monkeypatch.chdir(home / folder)
            assert skerry("search", "--server", server.grpc, "--here", "token").lines == [line]


@pytest.mark.skipif(not shutil.which("vim"), reason="vim is not on PATH")
def test_vim_jumps_to_each_match(search, home, tmp_path):
    (tmp_path / "list").write_text(search("api/src", "--here", "--vimgrep", "-w", "token").out)
    script = [
        f"cfile {tmp_path / 'list'}",
        "let found = [] | cdo call add(found, getline('.')[col('.') - 1:col('.') + 3])",
        f"call writefile(found, '{tmp_path / 'found'}') | qall!",
    ]
    command = ["vim", "--clean", "-n", "-es", *(f"+{line}" for line in script)]
    subprocess.run(command, cwd=home / "api/src", stdin=subprocess.DEVNULL, timeout=60)
    assert (tmp_path / "found").read_text().split() == ["token"] * 8


def test_hints_go_to_standard_error_and_name_flags_as_typed(search):
    ran = search("api", "plain", "OR", "bitte")
    assert (ran.code, ran.out) == (1, "")
    assert "hint: `OR` was sought as a word; the operator is `or`; try: 'plain or bitte'" in ran.err
    assert "none that passes -g *.go" in search("api", "-g", "*.go", "plain").err
    assert "none that passes the place srcs" in search("api/srcs", "--here", "plain").err
    assert search("api", "token", ".").err.count("taken as a term") == 1
    assert "`src` was taken as a term" in search("api", "token", "src").err
    assert search("api", "-q", "nosuchword").err == ""


def test_words_read_as_flags_and_refused_flags_are_explained(search):
    assert "`-sql` was read as the flags `-s -q -l`" in search("api", "token", "-sql").err
    for word in ("-test", "-error", "-mock", "-vendor"):
        assert "put -- before" in search("api", "token", word).err, word
    for flags in (["-tpy"], ["-rni"], ["-e", "-sql"], ["--", "-sql"]):
        assert "read as the flags" not in search("api", "token", *flags).err, flags
    for flag, advice in (("-v", "-WORD"), ("--max-count", "--max-lines"), ("--sort", "--sort-by")):
        ran = search("api", flag, "token")
        assert (ran.code, advice in ran.err) == (2, True)


def test_paths_link_to_the_file_or_else_to_its_code_host(search, home, tmp_path):
    ran = search("api", "--hyperlink", "always", "-l", "file:two")
    address = f"file://{os.uname().nodename}{home}/api/src/lib/two%20words.c"
    assert ran.out == f"\x1b]8;;{address}\x1b\\renamed/src/lib/two words.c\x1b]8;;\x1b\\\n"
    moved = (home / "api/main.py").rename(tmp_path / "main.py")
    ran = search("api", "--hyperlink", "always", "token.=.2")
    moved.rename(home / "api/main.py")
    assert ran.out.startswith("\x1b]8;;https://github.com/acme/api/blob/")
    assert "/main.py?plain=1#L2\x1b\\" in ran.out
    assert terminal_shows_links({"TERM": "xterm-256color", "VTE_VERSION": "7600"})
    assert not terminal_shows_links({"TERM": "tmux-256color", "VTE_VERSION": "7600"})
    assert not terminal_shows_links({"TERM": "xterm-256color"})


def test_index_names_uncommitted_edits_and_runs_nothing_of_the_checkouts(skerry, tmp_path):
    files = {"a.txt": "a", "b.txt": "b", ".gitattributes": "* filter=x", ".gitignore": "*.o"}
    repo = git_repo(tmp_path / "repo", files)
    for key in ("core.fsmonitor", "filter.x.clean", "filter.x.process"):
        git(repo, "config", key, f"touch {tmp_path}/ran; cat")
    os.utime(write_tree(repo, {"built.o": ""}) / "a.txt", (0, 0))
    assert skerry("index", "--workers", 0, repo).err == ""
    write_tree(repo, {"a.txt": "z", "b.txt": None, "new.txt": ""})
    before = (repo / ".git/index").read_bytes()
    assert "left out: repo (2 changed, 1 untracked)" in skerry("index", "--workers", 0).err
    assert ((repo / ".git/index").read_bytes(), (tmp_path / "ran").exists()) == (before, False)
