"""The process that runs the built-in parsers. It speaks the protocol that `tagger` describes."""

import gc
import sys

from skerry.indexer.analysis.symbols.languages import built_in_parsers


def _serve(end_mark: bytes) -> None:
    language = ""
    for line in sys.stdin:
        if line.startswith("--language-force="):
            language = line.strip().partition("=")[2]
            continue
        with open(line.strip(), "rb", buffering=0) as file:
            tags = built_in_parsers()[language].tags(file.read())
        sys.stdout.buffer.write(b"".join(b"%b\n%d\n%d\n%b\n" % tag for tag in tags) + end_mark)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    gc.set_threshold(50_000)  # a walk makes many nodes and almost no cycles
    _serve(sys.argv[1].encode())
