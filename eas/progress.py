"""Progress goes to the `eas` logger: the command line prints it, and Prefect records it."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger("eas")
log.addHandler(logging.NullHandler())

T = TypeVar("T")
QUIET_SECONDS = 2.0


def track(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Pass `items` through, logging the count done and the time left every few seconds."""
    started = last = 0.0
    for done, item in enumerate(items, start=1):
        yield item
        now = time.monotonic()
        if done == 1:  # the first may include compiling, and says little of the rest
            started = last = now
        elif now - last >= QUIET_SECONDS and done < total:
            left_s = (now - started) / (done - 1) * (total - done)
            left = f"{left_s / 60:.0f} min" if left_s >= 120 else f"{left_s:.0f} s"
            log.info("%s: %s of %s, about %s left", label, f"{done:,}", f"{total:,}", left)
            last = now
