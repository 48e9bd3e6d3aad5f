from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class StatusRequest(_message.Message):
    __slots__ = ("skipped", "skipped_offset")
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_OFFSET_FIELD_NUMBER: _ClassVar[int]
    skipped: bool
    skipped_offset: int
    def __init__(self, skipped: _Optional[bool] = ..., skipped_offset: _Optional[int] = ...) -> None: ...

class StatusResponse(_message.Message):
    __slots__ = ("generation", "published", "repositories", "files", "text_bytes", "shards", "index_bytes", "copies", "least_copies", "servers", "unserved_repos", "failed", "problems", "skipped", "skipped_count", "last_good_round", "indexer_warnings")
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    PUBLISHED_FIELD_NUMBER: _ClassVar[int]
    REPOSITORIES_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    TEXT_BYTES_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    INDEX_BYTES_FIELD_NUMBER: _ClassVar[int]
    COPIES_FIELD_NUMBER: _ClassVar[int]
    LEAST_COPIES_FIELD_NUMBER: _ClassVar[int]
    SERVERS_FIELD_NUMBER: _ClassVar[int]
    UNSERVED_REPOS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_COUNT_FIELD_NUMBER: _ClassVar[int]
    LAST_GOOD_ROUND_FIELD_NUMBER: _ClassVar[int]
    INDEXER_WARNINGS_FIELD_NUMBER: _ClassVar[int]
    generation: str
    published: float
    repositories: int
    files: int
    text_bytes: int
    shards: int
    index_bytes: int
    copies: int
    least_copies: int
    servers: _containers.RepeatedCompositeFieldContainer[ServerStatus]
    unserved_repos: _containers.RepeatedScalarFieldContainer[str]
    failed: _containers.RepeatedCompositeFieldContainer[FailedRepository]
    problems: _containers.RepeatedScalarFieldContainer[str]
    skipped: _containers.RepeatedCompositeFieldContainer[SkippedFile]
    skipped_count: int
    last_good_round: float
    indexer_warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, generation: _Optional[str] = ..., published: _Optional[float] = ..., repositories: _Optional[int] = ..., files: _Optional[int] = ..., text_bytes: _Optional[int] = ..., shards: _Optional[int] = ..., index_bytes: _Optional[int] = ..., copies: _Optional[int] = ..., least_copies: _Optional[int] = ..., servers: _Optional[_Iterable[_Union[ServerStatus, _Mapping]]] = ..., unserved_repos: _Optional[_Iterable[str]] = ..., failed: _Optional[_Iterable[_Union[FailedRepository, _Mapping]]] = ..., problems: _Optional[_Iterable[str]] = ..., skipped: _Optional[_Iterable[_Union[SkippedFile, _Mapping]]] = ..., skipped_count: _Optional[int] = ..., last_good_round: _Optional[float] = ..., indexer_warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class ServerStatus(_message.Message):
    __slots__ = ("address", "state", "generation", "shards", "index_bytes")
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    INDEX_BYTES_FIELD_NUMBER: _ClassVar[int]
    address: str
    state: str
    generation: str
    shards: int
    index_bytes: int
    def __init__(self, address: _Optional[str] = ..., state: _Optional[str] = ..., generation: _Optional[str] = ..., shards: _Optional[int] = ..., index_bytes: _Optional[int] = ...) -> None: ...

class FailedRepository(_message.Message):
    __slots__ = ("repo", "reason")
    REPO_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    repo: str
    reason: str
    def __init__(self, repo: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class SkippedFile(_message.Message):
    __slots__ = ("repo", "path", "reason")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    reason: str
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., reason: _Optional[str] = ...) -> None: ...
