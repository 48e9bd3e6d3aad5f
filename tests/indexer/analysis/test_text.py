import codecs
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.config.files import FileRule, FileSettings
from support.analysis import analyse

SOURCE = "needle = 'é😀 雨'\nprint(needle)\n"


def source_with(comment):
    return f"import os\n# {comment}\ndef needle(value):\n    return value + 1\n"


def with_encoding(encoding):
    return FileSettings(symbols="none", rule=(FileRule(encoding=encoding),))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_form_of_unicode_gives_the_same_document(encoding, line_end, mark):
    raw = (mark + SOURCE.replace("\n", line_end)).encode(encoding)
    assert analyse("a.py", raw) == analyse("a.py", SOURCE)
    assert analyse("a.py", raw).content == SOURCE.encode()


def test_a_stray_carriage_return_does_not_shift_line_numbers():
    assert analyse("a.txt", "a\rb\nc\r\r\nd\n").content == b"a\rb\nc\nd\n"


def test_a_truncated_utf16_file_keeps_its_text():
    assert analyse("a.txt", "needle\n".encode("utf-16")[:-1]).content.startswith(b"needle")


@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("cp1252", "café"),
        ("cp1252", "“quoted” — costs 5 €"),
        ("cp1252", "© 2004 Muñoz"),
        ("cp1252", "Größe der Änderung prüfen"),
        ("cp1250", "Zażółć gęślą jaźń, błąd połączenia z serwerem"),
        ("cp932", "設定ファイルを読み込みます"),
        ("cp932", "表示する。エラーが発生しました"),
        ("euc_jp", "設定ファイルを読み込みます"),
        ("gbk", "读取配置文件"),
        ("big5", "讀取設定檔案"),
        ("euc_kr", "설정 파일을 읽습니다"),
        ("koi8_r", "Привет, мир"),
        ("cp1251", "Читаем файл настроек"),
    ],
)
def test_a_code_page_is_detected_from_one_late_comment(encoding, comment):
    text = "x = 1\n" * 50_000 + source_with(comment)
    assert analyse("a.py", text.encode(encoding)).content.decode()[-200:] == text[-200:]


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.lists(st.integers(128, 255), min_size=1, max_size=9), min_size=1, max_size=6))
def test_ascii_words_survive_whatever_the_guess(runs):
    raw = b"".join(bytes(run) + b" needle " for run in runs)
    assert analyse("a.txt", raw).content.count(b"needle") == len(runs)


@pytest.mark.parametrize("byte", range(0x81, 0xFF, 5))
def test_a_stray_byte_does_not_swallow_the_letter_after_it(byte):
    assert analyse("a.txt", b"say %cneedle now\n" % byte * 9).content.count(b"needle") == 9


def test_utf8_with_a_stray_byte_stays_utf8():
    raw = "молоко ".encode() + b"caf\xe9"
    assert analyse("a.txt", raw).content.decode() == "молоко café"


@pytest.mark.parametrize(
    "header",
    [
        "# -*- coding: cp437 -*-",
        '<?xml version="1.0" encoding="IBM437"?>',
        '<meta charset="cp437">',
    ],
)
def test_a_file_may_name_its_own_encoding(header):
    text = f"{header}\n½\n"
    assert analyse("a.txt", text.encode("cp437")).content.decode() == text


@pytest.mark.parametrize("name", ["utf-16", "utf-8", "rot13", "zlib", "cp037", "nonsense"])
def test_a_declaration_that_cannot_be_true_is_ignored(name):
    text = f"# coding: {name}\ncafé\n"
    assert analyse("a.py", text.encode("cp1252")).content.decode() == text


def test_settings_beat_attributes_which_beat_the_guess():
    attributes = {b".gitattributes": b"*.txt working-tree-encoding=KOI8-R\n"}
    assert analyse("a.txt", b"\xe9").content.decode() == "é"
    assert analyse("a.txt", b"\xe9", attributes=attributes).content.decode() == "И"
    assert analyse("a.txt", b"\xe9", with_encoding("cp1251"), attributes).content.decode() == "й"


@pytest.mark.parametrize("encoding", ["cp1251", "UTF-16LE"])
def test_utf8_is_kept_whatever_is_declared_because_git_stores_such_files_as_utf8(encoding):
    assert analyse("a.py", SOURCE, with_encoding(encoding)).content.decode() == SOURCE


@pytest.mark.parametrize("encoding", ["utf-16-le", "iso-2022-jp"])
def test_an_encoding_that_has_no_telling_shape_can_be_configured(encoding):
    text = "設定ファイルを読み込みます\n"
    assert analyse("a.txt", text.encode(encoding), with_encoding(encoding)).content.decode() == text


@pytest.mark.parametrize(
    "raw",
    [
        b"\x7fELF\2\1\1\0\0\0\0\0",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        b"text " * 10_000 + b"\0",
        bytes(4096),
        codecs.BOM_UTF16_LE + bytes(100),
        random.Random(1).randbytes(2000).replace(b"\0", b"\1"),
    ],
    ids=["program", "image", "late NUL", "zeros", "false mark", "no NUL"],
)
def test_a_binary_file_is_skipped(raw):
    document = analyse("a.bin", raw)
    assert (document.skipped, document.content, document.path) == ("binary", b"", b"a.bin")


def test_an_lfs_pointer_is_skipped_but_text_about_one_is_not():
    pointer = f"version https://git-lfs.github.com/spec/v1\r\noid sha256:{'a' * 64}\r\nsize 12\r\n"
    assert analyse("model.bin", pointer).skipped == "Git LFS pointer"
    assert analyse("lfs.md", "For example:\n" + pointer).skipped == ""


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_LE]), st.binary()
)
def test_any_bytes_give_clean_utf8_or_a_reason(mark, raw):
    document = analyse("a.txt", mark + raw)
    assert "\r\n" not in document.content.decode() and b"\0" not in document.content
    assert not (document.skipped and document.content)
