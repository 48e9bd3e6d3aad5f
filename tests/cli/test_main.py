"""Mistakes, help, completion, and the docs' tables of flags."""

import re
import shutil
import signal
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path

import pytest

from skerry.api.options import OPTIONS, from_table, from_text
from skerry.cli.main import COMMANDS, run
from skerry.errors import UnavailableError
from skerry.v1.search_pb2 import SearchResponse
from support.canned import last, match, scripted
from support.manual import page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["serch"], "did you mean 'search'?"),
        (["search"], "QUERY"),
        (["search", "--limt", "1", "x"], "--limit"),
        (["search", "x", "-test"], "put -- before"),
        (["search", "--mode", "regex", "x"], "'pattern', 'literal', 'keyword'"),
        (["search", "--limit", "0", "x"], "from 1 to 1000000"),
        (["search", "--limit", "1", "--all", "x"], "not both"),
        (["search", "-F", "--mode", "keyword", "x"], "both mode keyword and mode literal"),
        (["search", "--json", "-l", "x"], "cannot be combined"),
        (["search", "--index", "a", "--server", "localhost:1", "x"], "not both"),
        (["search", "--index", "", "x"], "empty"),
        (["search", "--server", "localhost", "x"], "HOST:PORT"),
        (["search", "--config", "absent.toml", "x"], "absent.toml"),
    ],
)
def test_a_mistake_gets_one_line_and_exit_code_2(skerry, arguments, words):
    ran = skerry(*arguments)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert ran.err.startswith("skerry: ")
    assert words in ran.err


@pytest.mark.parametrize(
    ("error", "code", "printed"),
    [
        (ExceptionGroup("", [ExceptionGroup("", [UnavailableError("a\nb")])]), 2, r"skerry: a\nb"),
        (PermissionError(13, "Permission denied", "f"), 2, "skerry: f: Permission denied"),
        (BaseExceptionGroup("", [KeyboardInterrupt()]), 130, ""),
        (ZeroDivisionError("a bug"), 2, "ZeroDivisionError: a bug"),
    ],
)
def test_no_failure_looks_like_no_match(capsys, error, code, printed):
    def fail():
        raise error

    with pytest.raises(SystemExit) as ending:
        run(fail)
    last_line = capsys.readouterr().err.rstrip().rpartition("\n")[2]
    assert (ending.value.code, last_line) == (code, printed)


def test_ctrl_c_cancels_the_search_and_ends_quietly():
    left = threading.Event()

    def search(request, context):
        context.add_callback(left.set)
        yield SearchResponse(files=[match("a")])
        left.wait(60)

    with scripted(search) as address:
        command = [sys.executable, "-m", "skerry", "search", "--server", address, "x"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert (process.stderr.read().strip(), process.wait()) == (b"", 130)
        assert left.wait(60)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(skerry, name):
    assert f"\n  {name} " in skerry("--help").out
    assert skerry(name, "-h").out.startswith(f"Usage: skerry {name} ")


def test_every_option_means_the_same_as_a_flag_a_parameter_and_a_key(skerry):
    sent = []

    def search(request, context):
        sent.append(request.options)
        yield last()

    with scripted(search) as address:
        for option in OPTIONS.values():
            examples = {bool: True, int: int(option.minimum) + 1, float: 0.5, str: "x"}
            value = option.choices[-1] if option.choices else examples[option.kind]
            flags = [option.flag] if option.kind is bool else [option.flag, value]
            assert skerry("search", "--server", address, *flags, "x").code == 1
            assert [field.name for field, _ in sent[-1].ListFields()] == [option.name]
            assert sent[-1] == from_text([(option.name, str(value))])
            assert sent[-1] == from_table({option.key: value})


def test_the_table_of_options_is_what_options_proto_declares():
    def row(option):
        value = "\\|".join(option.choices) or ("TEXT" if option.kind is str else "N")
        flag = f"`{option.flag}`" if option.kind is bool else f"`{option.flag} {value}`"
        preset = f"`{option.preset}`" if option.preset else ""
        flag += " (repeats)" * option.repeated
        return f"| {flag} | `{option.key}` | {preset} | {option.help} |"

    section = page("command-line.md").partition("## Search options")[2]
    rows = [line for line in section.splitlines() if line.startswith("| `--")]
    assert rows == list(map(row, OPTIONS.values()))


@pytest.mark.parametrize(
    ("name", "own_page"),
    [("search", "command-line.md"), ("load", "load-testing.md"), ("eval", "evaluation.md")],
)
def test_every_flag_is_documented(name, own_page):
    named = set(re.findall(r"`(--?[\w-]+)", page(own_page) + page("command-line.md")))
    flags = import_module(f"skerry.cli.commands.{name}").command.params
    assert [flag.name for flag in flags if named.isdisjoint(flag.opts + flag.secondary_opts)] == [
        flag.name for flag in flags if flag.param_type_name == "argument"
    ]


# What each shell offers at the end of `skerry search --profile b`.
ASK_FOR_COMPLETIONS = {
    "bash": "COMP_WORDS=(skerry search --profile b); COMP_CWORD=3\n"
    '_skerry_completion skerry; echo "${COMPREPLY[@]}"',
    "zsh": 'compadd() { echo "${(@P)@[-1]}"; }\n'
    "words=(skerry search --profile b); CURRENT=4; $_comps[skerry]",
    "fish": "complete --do-complete 'skerry search --profile b'",
}


@pytest.mark.parametrize("shell", ASK_FOR_COMPLETIONS)
def test_the_documented_line_sets_up_completion(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    [line] = re.findall(rf"^\| {shell} \|.*`(.*)` \|$", page("command-line.md"), re.MULTILINE)
    setup = "autoload -U compinit; compinit -u -D\n" if shell == "zsh" else ""
    script = setup + line.replace("\\|", "|") + "\n" + ASK_FOR_COMPLETIONS[shell]
    environment = {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin", "HOME": str(tmp_path)}
    command = [shutil.which(shell), "-c", script]
    assert subprocess.check_output(command, env=environment, text=True).split() == ["bm25"]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("se", ["plain,search", "plain,serve"]),
        ("search --flu", ["plain,--flush-wall-time-ms"]),
        ("search --config a", ["file,a"]),
        ("nothing x", []),
    ],
)
def test_commands_flags_and_files_are_completed(skerry, monkeypatch, typed, offered):
    monkeypatch.setenv("_SKERRY_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"skerry {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert skerry().out.split() == offered
