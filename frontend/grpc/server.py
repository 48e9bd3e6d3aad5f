"""skerry.v1.SearchService."""

import grpc

from skerry.frontend.frontend import Frontend, Reply
from skerry.frontend.grpc.messages import MESSAGE_BYTES, message_groups, search_responses
from skerry.net.access import Caller, authenticate
from skerry.net.bridge import Bridge, GrpcCall
from skerry.v1 import search_pb2
from skerry.v1.navigation_pb2 import (
    NameRequest,
    OutlineRequest,
    OutlineResponse,
    TreeRequest,
    TreeResponse,
)
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    ListRepositoriesResponse,
    SearchRepositoriesRequest,
)
from skerry.v1.search_pb2 import ReadFileRequest, ReadFileResponse, SearchRequest
from skerry.v1.status_pb2 import StatusRequest

SERVICE: str = search_pb2.DESCRIPTOR.services_by_name["SearchService"].full_name

# Leaves the other half of the first message for the file's description.
CONTENT_BYTES = MESSAGE_BYTES // 2


def grpc_handler(frontend: Frontend, bridge: Bridge) -> grpc.GenericRpcHandler:
    service = _Service(frontend)
    methods = {
        "Search": bridge.stream(service.search, screen=service.screen),
        "ReadFile": bridge.stream(service.read_file),
        "ListRepositories": bridge.stream(service.list_repositories),
        "SearchRepositories": bridge.unary(service.search_repositories),
        "Status": bridge.unary(service.status),
        "Tree": bridge.stream(service.tree),
        "Outline": bridge.stream(service.outline),
        "Definitions": bridge.stream(service.definitions),
        "References": bridge.stream(service.references),
    }
    return grpc.method_handlers_generic_handler(SERVICE, methods)


class _Service:
    """The service's methods: each authenticates, calls the frontend and serialises the result."""

    def __init__(self, frontend: Frontend) -> None:
        self._frontend = frontend

    def _caller(self, call: GrpcCall) -> Caller:
        return authenticate(self._frontend.config(), call.authorization)

    def screen(self, data: bytes, authorization: str | None) -> None:
        if self._frontend.is_refusing:
            caller = authenticate(self._frontend.config(), authorization)
            self._frontend.screen(SearchRequest.FromString(data), caller)

    async def search(self, data: bytes, call: GrpcCall) -> None:
        async def emit(reply: Reply) -> None:
            for message in search_responses(reply):
                await call.send(message)

        caller = self._caller(call)
        await self._frontend.search(SearchRequest.FromString(data), emit, caller)

    async def read_file(self, data: bytes, call: GrpcCall) -> None:
        caller = self._caller(call)
        file, content = await self._frontend.read_file(ReadFileRequest.FromString(data), caller)
        for start in range(0, len(content) or 1, CONTENT_BYTES):
            chunk = content[start : start + CONTENT_BYTES]
            response = ReadFileResponse(file=None if start else file, content=chunk)
            await call.send(response.SerializeToString())

    async def list_repositories(self, data: bytes, call: GrpcCall) -> None:
        caller, request = self._caller(call), ListRepositoriesRequest.FromString(data)
        for group in message_groups(await self._frontend.list_repositories(request, caller)):
            await call.send(ListRepositoriesResponse(repos=group).SerializeToString())

    async def search_repositories(self, data: bytes, call: GrpcCall) -> bytes:
        caller, request = self._caller(call), SearchRepositoriesRequest.FromString(data)
        return (await self._frontend.search_repositories(request, caller)).SerializeToString()

    async def status(self, data: bytes, call: GrpcCall) -> bytes:
        caller, request = self._caller(call), StatusRequest.FromString(data)
        return (await self._frontend.status(caller, request)).SerializeToString()

    async def tree(self, data: bytes, call: GrpcCall) -> None:
        caller, request = self._caller(call), TreeRequest.FromString(data)
        whole = await self._frontend.tree(request, caller)
        *earlier, last = message_groups(whole.entries)
        for group in earlier:
            await call.send(TreeResponse(entries=group).SerializeToString())
        await call.send(TreeResponse(entries=last, done=whole.done).SerializeToString())

    async def outline(self, data: bytes, call: GrpcCall) -> None:
        caller, request = self._caller(call), OutlineRequest.FromString(data)
        whole = await self._frontend.outline(request, caller)
        *earlier, last = message_groups(whole.symbols)
        for group in earlier:
            await call.send(OutlineResponse(symbols=group).SerializeToString())
        await call.send(OutlineResponse(symbols=last, done=whole.done).SerializeToString())

    async def definitions(self, data: bytes, call: GrpcCall) -> None:
        caller, request = self._caller(call), NameRequest.FromString(data)
        for message in search_responses(await self._frontend.definitions(request, caller)):
            await call.send(message)

    async def references(self, data: bytes, call: GrpcCall) -> None:
        caller, request = self._caller(call), NameRequest.FromString(data)
        for message in search_responses(await self._frontend.references(request, caller)):
            await call.send(message)
