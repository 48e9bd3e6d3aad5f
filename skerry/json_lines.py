"""Replies as JSON, one object per line, for `--json` and for HTTP.

The output is ASCII, so no control character reaches a terminal. A path or branch that is not UTF-8
is shown with `\\xNN` escapes, and `path_raw` or `branches_raw` holds its bytes, percent-encoded.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from json.encoder import encode_basestring_ascii as _string
from typing import Any
from urllib.parse import quote

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from skerry.v1.repos_pb2 import SearchRepositoriesResponse
from skerry.v1.search_pb2 import FileMatch, Line, RuleDetail, Summary

_dumps = json.JSONEncoder(separators=(",", ":")).encode


def encode_reply(
    files: Iterable[bytes], ranked: bool, done: Summary | None = None, repos: Iterable[str] = ()
) -> bytes:
    """The lines for one reply of a search, whose files are serialised, whole FileMatch messages."""
    lines = [file_line(FileMatch.FromString(file), ranked) for file in files]
    lines += [object_line("repo", {"repo": repo}) for repo in repos]
    if done is not None:
        lines.append(done_line(done))
    return "".join(lines).encode()


def file_line(file: FileMatch, ranked: bool) -> str:
    text = (
        f'{{"type":"file","repo":{_string(file.repo)},{_path(file.path)},"score":{file.score!r},'
        f'"ranked":{"true" if ranked else "false"},{_branches(file.branches)},'
        f'"language":{_string(file.language)},"size":{file.size},'
        f'"line_count":{file.line_count},"match_count":{file.match_count}'
    )
    if file.commit:
        text += f',"commit":{_string(file.commit)}'
    if file.link_template:
        text += f',"link_template":{_string(file.link_template)}'
    if file.path_ranges:
        text += f',"path_ranges":[{_pairs(file.path_ranges)}]'
    if file.skipped:
        text += f',"skipped":{_string(file.skipped)}'
    if file.pinned:
        text += ',"pinned":true'
    if file.details:
        text += f',"details":{_dumps(details_object(file.details))}'
    return f'{text},"lines":[{",".join(map(_line, file.lines))}]}}\n'


def done_line(summary: Summary) -> str:
    return object_line("done", plain(summary))


def repository_lines(response: SearchRepositoriesResponse) -> str:
    """The answer to a repository search: the repositories, the standard libraries, the end."""
    done = plain(response)
    lines = []
    for fields in (*done.pop("repos"), *done.pop("sdk")):
        if details := fields.pop("details_json"):
            fields["details"] = json.loads(details)
        lines.append(object_line("repo", fields))
    return "".join(lines) + object_line("done", {**done, "exact": response.complete})


def object_line(kind: str, fields: dict[str, Any]) -> str:
    return _dumps({"type": kind, **fields}) + "\n"


def details_object(details: Iterable[RuleDetail]) -> dict[str, dict[str, Any]]:
    """Each rule's order, score and facts by its name. A sort has a value in place of a score."""
    rules = {}
    for rule in details:
        score = {"score": rule.rank / rule.max_rank} if rule.max_rank else {}
        rules[rule.name] = {"order": rule.order, **score, **json.loads(rule.facts_json or "{}")}
    return rules


def plain(message: Message) -> dict[str, Any]:
    """Any message as JSON values, with every field under its own name and numbers as numbers."""
    fields: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.message_type and field.message_type.GetOptions().map_entry:
            fields[field.name] = {key: _plain_value(value[key]) for key in sorted(value)}
        elif field.is_repeated:
            fields[field.name] = [_plain_value(item) for item in value]
        elif not field.has_presence or message.HasField(field.name):
            fields[field.name] = _plain_value(value)
            if field.type == FieldDescriptor.TYPE_BYTES and not _is_utf8(value):
                fields[f"{field.name}_raw"] = quote(value)
    return fields


def _plain_value(value: object) -> object:
    if isinstance(value, Message):
        return plain(value)
    return _shown(value) if isinstance(value, bytes) else value


class Joiner:
    """Makes files whole again that gRPC sent in parts to keep its messages small."""

    def __init__(self) -> None:
        self._first: FileMatch | None = None

    def whole(self, parts: Iterable[FileMatch]) -> Iterator[FileMatch]:
        for part in parts:
            file = part
            if self._first is not None:
                file = self._first
                file.lines.extend(part.lines)
                file.more = part.more
            self._first = file if file.more else None
            if self._first is None:
                yield file


def _line(line: Line) -> str:
    flags = ""
    if line.context:
        flags += ',"context":true'
    if line.clipped:
        flags += ',"clipped":true'
    if line.continues:
        flags += ',"continues":true'
    if line.symbol_kind:
        flags += f',"symbol_kind":{line.symbol_kind}'
    text = _string(line.text.decode(errors="replace"))
    return f'{{"number":{line.number},"text":{text},"ranges":[{_pairs(line.ranges)}]{flags}}}'


def _pairs(offsets: Sequence[int]) -> str:
    return ",".join(["[%d,%d]"] * (len(offsets) // 2)) % tuple(offsets[:])


def _path(path: bytes) -> str:
    text = f'"path":{_string(_shown(path))}'
    return text if _is_utf8(path) else f'{text},"path_raw":"{quote(path)}"'


def _branches(branches: Sequence[bytes]) -> str:
    text = f'"branches":[{",".join([_string(_shown(name)) for name in branches])}]'
    if all(map(_is_utf8, branches)):
        return text
    return f'{text},"branches_raw":{_dumps([quote(name) for name in branches])}'


def _shown(name: bytes) -> str:
    return name.decode(errors="backslashreplace")


def _is_utf8(name: bytes) -> bool:
    return name.isascii() or name.decode(errors="ignore").encode() == name
