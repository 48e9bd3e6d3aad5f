"""The process that runs the built-in parsers. It speaks the protocol that `tagger` describes."""

import gc
import sys

from skerry.indexer.analysis.symbols.grammar import GrammarError
from skerry.indexer.analysis.symbols.languages import built_in_parsers
from skerry.indexer.analysis.symbols.parser import NO_GRAMMAR


def _serve(end_mark: bytes) -> None:
    language = ""
    for line in sys.stdin:
        if line.startswith("--language-force="):
            language = line.strip().partition("=")[2]
            continue
        with open(line.strip(), "rb", buffering=0) as file:
            sys.stdout.buffer.write(_answer(language, file.read()) + end_mark)
        sys.stdout.buffer.flush()


def _answer(language: str, text: bytes) -> bytes:
    """A text's tags. Any error but a missing grammar ends the process, which names it."""
    try:
        tags = built_in_parsers()[language].tags(text)
        return b"".join(b"%b\n%d\n%d\n%b\n" % tag for tag in tags)
    except GrammarError as error:
        return NO_GRAMMAR + str(error).encode()


if __name__ == "__main__":
    gc.set_threshold(50_000)  # a walk makes many nodes and almost no cycles
    _serve(sys.argv[1].encode())
