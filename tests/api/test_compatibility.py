"""The public .proto files only grow, and the check that says so catches each kind of break."""

import pytest

from proto import compatibility

API = """
syntax = "proto3";
package demo;
import "google/protobuf/descriptor.proto";
option go_package = "demo/v1";
message About {
  string help = 1; string preset = 2; repeated string choices = 3;
  optional double min = 4; optional double max = 5;
}
extend google.protobuf.FieldOptions { About about = 51701; }
enum Colour { NONE = 0; RED = 1; }
enum Unused { ZERO = 0; }
message Spare {}
message Query {
  message Part { string text = 1; enum Kind { WORD = 0; PHRASE = 1; } }
  repeated Part parts = 1;
  map<string, int32> weights = 2;
  oneof scope { string repo = 3; string owner = 4; }
  optional uint32 limit = 5 [(about) = {help: "Most files." preset: "50" min: 1 max: 100}];
  optional string mode = 6 [(about) = {choices: ["fast", "slow"]}];
  optional string sort = 7 [(about) = {help: "The order."}];
}
service Finder { rpc Find(Query) returns (stream Query); }
service Idle {}
"""

BREAKS = [
    ("message Spare {}", "", "message demo.Spare was removed"),
    ("message Spare", "message Extra", "message demo.Spare was removed or renamed"),
    ("package demo;", "package other;", "message demo.Query was removed"),
    ('"demo/v1"', '"demo/v2"', "its go_package changed"),
    ("string text = 1;", "reserved 1;", "field demo.Query.Part.text was removed"),
    ("string text", "string body", "field demo.Query.Part.text was removed or renamed"),
    ("text = 1", "text = 2", "Part.text: its number changed from 1 to 2"),
    ("string text", "bytes text", "Part.text: its type changed"),
    ("repeated Part", "repeated Spare", "Query.parts: its type changed"),
    ("string, int32", "string, int64", "WeightsEntry.value: its type changed"),
    ("repeated Part", "Part", "Query.parts: its label changed"),
    ("optional uint32 limit", "uint32 limit", "Query.limit: its label changed"),
    ("string owner = 4; }", "} string owner = 4;", "Query.owner: its oneof changed"),
    ("text = 1", 'text = 1 [json_name = "t"]', "Part.text: its JSON name changed"),
    ("51701", "51702", "extension demo.about: its number changed"),
    ("enum Unused { ZERO = 0; }", "", "enum demo.Unused was removed"),
    ("RED = 1;", "", "enum value demo.Colour.RED was removed"),
    ("PHRASE", "QUOTE", "enum value demo.Query.Part.Kind.PHRASE was removed or renamed"),
    ("RED = 1", "RED = 2", "Colour.RED: its number changed"),
    ("service Idle {}", "", "service demo.Idle was removed"),
    ("rpc Find(Query) returns (stream Query);", "", "method demo.Finder.Find was removed"),
    ("rpc Find", "rpc Seek", "method demo.Finder.Find was removed or renamed"),
    ("Find(Query)", "Find(Spare)", "its request type changed"),
    ("stream Query", "stream Spare", "its response type changed"),
    ("Find(Query)", "Find(stream Query)", "its request streaming changed"),
    ("stream Query", "Query", "its response streaming changed"),
    ('preset: "50"', 'preset: "20"', "Query.limit: its default changed from '50' to '20'"),
    ('preset: "50"', "", "Query.limit: its default changed"),
    ('"The order."', '"The order." preset: "stars"', "Query.sort: its default changed"),
    ('"fast", "slow"', '"fast"', "Query.mode: its choices changed"),
    ('"The order."', '"The order." choices: ["stars"]', "Query.sort: its choices changed"),
    ("min: 1", "min: 2", "Query.limit: its minimum changed"),
    ("max: 100", "max: 99", "Query.limit: its maximum changed"),
]

GROWTH = [
    ("message Spare {}", "message Spare { int32 size = 1; } message Fresh {}"),
    ("RED = 1;", "RED = 1; BLUE = 2;"),
    ("service Idle {}", "service Idle { rpc Wait(Spare) returns (Spare); }"),
    ("oneof scope", "oneof first { bool flag = 9; } oneof scope"),
    ('"fast", "slow"', '"slow", "fast", "exact"'),
    ("min: 1 max: 100", "min: 0"),
]


@pytest.fixture
def released(tmp_path):
    """A folder that holds API both as api.proto and as the record of release v1."""
    (tmp_path / "api.proto").write_text(API)
    compatibility.record(tmp_path, tmp_path, "v1")
    return tmp_path


def check_edit(folder, old, new):
    assert API.count(old) == 1
    (folder / "api.proto").write_text(API.replace(old, new))
    compatibility.check(folder, folder)


def test_the_public_api_keeps_all_that_was_released():
    assert (compatibility.RELEASED / "fb7a4d2.binpb").is_file()
    compatibility.check(compatibility.PROTO, compatibility.RELEASED)


@pytest.mark.parametrize(("old", "new", "complaint"), BREAKS)
def test_a_break_is_named(released, old, new, complaint):
    with pytest.raises(SystemExit, match=f"since release v1: .*{complaint}"):
        check_edit(released, old, new)


@pytest.mark.parametrize(("old", "new"), GROWTH)
def test_growth_passes_and_the_next_release_holds_on_to_it(released, old, new):
    check_edit(released, old, new)
    compatibility.record(released, released, "v2")
    (released / "api.proto").write_text(API)
    with pytest.raises(SystemExit, match="since release v2"):
        compatibility.check(released, released)


def test_help_may_be_reworded(released):
    check_edit(released, "Most files.", "The most files.")
    before = compatibility.FileDescriptorSet.FromString((released / "v1.binpb").read_bytes())
    after = compatibility.compile_public(released)
    assert after != before
    assert list(compatibility.breaks(before, after)) == []


def test_a_message_may_not_move_to_another_file(released):
    (released / "more.proto").write_text('syntax = "proto3"; package demo; message Spare {}')
    with pytest.raises(SystemExit, match="Spare: its file changed"):
        check_edit(released, "message Spare {}", "")


def test_a_record_is_never_rewritten_and_a_missing_one_fails(released):
    with pytest.raises(SystemExit, match="never rewritten"):
        compatibility.record(released, released, "v1")
    (released / "v1.binpb").unlink()
    with pytest.raises(SystemExit, match="holds no release"):
        compatibility.check(released, released)
