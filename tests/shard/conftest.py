import os

import pytest

from skerry import _kernel


@pytest.fixture(params=["avx2", "portable"])
def code_path(request):
    """Runs a test on each of the kernel's two paths."""
    wanted = request.param == "avx2"
    if _kernel.set_avx2(wanted) != wanted:
        pytest.skip("this processor has no AVX2")
    yield
    _kernel.set_avx2(True)


@pytest.fixture(autouse=True, scope="session")
def the_sanitized_kernel_is_the_one_loaded():
    assert _kernel.__file__ == os.environ.get("SKERRY_SANITIZED", _kernel.__file__)
