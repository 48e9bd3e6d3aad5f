"""A real gRPC server whose searches follow a script, for replies that a healthy one never gives."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from skerry.v1.search_pb2 import FileMatch, Line, SearchRequest, SearchResponse, Summary


def match(path, text=b"a needle", repo="r", **fields):
    """A file with one matching line."""
    lines = [Line(number=1, text=text, ranges=[2, 8])]
    fields = {"lines": lines, "line_count": 1, "score": 0.5, **fields}
    return FileMatch(repo=repo, path=path.encode(errors="surrogateescape"), **fields)


def last(*files, **summary):
    """A whole reply: a ranked batch and its summary."""
    done = Summary(**{"complete": True, "exact": True, **summary})
    return SearchResponse(files=files, ranked=True, done=done)


@contextmanager
def scripted(search, credentials=None):
    """Serves `search(request, context)`, a generator of responses, and gives the address."""
    handler = grpc.unary_stream_rpc_method_handler(
        search, SearchRequest.FromString, SearchResponse.SerializeToString
    )
    service = grpc.method_handlers_generic_handler("skerry.v1.SearchService", {"Search": handler})
    server = grpc.server(ThreadPoolExecutor(32), [service])
    if credentials:
        port = server.add_secure_port("127.0.0.1:0", credentials)
    else:
        port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None).wait()


def replying(*responses):
    return scripted(lambda request, context: iter(responses))
