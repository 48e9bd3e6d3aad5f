"""Replies as JSON, one object per line, for `--json` and for HTTP.

The output is ASCII, so no control character reaches a terminal. A path or branch that is not UTF-8
is shown with `\\xNN` escapes, and `path_raw` or `branches_raw` holds its bytes, percent-encoded.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from json.encoder import encode_basestring_ascii as _string
from typing import Any
from urllib.parse import quote

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError, Message

from skerry.line_columns import columns_of, unpack
from skerry.v1.repos_pb2 import SearchRepositoriesResponse
from skerry.v1.search_pb2 import FileMatch, Line, RuleDetail, Summary

_dumps = json.JSONEncoder(separators=(",", ":")).encode
_LINE = '{"number":%d,"text":%s,"ranges":[%s]%s},'


def encode_reply(
    files: Sequence[bytes], ranked: bool, done: Summary | None = None, repos: Iterable[str] = ()
) -> bytes:
    """The lines for one reply of a search, whose files are serialised, whole FileMatch messages."""
    parsed = list(map(FileMatch.FromString, files))
    lines = _plain_lines(files, parsed) or [",".join(map(_line, file.lines)) for file in parsed]
    objects = list(map(_file, parsed, repeat(ranked), lines))
    objects += [object_line("repo", {"repo": repo}) for repo in repos]
    if done is not None:
        objects.append(done_line(done))
    return "".join(objects).encode()


def file_line(file: FileMatch, ranked: bool) -> str:
    return _file(file, ranked, ",".join(map(_line, file.lines)))


def _file(file: FileMatch, ranked: bool, lines: str) -> str:
    shared = _shared(file.repo, file.language, file.commit, file.link_template, *file.branches[:])
    text = (
        f'{{"type":"file",{shared},{_path(file.path)},"score":{file.score!r},'
        f'"ranked":{"true" if ranked else "false"},"size":{file.size},'
        f'"line_count":{file.line_count},"match_count":{file.match_count}'
    )
    if path_ranges := file.path_ranges:
        text += f',"path_ranges":[{_pairs(path_ranges[:])}]'
    if file.skipped:
        text += f',"skipped":{_string(file.skipped)}'
    if file.pinned:
        text += ',"pinned":true'
    if file.details:
        text += f',"details":{_dumps(details_object(file.details))}'
    return f'{text},"lines":[{lines}]}}\n'


def done_line(summary: Summary) -> str:
    # plain(summary), in half the time: most fields are unset, and the others are mostly scalars.
    fields = _EMPTY_DONE.copy()
    for field, value in summary.ListFields():
        fields[field.name] = list(map(_plain_value, value)) if field.is_repeated else value
    return _dumps(fields) + "\n"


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


_EMPTY_DONE = {"type": "done", **plain(Summary())}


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


def _plain_lines(files: Sequence[bytes], parsed: Sequence[FileMatch]) -> list[str] | None:
    """Each file's lines in one go, if every line has text and a match and no flag, as is usual."""
    try:
        columns = columns_of(files)
    except DecodeError:
        return None
    counts = [len(file.lines) for file in parsed]
    aligned = len(columns.number) == len(columns.text) == len(columns.ranges) == sum(counts)
    if not aligned or columns.context or columns.clipped or columns.continues:
        return None
    values: list[object] = [""] * (4 * sum(counts))
    values[0::4] = columns.number[:]
    values[1::4] = map(_string, columns.text[:])
    values[2::4] = map(_packed_pairs, columns.ranges[:])
    if columns.symbol_kind:
        kinds = [line.symbol_kind for file in parsed for line in file.lines[:]]
        values[3::4] = [f',"symbol_kind":{kind}' if kind else "" for kind in kinds]
    return ("\n".join([(_LINE * count)[:-1] for count in counts]) % tuple(values)).split("\n")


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
    return f'{{"number":{line.number},"text":{text},"ranges":[{_pairs(line.ranges[:])}]{flags}}}'


def _pairs(offsets: Sequence[int]) -> str:
    return ("[%d,%d]," * (len(offsets) // 2))[:-1] % tuple(offsets)


# Matches of one length in a hundred or so columns: a search has few distinct ranges. A line with
# a match in every byte takes 50 kB here, which is what keeps the cache from being larger.
@lru_cache(maxsize=512)
def _packed_pairs(ranges: bytes) -> str:
    return _pairs(unpack(ranges))


def _path(path: bytes) -> str:
    try:
        return f'"path":{_string(path.decode())}'
    except UnicodeDecodeError:
        return f'"path":{_string(_shown(path))},"path_raw":"{quote(path)}"'


@lru_cache(maxsize=256)
def _shared(repo: str, language: str, commit: str, link_template: str, *branches: bytes) -> str:
    """The fields that are the same for many files."""
    fields = {"repo": repo, "branches": list(map(_shown, branches)), "language": language}
    if not all(map(_is_utf8, branches)):
        fields["branches_raw"] = [quote(name) for name in branches]
    if commit:
        fields["commit"] = commit
    if link_template:
        fields["link_template"] = link_template
    return _dumps(fields)[1:-1]


def _shown(name: bytes) -> str:
    return name.decode(errors="backslashreplace")


def _is_utf8(name: bytes) -> bool:
    return name.isascii() or name.decode(errors="ignore").encode() == name
