"""Reading a file of queries."""

from pathlib import Path

from skerry.errors import ConfigError
from skerry.text.decoding import decode_config


def read_lines(path: Path) -> list[str]:
    """A text file's lines, whatever its line ends and byte-order mark."""
    try:
        text = decode_config(path.read_bytes())
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return [line.removesuffix("\r") for line in text.split("\n")]


def read_queries(path: Path) -> list[str]:
    """One query per line; or, under a first row of tab-separated names, the `query` column."""
    rows = [(number, line) for number, line in enumerate(read_lines(path), 1) if line.strip()]
    names = rows[0][1].split("\t") if rows else []
    if len(names) < 2 or "query" not in names:
        queries = [line for _, line in rows]
    else:
        queries = []
        for number, line in rows[1:]:
            cells = dict(zip(names, line.split("\t", len(names) - 1), strict=False))
            if not cells.get("query"):
                raise ConfigError(f"{path}:{number}: this row has no query")
            queries.append(cells["query"])
    if not queries:
        raise ConfigError(f"{path} holds no queries")
    return queries
