"""The figures for a coding agent's first call."""

from bench.report.markdown import ABSENT, Results, table

_TOOLS = {
    "skerry": "Skerry's `search`",
    "any-word": "ripgrep, lines with any word",
    "all-words": "ripgrep, names of files with all words",
}


def first_reply(results: Results) -> str:
    rows = [
        [
            title,
            f"{figures['in_first_reply']:.0%}",
            f"{figures['anywhere']:.0%}",
            f"{figures['characters']:,.0f}",
            f"{figures['until_wanted']:,.0f}" if figures["until_wanted"] else ABSENT,
        ]
        for tool, title in _TOOLS.items()
        if (figures := results["agents"].get(tool))
    ]
    header = ["", "Wanted file in the first 12,000 characters", "Anywhere in the reply"]
    return table([*header, "Characters, median", "Up to the wanted file"], rows)
