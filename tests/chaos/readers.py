"""Clients that ask for a reply too large for any buffer, and then do not read it.

`resume` reads the rest, which must be whole or end in an error. It gives the seconds that the
search took on the frontend, or None after an error.
"""

import json
import os
import ssl
from http.client import HTTPException, HTTPSConnection
from urllib.parse import urlencode

from corpus import BULK_FILES, BULK_QUERY
from testbed import PATIENCE, ChaosError

from skerry.client.connection import Connection, Tls
from skerry.errors import SkerryError
from skerry.v1.search_pb2 import SearchRequest, SearchResponse, Summary


class GrpcReader:
    def __init__(self, ip):
        tls = Tls(os.environ["SKERRY_TLS_CA"])
        self._connection = Connection(f"{ip}:7070", os.environ["SKERRY_TOKEN"], tls)
        request = SearchRequest(query=BULK_QUERY, options={"all": True})
        self._call = self._connection.start("Search", request, SearchResponse)

    def resume(self):
        files, done = 0, Summary()
        try:
            for response in self._connection.read(self._call):
                files += sum(not file.more for file in response.files)
                done = response.done
        except SkerryError:
            return None
        finally:
            self._connection.close()
        _check_whole(files, done.complete)
        return done.elapsed_ms / 1000


class HttpReader:
    def __init__(self, ip):
        context = ssl.create_default_context(cafile=os.environ["SKERRY_TLS_CA"])
        self._http = HTTPSConnection(ip, 7080, timeout=PATIENCE, context=context)
        path = "/api/v1/search?" + urlencode({"q": BULK_QUERY, "all": "true"})
        headers = {"Authorization": f"Bearer {os.environ['SKERRY_TOKEN']}"}
        self._http.request("GET", path, headers=headers)

    def resume(self):
        try:
            lines = self._http.getresponse().read().splitlines()
        except (HTTPException, ConnectionError, ssl.SSLError):
            return None
        finally:
            self._http.close()
        last = json.loads(lines[-1])
        if last["type"] == "error":
            return None
        _check_whole(len(lines) - 1, last.get("complete"))
        return last["elapsed_ms"] / 1000


def _check_whole(files, complete):
    if files != BULK_FILES or not complete:
        raise ChaosError(f"a stalled reader got {files} of {BULK_FILES} files, and no error")
