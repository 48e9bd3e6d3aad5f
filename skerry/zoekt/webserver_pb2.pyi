import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from skerry.zoekt import query_pb2 as _query_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FlushReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FLUSH_REASON_UNKNOWN_UNSPECIFIED: _ClassVar[FlushReason]
    FLUSH_REASON_TIMER_EXPIRED: _ClassVar[FlushReason]
    FLUSH_REASON_FINAL_FLUSH: _ClassVar[FlushReason]
    FLUSH_REASON_MAX_SIZE: _ClassVar[FlushReason]
FLUSH_REASON_UNKNOWN_UNSPECIFIED: FlushReason
FLUSH_REASON_TIMER_EXPIRED: FlushReason
FLUSH_REASON_FINAL_FLUSH: FlushReason
FLUSH_REASON_MAX_SIZE: FlushReason

class SearchRequest(_message.Message):
    __slots__ = ("query", "opts")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    OPTS_FIELD_NUMBER: _ClassVar[int]
    query: _query_pb2.Q
    opts: SearchOptions
    def __init__(self, query: _Optional[_Union[_query_pb2.Q, _Mapping]] = ..., opts: _Optional[_Union[SearchOptions, _Mapping]] = ...) -> None: ...

class SearchResponse(_message.Message):
    __slots__ = ("stats", "progress", "files")
    STATS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    stats: Stats
    progress: Progress
    files: _containers.RepeatedCompositeFieldContainer[FileMatch]
    def __init__(self, stats: _Optional[_Union[Stats, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., files: _Optional[_Iterable[_Union[FileMatch, _Mapping]]] = ...) -> None: ...

class StreamSearchRequest(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: SearchRequest
    def __init__(self, request: _Optional[_Union[SearchRequest, _Mapping]] = ...) -> None: ...

class StreamSearchResponse(_message.Message):
    __slots__ = ("response_chunk",)
    RESPONSE_CHUNK_FIELD_NUMBER: _ClassVar[int]
    response_chunk: SearchResponse
    def __init__(self, response_chunk: _Optional[_Union[SearchResponse, _Mapping]] = ...) -> None: ...

class SearchOptions(_message.Message):
    __slots__ = ("max_doc_display_count", "max_match_display_count", "total_max_match_count", "shard_repo_max_match_count", "shard_max_match_count", "max_wall_time", "flush_wall_time", "chunk_matches", "num_context_lines", "whole", "use_bm25_scoring", "debug_score", "estimate_doc_count", "trace")
    MAX_DOC_DISPLAY_COUNT_FIELD_NUMBER: _ClassVar[int]
    MAX_MATCH_DISPLAY_COUNT_FIELD_NUMBER: _ClassVar[int]
    TOTAL_MAX_MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    SHARD_REPO_MAX_MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    SHARD_MAX_MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    MAX_WALL_TIME_FIELD_NUMBER: _ClassVar[int]
    FLUSH_WALL_TIME_FIELD_NUMBER: _ClassVar[int]
    CHUNK_MATCHES_FIELD_NUMBER: _ClassVar[int]
    NUM_CONTEXT_LINES_FIELD_NUMBER: _ClassVar[int]
    WHOLE_FIELD_NUMBER: _ClassVar[int]
    USE_BM25_SCORING_FIELD_NUMBER: _ClassVar[int]
    DEBUG_SCORE_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_DOC_COUNT_FIELD_NUMBER: _ClassVar[int]
    TRACE_FIELD_NUMBER: _ClassVar[int]
    max_doc_display_count: int
    max_match_display_count: int
    total_max_match_count: int
    shard_repo_max_match_count: int
    shard_max_match_count: int
    max_wall_time: _duration_pb2.Duration
    flush_wall_time: _duration_pb2.Duration
    chunk_matches: bool
    num_context_lines: int
    whole: bool
    use_bm25_scoring: bool
    debug_score: bool
    estimate_doc_count: bool
    trace: bool
    def __init__(self, max_doc_display_count: _Optional[int] = ..., max_match_display_count: _Optional[int] = ..., total_max_match_count: _Optional[int] = ..., shard_repo_max_match_count: _Optional[int] = ..., shard_max_match_count: _Optional[int] = ..., max_wall_time: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., flush_wall_time: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., chunk_matches: _Optional[bool] = ..., num_context_lines: _Optional[int] = ..., whole: _Optional[bool] = ..., use_bm25_scoring: _Optional[bool] = ..., debug_score: _Optional[bool] = ..., estimate_doc_count: _Optional[bool] = ..., trace: _Optional[bool] = ...) -> None: ...

class FileMatch(_message.Message):
    __slots__ = ("repository", "repository_id", "repository_priority", "file_name", "branches", "version", "language", "checksum", "score", "debug", "line_matches", "chunk_matches", "content", "sub_repository_name", "sub_repository_path")
    REPOSITORY_FIELD_NUMBER: _ClassVar[int]
    REPOSITORY_ID_FIELD_NUMBER: _ClassVar[int]
    REPOSITORY_PRIORITY_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    DEBUG_FIELD_NUMBER: _ClassVar[int]
    LINE_MATCHES_FIELD_NUMBER: _ClassVar[int]
    CHUNK_MATCHES_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    SUB_REPOSITORY_NAME_FIELD_NUMBER: _ClassVar[int]
    SUB_REPOSITORY_PATH_FIELD_NUMBER: _ClassVar[int]
    repository: str
    repository_id: int
    repository_priority: float
    file_name: bytes
    branches: _containers.RepeatedScalarFieldContainer[str]
    version: str
    language: str
    checksum: bytes
    score: float
    debug: str
    line_matches: _containers.RepeatedCompositeFieldContainer[LineMatch]
    chunk_matches: _containers.RepeatedCompositeFieldContainer[ChunkMatch]
    content: bytes
    sub_repository_name: str
    sub_repository_path: str
    def __init__(self, repository: _Optional[str] = ..., repository_id: _Optional[int] = ..., repository_priority: _Optional[float] = ..., file_name: _Optional[bytes] = ..., branches: _Optional[_Iterable[str]] = ..., version: _Optional[str] = ..., language: _Optional[str] = ..., checksum: _Optional[bytes] = ..., score: _Optional[float] = ..., debug: _Optional[str] = ..., line_matches: _Optional[_Iterable[_Union[LineMatch, _Mapping]]] = ..., chunk_matches: _Optional[_Iterable[_Union[ChunkMatch, _Mapping]]] = ..., content: _Optional[bytes] = ..., sub_repository_name: _Optional[str] = ..., sub_repository_path: _Optional[str] = ...) -> None: ...

class LineMatch(_message.Message):
    __slots__ = ("line", "line_start", "line_end", "line_number", "before", "after", "file_name", "score", "debug_score", "line_fragments")
    LINE_FIELD_NUMBER: _ClassVar[int]
    LINE_START_FIELD_NUMBER: _ClassVar[int]
    LINE_END_FIELD_NUMBER: _ClassVar[int]
    LINE_NUMBER_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    DEBUG_SCORE_FIELD_NUMBER: _ClassVar[int]
    LINE_FRAGMENTS_FIELD_NUMBER: _ClassVar[int]
    line: bytes
    line_start: int
    line_end: int
    line_number: int
    before: bytes
    after: bytes
    file_name: bool
    score: float
    debug_score: str
    line_fragments: _containers.RepeatedCompositeFieldContainer[LineFragmentMatch]
    def __init__(self, line: _Optional[bytes] = ..., line_start: _Optional[int] = ..., line_end: _Optional[int] = ..., line_number: _Optional[int] = ..., before: _Optional[bytes] = ..., after: _Optional[bytes] = ..., file_name: _Optional[bool] = ..., score: _Optional[float] = ..., debug_score: _Optional[str] = ..., line_fragments: _Optional[_Iterable[_Union[LineFragmentMatch, _Mapping]]] = ...) -> None: ...

class LineFragmentMatch(_message.Message):
    __slots__ = ("line_offset", "offset", "match_length", "symbol_info")
    LINE_OFFSET_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    MATCH_LENGTH_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_INFO_FIELD_NUMBER: _ClassVar[int]
    line_offset: int
    offset: int
    match_length: int
    symbol_info: SymbolInfo
    def __init__(self, line_offset: _Optional[int] = ..., offset: _Optional[int] = ..., match_length: _Optional[int] = ..., symbol_info: _Optional[_Union[SymbolInfo, _Mapping]] = ...) -> None: ...

class ChunkMatch(_message.Message):
    __slots__ = ("content", "content_start", "file_name", "ranges", "symbol_info", "score", "debug_score", "best_line_match")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    CONTENT_START_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    RANGES_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_INFO_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    DEBUG_SCORE_FIELD_NUMBER: _ClassVar[int]
    BEST_LINE_MATCH_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    content_start: Location
    file_name: bool
    ranges: _containers.RepeatedCompositeFieldContainer[Range]
    symbol_info: _containers.RepeatedCompositeFieldContainer[SymbolInfo]
    score: float
    debug_score: str
    best_line_match: int
    def __init__(self, content: _Optional[bytes] = ..., content_start: _Optional[_Union[Location, _Mapping]] = ..., file_name: _Optional[bool] = ..., ranges: _Optional[_Iterable[_Union[Range, _Mapping]]] = ..., symbol_info: _Optional[_Iterable[_Union[SymbolInfo, _Mapping]]] = ..., score: _Optional[float] = ..., debug_score: _Optional[str] = ..., best_line_match: _Optional[int] = ...) -> None: ...

class Range(_message.Message):
    __slots__ = ("start", "end")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start: Location
    end: Location
    def __init__(self, start: _Optional[_Union[Location, _Mapping]] = ..., end: _Optional[_Union[Location, _Mapping]] = ...) -> None: ...

class Location(_message.Message):
    __slots__ = ("byte_offset", "line_number", "column")
    BYTE_OFFSET_FIELD_NUMBER: _ClassVar[int]
    LINE_NUMBER_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    byte_offset: int
    line_number: int
    column: int
    def __init__(self, byte_offset: _Optional[int] = ..., line_number: _Optional[int] = ..., column: _Optional[int] = ...) -> None: ...

class SymbolInfo(_message.Message):
    __slots__ = ("sym", "kind", "parent", "parent_kind")
    SYM_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    PARENT_FIELD_NUMBER: _ClassVar[int]
    PARENT_KIND_FIELD_NUMBER: _ClassVar[int]
    sym: str
    kind: str
    parent: str
    parent_kind: str
    def __init__(self, sym: _Optional[str] = ..., kind: _Optional[str] = ..., parent: _Optional[str] = ..., parent_kind: _Optional[str] = ...) -> None: ...

class Stats(_message.Message):
    __slots__ = ("file_count", "match_count", "files_skipped", "shards_skipped", "crashes", "duration", "flush_reason", "shard_files_considered", "files_considered", "files_loaded", "content_bytes_loaded", "index_bytes_loaded", "shards_scanned", "shards_skipped_filter", "ngram_matches", "ngram_lookups", "regexps_considered", "wait", "match_tree_construction", "match_tree_search")
    FILE_COUNT_FIELD_NUMBER: _ClassVar[int]
    MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    FILES_SKIPPED_FIELD_NUMBER: _ClassVar[int]
    SHARDS_SKIPPED_FIELD_NUMBER: _ClassVar[int]
    CRASHES_FIELD_NUMBER: _ClassVar[int]
    DURATION_FIELD_NUMBER: _ClassVar[int]
    FLUSH_REASON_FIELD_NUMBER: _ClassVar[int]
    SHARD_FILES_CONSIDERED_FIELD_NUMBER: _ClassVar[int]
    FILES_CONSIDERED_FIELD_NUMBER: _ClassVar[int]
    FILES_LOADED_FIELD_NUMBER: _ClassVar[int]
    CONTENT_BYTES_LOADED_FIELD_NUMBER: _ClassVar[int]
    INDEX_BYTES_LOADED_FIELD_NUMBER: _ClassVar[int]
    SHARDS_SCANNED_FIELD_NUMBER: _ClassVar[int]
    SHARDS_SKIPPED_FILTER_FIELD_NUMBER: _ClassVar[int]
    NGRAM_MATCHES_FIELD_NUMBER: _ClassVar[int]
    NGRAM_LOOKUPS_FIELD_NUMBER: _ClassVar[int]
    REGEXPS_CONSIDERED_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    MATCH_TREE_CONSTRUCTION_FIELD_NUMBER: _ClassVar[int]
    MATCH_TREE_SEARCH_FIELD_NUMBER: _ClassVar[int]
    file_count: int
    match_count: int
    files_skipped: int
    shards_skipped: int
    crashes: int
    duration: _duration_pb2.Duration
    flush_reason: FlushReason
    shard_files_considered: int
    files_considered: int
    files_loaded: int
    content_bytes_loaded: int
    index_bytes_loaded: int
    shards_scanned: int
    shards_skipped_filter: int
    ngram_matches: int
    ngram_lookups: int
    regexps_considered: int
    wait: _duration_pb2.Duration
    match_tree_construction: _duration_pb2.Duration
    match_tree_search: _duration_pb2.Duration
    def __init__(self, file_count: _Optional[int] = ..., match_count: _Optional[int] = ..., files_skipped: _Optional[int] = ..., shards_skipped: _Optional[int] = ..., crashes: _Optional[int] = ..., duration: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., flush_reason: _Optional[_Union[FlushReason, str]] = ..., shard_files_considered: _Optional[int] = ..., files_considered: _Optional[int] = ..., files_loaded: _Optional[int] = ..., content_bytes_loaded: _Optional[int] = ..., index_bytes_loaded: _Optional[int] = ..., shards_scanned: _Optional[int] = ..., shards_skipped_filter: _Optional[int] = ..., ngram_matches: _Optional[int] = ..., ngram_lookups: _Optional[int] = ..., regexps_considered: _Optional[int] = ..., wait: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., match_tree_construction: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., match_tree_search: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("priority", "max_pending_priority")
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    MAX_PENDING_PRIORITY_FIELD_NUMBER: _ClassVar[int]
    priority: float
    max_pending_priority: float
    def __init__(self, priority: _Optional[float] = ..., max_pending_priority: _Optional[float] = ...) -> None: ...

class ListRequest(_message.Message):
    __slots__ = ("query", "opts")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    OPTS_FIELD_NUMBER: _ClassVar[int]
    query: _query_pb2.Q
    opts: ListOptions
    def __init__(self, query: _Optional[_Union[_query_pb2.Q, _Mapping]] = ..., opts: _Optional[_Union[ListOptions, _Mapping]] = ...) -> None: ...

class ListOptions(_message.Message):
    __slots__ = ("field",)
    class RepoListField(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        REPO_LIST_FIELD_UNKNOWN_UNSPECIFIED: _ClassVar[ListOptions.RepoListField]
        REPO_LIST_FIELD_REPOS: _ClassVar[ListOptions.RepoListField]
        REPO_LIST_FIELD_REPOS_MAP: _ClassVar[ListOptions.RepoListField]
    REPO_LIST_FIELD_UNKNOWN_UNSPECIFIED: ListOptions.RepoListField
    REPO_LIST_FIELD_REPOS: ListOptions.RepoListField
    REPO_LIST_FIELD_REPOS_MAP: ListOptions.RepoListField
    FIELD_FIELD_NUMBER: _ClassVar[int]
    field: ListOptions.RepoListField
    def __init__(self, field: _Optional[_Union[ListOptions.RepoListField, str]] = ...) -> None: ...

class ListResponse(_message.Message):
    __slots__ = ("repos", "repos_map", "crashes", "stats")
    class ReposMapEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: MinimalRepoListEntry
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[MinimalRepoListEntry, _Mapping]] = ...) -> None: ...
    REPOS_FIELD_NUMBER: _ClassVar[int]
    REPOS_MAP_FIELD_NUMBER: _ClassVar[int]
    CRASHES_FIELD_NUMBER: _ClassVar[int]
    STATS_FIELD_NUMBER: _ClassVar[int]
    repos: _containers.RepeatedCompositeFieldContainer[RepoListEntry]
    repos_map: _containers.MessageMap[int, MinimalRepoListEntry]
    crashes: int
    stats: RepoStats
    def __init__(self, repos: _Optional[_Iterable[_Union[RepoListEntry, _Mapping]]] = ..., repos_map: _Optional[_Mapping[int, MinimalRepoListEntry]] = ..., crashes: _Optional[int] = ..., stats: _Optional[_Union[RepoStats, _Mapping]] = ...) -> None: ...

class RepoListEntry(_message.Message):
    __slots__ = ("repository", "index_metadata", "stats")
    REPOSITORY_FIELD_NUMBER: _ClassVar[int]
    INDEX_METADATA_FIELD_NUMBER: _ClassVar[int]
    STATS_FIELD_NUMBER: _ClassVar[int]
    repository: Repository
    index_metadata: IndexMetadata
    stats: RepoStats
    def __init__(self, repository: _Optional[_Union[Repository, _Mapping]] = ..., index_metadata: _Optional[_Union[IndexMetadata, _Mapping]] = ..., stats: _Optional[_Union[RepoStats, _Mapping]] = ...) -> None: ...

class MinimalRepoListEntry(_message.Message):
    __slots__ = ("has_symbols", "branches", "index_time_unix")
    HAS_SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    INDEX_TIME_UNIX_FIELD_NUMBER: _ClassVar[int]
    has_symbols: bool
    branches: _containers.RepeatedCompositeFieldContainer[RepositoryBranch]
    index_time_unix: int
    def __init__(self, has_symbols: _Optional[bool] = ..., branches: _Optional[_Iterable[_Union[RepositoryBranch, _Mapping]]] = ..., index_time_unix: _Optional[int] = ...) -> None: ...

class RepositoryBranch(_message.Message):
    __slots__ = ("name", "version")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    name: str
    version: str
    def __init__(self, name: _Optional[str] = ..., version: _Optional[str] = ...) -> None: ...

class Repository(_message.Message):
    __slots__ = ("id", "name", "url", "branches", "file_url_template", "line_fragment_template", "priority", "rank", "raw_config", "metadata", "has_symbols", "latest_commit_date", "source", "sub_repo_map", "commit_url_template", "index_options", "tombstone", "file_tombstones", "tenant_id")
    class RawConfigEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class SubRepoMapEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Repository
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Repository, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    URL_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_FIELD_NUMBER: _ClassVar[int]
    FILE_URL_TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    LINE_FRAGMENT_TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    RAW_CONFIG_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    HAS_SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    LATEST_COMMIT_DATE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SUB_REPO_MAP_FIELD_NUMBER: _ClassVar[int]
    COMMIT_URL_TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    INDEX_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TOMBSTONE_FIELD_NUMBER: _ClassVar[int]
    FILE_TOMBSTONES_FIELD_NUMBER: _ClassVar[int]
    TENANT_ID_FIELD_NUMBER: _ClassVar[int]
    id: int
    name: str
    url: str
    branches: _containers.RepeatedCompositeFieldContainer[RepositoryBranch]
    file_url_template: str
    line_fragment_template: str
    priority: float
    rank: int
    raw_config: _containers.ScalarMap[str, str]
    metadata: _containers.ScalarMap[str, str]
    has_symbols: bool
    latest_commit_date: _timestamp_pb2.Timestamp
    source: str
    sub_repo_map: _containers.MessageMap[str, Repository]
    commit_url_template: str
    index_options: str
    tombstone: bool
    file_tombstones: _containers.RepeatedScalarFieldContainer[str]
    tenant_id: int
    def __init__(self, id: _Optional[int] = ..., name: _Optional[str] = ..., url: _Optional[str] = ..., branches: _Optional[_Iterable[_Union[RepositoryBranch, _Mapping]]] = ..., file_url_template: _Optional[str] = ..., line_fragment_template: _Optional[str] = ..., priority: _Optional[float] = ..., rank: _Optional[int] = ..., raw_config: _Optional[_Mapping[str, str]] = ..., metadata: _Optional[_Mapping[str, str]] = ..., has_symbols: _Optional[bool] = ..., latest_commit_date: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sub_repo_map: _Optional[_Mapping[str, Repository]] = ..., commit_url_template: _Optional[str] = ..., index_options: _Optional[str] = ..., tombstone: _Optional[bool] = ..., file_tombstones: _Optional[_Iterable[str]] = ..., tenant_id: _Optional[int] = ...) -> None: ...

class IndexMetadata(_message.Message):
    __slots__ = ("index_time", "index_format_version", "index_feature_version", "index_min_reader_version", "plain_ascii", "language_map", "zoekt_version", "id")
    class LanguageMapEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    INDEX_TIME_FIELD_NUMBER: _ClassVar[int]
    INDEX_FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    INDEX_FEATURE_VERSION_FIELD_NUMBER: _ClassVar[int]
    INDEX_MIN_READER_VERSION_FIELD_NUMBER: _ClassVar[int]
    PLAIN_ASCII_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_MAP_FIELD_NUMBER: _ClassVar[int]
    ZOEKT_VERSION_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    index_time: _timestamp_pb2.Timestamp
    index_format_version: int
    index_feature_version: int
    index_min_reader_version: int
    plain_ascii: bool
    language_map: _containers.ScalarMap[str, int]
    zoekt_version: str
    id: str
    def __init__(self, index_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., index_format_version: _Optional[int] = ..., index_feature_version: _Optional[int] = ..., index_min_reader_version: _Optional[int] = ..., plain_ascii: _Optional[bool] = ..., language_map: _Optional[_Mapping[str, int]] = ..., zoekt_version: _Optional[str] = ..., id: _Optional[str] = ...) -> None: ...

class RepoStats(_message.Message):
    __slots__ = ("repos", "shards", "documents", "content_bytes", "index_bytes", "new_lines_count", "default_branch_new_lines_count", "other_branches_new_lines_count")
    REPOS_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    DOCUMENTS_FIELD_NUMBER: _ClassVar[int]
    CONTENT_BYTES_FIELD_NUMBER: _ClassVar[int]
    INDEX_BYTES_FIELD_NUMBER: _ClassVar[int]
    NEW_LINES_COUNT_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_BRANCH_NEW_LINES_COUNT_FIELD_NUMBER: _ClassVar[int]
    OTHER_BRANCHES_NEW_LINES_COUNT_FIELD_NUMBER: _ClassVar[int]
    repos: int
    shards: int
    documents: int
    content_bytes: int
    index_bytes: int
    new_lines_count: int
    default_branch_new_lines_count: int
    other_branches_new_lines_count: int
    def __init__(self, repos: _Optional[int] = ..., shards: _Optional[int] = ..., documents: _Optional[int] = ..., content_bytes: _Optional[int] = ..., index_bytes: _Optional[int] = ..., new_lines_count: _Optional[int] = ..., default_branch_new_lines_count: _Optional[int] = ..., other_branches_new_lines_count: _Optional[int] = ...) -> None: ...
