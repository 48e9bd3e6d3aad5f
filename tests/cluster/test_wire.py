"""The messages within a cluster: they keep their meaning, also between releases."""

import dataclasses
from dataclasses import replace
from typing import get_args, get_type_hints

import pytest
from google.protobuf.message import DecodeError
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.api.options import resolve
from skerry.cluster import calls, exchange, servers
from skerry.cluster.exchange import Scope, ShardQuery
from skerry.cluster.servers import Request
from skerry.cluster.wire import frames, messages
from skerry.cluster.wire.features import needed
from skerry.errors import UnavailableError
from skerry.query import keywords, nodes
from skerry.query.keywords import SearchedField
from skerry.ranking.page.sorting import SortKey
from skerry.v1 import shard_pb2 as pb
from skerry.v1.cluster_pb2 import Frame
from skerry.v1.options_pb2 import SearchOptions
from support.wire_examples import EXAMPLES, KEYWORDS, SEARCH, decode, encode, recorded


def search(node=SEARCH.task.node, **options):
    return Request(ShardQuery(node, resolve(SearchOptions(), SearchOptions(**options)), 5), Scope())


def sent(request):
    return messages.decode_request(messages.encode_request(request))


def features(request):
    return set(pb.Request.FromString(messages.encode_request(request)).features)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_value_comes_through_whole(name):
    assert decode(name, encode(EXAMPLES[name])) == EXAMPLES[name]


def test_recorded_frames_keep_their_meaning():
    assert recorded(frames.VERSION).keys() == EXAMPLES.keys(), "run tests/support/wire_examples.py"
    for version in filter(frames.works_with, (frames.VERSION - 1, frames.VERSION)):
        assert recorded(version)
        for name, frame in recorded(version).items():
            value = EXAMPLES[name]
            assert Frame.FromString(frame).version == version
            assert decode(name, frame) == value, name
            if isinstance(value, Request):  # what that version could ask, it can still be asked
                known = pb.Request.FromString(Frame.FromString(frame).body).features
                assert features(value) <= set(known), name


@pytest.mark.parametrize("name", [n for n, value in EXAMPLES.items() if isinstance(value, Request)])
def test_a_task_that_is_encoded_once_gives_each_server_its_own_request(name):
    shared = messages.with_encoded_task(EXAMPLES[name])
    for changes in (
        {"scope": Scope("g", frozenset({"a"}), ("x/*",)), "flush_after": 0.5, "timeout": 2.0},
        {"scope": Scope("g"), "flush_after": 0.0, "timeout": None},
    ):
        own = dataclasses.replace(shared, **changes)
        assert sent(own) == dataclasses.replace(EXAMPLES[name], **changes)
        message = pb.Request.FromString(messages.encode_request(own))
        listed = sorted(message.features)
        message.ClearField("features")
        assert listed == sorted(needed(message))


def test_the_examples_set_every_field_of_every_class():
    """Otherwise a new field could be left out of the messages, and nothing would fail."""

    def fields_set(value):
        if dataclasses.is_dataclass(value):
            yield type(value), None
            for field in dataclasses.fields(value):
                if (inner := getattr(value, field.name)) != field.default:
                    yield type(value), field.name
                    yield from fields_set(inner)
        elif isinstance(value, tuple):
            for item in value:
                yield from fields_set(item)

    wanted = {
        (kind, name)
        for module in (exchange, servers, calls, keywords, nodes)
        for kind in vars(module).values()
        if isinstance(kind, type) and dataclasses.is_dataclass(kind)
        for name in (None, *(field.name for field in dataclasses.fields(kind)))
    }
    assert wanted - set(fields_set(tuple(EXAMPLES.values()))) == set()


TEXT = st.text(st.characters(), max_size=5)
LEAVES = st.one_of(
    st.builds(nodes.Term, TEXT, st.sampled_from(get_args(nodes.Where)), st.booleans()),
    st.builds(nodes.Const, st.booleans()),
    st.builds(nodes.Repo, TEXT),
    st.builds(nodes.RepoSet, st.frozensets(TEXT, max_size=2)),
    st.builds(nodes.Meta, TEXT, TEXT),
    st.builds(nodes.Language, TEXT),
    st.builds(nodes.OnBranch, st.binary(max_size=3), st.booleans()),
    st.builds(nodes.Files, st.frozensets(st.tuples(TEXT, st.binary(max_size=3)), max_size=2)),
)


def parents(children):
    several = st.lists(children, max_size=3).map(tuple)
    return several.map(nodes.And) | several.map(nodes.Or) | children.map(nodes.Not)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.recursive(LEAVES, parents, max_leaves=8))
def test_any_query_tree_comes_through_whole(node):
    assert sent(search(node)) == search(node)


def test_a_tree_deeper_than_protobuf_allows_comes_through():
    node = nodes.Term("a")
    for _ in range(64):
        node = nodes.Not(nodes.Or((node, nodes.Const(False))))
    assert sent(search(node)) == search(node)


def test_every_flag_and_operator_is_accepted():
    flags = get_args(get_type_hints(nodes.RepoFlag)["flag"])
    operators = get_args(get_type_hints(nodes.Compare)["operator"])
    filters = [nodes.RepoFlag(flag, False) for flag in flags]
    filters += [nodes.Compare("meta.x", operator, 0) for operator in operators]
    assert sent(search(nodes.And(tuple(filters)))).task.node.children == tuple(filters)


def test_a_priority_beyond_64_bits_keeps_its_sign():
    request = replace(SEARCH, scope=Scope(priorities=(("a", 2**70), ("b", -(2**70)))))
    assert sent(request).scope.priorities == (("a", 2**63 - 1), ("b", 1 - 2**63))


def test_an_option_that_an_older_frontend_lacks_takes_its_default():
    request = search()
    request.task.options.ClearField("max_line_bytes")
    assert sent(request) == search()


def test_a_request_names_what_it_uses_and_no_more():
    plain = features(search(nodes.Term("a"), limit=7))
    assert {"Node.term", "SearchOptions.profile=code"} <= plain
    assert not {"Term.regex", "SearchOptions.context", "SearchOptions.limit"} & plain
    assert "SearchOptions.case=auto" not in plain
    more = features(search(nodes.Not(nodes.Term("a", regex=True)), context=1, profile="bm25"))
    assert more - plain == {
        "Node.negation",
        "Term.regex",
        "SearchOptions.context",
        "SearchOptions.profile=bm25",
    }
    assert "Call.read_file" in features(EXAMPLES["read-file"])


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"node": nodes.Term("a", "comment")}, "Term.where=comment"),
        ({"node": nodes.RepoFlag("mirror", True)}, "RepoFlag.flag=mirror"),
        ({"node": nodes.Compare("age", ">", 1)}, "Compare.field=age"),
        ({"node": nodes.Compare("size", "!=", 1)}, "Compare.operator=!="),
        ({"order": (SortKey("age"),)}, "SortKey.field=age"),
        ({"options": SearchOptions(profile="meaning")}, "SearchOptions.profile=meaning"),
        (
            {"keywords": replace(KEYWORDS, fields=(SearchedField("docs", 1, 0),))},
            "Keywords.Field.name=docs",
        ),
    ],
)
def test_a_choice_from_a_later_release_is_refused_by_name(change, name):
    with pytest.raises(UnavailableError, match=f"does not support {name};"):
        sent(replace(SEARCH, task=replace(SEARCH.task, **change)))


@pytest.mark.parametrize("tree", [[], [{"all_of": 2}], [{"constant": True}] * 2])
def test_a_malformed_tree_is_refused(tree):
    with pytest.raises(DecodeError):
        messages.decode_request(pb.Request(search={"query": {"nodes": tree}}).SerializeToString())


def test_a_page_ranked_by_other_rules_is_not_exact():
    chunk = pb.ReplyChunk.FromString(messages.encode_chunk(EXAMPLES["ranked-chunk"]))
    assert chunk.flush.exact
    chunk.flush.ranking_version += 1
    assert not messages.decode_chunk(chunk.SerializeToString(), SEARCH).flush.exact


def test_replies_of_any_size_stay_apart_and_under_a_mebibyte():
    bodies = [None, b"", b"x" * frames.FRAME_BYTES, None, b"y" * (2 * frames.FRAME_BYTES + 1)]
    cut = [frame for body in bodies for frame in frames.reply_frames(body)]
    assert max(map(len, cut)) < 1 << 20
    assert list(frames.reply_bodies(cut)) == bodies
