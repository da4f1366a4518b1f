"""Ctrl-C ends a command with one line, wherever it lands.

Compiled libraries report an interrupt as an error of their own, or drop it, so the signal itself is noted.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from eas.cli.common import say_aside, say_json

STATUS = 130
_interrupted = threading.Event()


def raise_if_interrupted() -> None:
    if _interrupted.is_set():
        raise KeyboardInterrupt


def _note(*_: object) -> None:
    _interrupted.set()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C stops at once, which is safe too
    raise KeyboardInterrupt


def _say_stopped() -> None:
    message = "Interrupted. Nothing stored is lost: run the command again."
    say_aside(message)
    if "--json" in sys.argv:
        say_json({"error": message})


def _on_unraisable(unraisable: Any) -> None:
    """An interrupt inside a callback or a finaliser cannot unwind the command."""
    if not _interrupted.is_set():
        sys.__unraisablehook__(unraisable)
    elif isinstance(unraisable.exc_value, KeyboardInterrupt):
        _say_stopped()
        sys.stdout.flush()
        os._exit(STATUS)


@contextmanager
def ending_quietly_on_interrupt() -> Iterator[None]:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _note)
        sys.unraisablehook = _on_unraisable
    try:
        yield
    except BaseException as error:
        status = error.code if isinstance(error, SystemExit) else 1
        if status == STATUS or isinstance(error, KeyboardInterrupt) or (status and _interrupted.is_set()):
            _say_stopped()
            sys.exit(STATUS)
        raise
    finally:
        if signal.getsignal(signal.SIGINT) is _note:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # the work is done: no traceback while Python ends
