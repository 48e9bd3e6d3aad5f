"""Clients for a Skerry server: `Client` blocks, `AsyncClient` runs under trio."""

from importlib import import_module
from typing import TYPE_CHECKING

from skerry.client.hits import Hit, Line
from skerry.client.searcher import Results

__all__ = ["AsyncClient", "AsyncResults", "Client", "Hit", "Line", "Results", "Tls"]

if TYPE_CHECKING:
    from skerry.client.asynchronous import AsyncClient, AsyncResults
    from skerry.client.blocking import Client
    from skerry.client.connection import Tls
else:
    # Imported at first use: a search of a server needs no trio, and one of an index no gRPC.
    _MODULES = {
        "AsyncClient": "asynchronous",
        "AsyncResults": "asynchronous",
        "Client": "blocking",
        "Tls": "connection",
    }

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return getattr(import_module(f"skerry.client.{_MODULES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
