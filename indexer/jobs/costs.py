"""How long files take to index, so that workers can be given equal shares.

Sizes alone would mislead: parsing a language such as Kotlin takes twenty times as long as all the
other steps together, and JSON is not parsed at all.
"""

from collections.abc import Sequence

from skerry.config.files import FileSettings
from skerry.indexer.analysis.symbols.extraction import megabytes_per_second
from skerry.indexer.sources.listing import File
from skerry.model import languages

# Of reading a file and writing its postings. Only its ratio to the parsers' speeds matters.
_MEGABYTES_PER_SECOND = 50


def estimate_costs(
    files: Sequence[File], weights: Sequence[int], settings: FileSettings
) -> list[int]:
    """Each file's time in microseconds, roughly. Its language is guessed from its extension."""
    per_byte: dict[bytes, float] = {}
    costs = []
    for file, weight in zip(files, weights, strict=True):
        extension = file.path.rpartition(b"/")[2].rpartition(b".")[2]
        if extension not in per_byte:
            language = languages.detect(file.path, b"")
            per_byte[extension] = 1 / megabytes_per_second(language, settings)
        # A file that is copied, or too large to be read, is not parsed.
        parsed = 0 if file.copy or file.size > weight else file.size
        costs.append(1 + int(weight / _MEGABYTES_PER_SECOND + parsed * per_byte[extension]))
    return costs
