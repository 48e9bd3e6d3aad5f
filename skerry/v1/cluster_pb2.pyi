from skerry.v1 import search_pb2 as _search_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Frame(_message.Message):
    __slots__ = ("data", "more")
    DATA_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    more: bool
    def __init__(self, data: _Optional[bytes] = ..., more: _Optional[bool] = ...) -> None: ...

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
