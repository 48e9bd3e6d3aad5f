"""Settings for the whole suite."""

import os
import random
import signal
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, settings

# A shell starts a background job with Ctrl-C ignored, which programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Set before Skerry is imported, and inherited by the programs that tests start.
os.environ["SKERRY_CHECK_BOUNDS"] = "1"

# The same examples on every run. SKERRY_EXAMPLES asks for more of them, chosen at random.
_examples = int(os.environ.get("SKERRY_EXAMPLES", 0))
settings.register_profile(
    "skerry",
    derandomize=not _examples,
    max_examples=_examples or 100,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("skerry")


@pytest.fixture
def either_thresholds(seed):
    """On odd seeds, a seeded test's small index takes the code paths of a large one."""
    from support.thresholds import lowered  # imports Skerry, so not before the setting above

    with lowered(random.Random(seed)) if seed % 2 else nullcontext():
        yield


def pytest_collection_modifyitems(items):
    """The longest test goes first, or the other worker would sit idle through it at the end."""
    items.sort(key=lambda item: item.path.name != "test_sanitized.py")
