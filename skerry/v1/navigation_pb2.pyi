from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TreeRequest(_message.Message):
    __slots__ = ("repo", "path", "branch", "glob", "limit", "offset", "generation")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    GLOB_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    branch: bytes
    glob: str
    limit: int
    offset: int
    generation: str
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., branch: _Optional[bytes] = ..., glob: _Optional[str] = ..., limit: _Optional[int] = ..., offset: _Optional[int] = ..., generation: _Optional[str] = ...) -> None: ...

class TreeResponse(_message.Message):
    __slots__ = ("entries", "done")
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    entries: _containers.RepeatedCompositeFieldContainer[TreeEntry]
    done: ListingSummary
    def __init__(self, entries: _Optional[_Iterable[_Union[TreeEntry, _Mapping]]] = ..., done: _Optional[_Union[ListingSummary, _Mapping]] = ...) -> None: ...

class TreeEntry(_message.Message):
    __slots__ = ("name", "path", "folder", "files", "size", "language", "skipped")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    name: bytes
    path: bytes
    folder: bool
    files: int
    size: int
    language: str
    skipped: str
    def __init__(self, name: _Optional[bytes] = ..., path: _Optional[bytes] = ..., folder: _Optional[bool] = ..., files: _Optional[int] = ..., size: _Optional[int] = ..., language: _Optional[str] = ..., skipped: _Optional[str] = ...) -> None: ...

class OutlineRequest(_message.Message):
    __slots__ = ("repo", "path", "branch", "generation")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    branch: bytes
    generation: str
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., branch: _Optional[bytes] = ..., generation: _Optional[str] = ...) -> None: ...

class OutlineResponse(_message.Message):
    __slots__ = ("symbols", "done")
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    symbols: _containers.RepeatedCompositeFieldContainer[OutlineSymbol]
    done: ListingSummary
    def __init__(self, symbols: _Optional[_Iterable[_Union[OutlineSymbol, _Mapping]]] = ..., done: _Optional[_Union[ListingSummary, _Mapping]] = ...) -> None: ...

class OutlineSymbol(_message.Message):
    __slots__ = ("name", "line", "kind", "column", "private", "container", "depth")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    PRIVATE_FIELD_NUMBER: _ClassVar[int]
    CONTAINER_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    name: str
    line: int
    kind: str
    column: int
    private: bool
    container: str
    depth: int
    def __init__(self, name: _Optional[str] = ..., line: _Optional[int] = ..., kind: _Optional[str] = ..., column: _Optional[int] = ..., private: _Optional[bool] = ..., container: _Optional[str] = ..., depth: _Optional[int] = ...) -> None: ...

class ListingSummary(_message.Message):
    __slots__ = ("complete", "missing", "limits_hit", "total", "branch", "generation")
    class Missing(_message.Message):
        __slots__ = ("shard", "repos", "reason")
        SHARD_FIELD_NUMBER: _ClassVar[int]
        REPOS_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        shard: str
        repos: _containers.RepeatedScalarFieldContainer[str]
        reason: str
        def __init__(self, shard: _Optional[str] = ..., repos: _Optional[_Iterable[str]] = ..., reason: _Optional[str] = ...) -> None: ...
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    LIMITS_HIT_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    complete: bool
    missing: _containers.RepeatedCompositeFieldContainer[ListingSummary.Missing]
    limits_hit: _containers.RepeatedScalarFieldContainer[str]
    total: int
    branch: bytes
    generation: str
    def __init__(self, complete: _Optional[bool] = ..., missing: _Optional[_Iterable[_Union[ListingSummary.Missing, _Mapping]]] = ..., limits_hit: _Optional[_Iterable[str]] = ..., total: _Optional[int] = ..., branch: _Optional[bytes] = ..., generation: _Optional[str] = ...) -> None: ...

class NameRequest(_message.Message):
    __slots__ = ("name", "repo", "path", "line", "column", "branch", "limit", "offset", "max_lines", "context", "count", "generation")
    NAME_FIELD_NUMBER: _ClassVar[int]
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    MAX_LINES_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    repo: str
    path: bytes
    line: int
    column: int
    branch: bytes
    limit: int
    offset: int
    max_lines: int
    context: int
    count: bool
    generation: str
    def __init__(self, name: _Optional[str] = ..., repo: _Optional[str] = ..., path: _Optional[bytes] = ..., line: _Optional[int] = ..., column: _Optional[int] = ..., branch: _Optional[bytes] = ..., limit: _Optional[int] = ..., offset: _Optional[int] = ..., max_lines: _Optional[int] = ..., context: _Optional[int] = ..., count: _Optional[bool] = ..., generation: _Optional[str] = ...) -> None: ...
