"""The time as downloads see it, in one place so that tests can move it."""

from datetime import UTC, datetime
from time import monotonic, sleep

__all__ = ["monotonic", "now", "sleep"]


def now() -> datetime:
    return datetime.now(UTC)
