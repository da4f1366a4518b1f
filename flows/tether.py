"""A served run ends with its `eas serve`. After kill -9 it would wait on for a server that is gone."""

import os
import threading
import time

_SERVING_PID = "EAS__SERVING_PID"
POLL_SECONDS = 0.5


def hold_runs() -> None:
    """Tie the runs that this process starts to it."""
    os.environ[_SERVING_PID] = str(os.getpid())


def end_with_holder() -> None:
    """Ingest and publishing are safe to kill at any moment, so the run simply exits."""
    if os.name == "nt" or _SERVING_PID not in os.environ:  # on Windows, signal 0 is Ctrl-C
        return
    holder = int(os.environ[_SERVING_PID])

    def watch() -> None:
        try:
            while True:
                os.kill(holder, 0)
                time.sleep(POLL_SECONDS)
        except (ProcessLookupError, PermissionError):
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
