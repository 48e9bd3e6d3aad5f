import pytest

from skerry.errors import ConfigError
from skerry.text.decoding import decode_config

TEXT = '[[repo]]\nname = "café 雨"\n'


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_settings_read_the_same_in_every_form_of_unicode(encoding, mark):
    for line_end in ("\n", "\r\n", "\r"):
        assert decode_config((mark + TEXT.replace("\n", line_end)).encode(encoding)) == TEXT


def test_a_code_page_is_refused_with_its_line():
    with pytest.raises(ConfigError, match="line 2: byte 0xe9 is not valid UTF-8; save"):
        decode_config('[[repo]]\r\nname = "café"\r\n'.encode("cp1252"))
