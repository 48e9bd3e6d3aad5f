"""Do the engines find the same things? A time for a different answer would mean nothing."""

import codecs
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from bench import corpus, grep_side, queries, ripgrep_side, skerry_side, zoekt_side
from bench.client import File
from bench.workspace import Figures, Workspace
from skerry.model.document import PRIVATE, Kind

UNEXPLAINED = "unexplained"
PEERS = {
    "zoekt": "Zoekt's files",
    "ripgrep": "ripgrep's lines",
    "qgrep": "qgrep's files",
    "tgrep": "tgrep's files",
}
"""What is compared with each."""

# Each engine has its own table of languages and its own ctags options. That explains a few files
# either way, but not a filter that is broken.
_OPINIONS = {"lang:": "language detected differently", "sym:": "symbols extracted differently"}
# Engines may differ over languages and symbols, but past this share that is no explanation.
_MOST_OPINION_SHARE = 0.1

_DECLARED = "only a prototype or the like, which is no symbol to Zoekt"

# How many differing files are saved by name.
_EXAMPLES = 20


def run(bench: Workspace) -> Figures:
    roots = {source.name: source.folder for source in corpus.sources(bench.corpus)}
    rows = []
    with ExitStack() as stack:
        skerry = stack.enter_context(skerry_side.serve(bench, skerry_side.ensure_index(bench)))
        zoekt = None
        if zoekt_side.available(bench):
            folder = zoekt_side.ensure_index(bench)
            zoekt = stack.enter_context(zoekt_side.serve(folder, bench.log("zoekt-re2"), "re2"))
        for query in queries.chosen(bench):
            ours = _lines(skerry, query.text)
            row: Figures = {"query": query.text, "files": len(ours)}
            row["lines"] = sum(map(len, ours.values()))
            if zoekt:
                # Through its JSON API, so that Zoekt's own parser reads the query.
                theirs = zoekt.http(f"type:filename {query.text}", **zoekt_side.NO_LIMITS)().files
                differing = ours.keys() ^ theirs.keys()
                declared = differing & _only_declared(skerry, query.text)
                row["zoekt"] = explain(differing - declared, ours, roots, query.text)
                row["zoekt"] |= {_DECLARED: _described(declared, ours)} if declared else {}
            if command := ripgrep_side.command(bench, query.text):
                lines = ripgrep_side.lines(bench, command)
                every = ours.keys() | lines.keys()
                differing = {file for file in every if ours.get(file, []) != lines.get(file, [])}
                row["ripgrep"] = explain(differing, ours, roots, query.text)
            for name, command in grep_side.commands(bench, query.text).items():
                with_lines = {file for file, numbers in ours.items() if numbers}
                differing = with_lines ^ grep_side.files(bench, command)
                known = partial(grep_side.why_different, bench, name, query.text)
                row[name] = explain(differing, ours, roots, query.text, known)
            rows.append(row)
            bench.say(_progress(row))
    failed = [
        row["query"] for row in rows if any(UNEXPLAINED in row.get(peer, ()) for peer in PEERS)
    ]
    return {"queries": rows, "failure": f"unexplained differences for {failed}" if failed else ""}


def _lines(skerry: skerry_side.Skerry, query: str) -> dict[File, list[int]]:
    found: dict[File, list[int]] = {}
    continued = None
    for response in skerry.responses(query, all=True, strict=True, flush_wall_time_ms=0):
        for file in response.files:
            name: File = continued or (file.repo, file.path.decode(errors="replace"))
            found.setdefault(name, []).extend([line.number for line in file.lines])
            continued = name if file.more else None
    return found


def _only_declared(skerry: skerry_side.Skerry, query: str) -> set[File]:
    if not query.startswith("sym:"):
        return set()
    return {
        (file.repo, file.path.decode(errors="replace"))
        for response in skerry.responses(query, all=True)
        for file in response.files
        if all(line.symbol_kind & ~PRIVATE == Kind.DECLARATION for line in file.lines)
    }


def explain(
    differing: Collection[File],
    ours: Collection[File],
    roots: Mapping[str, Path],
    query: str,
    peculiar: Callable[[Path], str] = lambda _: "",
) -> Figures:
    """The differing files by reason, with a count and examples for each.

    `peculiar` gives a reason that holds for one peer alone, if there is one.
    """
    opinion = next((reason for word, reason in _OPINIONS.items() if word in query), UNEXPLAINED)
    if len(differing) > _MOST_OPINION_SHARE * len(ours):
        opinion = UNEXPLAINED
    by_reason = defaultdict(list)
    for repo, path in sorted(differing):
        file = roots[repo] / path
        by_reason[_oddity(file.read_bytes()) or peculiar(file) or opinion].append((repo, path))
    return {reason: _described(files, ours) for reason, files in by_reason.items()}


def _described(files: Collection[File], ours: Collection[File]) -> Figures:
    names = sorted(("/".join(file), file in ours) for file in files)
    return {
        "files": len(files),
        "found_by_skerry": [name for name, found in names if found][:_EXAMPLES],
        "not_found_by_skerry": [name for name, found in names if not found][:_EXAMPLES],
    }


def _oddity(content: bytes) -> str:
    """What about a file makes the engines read it differently, on purpose."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return "UTF-16 or UTF-32, which Skerry decodes"
    if b"\0" in content:
        return "binary"
    if len(content) < 3:
        return "under 3 bytes, which Zoekt skips"
    if b"\r" in content and b"\n" not in content:
        return "lines end with CR alone"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "not UTF-8, which Skerry decodes"
    return ""


def _progress(row: Figures) -> str:
    verdicts = [
        f"{peer}: " + (", ".join(f"{v['files']} {k}" for k, v in row[peer].items()) or "same")
        for peer in PEERS
        if peer in row
    ]
    return f"{row['query']:42} {row['files']:6} files  {'; '.join(verdicts)}"
