"""Finds Universal Ctags, and says how to call it."""

import os
import shutil
import stat
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from skerry.indexer.analysis.symbols.tagger import PATIENCE_SECONDS, Tagger

_PROGRAMS = ("universal-ctags", "ctags-universal", "ctags")
# The first two must come first: they stop it reading .ctags.d anywhere, and the environment.
_NO_CONFIG = ("--quiet", "--options=NONE")
_MEMORY = Path("/dev/shm")
_LEAST_FREE_MEMORY = 256 << 20  # a container's usual 64 MB could fill up

# Data formats (JSON, YAML, XML, HTML, INI, device trees, diffs) are left out on purpose: every key
# would be a symbol, and would outrank the code that defines the same name. Languages with a
# built-in parser are left out where ctags is not worth choosing, even by `files.symbols`.
_SAME_NAME = (
    "Ada AutoIt Awk C C# C++ Clojure CMake CSS D Eiffel Elm Erlang Fortran GDScript Go"
    " Haxe Java JavaScript Julia Kconfig M4 Markdown Meson NSIS OCaml Pascal"
    " Perl PHP PowerShell Python R Raku Ruby Rust Scheme SCSS SystemVerilog Tcl Thrift"
    " TypeScript Verilog VHDL"
)
_PARSERS = {name: name for name in _SAME_NAME.split()} | {
    "AsciiDoc": "Asciidoc",
    "Assembly": "Asm",
    "Batchfile": "DosBatch",
    "COBOL": "Cobol",
    "Common Lisp": "Lisp",
    "Cuda": "C++",
    "Cython": "Python",
    "Emacs Lisp": "EmacsLisp",
    "Fortran Free Form": "Fortran",
    "Linker Script": "LdScript",
    "M4Sugar": "Autoconf",
    "Makefile": "Make",
    "MATLAB": "MatLab",
    "OpenCL": "C",
    "Puppet": "PuppetManifest",
    "Racket": "Scheme",
    "reStructuredText": "ReStructuredText",
    "Standard ML": "SML",
    "Starlark": "Python",
    "TSX": "TypeScript",
    "Unix Assembly": "Asm",
    "Vim Script": "Vim",
    "Yacc": "YACC",
}

# Languages that ctags lacks, in which a definition is some modifiers, a keyword and the name.
_KEYWORDS = {
    "GraphQL": {"class": "type|interface|enum|input|union|scalar"},
    "Groovy": {"class": "class|interface|trait|enum"},
    "Solidity": {"class": "contract|interface|library|struct|enum", "function": "function|event"},
}
_MODIFIERS = "@[A-Za-z]+|abstract|final|private|protected|public|sealed|static"

# Macros for attributes that follow a name. Unless told, ctags takes them for the name.
_ATTRIBUTE_MACROS = (
    "__aligned+,__cacheline_aligned,____cacheline_aligned,____cacheline_aligned_in_smp,__initconst,"
    "__initdata,__maybe_unused,__packed,__read_mostly,__ro_after_init,__THROW,__unused,__used"
)


@dataclass(frozen=True, slots=True)
class Ctags:
    """A Universal Ctags that was found to work."""

    tagger: Tagger
    parsers: Mapping[str, str]
    """Its name for each of our languages that it can read."""


def find_ctags() -> Ctags | None:
    """The first program on the PATH that is Universal Ctags and tags a sample as we expect."""
    for name in _PROGRAMS:
        if (found := shutil.which(name)) is None:
            continue
        program = str(Path(found).absolute())
        if "Universal Ctags" not in _ask(program, "--version"):
            continue
        known = _ask(program, "--list-languages").splitlines()
        parsers = {ours: theirs for ours, theirs in _PARSERS.items() if theirs in known}
        parsers |= {language: f"Plain{language}" for language in _KEYWORDS}
        runner = Tagger(partial(_command, program), _scratch_in_memory())
        [output] = runner.run([("C", b"int sample;\n")])
        runner.close()
        if isinstance(output, bytes) and output.startswith(b"sample\n1\nvariable,"):
            return Ctags(runner, parsers)
    return None


def _scratch_in_memory() -> dict[str, str]:
    """The environment that puts ctags' temporary files in memory, if there is room.

    Ctags makes one for each file it reads, which is slow on a disk. One that is killed leaves
    its file behind, so old ones are removed here.
    """
    folder = _MEMORY / f"skerry-{os.geteuid()}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        is_ours = status.st_uid == os.geteuid() and status.st_mode == stat.S_IFDIR | 0o700
        if not is_ours or shutil.disk_usage(folder).free < _LEAST_FREE_MEMORY:
            return {}
        for file in folder.iterdir():
            with suppress(FileNotFoundError):
                if file.lstat().st_mtime < time.time() - 3600:
                    file.unlink()
    except OSError:
        return {}
    return {"TMPDIR": str(folder)}


def _ask(program: str, question: str) -> str:
    try:
        return subprocess.run(
            [program, *_NO_CONFIG, question],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE_SECONDS,
            cwd="/",
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _command(program: str, end_mark: str) -> list[str]:
    """The command line of ctags.

    It writes a tag as four lines: name, line number, `kind,scope's kind,access,file scope` and
    scope. One `split` then yields the columns, and each distinct third line is read only once.
    """
    command = [
        program,
        *_NO_CONFIG,
        "--filter=yes",
        f"--filter-terminator={end_mark}",
        "--sort=no",
        "--extras=-{anonymous}",
        "--kinds-C=+px",
        "--kinds-C++=+px",
        f"-I{_ATTRIBUTE_MACROS}",
        "-x",
        "--_xformat=%N\n%n\n%K,%p,%a,%f\n%s",
    ]
    for language, kinds in _KEYWORDS.items():
        command.append(f"--langdef=Plain{language}")
        for kind, keywords in kinds.items():
            # The name must be followed by more than another word, or it may be a second keyword.
            pattern = (
                f"^[ \t]*(({_MODIFIERS}) +)*({keywords}) +([A-Za-z_][A-Za-z0-9_]*)"
                "( *([^ A-Za-z0-9_]|$)| +(extends|implements|with|is|on) )"
            )
            command.append(rf"--regex-Plain{language}=/{pattern}/\4/{kind[0]},{kind}/")
    return command
