"""Clients for a Skerry server: `Client` blocks, `AsyncClient` runs under trio."""

from skerry.client.blocking import Client
from skerry.client.connection import Tls
from skerry.client.hits import Hit, Line
from skerry.client.searcher import Results

__all__ = ["Client", "Hit", "Line", "Results", "Tls"]
