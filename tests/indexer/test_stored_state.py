"""Pins what decides whether an existing index is read again. Release fb7a4d2 made these values.

A failure here means that users' indexes would be rebuilt, or would forget their sources.
"""

from skerry.config.files import FileRule, FileSettings
from skerry.indexer.analysis import fingerprint
from skerry.indexer.sources.listing import SettingsDigests
from skerry.indexer.sources.source import IndexState, Source
from skerry.manifest.format import RepoRecord
from skerry.model.generation import Repository

RULE = FileRule(("*.gen",), ("acme/*",), 5, "koi8-r", "Go", True, False, True)
SETTINGS = FileSettings(1000, "tree-sitter", (RULE,))
SOURCE = Source("api", "/src/api", ("main",), ("v*",), {"stars": 3}, SETTINGS, True, True)
STATE = IndexState(SOURCE, {"quality": 0.5}, b"s", b"h")
PACKED = (
    b"\x84\xa6source\x88\xa4name\xa3api\xa8location\xa8/src/api\xa8branches\x91\xa4main"
    b"\xa4tags\x91\xa2v*\xa8declared\x81\xa5stars\x03\xa5files\x83\xa9max_bytes\xcd\x03\xe8"
    b"\xa7symbols\xabtree-sitter\xa4rule\x91\x88\xa5paths\x91\xa5*.gen\xa5repos\x91\xa6acme/*"
    b"\xa9max_bytes\x05\xa8encoding\xa6koi8-r\xa8language\xa2Go\xa9generated\xc3\xa8vendored\xc2"
    b"\xa4test\xc3\xa5split\xc3\xaaconfigured\xc3\xa5found\x81\xa7quality\xcb?\xe0\0\0\0\0\0\0"
    b"\xa5state\xc4\x01s\xa4hint\xc4\x01h"
)


def test_the_fingerprint_of_the_settings_stays():
    assert fingerprint(SETTINGS) == "cae6403bb425854d"
    assert fingerprint(FileSettings(symbols="none")) == "61ecf2c313e6116c"


def test_the_index_state_keeps_its_stored_keys():
    assert IndexState.of(RepoRecord(Repository("api"), memo=PACKED)) == STATE
    assert STATE.packed() == PACKED


def test_the_settings_digest_in_a_stamp_stays():
    attributes = {b".gitattributes": b"* text", b"a/.gitattributes": b"* -text"}
    assert SettingsDigests("f", attributes).of(b"a/b/c").hex() == "6a49602d85c5d8af"
