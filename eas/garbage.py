"""The garbage collector's settings, for a process that is eas's own."""

import atexit
import gc


def collect_rarely() -> None:
    """Most objects come from imports and live to the end. Searching them for cycles is wasted time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
