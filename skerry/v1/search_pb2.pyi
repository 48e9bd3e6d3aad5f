from skerry.v1 import navigation_pb2 as _navigation_pb2
from skerry.v1 import options_pb2 as _options_pb2
from skerry.v1 import repos_pb2 as _repos_pb2
from skerry.v1 import status_pb2 as _status_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SearchRequest(_message.Message):
    __slots__ = ("query", "options")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    query: str
    options: _options_pb2.SearchOptions
    def __init__(self, query: _Optional[str] = ..., options: _Optional[_Union[_options_pb2.SearchOptions, _Mapping]] = ...) -> None: ...

class SearchResponse(_message.Message):
    __slots__ = ("files", "ranked", "done", "repos")
    FILES_FIELD_NUMBER: _ClassVar[int]
    RANKED_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[FileMatch]
    ranked: bool
    done: Summary
    repos: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, files: _Optional[_Iterable[_Union[FileMatch, _Mapping]]] = ..., ranked: _Optional[bool] = ..., done: _Optional[_Union[Summary, _Mapping]] = ..., repos: _Optional[_Iterable[str]] = ...) -> None: ...

class FileMatch(_message.Message):
    __slots__ = ("repo", "path", "score", "branches", "lines", "line_count", "match_count", "path_ranges", "language", "commit", "link_template", "skipped", "size", "checksum", "details", "pinned", "more", "corrections", "best_line")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    LINES_FIELD_NUMBER: _ClassVar[int]
    LINE_COUNT_FIELD_NUMBER: _ClassVar[int]
    MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    PATH_RANGES_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    COMMIT_FIELD_NUMBER: _ClassVar[int]
    LINK_TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    PINNED_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    BEST_LINE_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    score: float
    branches: _containers.RepeatedScalarFieldContainer[bytes]
    lines: _containers.RepeatedCompositeFieldContainer[Line]
    line_count: int
    match_count: int
    path_ranges: _containers.RepeatedScalarFieldContainer[int]
    language: str
    commit: str
    link_template: str
    skipped: str
    size: int
    checksum: bytes
    details: _containers.RepeatedCompositeFieldContainer[RuleDetail]
    pinned: bool
    more: bool
    corrections: _containers.RepeatedCompositeFieldContainer[Correction]
    best_line: int
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., score: _Optional[float] = ..., branches: _Optional[_Iterable[bytes]] = ..., lines: _Optional[_Iterable[_Union[Line, _Mapping]]] = ..., line_count: _Optional[int] = ..., match_count: _Optional[int] = ..., path_ranges: _Optional[_Iterable[int]] = ..., language: _Optional[str] = ..., commit: _Optional[str] = ..., link_template: _Optional[str] = ..., skipped: _Optional[str] = ..., size: _Optional[int] = ..., checksum: _Optional[bytes] = ..., details: _Optional[_Iterable[_Union[RuleDetail, _Mapping]]] = ..., pinned: _Optional[bool] = ..., more: _Optional[bool] = ..., corrections: _Optional[_Iterable[_Union[Correction, _Mapping]]] = ..., best_line: _Optional[int] = ...) -> None: ...

class Line(_message.Message):
    __slots__ = ("number", "text", "ranges", "offset", "context", "clipped", "continues", "symbol_kind", "symbol", "cell", "cell_line")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    RANGES_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    CLIPPED_FIELD_NUMBER: _ClassVar[int]
    CONTINUES_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_KIND_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    CELL_FIELD_NUMBER: _ClassVar[int]
    CELL_LINE_FIELD_NUMBER: _ClassVar[int]
    number: int
    text: bytes
    ranges: _containers.RepeatedScalarFieldContainer[int]
    offset: int
    context: bool
    clipped: bool
    continues: bool
    symbol_kind: int
    symbol: bytes
    cell: int
    cell_line: int
    def __init__(self, number: _Optional[int] = ..., text: _Optional[bytes] = ..., ranges: _Optional[_Iterable[int]] = ..., offset: _Optional[int] = ..., context: _Optional[bool] = ..., clipped: _Optional[bool] = ..., continues: _Optional[bool] = ..., symbol_kind: _Optional[int] = ..., symbol: _Optional[bytes] = ..., cell: _Optional[int] = ..., cell_line: _Optional[int] = ...) -> None: ...

class RuleDetail(_message.Message):
    __slots__ = ("name", "order", "rank", "max_rank", "facts_json")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    MAX_RANK_FIELD_NUMBER: _ClassVar[int]
    FACTS_JSON_FIELD_NUMBER: _ClassVar[int]
    name: str
    order: int
    rank: int
    max_rank: int
    facts_json: str
    def __init__(self, name: _Optional[str] = ..., order: _Optional[int] = ..., rank: _Optional[int] = ..., max_rank: _Optional[int] = ..., facts_json: _Optional[str] = ...) -> None: ...

class Summary(_message.Message):
    __slots__ = ("complete", "exact", "flush_reason", "file_count", "line_count", "match_count", "counts_exact", "missing", "limits_hit", "corrections", "dropped_words", "generation", "elapsed_ms", "request_id", "files_scanned", "read_as", "hints", "facets")
    class FacetsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Facet
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Facet, _Mapping]] = ...) -> None: ...
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    FLUSH_REASON_FIELD_NUMBER: _ClassVar[int]
    FILE_COUNT_FIELD_NUMBER: _ClassVar[int]
    LINE_COUNT_FIELD_NUMBER: _ClassVar[int]
    MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    COUNTS_EXACT_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    LIMITS_HIT_FIELD_NUMBER: _ClassVar[int]
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    DROPPED_WORDS_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    ELAPSED_MS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    FILES_SCANNED_FIELD_NUMBER: _ClassVar[int]
    READ_AS_FIELD_NUMBER: _ClassVar[int]
    HINTS_FIELD_NUMBER: _ClassVar[int]
    FACETS_FIELD_NUMBER: _ClassVar[int]
    complete: bool
    exact: bool
    flush_reason: str
    file_count: int
    line_count: int
    match_count: int
    counts_exact: bool
    missing: _containers.RepeatedCompositeFieldContainer[Missing]
    limits_hit: _containers.RepeatedScalarFieldContainer[str]
    corrections: _containers.RepeatedCompositeFieldContainer[Correction]
    dropped_words: _containers.RepeatedScalarFieldContainer[str]
    generation: str
    elapsed_ms: float
    request_id: str
    files_scanned: int
    read_as: str
    hints: _containers.RepeatedCompositeFieldContainer[Hint]
    facets: _containers.MessageMap[str, Facet]
    def __init__(self, complete: _Optional[bool] = ..., exact: _Optional[bool] = ..., flush_reason: _Optional[str] = ..., file_count: _Optional[int] = ..., line_count: _Optional[int] = ..., match_count: _Optional[int] = ..., counts_exact: _Optional[bool] = ..., missing: _Optional[_Iterable[_Union[Missing, _Mapping]]] = ..., limits_hit: _Optional[_Iterable[str]] = ..., corrections: _Optional[_Iterable[_Union[Correction, _Mapping]]] = ..., dropped_words: _Optional[_Iterable[str]] = ..., generation: _Optional[str] = ..., elapsed_ms: _Optional[float] = ..., request_id: _Optional[str] = ..., files_scanned: _Optional[int] = ..., read_as: _Optional[str] = ..., hints: _Optional[_Iterable[_Union[Hint, _Mapping]]] = ..., facets: _Optional[_Mapping[str, Facet]] = ...) -> None: ...

class Facet(_message.Message):
    __slots__ = ("files",)
    class FilesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    FILES_FIELD_NUMBER: _ClassVar[int]
    files: _containers.ScalarMap[str, int]
    def __init__(self, files: _Optional[_Mapping[str, int]] = ...) -> None: ...

class Hint(_message.Message):
    __slots__ = ("text", "query", "mode")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    text: str
    query: str
    mode: str
    def __init__(self, text: _Optional[str] = ..., query: _Optional[str] = ..., mode: _Optional[str] = ...) -> None: ...

class Missing(_message.Message):
    __slots__ = ("shard", "repos", "reason")
    SHARD_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    shard: str
    repos: _containers.RepeatedScalarFieldContainer[str]
    reason: str
    def __init__(self, shard: _Optional[str] = ..., repos: _Optional[_Iterable[str]] = ..., reason: _Optional[str] = ...) -> None: ...

class Correction(_message.Message):
    __slots__ = ("typed", "found")
    TYPED_FIELD_NUMBER: _ClassVar[int]
    FOUND_FIELD_NUMBER: _ClassVar[int]
    typed: str
    found: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, typed: _Optional[str] = ..., found: _Optional[_Iterable[str]] = ...) -> None: ...

class ReadFileRequest(_message.Message):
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

class ReadFileResponse(_message.Message):
    __slots__ = ("file", "content")
    FILE_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    file: FileMatch
    content: bytes
    def __init__(self, file: _Optional[_Union[FileMatch, _Mapping]] = ..., content: _Optional[bytes] = ...) -> None: ...
