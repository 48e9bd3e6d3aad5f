from skerry.v1 import search_pb2 as _search_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Frame(_message.Message):
    __slots__ = ("more", "version", "body", "refusal")
    MORE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    more: bool
    version: int
    body: bytes
    refusal: str
    def __init__(self, more: _Optional[bool] = ..., version: _Optional[int] = ..., body: _Optional[bytes] = ..., refusal: _Optional[str] = ...) -> None: ...

class PackedSearchResponse(_message.Message):
    __slots__ = ("files", "ranked", "done", "repos")
    FILES_FIELD_NUMBER: _ClassVar[int]
    RANKED_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    REPOS_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedScalarFieldContainer[bytes]
    ranked: bool
    done: _search_pb2.Summary
    repos: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, files: _Optional[_Iterable[bytes]] = ..., ranked: _Optional[bool] = ..., done: _Optional[_Union[_search_pb2.Summary, _Mapping]] = ..., repos: _Optional[_Iterable[str]] = ...) -> None: ...
