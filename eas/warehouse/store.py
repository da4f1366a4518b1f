"""Opening the warehouse: brief connections that wait for the lock."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from eas.errors import EasError, TransientError
from eas.progress import log

Connection = duckdb.DuckDBPyConnection
FILE_NAME = "warehouse.duckdb"
SCHEMA_VERSION = 1


@cache
def sql(name: str) -> str:
    """The text of sql/<name>.sql."""
    return files("eas.sql").joinpath(f"{name}.sql").read_text("utf-8")


def _open(path: Path, write: bool) -> Connection:
    limit_s = float(os.environ.get("EAS_LOCK_TIMEOUT_SECONDS", "60"))
    deadline, told = time.monotonic() + limit_s, False
    config: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
    while True:
        try:
            con = duckdb.connect(str(path), read_only=not write, config=config)
        except (duckdb.IOException, duckdb.ConnectionException) as error:
            if "lock" not in str(error) and "different configuration" not in str(error):
                raise EasError(f"Cannot open {path}: {error}") from error
            if time.monotonic() > deadline:
                raise TransientError(f"{path} is held open by another program. Close it.") from error
            if not told:
                log.info("Waiting for another program to let go of %s", path)
                told = True
            time.sleep(0.1)
        else:
            con.execute("SET TimeZone = 'UTC'")
            return con


@contextmanager
def connect(workspace: Path, *, write: bool = False) -> Iterator[Connection]:
    """A connection to the workspace's warehouse, which is created if it is not there."""
    path = workspace / FILE_NAME
    if not path.exists():
        workspace.mkdir(parents=True, exist_ok=True)
        with _open(path, True) as con:
            con.execute(sql("migrations/001_initial"))
    with _open(path, write) as con:
        yield con
