"""Replies to clients, cut into messages."""

import pytest

from skerry.api.json_lines import FileJoiner
from skerry.frontend.grpc.messages import message_groups, search_responses
from skerry.frontend.search.replies import Reply
from skerry.v1.repos_pb2 import RepositoryInfo
from skerry.v1.search_pb2 import FileMatch, Line, Missing, SearchResponse, Summary

MEBIBYTE = 1 << 20


def responses(reply):
    messages = list(search_responses(reply))
    assert max(map(len, messages)) < MEBIBYTE
    return [SearchResponse.FromString(message) for message in messages]


@pytest.mark.parametrize(
    "sizes", [[10] * 100_000, [130_000] * 20, [10] * 3000 + [130_000] * 12, [900_000] * 3]
)
def test_a_large_file_is_split_by_lines_and_joins_again(sizes):
    lines = [Line(number=number, text=b"x" * size) for number, size in enumerate(sizes)]
    files = [FileMatch(path=b"small"), FileMatch(path=b"large", lines=lines), FileMatch(path=b"z")]
    sent = responses(Reply([file.SerializeToString() for file in files], True, Summary(exact=True)))
    joiner = FileJoiner()
    assert [file for response in sent for file in joiner.whole(response.files)] == files
    assert [response.HasField("done") for response in sent] == [False] * (len(sent) - 1) + [True]
    assert all(response.ranked for response in sent)


def test_long_lists_of_names_are_split_or_counted():
    many = [f"{number:0100}" for number in range(20_000)]
    sent = responses(Reply(repos=many, done=Summary(missing=[Missing(shard="s", repos=many)])))
    assert [name for response in sent for name in response.repos] == many
    named, rest = sent[-1].done.missing
    assert rest.reason.startswith(f"{len(many) - len(named.repos)} more repositories are missing")

    groups = list(message_groups([RepositoryInfo(name=name) for name in many]))
    assert (len(groups), sum(map(len, groups))) == (3, len(many))
