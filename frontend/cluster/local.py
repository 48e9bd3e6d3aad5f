"""A request to the only server, in this process. The caller's task does the work: no hop at all."""

import math

import trio

from skerry.cluster.servers import Request, Server
from skerry.errors import DamagedError, UnavailableError
from skerry.frontend.cluster.merge import TIMED_OUT, ResultMerger, SubRequest
from skerry.model.generation import Generation

# At the deadline the server stops and sends what it has. That may take this much longer.
OVERRUN_SECONDS = 0.1
# Its first chunk is awaited longer, as giving that up would lose every file that was found.
FIRST_CHUNK_OVERRUN_SECONDS = 1.0


class LocalMerger(ResultMerger):
    """Reads the one server's reply. There is no other copy, so what fails is missing."""

    def __init__(self, generation: Generation, request: Request, server: Server) -> None:
        super().__init__(generation, request.scope)
        self._sub_request = SubRequest()
        self._sub_requests.append(self._sub_request)
        self._stream = server.open(request)
        self._deadline = math.inf
        if request.timeout is not None:
            self._deadline = trio.current_time() + request.timeout

    def close(self) -> None:
        self._stream.close()

    async def _progress(self) -> None:
        overrun = OVERRUN_SECONDS if self._sub_request.flush else FIRST_CHUNK_OVERRUN_SECONDS
        if trio.current_time() >= self._deadline + overrun:
            self._give_up(TIMED_OUT)
            return
        try:
            chunk = await self._stream.next()
        except (DamagedError, UnavailableError) as error:
            self._give_up(str(error))
            return
        if chunk:
            self._sub_request.accept(chunk, chunk.batch)
            self._missing_shards.update(chunk.stats.damaged)
            if chunk.timed_out:
                self._mark_all_missing(TIMED_OUT)

    def _give_up(self, reason: str) -> None:
        self._sub_request.give_up()
        self.close()
        self._mark_all_missing(reason)

    def _mark_all_missing(self, reason: str) -> None:
        for entry in self._generation.shards:
            if self._scope.shards is None or entry.name in self._scope.shards:
                self._missing_shards.setdefault(entry.name, reason)
