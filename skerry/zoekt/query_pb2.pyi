from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Q(_message.Message):
    __slots__ = ("substring", "regexp", "symbol", "const", "type", "boost", "language", "file_name_set", "branch", "branches_repos", "repo", "repo_regexp", "repo_set", "repo_ids", "raw_config", "meta")
    SUBSTRING_FIELD_NUMBER: _ClassVar[int]
    REGEXP_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    CONST_FIELD_NUMBER: _ClassVar[int]
    AND_FIELD_NUMBER: _ClassVar[int]
    OR_FIELD_NUMBER: _ClassVar[int]
    NOT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    BOOST_FIELD_NUMBER: _ClassVar[int]
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_SET_FIELD_NUMBER: _ClassVar[int]
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    BRANCHES_REPOS_FIELD_NUMBER: _ClassVar[int]
    REPO_FIELD_NUMBER: _ClassVar[int]
    REPO_REGEXP_FIELD_NUMBER: _ClassVar[int]
    REPO_SET_FIELD_NUMBER: _ClassVar[int]
    REPO_IDS_FIELD_NUMBER: _ClassVar[int]
    RAW_CONFIG_FIELD_NUMBER: _ClassVar[int]
    META_FIELD_NUMBER: _ClassVar[int]
    substring: Substring
    regexp: Regexp
    symbol: Symbol
    const: bool
    type: Type
    boost: Boost
    language: Language
    file_name_set: FileNameSet
    branch: Branch
    branches_repos: BranchesRepos
    repo: Repo
    repo_regexp: RepoRegexp
    repo_set: RepoSet
    repo_ids: RepoIds
    raw_config: RawConfig
    meta: Meta
    def __init__(self, substring: _Optional[_Union[Substring, _Mapping]] = ..., regexp: _Optional[_Union[Regexp, _Mapping]] = ..., symbol: _Optional[_Union[Symbol, _Mapping]] = ..., const: _Optional[bool] = ..., type: _Optional[_Union[Type, _Mapping]] = ..., boost: _Optional[_Union[Boost, _Mapping]] = ..., language: _Optional[_Union[Language, _Mapping]] = ..., file_name_set: _Optional[_Union[FileNameSet, _Mapping]] = ..., branch: _Optional[_Union[Branch, _Mapping]] = ..., branches_repos: _Optional[_Union[BranchesRepos, _Mapping]] = ..., repo: _Optional[_Union[Repo, _Mapping]] = ..., repo_regexp: _Optional[_Union[RepoRegexp, _Mapping]] = ..., repo_set: _Optional[_Union[RepoSet, _Mapping]] = ..., repo_ids: _Optional[_Union[RepoIds, _Mapping]] = ..., raw_config: _Optional[_Union[RawConfig, _Mapping]] = ..., meta: _Optional[_Union[Meta, _Mapping]] = ..., **kwargs) -> None: ...

class Substring(_message.Message):
    __slots__ = ("pattern", "case_sensitive", "file_name", "content")
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    CASE_SENSITIVE_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    pattern: str
    case_sensitive: bool
    file_name: bool
    content: bool
    def __init__(self, pattern: _Optional[str] = ..., case_sensitive: _Optional[bool] = ..., file_name: _Optional[bool] = ..., content: _Optional[bool] = ...) -> None: ...

class Regexp(_message.Message):
    __slots__ = ("regexp", "file_name", "content", "case_sensitive")
    REGEXP_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    CASE_SENSITIVE_FIELD_NUMBER: _ClassVar[int]
    regexp: str
    file_name: bool
    content: bool
    case_sensitive: bool
    def __init__(self, regexp: _Optional[str] = ..., file_name: _Optional[bool] = ..., content: _Optional[bool] = ..., case_sensitive: _Optional[bool] = ...) -> None: ...

class Symbol(_message.Message):
    __slots__ = ("expr",)
    EXPR_FIELD_NUMBER: _ClassVar[int]
    expr: Q
    def __init__(self, expr: _Optional[_Union[Q, _Mapping]] = ...) -> None: ...

class And(_message.Message):
    __slots__ = ("children",)
    CHILDREN_FIELD_NUMBER: _ClassVar[int]
    children: _containers.RepeatedCompositeFieldContainer[Q]
    def __init__(self, children: _Optional[_Iterable[_Union[Q, _Mapping]]] = ...) -> None: ...

class Or(_message.Message):
    __slots__ = ("children",)
    CHILDREN_FIELD_NUMBER: _ClassVar[int]
    children: _containers.RepeatedCompositeFieldContainer[Q]
    def __init__(self, children: _Optional[_Iterable[_Union[Q, _Mapping]]] = ...) -> None: ...

class Not(_message.Message):
    __slots__ = ("child",)
    CHILD_FIELD_NUMBER: _ClassVar[int]
    child: Q
    def __init__(self, child: _Optional[_Union[Q, _Mapping]] = ...) -> None: ...

class Boost(_message.Message):
    __slots__ = ("child", "boost")
    CHILD_FIELD_NUMBER: _ClassVar[int]
    BOOST_FIELD_NUMBER: _ClassVar[int]
    child: Q
    boost: float
    def __init__(self, child: _Optional[_Union[Q, _Mapping]] = ..., boost: _Optional[float] = ...) -> None: ...

class Type(_message.Message):
    __slots__ = ("child", "type")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KIND_UNKNOWN_UNSPECIFIED: _ClassVar[Type.Kind]
        KIND_FILE_MATCH: _ClassVar[Type.Kind]
        KIND_FILE_NAME: _ClassVar[Type.Kind]
        KIND_REPO: _ClassVar[Type.Kind]
    KIND_UNKNOWN_UNSPECIFIED: Type.Kind
    KIND_FILE_MATCH: Type.Kind
    KIND_FILE_NAME: Type.Kind
    KIND_REPO: Type.Kind
    CHILD_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    child: Q
    type: Type.Kind
    def __init__(self, child: _Optional[_Union[Q, _Mapping]] = ..., type: _Optional[_Union[Type.Kind, str]] = ...) -> None: ...

class Language(_message.Message):
    __slots__ = ("language",)
    LANGUAGE_FIELD_NUMBER: _ClassVar[int]
    language: str
    def __init__(self, language: _Optional[str] = ...) -> None: ...

class FileNameSet(_message.Message):
    __slots__ = ("set",)
    SET_FIELD_NUMBER: _ClassVar[int]
    set: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, set: _Optional[_Iterable[str]] = ...) -> None: ...

class Branch(_message.Message):
    __slots__ = ("pattern", "exact")
    PATTERN_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    pattern: str
    exact: bool
    def __init__(self, pattern: _Optional[str] = ..., exact: _Optional[bool] = ...) -> None: ...

class BranchesRepos(_message.Message):
    __slots__ = ("list",)
    LIST_FIELD_NUMBER: _ClassVar[int]
    list: _containers.RepeatedCompositeFieldContainer[BranchRepos]
    def __init__(self, list: _Optional[_Iterable[_Union[BranchRepos, _Mapping]]] = ...) -> None: ...

class BranchRepos(_message.Message):
    __slots__ = ("branch", "repos")
    BRANCH_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    branch: str
    repos: bytes
    def __init__(self, branch: _Optional[str] = ..., repos: _Optional[bytes] = ...) -> None: ...

class Repo(_message.Message):
    __slots__ = ("regexp",)
    REGEXP_FIELD_NUMBER: _ClassVar[int]
    regexp: str
    def __init__(self, regexp: _Optional[str] = ...) -> None: ...

class RepoRegexp(_message.Message):
    __slots__ = ("regexp",)
    REGEXP_FIELD_NUMBER: _ClassVar[int]
    regexp: str
    def __init__(self, regexp: _Optional[str] = ...) -> None: ...

class RepoSet(_message.Message):
    __slots__ = ("set",)
    class SetEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bool
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bool] = ...) -> None: ...
    SET_FIELD_NUMBER: _ClassVar[int]
    set: _containers.ScalarMap[str, bool]
    def __init__(self, set: _Optional[_Mapping[str, bool]] = ...) -> None: ...

class RepoIds(_message.Message):
    __slots__ = ("repos",)
    REPOS_FIELD_NUMBER: _ClassVar[int]
    repos: bytes
    def __init__(self, repos: _Optional[bytes] = ...) -> None: ...

class Meta(_message.Message):
    __slots__ = ("key", "value")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: str
    def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class RawConfig(_message.Message):
    __slots__ = ("flags",)
    class Flag(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        FLAG_UNKNOWN_UNSPECIFIED: _ClassVar[RawConfig.Flag]
        FLAG_ONLY_PUBLIC: _ClassVar[RawConfig.Flag]
        FLAG_ONLY_PRIVATE: _ClassVar[RawConfig.Flag]
        FLAG_ONLY_FORKS: _ClassVar[RawConfig.Flag]
        FLAG_NO_FORKS: _ClassVar[RawConfig.Flag]
        FLAG_ONLY_ARCHIVED: _ClassVar[RawConfig.Flag]
        FLAG_NO_ARCHIVED: _ClassVar[RawConfig.Flag]
    FLAG_UNKNOWN_UNSPECIFIED: RawConfig.Flag
    FLAG_ONLY_PUBLIC: RawConfig.Flag
    FLAG_ONLY_PRIVATE: RawConfig.Flag
    FLAG_ONLY_FORKS: RawConfig.Flag
    FLAG_NO_FORKS: RawConfig.Flag
    FLAG_ONLY_ARCHIVED: RawConfig.Flag
    FLAG_NO_ARCHIVED: RawConfig.Flag
    FLAGS_FIELD_NUMBER: _ClassVar[int]
    flags: _containers.RepeatedScalarFieldContainer[RawConfig.Flag]
    def __init__(self, flags: _Optional[_Iterable[_Union[RawConfig.Flag, str]]] = ...) -> None: ...
