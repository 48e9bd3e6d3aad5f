import pytest

from skerry.tools.load.answers import (
    ExpectedReply,
    FileId,
    LineDigest,
    ReceivedReply,
    duplicate,
    mistake,
    overlap,
)
from skerry.v1.search_pb2 import Correction, Missing, Summary
from support.canned import match

FILES = {name: match(name, repo=repo) for name, repo in zip("abc", "rrs", strict=True)}
IDS = tuple(map(FileId.of, FILES.values()))
ANSWER = ExpectedReply(IDS, {FileId.of(file): LineDigest.of(file) for file in FILES.values()})
S_LOST = {"complete": False, "missing": [Missing(repos=["s"])]}


def reply(files, ranked=None, **summary):
    files = [FILES.get(file) or match(file) if isinstance(file, str) else file for file in files]
    return ReceivedReply(
        [(FileId.of(file), LineDigest.of(file)) for file in files],
        len(files) if ranked is None else ranked,
        Summary(**{"complete": True, **summary}),
    )


@pytest.mark.parametrize(
    ("received", "limit"),
    [
        (reply("abc", exact=True), None),
        (reply("cab"), None),
        (reply("cb"), 2),
        (reply("ab", **S_LOST), None),
        (reply("", complete=False, limits_hit=["timeout"]), None),
        (reply("x", **S_LOST, corrections=[Correction(found=["other"])]), None),
    ],
)
def test_an_honest_reply_is_not_wrong(received, limit):
    assert mistake(ANSWER, received, limit) == ""


@pytest.mark.parametrize(
    ("received", "limit", "words"),
    [
        (reply("abcx"), None, "r/x does not match"),
        (reply([match("a", b"another text"), "b", "c"]), None, "r/a has the wrong lines"),
        (reply([match("a", line_count=2), "b", "c"]), None, "r/a has the wrong lines"),
        (reply("ab"), None, "s/c is absent"),
        (reply("a"), 2, "r/b is absent"),
        (reply("a", **S_LOST), None, "r/b is absent"),
        (reply("abc"), 2, "3 files came for a limit of 2"),
        (reply("bac", exact=True), None, "says exact"),
        (reply("abc", ranked=1, exact=True), None, "says exact"),
    ],
)
def test_each_broken_promise_is_found(received, limit, words):
    assert words in mistake(ANSWER, received, limit)


def test_a_file_twice_is_a_duplicate_but_its_version_on_another_branch_is_not():
    assert duplicate(reply("aba")) == "r/a came 2 times"
    assert duplicate(reply([match("a", branches=[b"main"]), match("a", branches=[b"dev"])])) == ""


def test_overlap_looks_at_the_first_ten_in_any_order():
    ids = [FileId("r", bytes([number])) for number in range(20)]
    answer = ExpectedReply(tuple(ids))
    assert overlap(answer, ids[9::-1]) == 1
    assert overlap(answer, ids[7:] + ids[:7]) == 0.3
    assert overlap(ExpectedReply(()), []) is None
