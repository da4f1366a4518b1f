"""A Prefect server on loopback, for users who have none. It never outlives the process that starts it."""

import os
import re
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, get_current_settings, temporary_settings

from eas.errors import EasError
from eas.runtime import collect_rarely, log

HOST = "127.0.0.1"
START_SECONDS = 300  # the first start builds Prefect's database, perhaps with no bytecode
STOP_SECONDS = 20
USUAL_PORT = 4200


def without_password(url: str) -> str:
    return re.sub("//[^/]*@", "//", url)


@contextmanager
def connected(*, lasting: bool = False, port: int | None = None) -> Iterator[None]:
    """Work against the user's Prefect server, or else our own. A lasting one has a UI and schedules."""
    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise EasError(
                    f"The Prefect server at {without_password(url)} does not answer"
                    f" ({type(error).__name__}). Start it, or unset PREFECT_API_URL to let eas start its own."
                )
        yield
        return
    with (
        _server(lasting, port) as address,
        temporary_settings({PREFECT_API_URL: f"{address}/api", PREFECT_UI_URL: address if lasting else ""}),
    ):
        try:
            yield
        finally:  # logs and task states are sent in the background, and must arrive before the server stops
            APILogWorker.drain_all(timeout=STOP_SECONDS)
            EventsWorker.drain_all(timeout=STOP_SECONDS)


def free_port(port: int) -> int:
    try:
        with socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise EasError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Name another with --port, or"
            " if a Prefect server is there, set PREFECT_API_URL to use it."
        ) from error


def _usual_port(lasting: bool) -> int:
    try:
        return free_port(USUAL_PORT if lasting else 0)
    except EasError:
        return free_port(0)


@contextmanager
def _home() -> Iterator[Path]:
    home = get_current_settings().home
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
    if os.access(home, os.W_OK):
        yield home
        return
    log.warning("%s cannot be written, so Prefect's history is not kept. To keep it, set PREFECT_HOME.", home)
    with TemporaryDirectory(prefix="eas-prefect-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _server(lasting: bool, port: int | None) -> Iterator[str]:
    log.info("Starting a Prefect server on this machine")
    # A proxy cannot reach this machine's loopback.
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{bypass},{HOST}" if bypass else HOST
    with _home() as home, ExitStack() as running:
        record = home / "eas-server.log"
        # One start at a time: the first builds the database.
        with FileLock(home / "eas-server.lock"), record.open("wb") as output:
            port = _usual_port(lasting) if port is None else free_port(port)
            address = f"http://{HOST}:{port}"
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(port)],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=_environment(home, address, lasting),
                # Ctrl-C must not reach it before the runs have reported their end.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            running.callback(_stop, process)
            _await_health(process, address, record)
        yield address


def _environment(home: Path, address: str, lasting: bool) -> dict[str, str]:
    defaults = {
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # by default it is written inside the install
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": str(lasting),
    }
    own = {"PREFECT_HOME": str(home), "PREFECT_UI_API_URL": f"{address}/api"}
    return defaults | dict(os.environ) | own | ({} if lasting else {"PREFECT__SERVER_EPHEMERAL": "1"})


def _await_health(process: subprocess.Popen[bytes], address: str, record: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    with httpx.Client(trust_env=False) as client:
        while process.poll() is None and time.monotonic() < deadline:
            try:
                if client.get(f"{address}/api/health").is_success:
                    return
            except httpx.TransportError:
                pass
            time.sleep(0.1)
    raise EasError(
        f"The Prefect server did not start; {record} says why. Set PREFECT_HOME to an empty folder,"
        " or PREFECT_API_URL to a running server."
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=STOP_SECONDS)  # closes its standard input
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        process.kill()
        process.wait()


def _serve_until_input_ends(port: int) -> None:
    """The system closes standard input however the parent ends, kill -9 included."""
    import uvicorn

    app = "prefect.server.api.server:create_app"
    server = uvicorn.Server(
        uvicorn.Config(app, HOST, port, factory=True, log_level="warning", timeout_graceful_shutdown=3)
    )

    def watch() -> None:
        os.read(0, 1)
        server.should_exit = True
        time.sleep(STOP_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    server.run()


if __name__ == "__main__":
    collect_rarely()
    _serve_until_input_ends(int(sys.argv[1]))
