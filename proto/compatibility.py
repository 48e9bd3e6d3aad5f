"""Fail if the public .proto files break a client that was written against any release.

Each release's API is kept in released/NAME.binpb as a FileDescriptorSet, so the check needs no git
history. To add one, run `python proto/compatibility.py --record NAME` on the commit that is being
released, and commit the file. Earlier records stay, and none is ever rewritten.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)
from grpc_tools import protoc

from skerry.v1.options_pb2 import about

PROTO = Path(__file__).resolve().parent
RELEASED = PROTO / "released"

# Only Skerry's own processes speak these, under a protocol version. Any other file is public.
INTERNAL = ("skerry/v1/cluster.proto", "skerry/v1/shard.proto")

# What a client may rely on, such as "field skerry.v1.Line.text", and its properties by name.
Element = tuple[str, dict[str, object]]


def compile_public(folder: Path) -> FileDescriptorSet:
    """The descriptors of the public .proto files under `folder`."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.proto"))
    public = [str(folder / name) for name in names if name not in INTERNAL]
    includes = [f"-I{folder}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "api.binpb"
        if protoc.main(["protoc", *includes, f"--descriptor_set_out={out}", *public]):
            sys.exit("protoc failed")
        return FileDescriptorSet.FromString(out.read_bytes())


def breaks(released: FileDescriptorSet, current: FileDescriptorSet) -> Iterator[str]:
    """A line for each thing in `released` that `current` lacks or declares differently."""
    elements = dict(_elements(current))
    for name, before in _elements(released):
        if name not in elements:
            yield f"{name} was removed or renamed"
            continue
        for key, old in before.items():
            new = elements[name].get(key)
            if not _still_holds(key, old, new):
                yield f"{name}: its {key} changed from {old!r} to {new!r}"


def _still_holds(key: str, old: object, new: object) -> bool:
    """A search option may come to accept more values. Nothing else may change."""
    if isinstance(old, list) and isinstance(new, list) and key == "choices":
        return not new or (bool(old) and set(old) <= set(new))  # no choices means any text
    if isinstance(old, float) and isinstance(new, float):
        return new <= old if key == "minimum" else new >= old
    return old == new


def _elements(api: FileDescriptorSet) -> Iterator[Element]:
    for file in api.file:
        yield f"file {file.name}", {"go_package": file.options.go_package}
        yield from _declarations(file, file.package, file.name)
        for service in file.service:
            yield f"service {file.package}.{service.name}", {"file": file.name}
            for method in service.method:
                signature: dict[str, object] = {
                    "request type": method.input_type,
                    "response type": method.output_type,
                    "request streaming": method.client_streaming,
                    "response streaming": method.server_streaming,
                }
                yield f"method {file.package}.{service.name}.{method.name}", signature


def _declarations(
    parent: FileDescriptorProto | DescriptorProto, scope: str, file: str
) -> Iterator[Element]:
    """The messages, enums and extensions in a file or a message, at any depth.

    Their file counts, because generated code is imported by the file's name.
    """
    for enum in parent.enum_type:
        yield from _enum(enum, scope, file)
    for extension in parent.extension:
        yield f"extension {scope}.{extension.name}", _field(extension)
    messages = parent.nested_type if isinstance(parent, DescriptorProto) else parent.message_type
    for message in messages:
        name = f"{scope}.{message.name}"
        yield f"message {name}", {"file": file}
        for field in message.field:
            in_oneof = field.HasField("oneof_index") and not field.proto3_optional
            oneof = message.oneof_decl[field.oneof_index].name if in_oneof else None
            yield f"field {name}.{field.name}", {**_field(field), "oneof": oneof}
        yield from _declarations(message, name, file)


def _enum(enum: EnumDescriptorProto, scope: str, file: str) -> Iterator[Element]:
    yield f"enum {scope}.{enum.name}", {"file": file}
    for value in enum.value:
        yield f"enum value {scope}.{enum.name}.{value.name}", {"number": value.number}


def _field(field: FieldDescriptorProto) -> dict[str, object]:
    label = "repeated" if field.label == field.LABEL_REPEATED else "singular"
    properties: dict[str, object] = {
        "number": field.number,
        "type": field.type_name or FieldDescriptorProto.Type.Name(field.type),
        "label": "optional" if field.proto3_optional else label,
        "JSON name": field.json_name,
    }
    options: Any = field.options  # protoc's stubs do not type an extension
    if options.HasExtension(about):
        option = options.Extensions[about]
        properties["default"] = option.preset
        properties["choices"] = list(option.choices)
        properties["minimum"] = option.min
        properties["maximum"] = option.max if option.HasField("max") else float("inf")
    return properties


def check(folder: Path, records: Path) -> None:
    """Exit with a list of what the .proto files under `folder` break, if anything."""
    releases = sorted(records.glob("*.binpb"))
    if not releases:
        sys.exit(f"{records} holds no release to compare with")
    current = compile_public(folder)
    problems = [
        f"since release {release.stem}: {problem}"
        for release in releases
        for problem in breaks(FileDescriptorSet.FromString(release.read_bytes()), current)
    ]
    if problems:
        sys.exit("\n".join([*problems, "The public API may only grow: keep the old, add the new."]))


def record(folder: Path, records: Path, name: str) -> None:
    """Keep the API under `folder` as that of the release `name`."""
    path = records / f"{name}.binpb"
    if path.exists():
        sys.exit(f"{path} exists, and a release's record is never rewritten")
    path.write_bytes(compile_public(folder).SerializeToString())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", metavar="NAME", help="keep this API as that of a release")
    arguments = parser.parse_args()
    check(PROTO, RELEASED)
    if arguments.record:
        record(PROTO, RELEASED, arguments.record)


if __name__ == "__main__":
    main()
