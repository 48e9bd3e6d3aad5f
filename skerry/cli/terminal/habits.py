"""Advice for arguments that were typed as for ripgrep, and do not mean the same here."""

import re
from collections.abc import Iterator, Sequence

import click

_ALWAYS_SO = "leave it out: that is always done"
_AT_INDEXING = "what is searched is decided by `skerry index`; see docs/indexing.md"
_AS_JSON = "use --json, and format that as you like"
_NO_EFFECT = "leave it out: an index is searched, not the files"

_EQUIVALENTS = {
    "-v --invert-match": "to leave out the files with a word, write -- QUERY -WORD",
    "--files-without-match": "write -l --all -- -WORD",
    "--files": "write -l --all file:",
    "-x --line-regexp": "write ^PATTERN$",
    "-S --smart-case": "that is the default, --case auto",
    "-U --multiline": "leave it out: \\n and \\s already match across lines",
    "--multiline-dotall": "start the pattern with (?s)",
    "-P --pcre2 --engine --auto-hybrid-regex": "patterns are RE2's, with no look-around",
    "-f --file": "give each pattern with -e",
    "--max-count": "use -m or --max-lines",
    "-M --max-columns --max-columns-preview": "use --max-line-bytes",
    "--count-matches --stats": "--count gives totals, and -c the lines of each file",
    "--sort --sortr --sort-files": "use --sort-by, as in --sort-by path:asc",
    "-d --max-depth --maxdepth": "use a glob that starts with a slash, as in -g '/*/*'",
    "--max-filesize": "write size:<BYTES in the query",
    "--glob-case-insensitive": "use --iglob",
    "--include --type-add --type-clear": "use -g GLOB",
    "--exclude --exclude-dir --ignore-file": "use -g '!GLOB'",
    "--type-list": "-t takes a language's name or extension; see docs/files.md",
    "-p --pretty": "use --heading --color always",
    "--hyperlink-format --hostname-bin": "use --hyperlink always",
    "-V --version": "run `skerry --version`",
    "--debug --trace": "--explain says why files rank as they do",
    "-R --recursive --line-number --with-filename --crlf --line-buffered": _ALWAYS_SO,
    "-. --hidden": "leave it out: hidden files are searched",
    "-u --unrestricted --no-ignore --no-ignore-vcs --no-ignore-dot --no-require-git": _AT_INDEXING,
    "--no-ignore-exclude --no-ignore-files --no-ignore-global --no-ignore-parent": _AT_INDEXING,
    "-L --follow -z --search-zip --text --binary --pre --pre-glob --encoding": _AT_INDEXING,
    "-N --no-line-number -I --no-filename -b --byte-offset --replace --trim --colors": _AS_JSON,
    "--context-separator --field-context-separator --field-match-separator": _AS_JSON,
    "--path-separator --include-zero --null-data": _AS_JSON,
    "--passthru": "use -C for lines of context",
    "-j --threads --mmap --no-mmap --one-file-system --no-config --no-messages": _NO_EFFECT,
    "--block-buffered --dfa-size-limit --regex-size-limit --no-unicode": _NO_EFFECT,
}
_BY_FLAG = {flag: advice for flags, advice in _EQUIVALENTS.items() for flag in flags.split()}

_WORD_AFTER_DASH = re.compile(r"-[a-z][A-Za-z_]{2,}")
_GREP_CLUSTER = re.compile(r"-(?=.*[rn])(?!nil)[rnilwHE]+")


def equivalent(flag: str) -> str | None:
    """What to do in place of a flag of ripgrep or grep that is not offered."""
    return _BY_FLAG.get(flag)


def words_read_as_flags(arguments: Sequence[str], command: click.Command) -> Iterator[str]:
    """Notes on arguments such as `-sql` after the query, which were likely meant to exclude."""
    options = [param for param in command.params if isinstance(param, click.Option)]
    takes_value = {name for option in options if not option.is_flag for name in option.opts}
    follows_query = is_value = False
    for argument in arguments:
        if is_value:
            is_value = False
        elif argument == "--":
            return
        elif not argument.startswith("-"):
            follows_query = True
        elif argument.startswith("--"):
            is_value = argument in takes_value
        else:
            flags, value = _split_cluster(argument, takes_value)
            is_value = bool(flags) and flags[-1] in takes_value and not value
            if follows_query and _is_word(argument, flags, value):
                yield (
                    f"`{argument}` was read as the flags `{' '.join([*flags, value]).strip()}`;"
                    f" to exclude that word, put -- before the query"
                )


def _split_cluster(argument: str, takes_value: set[str]) -> tuple[list[str], str]:
    """The one-letter flags in an argument, and the value that is joined to the last."""
    flags = []
    for index, letter in enumerate(argument[1:], 2):
        flags.append(f"-{letter}")
        if flags[-1] in takes_value:
            return flags, argument[index:]
    return flags, ""


def _is_word(argument: str, flags: list[str], value: str) -> bool:
    if not _WORD_AFTER_DASH.fullmatch(argument) or _GREP_CLUSTER.fullmatch(argument):
        return False
    if flags in (["-t"], ["-T"]):
        from skerry.model.languages import canonical

        return canonical(value) is None
    return True
