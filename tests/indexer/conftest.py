import pytest


@pytest.fixture
def root(tmp_path):
    """Where a test's index goes."""
    return tmp_path / "index"
