"""The switch interval under a flood of calls."""

import sys
import threading

import pytest

from skerry.net.call_threads import SECONDS_PER_WAITER, CallThreads


def test_the_interval_grows_with_the_calls_that_have_not_begun_and_then_comes_back():
    usual, release, begun = sys.getswitchinterval(), threading.Event(), []
    with CallThreads(4, begun) as pool:
        try:
            for _ in range(1000):
                pool.submit(release.wait)
            assert sys.getswitchinterval() == pytest.approx(1000 * SECONDS_PER_WAITER, rel=0.01)
            begun += range(600)
            pool.submit(release.wait)
            assert sys.getswitchinterval() == pytest.approx(401 * SECONDS_PER_WAITER, rel=0.01)
        finally:
            release.set()
    assert sys.getswitchinterval() == pytest.approx(usual, rel=0.01)
