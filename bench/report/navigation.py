"""The figures for trees, outlines, definitions and references."""

from bench.report.markdown import Results, mean_ms, number, ratio, table

_CALLS = {
    "page": "A first page",
    "tree": "`tree`",
    "outline": "`outline`",
    "definitions": "`definitions`",
    "references": "`references`",
}


def times(results: Results) -> str:
    rows = results["navigation"].get("queries", [])
    return table(
        ["Call", "Geometric mean", "Slowest", "Over a first page"],
        (
            [
                title,
                number(mean_ms(rows, call), " ms"),
                number(max(row["times"][call]["ms"] for row in rows), " ms"),
                number(ratio(mean_ms(rows, call), mean_ms(rows, "page"))),
            ]
            for call, title in _CALLS.items()
            if rows
        ),
    )


def right_first(results: Results) -> str:
    shares = {
        "with_line": "Right file first",
        "with_path": "Given no line",
        "in_other_files": "Defined in another file",
    }
    return table(
        ["Language", "Repositories", "Uses", *shares.values()],
        (
            [
                sample["language"],
                sample["set"],
                str(sample["uses"]),
                *(f"{sample[share]:.0%}" for share in shares),
            ]
            for sample in results["definitions"].get("samples", [])
        ),
    )
