"""Clients for a Skerry server: `Client` blocks, `AsyncClient` runs under trio."""

from importlib import import_module
from typing import TYPE_CHECKING

from skerry.client.blocking import Client
from skerry.client.connection import Tls
from skerry.client.hits import Hit, Line
from skerry.client.searcher import Results

__all__ = ["AsyncClient", "AsyncResults", "Client", "Hit", "Line", "Results", "Tls"]

if TYPE_CHECKING:
    from skerry.client.asynchronous import AsyncClient, AsyncResults
else:

    def __getattr__(name: str) -> object:
        # Importing trio would add a third to the start-up time of `skerry search --server`.
        if name in __all__:
            return getattr(import_module("skerry.client.asynchronous"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
