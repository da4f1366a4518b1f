"""Opening the warehouse: brief connections that wait for the lock, creation and migration."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from eas.errors import EasError, TransientError
from eas.runtime import log

Connection = duckdb.DuckDBPyConnection
FILE_NAME = "warehouse.duckdb"
LOCK_NAME = "warehouse.lock"
SCRATCH_NAME = "warehouse.scratch"
MIGRATIONS = ("001_initial",)  # a released migration is never edited
SCHEMA_VERSION = len(MIGRATIONS)
_TIMEOUT_VARIABLE = "EAS_LOCK_TIMEOUT_SECONDS"
_WRITER_PATIENCE = 10  # another ingest is known to end, so it is given longer than a stranger
_BUSY_WORDS = (
    "could not set lock",
    "conflicting lock",
    "different configuration",
    "already open in",
    "being used by",
)
_FULL_WORDS = ("no space left", "not enough space", "disk quota", "file too large")
_DENIED_WORDS = ("permission denied", "read-only file system", "access is denied")
_DAMAGE_WORDS = ("corrupt", "checksum", "not a valid duckdb", "could not read enough", "serialization error")


@cache
def sql(name: str) -> str:
    """The text of sql/<name>.sql."""
    return files("eas.sql").joinpath(f"{name}.sql").read_text("utf-8")


def _patience_s() -> float:
    text = os.environ.get(_TIMEOUT_VARIABLE) or "60"
    if not text.replace(".", "", 1).isdecimal():
        raise EasError(f"{_TIMEOUT_VARIABLE} is {text!r}. Set it to a number of seconds.")
    return float(text)


def _damaged(path: Path, detail: object) -> EasError:
    return EasError(
        f"{path} is damaged, or is not an eas warehouse ({detail}). Put back a copy of it, or move it aside "
        "and ingest the input files again. Published releases are not affected."
    )


def storage_fault(workspace: Path, error: Exception) -> EasError | None:
    """A plain message for a fault of the disk or of the warehouse's file. None for any other error."""
    text = str(error).lower()
    code = error.errno if isinstance(error, OSError) else None
    if code == errno.ENOSPC or any(word in text for word in _FULL_WORDS):
        return EasError(
            f"The disk that holds {workspace} is full. Free some space and try again: nothing stored is lost."
        )
    if code in (errno.EACCES, errno.EPERM, errno.EROFS) or any(word in text for word in _DENIED_WORDS):
        return EasError(
            f"The workspace {workspace} is read-only or closed to you. Change its permissions, or name "
            "another with --workspace."
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return EasError(
            f"Memory, or room on the disk that holds {workspace}, ran out. Free some, or split the largest "
            "input file: nothing stored is lost."
        )
    if isinstance(error, duckdb.Error) and any(word in text for word in _DAMAGE_WORDS):
        return _damaged(workspace / FILE_NAME, str(error).partition("\n")[0])
    return None


def _start(path: str, *, write: bool) -> Connection:
    con = duckdb.connect(path, read_only=not write, config={"autoinstall_known_extensions": False})
    con.execute("SET TimeZone = 'UTC'")
    # In a notebook without ipywidgets the bar is off already, and DuckDB refuses even to turn it off.
    if con.execute("SELECT current_setting('enable_progress_bar')").fetchone() != (False,):
        con.execute("SET enable_progress_bar = false")
    return con


def _open(path: Path, *, write: bool) -> Connection:
    deadline, told = time.monotonic() + _patience_s(), False
    while True:
        try:
            return _start(str(path.absolute()), write=write)
        except (duckdb.Error, UnicodeDecodeError) as error:
            reason = str(error).partition("\n")[0]
            if not any(word in reason.lower() for word in _BUSY_WORDS):
                raise storage_fault(path.parent, error) or _damaged(path, reason) from error
            if time.monotonic() > deadline:
                raise TransientError(
                    f"{path} is held open by another program. Close it there and try again, or wait longer "
                    f"by setting {_TIMEOUT_VARIABLE}."
                ) from error
            if not told:
                log.info("Waiting for another program to let go of %s", path)
                told = True
            time.sleep(0.05)


@contextmanager
def writing(workspace: Path, *, wait: bool = True) -> Iterator[Path]:
    """Be the workspace's only writer, with a scratch folder. It may be nested, and readers are not held up.

    The system frees the lock of a killed process, so whatever lies in the scratch folder then is left over.
    """
    from filelock import FileLock, Timeout

    scratch = workspace / SCRATCH_NAME
    try:
        workspace.mkdir(parents=True, exist_ok=True)
        lock = FileLock(workspace.resolve() / LOCK_NAME, is_singleton=True)
        if lock.is_locked:
            yield scratch
            return
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if not wait:
                raise
            log.info("Waiting for another ingest into %s to end", workspace)
            lock.acquire(timeout=_patience_s() * _WRITER_PATIENCE)
        try:
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir(exist_ok=True)
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            lock.release()
    except Timeout as error:
        raise TransientError(
            f"Another ingest is still writing to {workspace}. Try again when it ends."
        ) from error
    except (OSError, duckdb.Error) as error:
        if fault := storage_fault(workspace, error):
            raise fault from error
        raise


def clear_leftovers(workspace: Path) -> None:
    """Remove what a killed writer left, unless another is at work or the workspace is read-only."""
    journal = workspace / f"{FILE_NAME}.wal"
    if (workspace / SCRATCH_NAME).exists() or journal.exists():
        with (
            suppress(EasError, duckdb.IOException, duckdb.ConnectionException),
            writing(workspace, wait=False),
        ):
            if journal.exists() and (path := workspace / FILE_NAME).exists():
                # Until it is merged, a copy of the warehouse's file lacks the last loads.
                with _start(str(path.absolute()), write=True) as con:
                    con.execute("CHECKPOINT")


def _migrate(con: Connection, version: int) -> None:
    con.begin()
    for number, name in enumerate(MIGRATIONS[version:], start=version + 1):
        con.execute(sql(f"migrations/{name}"))
        con.execute(f"INSERT INTO schema_version VALUES ({number}, now())")
    con.commit()


def _version(con: Connection, path: Path) -> int:
    try:
        [(version,)] = con.execute("SELECT coalesce(max(version), 0) FROM schema_version").fetchall()
    except duckdb.Error as error:
        raise _damaged(path, "its schema version cannot be read") from error
    if version > len(MIGRATIONS):
        raise EasError(
            f"{path} was written by a newer eas: its schema is version {version}, and this eas knows up to "
            f"{len(MIGRATIONS)}. Upgrade eas, or name another workspace with --workspace."
        )
    return int(version)


def _create(path: Path, scratch: Path) -> None:
    draft = scratch / FILE_NAME
    with _start(str(draft.absolute()), write=True) as con:
        _migrate(con, 0)
        con.execute("CHECKPOINT")
    # The log of a warehouse that was moved aside must not be replayed into the new one.
    if (orphan := path.with_name(f"{FILE_NAME}.wal")).exists():
        orphan.replace(path.with_name(f"{FILE_NAME}.wal.orphaned"))
    draft.replace(path)


def _upgrade(path: Path, scratch: Path) -> None:
    with _open(path, write=True) as con:
        version = _version(con, path)
        if version == len(MIGRATIONS):
            return  # another process was first
        con.execute("CHECKPOINT")
    backup = path.with_name(f"warehouse.v{version}.backup.duckdb")
    shutil.copyfile(path, scratch / backup.name).replace(backup)
    with _open(path, write=True) as con:
        try:
            _migrate(con, version)
        except duckdb.Error as error:
            raise storage_fault(path.parent, error) or EasError(
                f"{path} could not be brought up to date, and is unchanged ({error}). Use the earlier eas "
                "with it, or ingest the input files into a new workspace."
            ) from error
    log.info(
        "Brought %s up to schema version %s. The old one is kept as %s", path, len(MIGRATIONS), backup.name
    )


def _current(workspace: Path, *, write: bool) -> Connection:
    path = workspace / FILE_NAME
    if not path.exists():
        if not write:
            con = _start(":memory:", write=True)
            _migrate(con, 0)
            return con
        with writing(workspace) as scratch:
            _create(path, scratch)
    with ExitStack() as closing:
        con = closing.enter_context(_open(path, write=write))
        if _version(con, path) == len(MIGRATIONS):
            closing.pop_all()
            return con
    with writing(workspace) as scratch:
        _upgrade(path, scratch)
    return _open(path, write=write)


@contextmanager
def connect(workspace: Path, *, write: bool = False) -> Iterator[Connection]:
    """A connection to the workspace's warehouse. One that does not exist reads as empty, until written."""
    if workspace.exists() and not workspace.is_dir():
        raise EasError(f"The workspace {workspace} is a file. Name a folder with --workspace.")
    try:
        with ExitStack() as stack:
            if write:
                stack.enter_context(writing(workspace))
            yield stack.enter_context(_current(workspace, write=write))
    except duckdb.Error as error:
        if fault := storage_fault(workspace, error):
            raise fault from error
        raise
    except RuntimeError as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as DuckDB reports Ctrl-C
            raise error.__cause__ from None
        raise
