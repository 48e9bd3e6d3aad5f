import pytest

from support.fleet import index_fleet


@pytest.fixture(scope="session")
def hay_lines():
    """Enough that the reply to `hay`, some 50 MB, fits in no buffer, and no file in a message."""
    return 2000


@pytest.fixture(scope="session")
def fleet_index(tmp_path_factory, hay_lines):
    return index_fleet(tmp_path_factory.mktemp("fleet"), hay_lines)
