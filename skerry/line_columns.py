"""Reading the lines of many files as columns, several times faster than line by line.

Protobuf makes a Python object for every line and looks up every field by name, which costs over
2 us a line. But when a field that is declared as one message occurs many times, protobuf merges
the occurrences, and merging appends to repeated fields. So the same bytes, parsed with `lines`
declared as one message whose fields are all repeated, give a list per field, built in C.

A field is left out on the wire when it is empty or zero. The columns therefore line up only where
every line has that field, which the caller can tell from their lengths.
"""

from collections.abc import Iterable
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from skerry.v1.search_pb2 import FileMatch, Line


def _declare() -> Any:
    file = FileDescriptorProto(name="line_columns.proto", syntax="proto3")
    columns = file.message_type.add(name="Columns")
    retyped = {"text": FieldDescriptorProto.TYPE_STRING, "ranges": FieldDescriptorProto.TYPE_BYTES}
    for field in Line.DESCRIPTOR.fields:
        columns.field.add(
            name=field.name,
            number=field.number,
            type=retyped.get(field.name, field.type),
            label=FieldDescriptorProto.LABEL_REPEATED,
        )
    files = file.message_type.add(name="Files")
    files.field.add(name="lines", number=FileMatch.LINES_FIELD_NUMBER, type_name="Columns")
    pool = DescriptorPool()
    pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName("Files"))


_Files = _declare()


def columns_of(files: Iterable[bytes]) -> Any:
    """The lines of all these serialised FileMatch messages, with a list for each field of Line.

    A `text` is a str, and a `ranges` is bytes for `unpack`. Raises DecodeError if not UTF-8.
    """
    return _Files.FromString(b"".join(files)).lines


def unpack(ranges: bytes) -> list[int]:
    """The offsets in one entry of `ranges`: varints, seven bits to a byte, low bits first."""
    offsets = []
    offset = shift = 0
    for byte in ranges:
        offset |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            offsets.append(offset)
            offset = shift = 0
    return offsets
