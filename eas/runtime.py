"""The running process: its version, progress, threads and garbage collector."""

import atexit
import gc
import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from eas.errors import EasError

VERSION = "0.2.0"
QUIET_SECONDS = 2.0

T = TypeVar("T")
R = TypeVar("R")

# The command line prints what is logged here, and Prefect records it.
log = logging.getLogger("eas")
log.addHandler(logging.NullHandler())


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


def thread_count() -> int:
    """$EAS_THREADS, or else the cores that this process may use."""
    if text := os.environ.get("EAS_THREADS"):
        if not text.isdecimal() or int(text) < 1:
            raise EasError(f"EAS_THREADS is {text!r}. Set it to a whole number from 1, or unset it.")
        return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Results in the order of `items`. An error or Ctrl-C drops the work not yet begun."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def at_once(*jobs: Callable[[], Any]) -> list[Any]:
    """The jobs' results. If several fail, the error is that of the first listed."""
    return list(thread_map(lambda job: job(), jobs))


def collect_rarely() -> None:
    """Most objects come from imports and live to the end. Searching them for cycles is wasted time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
