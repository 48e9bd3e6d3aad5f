"""Replies as JSON, one object per line, for `--json` and for HTTP.

The output is ASCII, so no control character reaches a terminal. A path or branch that is not UTF-8
is shown with `\\xNN` escapes, and `path_raw` or `branches_raw` holds its bytes, percent-encoded.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any
from urllib.parse import quote

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from skerry.v1.repos_pb2 import SearchRepositoriesResponse
from skerry.v1.search_pb2 import Facet, FileMatch, RuleDetail, Summary

_dumps = json.JSONEncoder(separators=(",", ":")).encode


def encode_reply(
    files: Sequence[bytes], ranked: bool, done: Summary | None = None, repos: Iterable[str] = ()
) -> bytes:
    """The lines for one reply of a search, whose files are serialised, whole FileMatch messages."""
    from skerry import _kernel  # a client that prints no JSON does without it

    others = [object_line("repo", {"repo": repo}) for repo in repos]
    if done is not None:
        others.append(done_line(done))
    return (
        _kernel.json_files(tuple(files), partial(_file_prefix, ranked)) + "".join(others).encode()
    )


@lru_cache(maxsize=256)
def _file_prefix(ranked: bool, serialised: bytes) -> bytes:
    """The start of a file's JSON object, left open for the kernel to finish.

    `serialised` holds only the fields that the kernel does not write. Most are the same for many
    files, hence the cache.
    """
    file = FileMatch.FromString(serialised)
    fields = {"type": "file", "repo": file.repo, "branches": list(map(_escaped, file.branches))}
    branches_are_utf8 = all(map(_is_utf8, file.branches))
    optional = {
        "branches_raw": None if branches_are_utf8 else list(map(quote, file.branches)),
        "commit": file.commit,
        "link_template": file.link_template,
        "skipped": file.skipped,
        "pinned": file.pinned,
        "best_line": file.best_line,
        "details": details_object(file.details),
        "path": _escaped(file.path),
        "path_raw": None if _is_utf8(file.path) else quote(file.path),
    }
    given = {name: value for name, value in optional.items() if value}
    text = _dumps({**fields, "language": file.language, "ranked": ranked, **given})
    return text.removesuffix("}").encode()


def done_line(summary: Summary) -> str:
    """The last line of a reply."""
    # plain(summary), in half the time: most fields are unset, and the others are mostly scalars.
    fields = _EMPTY_DONE.copy()
    for field, value in summary.ListFields():
        if field.name == "facets":
            fields["facets"] = {name: dict(most_first(value[name])) for name in sorted(value)}
        else:
            fields[field.name] = list(map(_plain_value, value)) if field.is_repeated else value
    return _dumps(fields) + "\n"


def most_first(facet: Facet) -> list[tuple[str, int]]:
    """A facet's values with their counts, from the highest count down and then by name."""
    return sorted(facet.files.items(), key=lambda item: (-item[1], item[0]))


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
    """One line of JSON, whose `type` is `kind`."""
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
    return _escaped(value) if isinstance(value, bytes) else value


_EMPTY_DONE = {"type": "done", **plain(Summary())}


class FileJoiner:
    """Makes files whole again that gRPC sent in parts to keep its messages small."""

    def __init__(self) -> None:
        self._first: FileMatch | None = None

    def whole(self, parts: Iterable[FileMatch]) -> Iterator[FileMatch]:
        """The files that these parts complete. An unfinished one waits for the next call."""
        for part in parts:
            file = part
            if self._first is not None:
                file = self._first
                file.lines.extend(part.lines)
                file.more = part.more
            self._first = file if file.more else None
            if self._first is None:
                yield file


def _escaped(name: bytes) -> str:
    return name.decode(errors="backslashreplace")


def _is_utf8(name: bytes) -> bool:
    return name.isascii() or name.decode(errors="ignore").encode() == name
