from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ListRepositoriesRequest(_message.Message):
    __slots__ = ("pattern",)
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    pattern: str
    def __init__(self, pattern: _Optional[str] = ...) -> None: ...

class ListRepositoriesResponse(_message.Message):
    __slots__ = ("repos",)
    REPOS_FIELD_NUMBER: _ClassVar[int]
    repos: _containers.RepeatedCompositeFieldContainer[RepositoryInfo]
    def __init__(self, repos: _Optional[_Iterable[_Union[RepositoryInfo, _Mapping]]] = ...) -> None: ...

class RepositoryInfo(_message.Message):
    __slots__ = ("name", "id", "description", "url", "stars", "priority", "branches", "files", "text_bytes", "fork", "archived", "public", "metadata", "indexed_time")
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    URL_FIELD_NUMBER: _ClassVar[int]
    STARS_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    TEXT_BYTES_FIELD_NUMBER: _ClassVar[int]
    FORK_FIELD_NUMBER: _ClassVar[int]
    ARCHIVED_FIELD_NUMBER: _ClassVar[int]
    PUBLIC_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    INDEXED_TIME_FIELD_NUMBER: _ClassVar[int]
    name: str
    id: int
    description: str
    url: str
    stars: int
    priority: int
    branches: _containers.RepeatedCompositeFieldContainer[BranchInfo]
    files: int
    text_bytes: int
    fork: bool
    archived: bool
    public: bool
    metadata: _containers.ScalarMap[str, str]
    indexed_time: int
    def __init__(self, name: _Optional[str] = ..., id: _Optional[int] = ..., description: _Optional[str] = ..., url: _Optional[str] = ..., stars: _Optional[int] = ..., priority: _Optional[int] = ..., branches: _Optional[_Iterable[_Union[BranchInfo, _Mapping]]] = ..., files: _Optional[int] = ..., text_bytes: _Optional[int] = ..., fork: _Optional[bool] = ..., archived: _Optional[bool] = ..., public: _Optional[bool] = ..., metadata: _Optional[_Mapping[str, str]] = ..., indexed_time: _Optional[int] = ...) -> None: ...

class BranchInfo(_message.Message):
    __slots__ = ("name", "commit")
    NAME_FIELD_NUMBER: _ClassVar[int]
    COMMIT_FIELD_NUMBER: _ClassVar[int]
    name: bytes
    commit: str
    def __init__(self, name: _Optional[bytes] = ..., commit: _Optional[str] = ...) -> None: ...

class SearchRepositoriesRequest(_message.Message):
    __slots__ = ("query",)
    QUERY_FIELD_NUMBER: _ClassVar[int]
    query: str
    def __init__(self, query: _Optional[str] = ...) -> None: ...

class SearchRepositoriesResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
