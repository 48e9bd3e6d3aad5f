"""How do one file's bytes become a document: text, language, traits and symbols?"""

from skerry.indexer.analysis.analyser import Analyser, fingerprint
from skerry.indexer.analysis.reading import RawFile
from skerry.indexer.analysis.symbols.extraction import extractor_name

__all__ = ["Analyser", "RawFile", "extractor_name", "fingerprint"]
