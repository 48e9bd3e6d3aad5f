"""Python values that protobuf's own types would reject."""

from collections.abc import Iterable

_INT64_MAX = 2**63 - 1


def encode_text(text: str) -> bytes:
    """Text that may hold lone surrogates, as a query or a file's name can."""
    return text.encode(errors="surrogatepass")


def decode_text(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


def clamped(number: int) -> int:
    """The nearest number that fits 64 bits. Config files can hold larger ones."""
    return max(-_INT64_MAX, min(number, _INT64_MAX))


def encode_figures(figures: Iterable[tuple[str, int]]) -> dict[str, int]:
    """A number for each of some repositories."""
    return {repo: clamped(figure) for repo, figure in figures}
