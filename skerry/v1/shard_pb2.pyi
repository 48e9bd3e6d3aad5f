from skerry.v1 import navigation_pb2 as _navigation_pb2
from skerry.v1 import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Request(_message.Message):
    __slots__ = ("features", "scope", "flush_after", "timeout", "search", "call", "step")
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    SCOPE_FIELD_NUMBER: _ClassVar[int]
    FLUSH_AFTER_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    features: _containers.RepeatedScalarFieldContainer[str]
    scope: Scope
    flush_after: float
    timeout: float
    search: Search
    call: Call
    step: int
    def __init__(self, features: _Optional[_Iterable[str]] = ..., scope: _Optional[_Union[Scope, _Mapping]] = ..., flush_after: _Optional[float] = ..., timeout: _Optional[float] = ..., search: _Optional[_Union[Search, _Mapping]] = ..., call: _Optional[_Union[Call, _Mapping]] = ..., step: _Optional[int] = ...) -> None: ...

class Resume(_message.Message):
    __slots__ = ("stop",)
    STOP_FIELD_NUMBER: _ClassVar[int]
    stop: bool
    def __init__(self, stop: _Optional[bool] = ...) -> None: ...

class Scope(_message.Message):
    __slots__ = ("generation", "shards", "allowed", "priorities")
    class PrioritiesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    ALLOWED_FIELD_NUMBER: _ClassVar[int]
    PRIORITIES_FIELD_NUMBER: _ClassVar[int]
    generation: str
    shards: Names
    allowed: Names
    priorities: _containers.ScalarMap[str, int]
    def __init__(self, generation: _Optional[str] = ..., shards: _Optional[_Union[Names, _Mapping]] = ..., allowed: _Optional[_Union[Names, _Mapping]] = ..., priorities: _Optional[_Mapping[str, int]] = ...) -> None: ...

class Names(_message.Message):
    __slots__ = ("names",)
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, names: _Optional[_Iterable[str]] = ...) -> None: ...

class Empty(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Search(_message.Message):
    __slots__ = ("query", "options", "limit", "order", "keywords", "question", "passages")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    KEYWORDS_FIELD_NUMBER: _ClassVar[int]
    QUESTION_FIELD_NUMBER: _ClassVar[int]
    PASSAGES_FIELD_NUMBER: _ClassVar[int]
    query: Tree
    options: _options_pb2.SearchOptions
    limit: int
    order: _containers.RepeatedCompositeFieldContainer[SortKey]
    keywords: Keywords
    question: Question
    passages: bool
    def __init__(self, query: _Optional[_Union[Tree, _Mapping]] = ..., options: _Optional[_Union[_options_pb2.SearchOptions, _Mapping]] = ..., limit: _Optional[int] = ..., order: _Optional[_Iterable[_Union[SortKey, _Mapping]]] = ..., keywords: _Optional[_Union[Keywords, _Mapping]] = ..., question: _Optional[_Union[Question, _Mapping]] = ..., passages: _Optional[bool] = ...) -> None: ...

class Tree(_message.Message):
    __slots__ = ("nodes",)
    NODES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[Node]
    def __init__(self, nodes: _Optional[_Iterable[_Union[Node, _Mapping]]] = ...) -> None: ...

class Node(_message.Message):
    __slots__ = ("term", "all_of", "any_of", "negation", "names_only", "repo_with", "constant", "repo_pattern", "repo_set", "repo_flag", "meta", "compare", "language", "branch", "files", "tiers", "defines")
    TERM_FIELD_NUMBER: _ClassVar[int]
    ALL_OF_FIELD_NUMBER: _ClassVar[int]
    ANY_OF_FIELD_NUMBER: _ClassVar[int]
    NEGATION_FIELD_NUMBER: _ClassVar[int]
    NAMES_ONLY_FIELD_NUMBER: _ClassVar[int]
    REPO_WITH_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_FIELD_NUMBER: _ClassVar[int]
    REPO_PATTERN_FIELD_NUMBER: _ClassVar[int]
    REPO_SET_FIELD_NUMBER: _ClassVar[int]
    REPO_FLAG_FIELD_NUMBER: _ClassVar[int]
    META_FIELD_NUMBER: _ClassVar[int]
    COMPARE_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    TIERS_FIELD_NUMBER: _ClassVar[int]
    DEFINES_FIELD_NUMBER: _ClassVar[int]
    term: Term
    all_of: int
    any_of: int
    negation: Empty
    names_only: Empty
    repo_with: Empty
    constant: bool
    repo_pattern: bytes
    repo_set: RepoSet
    repo_flag: RepoFlag
    meta: Meta
    compare: Compare
    language: bytes
    branch: Branch
    files: Files
    tiers: int
    defines: Defines
    def __init__(self, term: _Optional[_Union[Term, _Mapping]] = ..., all_of: _Optional[int] = ..., any_of: _Optional[int] = ..., negation: _Optional[_Union[Empty, _Mapping]] = ..., names_only: _Optional[_Union[Empty, _Mapping]] = ..., repo_with: _Optional[_Union[Empty, _Mapping]] = ..., constant: _Optional[bool] = ..., repo_pattern: _Optional[bytes] = ..., repo_set: _Optional[_Union[RepoSet, _Mapping]] = ..., repo_flag: _Optional[_Union[RepoFlag, _Mapping]] = ..., meta: _Optional[_Union[Meta, _Mapping]] = ..., compare: _Optional[_Union[Compare, _Mapping]] = ..., language: _Optional[bytes] = ..., branch: _Optional[_Union[Branch, _Mapping]] = ..., files: _Optional[_Union[Files, _Mapping]] = ..., tiers: _Optional[int] = ..., defines: _Optional[_Union[Defines, _Mapping]] = ...) -> None: ...

class Term(_message.Message):
    __slots__ = ("pattern", "where", "regex", "case_sensitive", "whole_words", "delimited")
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    REGEX_FIELD_NUMBER: _ClassVar[int]
    CASE_SENSITIVE_FIELD_NUMBER: _ClassVar[int]
    WHOLE_WORDS_FIELD_NUMBER: _ClassVar[int]
    DELIMITED_FIELD_NUMBER: _ClassVar[int]
    pattern: bytes
    where: str
    regex: bool
    case_sensitive: bool
    whole_words: bool
    delimited: bool
    def __init__(self, pattern: _Optional[bytes] = ..., where: _Optional[str] = ..., regex: _Optional[bool] = ..., case_sensitive: _Optional[bool] = ..., whole_words: _Optional[bool] = ..., delimited: _Optional[bool] = ...) -> None: ...

class Defines(_message.Message):
    __slots__ = ("name", "qualifiers", "directly", "case_sensitive")
    NAME_FIELD_NUMBER: _ClassVar[int]
    QUALIFIERS_FIELD_NUMBER: _ClassVar[int]
    DIRECTLY_FIELD_NUMBER: _ClassVar[int]
    CASE_SENSITIVE_FIELD_NUMBER: _ClassVar[int]
    name: bytes
    qualifiers: _containers.RepeatedScalarFieldContainer[bytes]
    directly: bool
    case_sensitive: bool
    def __init__(self, name: _Optional[bytes] = ..., qualifiers: _Optional[_Iterable[bytes]] = ..., directly: _Optional[bool] = ..., case_sensitive: _Optional[bool] = ...) -> None: ...

class RepoSet(_message.Message):
    __slots__ = ("names",)
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, names: _Optional[_Iterable[bytes]] = ...) -> None: ...

class RepoFlag(_message.Message):
    __slots__ = ("flag", "value")
    FLAG_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    flag: str
    value: bool
    def __init__(self, flag: _Optional[str] = ..., value: _Optional[bool] = ...) -> None: ...

class Meta(_message.Message):
    __slots__ = ("key", "pattern")
    KEY_FIELD_NUMBER: _ClassVar[int]
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    key: bytes
    pattern: bytes
    def __init__(self, key: _Optional[bytes] = ..., pattern: _Optional[bytes] = ...) -> None: ...

class Compare(_message.Message):
    __slots__ = ("field", "operator", "value")
    FIELD_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    field: bytes
    operator: str
    value: float
    def __init__(self, field: _Optional[bytes] = ..., operator: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...

class Branch(_message.Message):
    __slots__ = ("name", "exact")
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    name: bytes
    exact: bool
    def __init__(self, name: _Optional[bytes] = ..., exact: _Optional[bool] = ...) -> None: ...

class Files(_message.Message):
    __slots__ = ("repos", "paths")
    REPOS_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    repos: _containers.RepeatedScalarFieldContainer[bytes]
    paths: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, repos: _Optional[_Iterable[bytes]] = ..., paths: _Optional[_Iterable[bytes]] = ...) -> None: ...

class SortKey(_message.Message):
    __slots__ = ("field", "descending", "cases", "overrides")
    class Case(_message.Message):
        __slots__ = ("filter", "value")
        FILTER_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        filter: Tree
        value: int
        def __init__(self, filter: _Optional[_Union[Tree, _Mapping]] = ..., value: _Optional[int] = ...) -> None: ...
    class OverridesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    FIELD_FIELD_NUMBER: _ClassVar[int]
    DESCENDING_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_FIELD_NUMBER: _ClassVar[int]
    field: str
    descending: bool
    cases: _containers.RepeatedCompositeFieldContainer[SortKey.Case]
    overrides: _containers.ScalarMap[str, int]
    def __init__(self, field: _Optional[str] = ..., descending: _Optional[bool] = ..., cases: _Optional[_Iterable[_Union[SortKey.Case, _Mapping]]] = ..., overrides: _Optional[_Mapping[str, int]] = ...) -> None: ...

class Keywords(_message.Message):
    __slots__ = ("words", "fields", "relaxation", "phrases", "shown", "statistics")
    class Word(_message.Message):
        __slots__ = ("typed", "typos", "prefix", "synonyms")
        TYPED_FIELD_NUMBER: _ClassVar[int]
        TYPOS_FIELD_NUMBER: _ClassVar[int]
        PREFIX_FIELD_NUMBER: _ClassVar[int]
        SYNONYMS_FIELD_NUMBER: _ClassVar[int]
        typed: bytes
        typos: int
        prefix: bool
        synonyms: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, typed: _Optional[bytes] = ..., typos: _Optional[int] = ..., prefix: _Optional[bool] = ..., synonyms: _Optional[_Iterable[str]] = ...) -> None: ...
    class Field(_message.Message):
        __slots__ = ("name", "weight", "typos")
        NAME_FIELD_NUMBER: _ClassVar[int]
        WEIGHT_FIELD_NUMBER: _ClassVar[int]
        TYPOS_FIELD_NUMBER: _ClassVar[int]
        name: str
        weight: int
        typos: int
        def __init__(self, name: _Optional[str] = ..., weight: _Optional[int] = ..., typos: _Optional[int] = ...) -> None: ...
    class Phrase(_message.Message):
        __slots__ = ("first", "last")
        FIRST_FIELD_NUMBER: _ClassVar[int]
        LAST_FIELD_NUMBER: _ClassVar[int]
        first: int
        last: int
        def __init__(self, first: _Optional[int] = ..., last: _Optional[int] = ...) -> None: ...
    WORDS_FIELD_NUMBER: _ClassVar[int]
    FIELDS_FIELD_NUMBER: _ClassVar[int]
    RELAXATION_FIELD_NUMBER: _ClassVar[int]
    PHRASES_FIELD_NUMBER: _ClassVar[int]
    SHOWN_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    words: _containers.RepeatedCompositeFieldContainer[Keywords.Word]
    fields: _containers.RepeatedCompositeFieldContainer[Keywords.Field]
    relaxation: Relaxation
    phrases: _containers.RepeatedCompositeFieldContainer[Keywords.Phrase]
    shown: bool
    statistics: Statistics
    def __init__(self, words: _Optional[_Iterable[_Union[Keywords.Word, _Mapping]]] = ..., fields: _Optional[_Iterable[_Union[Keywords.Field, _Mapping]]] = ..., relaxation: _Optional[_Union[Relaxation, _Mapping]] = ..., phrases: _Optional[_Iterable[_Union[Keywords.Phrase, _Mapping]]] = ..., shown: _Optional[bool] = ..., statistics: _Optional[_Union[Statistics, _Mapping]] = ...) -> None: ...

class Relaxation(_message.Message):
    __slots__ = ("typos", "required")
    class WordSet(_message.Message):
        __slots__ = ("words",)
        WORDS_FIELD_NUMBER: _ClassVar[int]
        words: _containers.RepeatedScalarFieldContainer[int]
        def __init__(self, words: _Optional[_Iterable[int]] = ...) -> None: ...
    TYPOS_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    typos: int
    required: _containers.RepeatedCompositeFieldContainer[Relaxation.WordSet]
    def __init__(self, typos: _Optional[int] = ..., required: _Optional[_Iterable[_Union[Relaxation.WordSet, _Mapping]]] = ...) -> None: ...

class Statistics(_message.Message):
    __slots__ = ("files", "files_with_words", "total_words", "files_with")
    FILES_FIELD_NUMBER: _ClassVar[int]
    FILES_WITH_WORDS_FIELD_NUMBER: _ClassVar[int]
    TOTAL_WORDS_FIELD_NUMBER: _ClassVar[int]
    FILES_WITH_FIELD_NUMBER: _ClassVar[int]
    files: int
    files_with_words: int
    total_words: int
    files_with: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, files: _Optional[int] = ..., files_with_words: _Optional[int] = ..., total_words: _Optional[int] = ..., files_with: _Optional[_Iterable[int]] = ...) -> None: ...

class Question(_message.Message):
    __slots__ = ("terms", "names", "paths", "totals", "wanted")
    class Term(_message.Message):
        __slots__ = ("stems", "weight", "files")
        STEMS_FIELD_NUMBER: _ClassVar[int]
        WEIGHT_FIELD_NUMBER: _ClassVar[int]
        FILES_FIELD_NUMBER: _ClassVar[int]
        stems: _containers.RepeatedScalarFieldContainer[str]
        weight: float
        files: int
        def __init__(self, stems: _Optional[_Iterable[str]] = ..., weight: _Optional[float] = ..., files: _Optional[int] = ...) -> None: ...
    class Name(_message.Message):
        __slots__ = ("text", "weight", "files")
        TEXT_FIELD_NUMBER: _ClassVar[int]
        WEIGHT_FIELD_NUMBER: _ClassVar[int]
        FILES_FIELD_NUMBER: _ClassVar[int]
        text: str
        weight: float
        files: int
        def __init__(self, text: _Optional[str] = ..., weight: _Optional[float] = ..., files: _Optional[int] = ...) -> None: ...
    TERMS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    WANTED_FIELD_NUMBER: _ClassVar[int]
    terms: _containers.RepeatedCompositeFieldContainer[Question.Term]
    names: _containers.RepeatedCompositeFieldContainer[Question.Name]
    paths: _containers.RepeatedScalarFieldContainer[str]
    totals: Totals
    wanted: int
    def __init__(self, terms: _Optional[_Iterable[_Union[Question.Term, _Mapping]]] = ..., names: _Optional[_Iterable[_Union[Question.Name, _Mapping]]] = ..., paths: _Optional[_Iterable[str]] = ..., totals: _Optional[_Union[Totals, _Mapping]] = ..., wanted: _Optional[int] = ...) -> None: ...

class Totals(_message.Message):
    __slots__ = ("files", "files_with_words", "words")
    FILES_FIELD_NUMBER: _ClassVar[int]
    FILES_WITH_WORDS_FIELD_NUMBER: _ClassVar[int]
    WORDS_FIELD_NUMBER: _ClassVar[int]
    files: int
    files_with_words: int
    words: int
    def __init__(self, files: _Optional[int] = ..., files_with_words: _Optional[int] = ..., words: _Optional[int] = ...) -> None: ...

class Call(_message.Message):
    __slots__ = ("matching_repos", "read_file", "count_words", "list_skipped", "score_repos", "best_pages", "count_terms", "count_files", "count_facets", "list_folder", "read_outline", "find_definitions", "find_references")
    MATCHING_REPOS_FIELD_NUMBER: _ClassVar[int]
    READ_FILE_FIELD_NUMBER: _ClassVar[int]
    COUNT_WORDS_FIELD_NUMBER: _ClassVar[int]
    LIST_SKIPPED_FIELD_NUMBER: _ClassVar[int]
    SCORE_REPOS_FIELD_NUMBER: _ClassVar[int]
    BEST_PAGES_FIELD_NUMBER: _ClassVar[int]
    COUNT_TERMS_FIELD_NUMBER: _ClassVar[int]
    COUNT_FILES_FIELD_NUMBER: _ClassVar[int]
    COUNT_FACETS_FIELD_NUMBER: _ClassVar[int]
    LIST_FOLDER_FIELD_NUMBER: _ClassVar[int]
    READ_OUTLINE_FIELD_NUMBER: _ClassVar[int]
    FIND_DEFINITIONS_FIELD_NUMBER: _ClassVar[int]
    FIND_REFERENCES_FIELD_NUMBER: _ClassVar[int]
    matching_repos: MatchingRepos
    read_file: ReadFile
    count_words: CountWords
    list_skipped: Empty
    score_repos: ScoreRepos
    best_pages: BestPages
    count_terms: CountTerms
    count_files: CountFiles
    count_facets: CountFacets
    list_folder: ListFolder
    read_outline: ReadFile
    find_definitions: FindDefinitions
    find_references: FindReferences
    def __init__(self, matching_repos: _Optional[_Union[MatchingRepos, _Mapping]] = ..., read_file: _Optional[_Union[ReadFile, _Mapping]] = ..., count_words: _Optional[_Union[CountWords, _Mapping]] = ..., list_skipped: _Optional[_Union[Empty, _Mapping]] = ..., score_repos: _Optional[_Union[ScoreRepos, _Mapping]] = ..., best_pages: _Optional[_Union[BestPages, _Mapping]] = ..., count_terms: _Optional[_Union[CountTerms, _Mapping]] = ..., count_files: _Optional[_Union[CountFiles, _Mapping]] = ..., count_facets: _Optional[_Union[CountFacets, _Mapping]] = ..., list_folder: _Optional[_Union[ListFolder, _Mapping]] = ..., read_outline: _Optional[_Union[ReadFile, _Mapping]] = ..., find_definitions: _Optional[_Union[FindDefinitions, _Mapping]] = ..., find_references: _Optional[_Union[FindReferences, _Mapping]] = ...) -> None: ...

class MatchingRepos(_message.Message):
    __slots__ = ("query",)
    QUERY_FIELD_NUMBER: _ClassVar[int]
    query: Tree
    def __init__(self, query: _Optional[_Union[Tree, _Mapping]] = ...) -> None: ...

class CountFiles(_message.Message):
    __slots__ = ("query",)
    QUERY_FIELD_NUMBER: _ClassVar[int]
    query: Tree
    def __init__(self, query: _Optional[_Union[Tree, _Mapping]] = ...) -> None: ...

class FileCounts(_message.Message):
    __slots__ = ("files", "skipped", "repos")
    FILES_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    files: int
    skipped: int
    repos: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, files: _Optional[int] = ..., skipped: _Optional[int] = ..., repos: _Optional[_Iterable[str]] = ...) -> None: ...

class RepoNames(_message.Message):
    __slots__ = ("names",)
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, names: _Optional[_Iterable[str]] = ...) -> None: ...

class ReadFile(_message.Message):
    __slots__ = ("repo", "path", "branch")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    branch: bytes
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., branch: _Optional[bytes] = ...) -> None: ...

class FileVersions(_message.Message):
    __slots__ = ("versions",)
    class Version(_message.Message):
        __slots__ = ("file", "content")
        FILE_FIELD_NUMBER: _ClassVar[int]
        CONTENT_FIELD_NUMBER: _ClassVar[int]
        file: bytes
        content: bytes
        def __init__(self, file: _Optional[bytes] = ..., content: _Optional[bytes] = ...) -> None: ...
    VERSIONS_FIELD_NUMBER: _ClassVar[int]
    versions: _containers.RepeatedCompositeFieldContainer[FileVersions.Version]
    def __init__(self, versions: _Optional[_Iterable[_Union[FileVersions.Version, _Mapping]]] = ...) -> None: ...

class CountWords(_message.Message):
    __slots__ = ("query", "keywords", "attempts", "statistics")
    class Attempt(_message.Message):
        __slots__ = ("relaxation", "enough")
        RELAXATION_FIELD_NUMBER: _ClassVar[int]
        ENOUGH_FIELD_NUMBER: _ClassVar[int]
        relaxation: Relaxation
        enough: int
        def __init__(self, relaxation: _Optional[_Union[Relaxation, _Mapping]] = ..., enough: _Optional[int] = ...) -> None: ...
    QUERY_FIELD_NUMBER: _ClassVar[int]
    KEYWORDS_FIELD_NUMBER: _ClassVar[int]
    ATTEMPTS_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    query: Tree
    keywords: Keywords
    attempts: _containers.RepeatedCompositeFieldContainer[CountWords.Attempt]
    statistics: bool
    def __init__(self, query: _Optional[_Union[Tree, _Mapping]] = ..., keywords: _Optional[_Union[Keywords, _Mapping]] = ..., attempts: _Optional[_Iterable[_Union[CountWords.Attempt, _Mapping]]] = ..., statistics: _Optional[bool] = ...) -> None: ...

class WordCounts(_message.Message):
    __slots__ = ("files", "statistics")
    FILES_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedScalarFieldContainer[int]
    statistics: Statistics
    def __init__(self, files: _Optional[_Iterable[int]] = ..., statistics: _Optional[_Union[Statistics, _Mapping]] = ...) -> None: ...

class CountTerms(_message.Message):
    __slots__ = ("query", "question")
    QUERY_FIELD_NUMBER: _ClassVar[int]
    QUESTION_FIELD_NUMBER: _ClassVar[int]
    query: Tree
    question: Question
    def __init__(self, query: _Optional[_Union[Tree, _Mapping]] = ..., question: _Optional[_Union[Question, _Mapping]] = ...) -> None: ...

class TermStatistics(_message.Message):
    __slots__ = ("totals", "files")
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    totals: Totals
    files: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, totals: _Optional[_Union[Totals, _Mapping]] = ..., files: _Optional[_Iterable[int]] = ...) -> None: ...

class SkippedFiles(_message.Message):
    __slots__ = ("files",)
    class File(_message.Message):
        __slots__ = ("repo", "path", "reason")
        REPO_FIELD_NUMBER: _ClassVar[int]
        PATH_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        repo: str
        path: bytes
        reason: str
        def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., reason: _Optional[str] = ...) -> None: ...
    FILES_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[SkippedFiles.File]
    def __init__(self, files: _Optional[_Iterable[_Union[SkippedFiles.File, _Mapping]]] = ...) -> None: ...

class Token(_message.Message):
    __slots__ = ("text", "weight")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    text: str
    weight: float
    def __init__(self, text: _Optional[str] = ..., weight: _Optional[float] = ...) -> None: ...

class ScoreRepos(_message.Message):
    __slots__ = ("tokens", "phrases")
    TOKENS_FIELD_NUMBER: _ClassVar[int]
    PHRASES_FIELD_NUMBER: _ClassVar[int]
    tokens: _containers.RepeatedCompositeFieldContainer[Token]
    phrases: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, tokens: _Optional[_Iterable[_Union[Token, _Mapping]]] = ..., phrases: _Optional[_Iterable[str]] = ...) -> None: ...

class RepoScores(_message.Message):
    __slots__ = ("repos", "readme_scores", "page_scores", "phrase_holders")
    REPOS_FIELD_NUMBER: _ClassVar[int]
    README_SCORES_FIELD_NUMBER: _ClassVar[int]
    PAGE_SCORES_FIELD_NUMBER: _ClassVar[int]
    PHRASE_HOLDERS_FIELD_NUMBER: _ClassVar[int]
    repos: bytes
    readme_scores: bytes
    page_scores: bytes
    phrase_holders: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, repos: _Optional[bytes] = ..., readme_scores: _Optional[bytes] = ..., page_scores: _Optional[bytes] = ..., phrase_holders: _Optional[_Iterable[bytes]] = ...) -> None: ...

class BestPages(_message.Message):
    __slots__ = ("tokens", "repos")
    TOKENS_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    tokens: _containers.RepeatedCompositeFieldContainer[Token]
    repos: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, tokens: _Optional[_Iterable[_Union[Token, _Mapping]]] = ..., repos: _Optional[_Iterable[str]] = ...) -> None: ...

class Pages(_message.Message):
    __slots__ = ("pages",)
    class Page(_message.Message):
        __slots__ = ("score", "repo", "path", "line", "title")
        SCORE_FIELD_NUMBER: _ClassVar[int]
        REPO_FIELD_NUMBER: _ClassVar[int]
        PATH_FIELD_NUMBER: _ClassVar[int]
        LINE_FIELD_NUMBER: _ClassVar[int]
        TITLE_FIELD_NUMBER: _ClassVar[int]
        score: float
        repo: str
        path: bytes
        line: int
        title: str
        def __init__(self, score: _Optional[float] = ..., repo: _Optional[str] = ..., path: _Optional[bytes] = ..., line: _Optional[int] = ..., title: _Optional[str] = ...) -> None: ...
    PAGES_FIELD_NUMBER: _ClassVar[int]
    pages: _containers.RepeatedCompositeFieldContainer[Pages.Page]
    def __init__(self, pages: _Optional[_Iterable[_Union[Pages.Page, _Mapping]]] = ...) -> None: ...

class CountFacets(_message.Message):
    __slots__ = ("queries",)
    QUERIES_FIELD_NUMBER: _ClassVar[int]
    queries: _containers.RepeatedCompositeFieldContainer[Search]
    def __init__(self, queries: _Optional[_Iterable[_Union[Search, _Mapping]]] = ...) -> None: ...

class FacetCounts(_message.Message):
    __slots__ = ("repos", "languages")
    class ReposEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class LanguagesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    REPOS_FIELD_NUMBER: _ClassVar[int]
    LANGUAGES_FIELD_NUMBER: _ClassVar[int]
    repos: _containers.ScalarMap[str, int]
    languages: _containers.ScalarMap[str, int]
    def __init__(self, repos: _Optional[_Mapping[str, int]] = ..., languages: _Optional[_Mapping[str, int]] = ...) -> None: ...

class ListFolder(_message.Message):
    __slots__ = ("repo", "prefix", "branch", "glob", "limit")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    GLOB_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    repo: str
    prefix: bytes
    branch: bytes
    glob: str
    limit: int
    def __init__(self, repo: _Optional[str] = ..., prefix: _Optional[bytes] = ..., branch: _Optional[bytes] = ..., glob: _Optional[str] = ..., limit: _Optional[int] = ...) -> None: ...

class FolderEntries(_message.Message):
    __slots__ = ("entries", "exists", "left_out")
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    EXISTS_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    entries: _containers.RepeatedCompositeFieldContainer[_navigation_pb2.TreeEntry]
    exists: bool
    left_out: int
    def __init__(self, entries: _Optional[_Iterable[_Union[_navigation_pb2.TreeEntry, _Mapping]]] = ..., exists: _Optional[bool] = ..., left_out: _Optional[int] = ...) -> None: ...

class Outlines(_message.Message):
    __slots__ = ("versions",)
    class Version(_message.Message):
        __slots__ = ("branches", "symbols")
        BRANCHES_FIELD_NUMBER: _ClassVar[int]
        SYMBOLS_FIELD_NUMBER: _ClassVar[int]
        branches: _containers.RepeatedScalarFieldContainer[bytes]
        symbols: _containers.RepeatedCompositeFieldContainer[_navigation_pb2.OutlineSymbol]
        def __init__(self, branches: _Optional[_Iterable[bytes]] = ..., symbols: _Optional[_Iterable[_Union[_navigation_pb2.OutlineSymbol, _Mapping]]] = ...) -> None: ...
    VERSIONS_FIELD_NUMBER: _ClassVar[int]
    versions: _containers.RepeatedCompositeFieldContainer[Outlines.Version]
    def __init__(self, versions: _Optional[_Iterable[_Union[Outlines.Version, _Mapping]]] = ...) -> None: ...

class Origin(_message.Message):
    __slots__ = ("repo", "path", "branch", "languages")
    REPO_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    LANGUAGES_FIELD_NUMBER: _ClassVar[int]
    repo: str
    path: bytes
    branch: bytes
    languages: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, repo: _Optional[str] = ..., path: _Optional[bytes] = ..., branch: _Optional[bytes] = ..., languages: _Optional[_Iterable[str]] = ...) -> None: ...

class NamePage(_message.Message):
    __slots__ = ("files", "max_lines", "context", "count")
    FILES_FIELD_NUMBER: _ClassVar[int]
    MAX_LINES_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    files: int
    max_lines: int
    context: int
    count: bool
    def __init__(self, files: _Optional[int] = ..., max_lines: _Optional[int] = ..., context: _Optional[int] = ..., count: _Optional[bool] = ...) -> None: ...

class FindDefinitions(_message.Message):
    __slots__ = ("spellings", "origin", "page", "named", "imported")
    SPELLINGS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    NAMED_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    spellings: _containers.RepeatedScalarFieldContainer[str]
    origin: Origin
    page: NamePage
    named: _containers.RepeatedScalarFieldContainer[bytes]
    imported: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, spellings: _Optional[_Iterable[str]] = ..., origin: _Optional[_Union[Origin, _Mapping]] = ..., page: _Optional[_Union[NamePage, _Mapping]] = ..., named: _Optional[_Iterable[bytes]] = ..., imported: _Optional[_Iterable[bytes]] = ...) -> None: ...

class FindReferences(_message.Message):
    __slots__ = ("name", "origin", "page")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    name: str
    origin: Origin
    page: NamePage
    def __init__(self, name: _Optional[str] = ..., origin: _Optional[_Union[Origin, _Mapping]] = ..., page: _Optional[_Union[NamePage, _Mapping]] = ...) -> None: ...

class NamedFiles(_message.Message):
    __slots__ = ("files", "file_count", "line_count", "match_count", "counts_exact")
    class Definition(_message.Message):
        __slots__ = ("offset", "kind", "container")
        OFFSET_FIELD_NUMBER: _ClassVar[int]
        KIND_FIELD_NUMBER: _ClassVar[int]
        CONTAINER_FIELD_NUMBER: _ClassVar[int]
        offset: int
        kind: int
        container: bytes
        def __init__(self, offset: _Optional[int] = ..., kind: _Optional[int] = ..., container: _Optional[bytes] = ...) -> None: ...
    class File(_message.Message):
        __slots__ = ("file", "key", "definitions", "test")
        FILE_FIELD_NUMBER: _ClassVar[int]
        KEY_FIELD_NUMBER: _ClassVar[int]
        DEFINITIONS_FIELD_NUMBER: _ClassVar[int]
        TEST_FIELD_NUMBER: _ClassVar[int]
        file: bytes
        key: bytes
        definitions: _containers.RepeatedCompositeFieldContainer[NamedFiles.Definition]
        test: bool
        def __init__(self, file: _Optional[bytes] = ..., key: _Optional[bytes] = ..., definitions: _Optional[_Iterable[_Union[NamedFiles.Definition, _Mapping]]] = ..., test: _Optional[bool] = ...) -> None: ...
    FILES_FIELD_NUMBER: _ClassVar[int]
    FILE_COUNT_FIELD_NUMBER: _ClassVar[int]
    LINE_COUNT_FIELD_NUMBER: _ClassVar[int]
    MATCH_COUNT_FIELD_NUMBER: _ClassVar[int]
    COUNTS_EXACT_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[NamedFiles.File]
    file_count: int
    line_count: int
    match_count: int
    counts_exact: bool
    def __init__(self, files: _Optional[_Iterable[_Union[NamedFiles.File, _Mapping]]] = ..., file_count: _Optional[int] = ..., line_count: _Optional[int] = ..., match_count: _Optional[int] = ..., counts_exact: _Optional[bool] = ...) -> None: ...

class ReplyChunk(_message.Message):
    __slots__ = ("files", "ids", "key_parts", "stats", "flush", "more_ranked", "last", "timed_out", "answer", "paused")
    FILES_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    KEY_PARTS_FIELD_NUMBER: _ClassVar[int]
    STATS_FIELD_NUMBER: _ClassVar[int]
    FLUSH_FIELD_NUMBER: _ClassVar[int]
    MORE_RANKED_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    TIMED_OUT_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedScalarFieldContainer[bytes]
    ids: _containers.RepeatedScalarFieldContainer[int]
    key_parts: _containers.RepeatedScalarFieldContainer[bytes]
    stats: SearchStats
    flush: Flush
    more_ranked: bool
    last: bool
    timed_out: bool
    answer: bytes
    paused: bool
    def __init__(self, files: _Optional[_Iterable[bytes]] = ..., ids: _Optional[_Iterable[int]] = ..., key_parts: _Optional[_Iterable[bytes]] = ..., stats: _Optional[_Union[SearchStats, _Mapping]] = ..., flush: _Optional[_Union[Flush, _Mapping]] = ..., more_ranked: _Optional[bool] = ..., last: _Optional[bool] = ..., timed_out: _Optional[bool] = ..., answer: _Optional[bytes] = ..., paused: _Optional[bool] = ...) -> None: ...

class SearchStats(_message.Message):
    __slots__ = ("files", "lines", "matches", "counts_exact", "scanned", "damaged")
    FILES_FIELD_NUMBER: _ClassVar[int]
    LINES_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    COUNTS_EXACT_FIELD_NUMBER: _ClassVar[int]
    SCANNED_FIELD_NUMBER: _ClassVar[int]
    DAMAGED_FIELD_NUMBER: _ClassVar[int]
    files: int
    lines: int
    matches: int
    counts_exact: bool
    scanned: int
    damaged: _containers.RepeatedCompositeFieldContainer[Damage]
    def __init__(self, files: _Optional[int] = ..., lines: _Optional[int] = ..., matches: _Optional[int] = ..., counts_exact: _Optional[bool] = ..., scanned: _Optional[int] = ..., damaged: _Optional[_Iterable[_Union[Damage, _Mapping]]] = ...) -> None: ...

class Damage(_message.Message):
    __slots__ = ("shard", "reason")
    SHARD_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    shard: str
    reason: bytes
    def __init__(self, shard: _Optional[str] = ..., reason: _Optional[bytes] = ...) -> None: ...

class Flush(_message.Message):
    __slots__ = ("exact", "reason", "ranking_version")
    EXACT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RANKING_VERSION_FIELD_NUMBER: _ClassVar[int]
    exact: bool
    reason: str
    ranking_version: int
    def __init__(self, exact: _Optional[bool] = ..., reason: _Optional[str] = ..., ranking_version: _Optional[int] = ...) -> None: ...

class Lease(_message.Message):
    __slots__ = ("frontend", "report_version", "generations", "released")
    FRONTEND_FIELD_NUMBER: _ClassVar[int]
    REPORT_VERSION_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    frontend: str
    report_version: int
    generations: _containers.RepeatedScalarFieldContainer[str]
    released: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, frontend: _Optional[str] = ..., report_version: _Optional[int] = ..., generations: _Optional[_Iterable[str]] = ..., released: _Optional[_Iterable[str]] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("version", "generation", "shards", "spare", "damaged", "copies", "draining")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    SPARE_FIELD_NUMBER: _ClassVar[int]
    DAMAGED_FIELD_NUMBER: _ClassVar[int]
    COPIES_FIELD_NUMBER: _ClassVar[int]
    DRAINING_FIELD_NUMBER: _ClassVar[int]
    version: int
    generation: str
    shards: _containers.RepeatedScalarFieldContainer[str]
    spare: _containers.RepeatedScalarFieldContainer[str]
    damaged: _containers.RepeatedCompositeFieldContainer[Damage]
    copies: int
    draining: bool
    def __init__(self, version: _Optional[int] = ..., generation: _Optional[str] = ..., shards: _Optional[_Iterable[str]] = ..., spare: _Optional[_Iterable[str]] = ..., damaged: _Optional[_Iterable[_Union[Damage, _Mapping]]] = ..., copies: _Optional[int] = ..., draining: _Optional[bool] = ...) -> None: ...
