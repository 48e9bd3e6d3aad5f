from google.protobuf import descriptor_pb2 as _descriptor_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor
ABOUT_FIELD_NUMBER: _ClassVar[int]
about: _descriptor.FieldDescriptor

class About(_message.Message):
    __slots__ = ("help", "preset", "choices", "min", "max")
    HELP_FIELD_NUMBER: _ClassVar[int]
    PRESET_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    help: str
    preset: str
    choices: _containers.RepeatedScalarFieldContainer[str]
    min: float
    max: float
    def __init__(self, help: _Optional[str] = ..., preset: _Optional[str] = ..., choices: _Optional[_Iterable[str]] = ..., min: _Optional[float] = ..., max: _Optional[float] = ...) -> None: ...

class SearchOptions(_message.Message):
    __slots__ = ("mode", "profile", "limit", "all", "offset", "flush_wall_time_ms", "timeout_ms", "explain", "case", "context", "max_lines", "max_line_bytes", "count", "facets", "strict", "generation", "whole_word", "hint_time_ms", "sort_by", "default_sorting_field", "ranking_rules", "score_threshold", "displayed_attributes", "pinned_hits", "hidden_hits", "also", "filter", "post_filter", "query_by", "query_by_weights", "text_match_type", "num_typos", "min_len_1typo", "min_len_2typo", "typo_tokens_threshold", "drop_tokens_threshold", "prefix", "prioritize_exact_match", "stop_words", "synonyms")
    MODE_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    FLUSH_WALL_TIME_MS_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_MS_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    CASE_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    MAX_LINES_FIELD_NUMBER: _ClassVar[int]
    MAX_LINE_BYTES_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    FACETS_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    WHOLE_WORD_FIELD_NUMBER: _ClassVar[int]
    HINT_TIME_MS_FIELD_NUMBER: _ClassVar[int]
    SORT_BY_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_SORTING_FIELD_FIELD_NUMBER: _ClassVar[int]
    RANKING_RULES_FIELD_NUMBER: _ClassVar[int]
    SCORE_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    DISPLAYED_ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    PINNED_HITS_FIELD_NUMBER: _ClassVar[int]
    HIDDEN_HITS_FIELD_NUMBER: _ClassVar[int]
    ALSO_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    POST_FILTER_FIELD_NUMBER: _ClassVar[int]
    QUERY_BY_FIELD_NUMBER: _ClassVar[int]
    QUERY_BY_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    TEXT_MATCH_TYPE_FIELD_NUMBER: _ClassVar[int]
    NUM_TYPOS_FIELD_NUMBER: _ClassVar[int]
    MIN_LEN_1TYPO_FIELD_NUMBER: _ClassVar[int]
    MIN_LEN_2TYPO_FIELD_NUMBER: _ClassVar[int]
    TYPO_TOKENS_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    DROP_TOKENS_THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    PRIORITIZE_EXACT_MATCH_FIELD_NUMBER: _ClassVar[int]
    STOP_WORDS_FIELD_NUMBER: _ClassVar[int]
    SYNONYMS_FIELD_NUMBER: _ClassVar[int]
    mode: str
    profile: str
    limit: int
    all: bool
    offset: int
    flush_wall_time_ms: int
    timeout_ms: int
    explain: bool
    case: str
    context: int
    max_lines: int
    max_line_bytes: int
    count: bool
    facets: str
    strict: bool
    generation: str
    whole_word: bool
    hint_time_ms: int
    sort_by: str
    default_sorting_field: str
    ranking_rules: str
    score_threshold: float
    displayed_attributes: str
    pinned_hits: _containers.RepeatedScalarFieldContainer[str]
    hidden_hits: _containers.RepeatedScalarFieldContainer[str]
    also: _containers.RepeatedScalarFieldContainer[str]
    filter: _containers.RepeatedScalarFieldContainer[str]
    post_filter: _containers.RepeatedScalarFieldContainer[str]
    query_by: str
    query_by_weights: str
    text_match_type: str
    num_typos: str
    min_len_1typo: int
    min_len_2typo: int
    typo_tokens_threshold: int
    drop_tokens_threshold: int
    prefix: bool
    prioritize_exact_match: bool
    stop_words: _containers.RepeatedScalarFieldContainer[str]
    synonyms: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, mode: _Optional[str] = ..., profile: _Optional[str] = ..., limit: _Optional[int] = ..., all: _Optional[bool] = ..., offset: _Optional[int] = ..., flush_wall_time_ms: _Optional[int] = ..., timeout_ms: _Optional[int] = ..., explain: _Optional[bool] = ..., case: _Optional[str] = ..., context: _Optional[int] = ..., max_lines: _Optional[int] = ..., max_line_bytes: _Optional[int] = ..., count: _Optional[bool] = ..., facets: _Optional[str] = ..., strict: _Optional[bool] = ..., generation: _Optional[str] = ..., whole_word: _Optional[bool] = ..., hint_time_ms: _Optional[int] = ..., sort_by: _Optional[str] = ..., default_sorting_field: _Optional[str] = ..., ranking_rules: _Optional[str] = ..., score_threshold: _Optional[float] = ..., displayed_attributes: _Optional[str] = ..., pinned_hits: _Optional[_Iterable[str]] = ..., hidden_hits: _Optional[_Iterable[str]] = ..., also: _Optional[_Iterable[str]] = ..., filter: _Optional[_Iterable[str]] = ..., post_filter: _Optional[_Iterable[str]] = ..., query_by: _Optional[str] = ..., query_by_weights: _Optional[str] = ..., text_match_type: _Optional[str] = ..., num_typos: _Optional[str] = ..., min_len_1typo: _Optional[int] = ..., min_len_2typo: _Optional[int] = ..., typo_tokens_threshold: _Optional[int] = ..., drop_tokens_threshold: _Optional[int] = ..., prefix: _Optional[bool] = ..., prioritize_exact_match: _Optional[bool] = ..., stop_words: _Optional[_Iterable[str]] = ..., synonyms: _Optional[_Iterable[str]] = ...) -> None: ...
