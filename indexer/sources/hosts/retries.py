"""Whether a reply asks us to come back later, and when."""

from collections.abc import Mapping
from email.utils import parsedate_to_datetime

# A longer wait would hold up every other repository, so the work fails instead.
LONGEST_WAIT_SECONDS = 65.0
# What GitHub asks for after a limit that names no time.
_UNSTATED_WAIT_SECONDS = 60.0
# No host's window is longer than an hour, so a later time is a mistake.
_LONGEST_LIMIT_SECONDS = 3600.0


def rate_limit_wait(
    status: int, headers: Mapping[str, str], body: bytes, now: float
) -> float | None:
    """Seconds to stay away for, or None if the reply is not a rate limit. Names are lower-case.

    GitHub answers 403 or 429, with `Retry-After`, or with `X-RateLimit-Reset` once none remain, or
    with only a message. GitLab answers 429, with `Retry-After` or `RateLimit-Reset`.
    """
    asked = _asked_wait(headers, now)
    if status == 429 or (status == 403 and (asked is not None or b"rate limit" in body.lower())):
        return _UNSTATED_WAIT_SECONDS if asked is None else asked
    return asked if status == 503 else None


def _asked_wait(headers: Mapping[str, str], now: float) -> float | None:
    # The host's own clock, because ours may differ from it.
    now = _date(headers.get("date", "")) or now
    retry_after = headers.get("retry-after", "")
    until = now + float(retry_after) if retry_after.isdecimal() else _date(retry_after)
    for prefix in ("x-ratelimit", "ratelimit"):
        reset = headers.get(f"{prefix}-reset", "")
        if until is None and headers.get(f"{prefix}-remaining") == "0" and reset.isdecimal():
            until = float(reset)
    return None if until is None else min(max(until - now, 1.0), _LONGEST_LIMIT_SECONDS)


def _date(text: str) -> float | None:
    try:
        return parsedate_to_datetime(text).timestamp()
    except (ValueError, OverflowError):
        return None
