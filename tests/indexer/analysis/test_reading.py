import os
import socket

import pytest

from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile

ANALYSER = Analyser(FileSettings(max_bytes=100, symbols="none"), "r", {})


def from_disk(path):
    [document] = ANALYSER.analyse([RawFile(os.fsencode(path.name), location=bytes(path))])
    return document


def test_a_file_at_the_limit_is_read_and_one_past_it_is_only_named(tmp_path):
    (tmp_path / "fits.py").write_bytes(b"x" * 100)
    (tmp_path / "big.py").write_bytes(b"x" * 101)
    assert from_disk(tmp_path / "fits.py").content == b"x" * 100
    big = from_disk(tmp_path / "big.py")
    assert big.skipped == "too large: 101 bytes, and files.maxBytes is 100"
    assert (big.content, big.language) == (b"", "Python")


@pytest.mark.parametrize("target", ["nowhere", "link", "secret", "."])
def test_a_link_is_never_followed_and_its_target_is_its_content(tmp_path, target):
    (tmp_path / "secret").write_text("hidden")
    (tmp_path / "link").symlink_to(target)
    assert from_disk(tmp_path / "link").content == target.encode()


def test_special_files_are_named_without_being_opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("plug")
        assert from_disk(tmp_path / "plug").skipped == "not a regular file: socket"
    assert from_disk(tmp_path / "pipe").skipped == "not a regular file: FIFO"


def test_a_file_that_cannot_be_read_says_why(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    assert from_disk(tmp_path / "gone").skipped == "unreadable: it vanished during indexing"
    assert from_disk(tmp_path / "loop" / "a").skipped.startswith("unreadable: Too many levels")


def test_a_batch_keeps_its_order_and_what_the_source_said():
    files = [
        RawFile(b"\xff\n-a", content=b"one", branches=(b"main",), stamp=b"1"),
        RawFile(b"unread", size=500, stamp=b"2"),
        RawFile(b"module", skipped="submodule", stamp=b"3"),
        RawFile(b"empty", content=b"", stamp=b"4"),
    ]
    documents = ANALYSER.analyse(files)
    assert [(d.path, d.branches, d.stamp) for d in documents] == [
        (f.path, f.branches, f.stamp) for f in files
    ]
    assert [d.skipped.partition(":")[0] for d in documents] == ["", "too large", "submodule", ""]
