"""One file's bytes to a document: its text or skip reason, language, traits and symbols."""

from skerry.indexer.analysis.analyser import Analyser, fingerprint
from skerry.indexer.analysis.reading import RawFile
from skerry.indexer.analysis.symbols.extraction import extractor_name

__all__ = ["Analyser", "RawFile", "extractor_name", "fingerprint"]
