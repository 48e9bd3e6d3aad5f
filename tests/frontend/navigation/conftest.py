import pytest

from support.frontends import asking
from support.navigation import index_shop


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    return index_shop(tmp_path_factory.mktemp("shop"))


@pytest.fixture(params=[0, 3], ids=["embedded", "three servers"])
def opened(request, shop):
    """For `async with`: an Asker of the shop's index."""
    return asking(shop, request.param)
