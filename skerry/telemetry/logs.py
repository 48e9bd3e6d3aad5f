"""A server's log: one JSON object per line on standard error, or plain lines on a terminal.

Events wait in a bounded queue, and a thread formats and writes them. So a search pays for one
append, and a reader that stops reading costs log lines, not searches.
"""

import itertools
import json
import logging
import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import NamedTuple

from skerry.config import Config
from skerry.telemetry.metrics import outcome_of
from skerry.v1.search_pb2 import Summary

STDERR = 2
# Lines are written in batches this far apart, which still looks immediate to a reader.
WRITE_SECONDS = 0.1
# How long an exit waits for the last lines. The thread may be stuck on a full pipe.
STOP_SECONDS = 1.0
# Some seconds of the busiest traffic, and a few megabytes.
MAX_WAITING = 20_000
# Enough to recognise a query, which may have 16 KiB.
MAX_QUERY_CHARACTERS = 500


class _Event(NamedTuple):
    """One line of the log, not yet formatted."""

    when: float
    level: int
    message: str
    fields: dict[str, object]


# What every LogRecord has. Any other attribute came from `extra=`, and is logged.
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}

_process_id = os.urandom(5).hex()
_request_numbers = itertools.count(1)
_writer: "_Writer | None" = None
_process_fields: dict[str, object] = {}


def name_process(worker: int | None) -> None:
    """Gives a forked process request ids of its own, and a worker's lines its number."""
    global _process_id
    _process_id = os.urandom(5).hex()
    if worker is not None:
        _process_fields["worker"] = worker


def new_request_id() -> str:
    """An id that ties a reply to its log line, and differs between processes."""
    return f"{_process_id}-{next(_request_numbers):x}"


def search_ended(
    request_id: str, caller: str, query: str, result: Summary | BaseException, seconds: float
) -> None:
    """Logs one search. Does nothing outside `started`, as in a command-line search."""
    if _writer is None:
        return
    outcome = outcome_of(result)
    fields: dict[str, object] = {
        "request_id": request_id,
        "caller": caller,
        "outcome": outcome,
        "ms": round(seconds * 1000, 2),
    }
    with_query = _writer.config().server.log_queries
    if with_query:
        fields["query"] = query[:MAX_QUERY_CHARACTERS]
    if isinstance(result, Summary):
        fields.update(files=result.file_count, exact=result.exact, flush=result.flush_reason)
        if not result.complete:
            fields["missing_shards"] = len(result.missing)
            fields["reasons"] = sorted({*result.limits_hit, *(m.reason for m in result.missing)})
    elif outcome == "failed" or (outcome == "invalid" and with_query):
        fields["error"] = str(result)[:MAX_QUERY_CHARACTERS]
    level = logging.WARNING if outcome in ("incomplete", "overloaded", "failed") else logging.INFO
    _writer.add(_Event(time.time(), level, "search", fields))


@contextmanager
def started(config: Callable[[], Config]) -> Iterator[None]:
    """Sends searches, and all that goes through `logging`, to standard error."""
    global _writer
    _writer = writer = _Writer(config)
    own = logging.getLogger("skerry")
    level_before = own.level
    own.setLevel(logging.DEBUG)
    logging.root.addHandler(writer)
    try:
        yield
    finally:
        _writer = None
        logging.root.removeHandler(writer)
        own.setLevel(level_before)
        writer.stop()


class _Writer(logging.Handler):
    """The queue of events, and the thread that writes them. A full queue drops events."""

    def __init__(self, config: Callable[[], Config]) -> None:
        super().__init__()
        self.config = config
        self._levels = {name.lower(): n for name, n in logging.getLevelNamesMapping().items()}
        self._events: deque[_Event] = deque()
        self._dropped = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="log", daemon=True)
        self._thread.start()

    def add(self, event: _Event) -> None:
        if event.level < self._levels[self.config().server.log_level]:
            return
        if len(self._events) < MAX_WAITING:
            self._events.append(event)
        else:
            self._dropped += 1

    def emit(self, record: logging.LogRecord) -> None:
        fields = {key: value for key, value in vars(record).items() if key not in _STANDARD_FIELDS}
        if record.exc_info:
            fields["traceback"] = logging.Formatter().formatException(record.exc_info)
        self.add(_Event(record.created, record.levelno, record.getMessage(), fields))

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(STOP_SECONDS)

    def _run(self) -> None:
        form = _plain_line if os.isatty(STDERR) else _json_line
        last = False
        while not last:
            last = self._stopping.wait(WRITE_SECONDS)
            events = [self._events.popleft() for _ in range(len(self._events))]
            dropped, self._dropped = self._dropped, 0
            if dropped:
                events.append(
                    _Event(time.time(), logging.WARNING, "dropped lines", {"count": dropped})
                )
            _write(form(event).encode(errors="backslashreplace") + b"\n" for event in events)


def _write(lines: Iterable[bytes]) -> None:
    """Writes lines to standard error, several at a time.

    Each write takes the interpreter from the searches, so there are few. A pipe keeps a write of up
    to PIPE_BUF whole, so processes that share one do not mix lines.
    """
    chunks = [b""]
    for line in lines:
        if len(chunks[-1]) + len(line) > select.PIPE_BUF:
            chunks.append(b"")
        chunks[-1] += line
    with suppress(OSError):
        for chunk in chunks:
            while chunk:
                chunk = chunk[os.write(STDERR, chunk) :]


def _json_line(event: _Event) -> str:
    when, level, message, fields = event
    head = {
        "time": datetime.fromtimestamp(when, UTC).isoformat(timespec="milliseconds"),
        "level": logging.getLevelName(level).lower(),
        "message": message,
    }
    return json.dumps(head | fields | _process_fields, default=str)


def _plain_line(event: _Event) -> str:
    when, level, message, fields = event
    # JSON's escapes keep control characters away from the terminal.
    words = [
        time.strftime("%H:%M:%S", time.localtime(when)),
        logging.getLevelName(level).lower(),
        json.dumps(message)[1:-1],
        *(f"{key}={json.dumps(value, default=str)}" for key, value in fields.items()),
    ]
    return " ".join(words)
