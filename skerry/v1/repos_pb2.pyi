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
    __slots__ = ("query", "order", "limit", "offset", "explain", "generation")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    query: str
    order: str
    limit: int
    offset: int
    explain: bool
    generation: str
    def __init__(self, query: _Optional[str] = ..., order: _Optional[str] = ..., limit: _Optional[int] = ..., offset: _Optional[int] = ..., explain: _Optional[bool] = ..., generation: _Optional[str] = ...) -> None: ...

class SearchRepositoriesResponse(_message.Message):
    __slots__ = ("repos", "sdk", "total", "complete", "missing", "generation", "elapsed_ms")
    class Missing(_message.Message):
        __slots__ = ("shard", "repos", "reason")
        SHARD_FIELD_NUMBER: _ClassVar[int]
        REPOS_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        shard: str
        repos: _containers.RepeatedScalarFieldContainer[str]
        reason: str
        def __init__(self, shard: _Optional[str] = ..., repos: _Optional[_Iterable[str]] = ..., reason: _Optional[str] = ...) -> None: ...
    REPOS_FIELD_NUMBER: _ClassVar[int]
    SDK_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    ELAPSED_MS_FIELD_NUMBER: _ClassVar[int]
    repos: _containers.RepeatedCompositeFieldContainer[RepositoryMatch]
    sdk: _containers.RepeatedCompositeFieldContainer[RepositoryMatch]
    total: int
    complete: bool
    missing: _containers.RepeatedCompositeFieldContainer[SearchRepositoriesResponse.Missing]
    generation: str
    elapsed_ms: float
    def __init__(self, repos: _Optional[_Iterable[_Union[RepositoryMatch, _Mapping]]] = ..., sdk: _Optional[_Iterable[_Union[RepositoryMatch, _Mapping]]] = ..., total: _Optional[int] = ..., complete: _Optional[bool] = ..., missing: _Optional[_Iterable[_Union[SearchRepositoriesResponse.Missing, _Mapping]]] = ..., generation: _Optional[str] = ..., elapsed_ms: _Optional[float] = ...) -> None: ...

class RepositoryMatch(_message.Message):
    __slots__ = ("repo", "score", "description", "url", "stars", "downloads", "quality", "updated", "created", "sdk", "pages", "details_json")
    REPO_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    URL_FIELD_NUMBER: _ClassVar[int]
    STARS_FIELD_NUMBER: _ClassVar[int]
    DOWNLOADS_FIELD_NUMBER: _ClassVar[int]
    QUALITY_FIELD_NUMBER: _ClassVar[int]
    UPDATED_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    SDK_FIELD_NUMBER: _ClassVar[int]
    PAGES_FIELD_NUMBER: _ClassVar[int]
    DETAILS_JSON_FIELD_NUMBER: _ClassVar[int]
    repo: str
    score: float
    description: str
    url: str
    stars: int
    downloads: int
    quality: float
    updated: int
    created: int
    sdk: bool
    pages: _containers.RepeatedCompositeFieldContainer[ApiPage]
    details_json: str
    def __init__(self, repo: _Optional[str] = ..., score: _Optional[float] = ..., description: _Optional[str] = ..., url: _Optional[str] = ..., stars: _Optional[int] = ..., downloads: _Optional[int] = ..., quality: _Optional[float] = ..., updated: _Optional[int] = ..., created: _Optional[int] = ..., sdk: _Optional[bool] = ..., pages: _Optional[_Iterable[_Union[ApiPage, _Mapping]]] = ..., details_json: _Optional[str] = ...) -> None: ...

class ApiPage(_message.Message):
    __slots__ = ("path", "title", "line", "score")
    PATH_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    path: bytes
    title: str
    line: int
    score: float
    def __init__(self, path: _Optional[bytes] = ..., title: _Optional[str] = ..., line: _Optional[int] = ..., score: _Optional[float] = ...) -> None: ...
