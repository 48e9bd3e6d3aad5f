"""Settings for the whole suite."""

import os
import signal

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


def pytest_collection_modifyitems(items):
    """The longest test goes first, or the other worker would sit idle through it at the end."""
    items.sort(key=lambda item: item.path.name != "test_sanitized.py")
