"""zoekt.webserver.v1.WebserverService."""

import grpc

from skerry.frontend.frontend import Frontend
from skerry.frontend.zoekt import listing, search
from skerry.frontend.zoekt.query import EVERYTHING, translate
from skerry.net.access import authenticate
from skerry.net.bridge import Bridge, GrpcCall
from skerry.zoekt import webserver_pb2 as zoekt

SERVICE = zoekt.DESCRIPTOR.services_by_name["WebserverService"].full_name


def grpc_handler(frontend: Frontend, bridge: Bridge) -> grpc.GenericRpcHandler:
    async def search_once(data: bytes, call: GrpcCall) -> bytes:
        caller = authenticate(frontend.config(), call.authorization)
        request = zoekt.SearchRequest.FromString(data)
        node = translate(request.query, frontend.generation)
        return (await search.collect(frontend, node, request.opts, caller)).SerializeToString()

    async def stream_search(data: bytes, call: GrpcCall) -> None:
        async def send(chunk: zoekt.SearchResponse) -> None:
            await call.send(zoekt.StreamSearchResponse(response_chunk=chunk).SerializeToString())

        caller = authenticate(frontend.config(), call.authorization)
        request = zoekt.StreamSearchRequest.FromString(data).request
        node = translate(request.query, frontend.generation)
        await search.stream(frontend, node, request.opts, caller, send)

    async def list_repositories(data: bytes, call: GrpcCall) -> bytes:
        caller = authenticate(frontend.config(), call.authorization)
        request = zoekt.ListRequest.FromString(data)
        given = request.HasField("query")
        node = translate(request.query, frontend.generation) if given else EVERYTHING
        by_id = request.opts.field == zoekt.ListOptions.REPO_LIST_FIELD_REPOS_MAP
        return (await listing.list_repositories(frontend, node, by_id, caller)).SerializeToString()

    methods = {
        "Search": bridge.unary(search_once),
        "StreamSearch": bridge.stream(stream_search),
        "List": bridge.unary(list_repositories),
    }
    return grpc.method_handlers_generic_handler(SERVICE, methods)
