"""The tools: what agents are told of each, and how a call reaches the code that answers it."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from skerry.agents import browsing, searching
from skerry.agents.backend import Backend
from skerry.agents.calls import DEFAULT_MAX_CHARS, Call, MistakeError, Signature
from skerry.agents.pages import Cursor
from skerry.errors import GenerationGoneError, suggestion

INSTRUCTIONS = (
    "Skerry searches an index of many repositories, and puts the best files first. Start with "
    "search, which takes a name, a question, a path, code or an error report. Use grep for every "
    "match of a regular expression. Results name a file as [repo] path, which read_file takes. "
    "The index holds commits, so uncommitted edits are not in it."
)


@dataclass(frozen=True, slots=True)
class Tool:
    title: str
    description: str
    signature: Signature
    answer: Callable[[Call, Backend], Awaitable[str]]


_SIZE = {"max_chars": f"The longest reply, in characters. Default {DEFAULT_MAX_CHARS}."}
_PAGING = {
    "limit": "The most results in this reply.",
    "cursor": "From the end of the previous reply, for the next page. Keep the other arguments.",
    **_SIZE,
}
_BRANCH = {"branch": "An indexed branch or tag. By default, the default branch."}
_WHERE = {
    "repo": "Only these repositories: names or globs, separated by commas. By default all.",
    "path": "Only these folders, files or globs, separated by commas; a leading ! excludes.",
    "glob": "Only files that also match this glob, such as *.{ts,tsx}.",
    "language": "Only these languages, such as python or ts.",
    **_BRANCH,
}
_LINES = {
    "context": "Lines to show before and after each matching line.",
    "max_lines": "The most matching lines to show for each file.",
}
_FILES_ONLY = {"files_only": "List the files without their lines."}
_REPO = {"repo": "The repository's name, as results show it in [brackets]."}
_NAME = {"name": "An identifier in its exact case. It may be qualified, as in http.Client."}
_MET_AT = {
    "repo": "The repository where you met the name. It orders the results and leaves none out.",
    "path": "The file where you met the name.",
    "line": "The line where you met the name.",
    **_BRANCH,
}

_TOOLS = (
    Tool(
        "Search code",
        "Find the files most relevant to a query, best first, each with its best lines. Use this "
        "first, and whenever you do not know the exact text. For every match of a regular "
        "expression use grep; to follow a name from code that you are reading, find_definition.",
        Signature(
            "search",
            {
                "query": "As you would say it: a name (sync.Pool), a question (how are redirects "
                'followed), a path, pasted code, "exact words", or a whole error or bug report.'
            },
            _WHERE | _FILES_ONLY | _LINES | _PAGING,
        ),
        searching.search,
    ),
    Tool(
        "Search by regular expression",
        "Find every file whose content matches one regular expression, with the matching lines "
        "and a true count. Use it for exact text, or when you need all occurrences. For a concept "
        "or a half-remembered name use search; for file names, list_files.",
        Signature(
            "grep",
            {
                "pattern": "A regular expression as for ripgrep (RE2): a|b, \\bword\\b, and \\n "
                "across lines. Letter case matters only if it has a capital."
            },
            _WHERE
            | {
                "ignore_case": "Ignore letter case, like -i.",
                "case_sensitive": "Match letter case, like -s.",
                "fixed_strings": "The pattern is plain text, like -F.",
                "whole_word": "Match whole words, like -w.",
            }
            | _FILES_ONLY
            | _LINES
            | _PAGING,
        ),
        searching.grep,
    ),
    Tool(
        "Read a file",
        "Read a file's numbered lines. Use it after a search, with start_line near the match. A "
        "long file comes in pages, and the reply says where to read on.",
        Signature(
            "read_file",
            _REPO | {"path": "The file's path from the top of the repository."},
            {
                "start_line": "The first line, from 1.",
                "end_line": "The last line.",
                "limit": "The most lines.",
                "start_column": "Where to start in the first line, to read on in a very long one.",
            }
            | _BRANCH
            | _SIZE,
        ),
        browsing.read_file,
    ),
    Tool(
        "List files",
        "List one folder of a repository, or with glob the matching files at any depth. Use it to "
        "learn a repository's layout or to find files by name; for their content use search.",
        Signature(
            "list_files",
            _REPO,
            {
                "path": "A folder. By default the top.",
                "glob": "Such as *.py or src/**/test_*; * lists every file below path.",
            }
            | _BRANCH
            | _PAGING,
        ),
        browsing.list_files,
    ),
    Tool(
        "List repositories",
        "List the indexed repositories, with the commit of each. Use it to learn a repository's "
        "name, or whether it is indexed at all. search and grep cover all of them without it.",
        Signature(
            "list_repositories",
            {},
            {"query": "A part of the name, or words for what the repository does."} | _PAGING,
        ),
        browsing.list_repositories,
    ),
    Tool(
        "Find a definition",
        "Find where a function, class, type or constant is defined, likeliest first. Use it when "
        "you know the exact name, and say where you met it. It goes by names and imports, not by "
        "types. If you are unsure of the spelling, use search.",
        Signature("find_definition", _NAME, _MET_AT | _LINES | _PAGING),
        searching.find_definition,
    ),
    Tool(
        "Find references",
        "Find the lines that hold a whole identifier, nearest to where you met it first. Use it "
        "to find callers and uses. It goes by names, so other things of that name are included. "
        "To stay within one repository or folder, use grep with whole_word.",
        Signature("find_references", _NAME, _MET_AT | _LINES | _PAGING),
        searching.find_references,
    ),
)
TOOLS = {tool.signature.tool: tool for tool in _TOOLS}

_CHANGED = (
    "The index has changed since the last page, so a result may be repeated or passed over.\n"
)


async def answer(name: str, arguments: Mapping[str, Any], backend: Backend) -> str:
    """The reply to one call. Raises a SkerryError whose message is for the agent."""
    tool = TOOLS.get(name)
    if tool is None:
        known = suggestion(name, TOOLS) or f"; the tools are {', '.join(TOOLS)}."
        raise MistakeError(f"There is no tool {name!r:.60}{known}")
    call = tool.signature.read(arguments)
    # A repository can go without saying where there is only one.
    for required, description in tool.signature.required.items():
        if required != "repo" and not getattr(call, required):
            raise MistakeError(f"{name} needs {required}. {description}", call.but(required, "…"))
    try:
        return await tool.answer(call, backend)
    except GenerationGoneError:
        cursor = Cursor(Cursor.of(call).offset).text_for(call)
        anew = replace(call, cursor=cursor, max_chars=call.max_chars - len(_CHANGED))
        return _CHANGED + await tool.answer(anew, backend)
