"""Work on all cores. The kernels release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from eas.errors import EasError

T = TypeVar("T")
R = TypeVar("R")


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
