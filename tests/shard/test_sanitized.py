from pathlib import Path

import pytest

from support.sanitizer import run_sanitized, runtime


@pytest.mark.timeout(400)
@pytest.mark.skipif(not runtime(), reason="the C compiler has no AddressSanitizer library")
def test_the_kernels_tests_pass_under_address_sanitizer():
    tests = [Path(__file__).with_name("native")]
    result = run_sanitized(tests, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[:4000]
