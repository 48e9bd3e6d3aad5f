"""Values within the cluster, and replies cut into messages."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry import wire
from skerry.errors import UnavailableError
from skerry.exchange import Batch, Scope, SortKey
from skerry.frontend.messages import message_groups, search_responses
from skerry.frontend.search import Reply
from skerry.json_lines import Joiner
from skerry.query.nodes import Files, Not, Or, Term
from skerry.servers import Flush, Piece, Question, Request
from skerry.v1.repos_pb2 import RepositoryInfo
from skerry.v1.search_pb2 import FileMatch, Line, Missing, SearchResponse, Summary
from support.shards import shard_query

MEBIBYTE = 1 << 20

PLAIN = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.binary()
VALUES = st.recursive(
    PLAIN | st.text(st.characters()),
    lambda inner: (
        st.lists(inner)
        | st.lists(inner).map(tuple)
        | st.frozensets(PLAIN | st.tuples(PLAIN))
        | st.dictionaries(st.text() | st.binary(), inner)
    ),
    max_leaves=10,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(VALUES)
def test_plain_values_keep_their_types(value):
    assert wire.unpack(wire.pack(value)) == value


def test_requests_and_pieces_come_through_whole():
    node = Term("a")
    for _ in range(64):
        node = Not(Or((node, Files(frozenset({("r", b"\xff")})))))
    scope = Scope("g", frozenset("ab"), ("x/*",), (("r", -3),))
    for value in (
        Request(shard_query("a (b or -file:c) stars:>3", context=2), scope, 0.5, 20.0),
        Request(
            Question("words", {("a", 1): SortKey("_eval", True, ((Term("a"), 2**70),))}), scope
        ),
        Piece(Batch([b"file"], [2**64 - 1], [(b"a", b"")]), flush=Flush(True, "proven")),
    ):
        assert wire.unpack(wire.pack(value)) == value
    assert wire.pack(wire.unpack(wire.pack(node))) == wire.pack(node)


def test_only_known_classes_travel():
    with pytest.raises(TypeError, match="Reply"):
        wire.pack(Reply())
    with pytest.raises(UnavailableError, match="release"):
        wire.unpack(wire.pack(Term("a")).replace(b"Term", b"eval"))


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
    joiner = Joiner()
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
