"""Sizes and counts as people read them."""


def byte_size(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.2f} TB"


def plural(count: int, noun: str) -> str:
    several = noun.removesuffix("y") + ("ies" if noun.endswith("y") else "s")
    return f"{count:,} {noun if count == 1 else several}"
