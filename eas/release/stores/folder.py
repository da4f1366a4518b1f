"""Releases in a folder: one writer at a time, and everything appears or goes by one rename."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import filelock

from eas.errors import TransientError
from eas.release.stores.base import STAGING, Change, Store
from eas.runtime import log

LOCK_WAIT_SECONDS = 600


class FolderStore(Store):
    root: Path

    def __init__(self, root: Path) -> None:
        self.root = root
        self._lock = filelock.FileLock(root / ".lock")

    def update(self, key: str, change: Change) -> None:
        with self.staging() as staging:
            self._move_in(self._written_aside(staging, {key: change}))

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """It holds the lock, so what it finds there is left over."""
        # One level deeper than releases, so that no consumer's */*/*.parquet matches it.
        folder = self.root / STAGING / "new"
        if self._lock.is_locked:  # by this thread
            yield folder
            return
        self._take_lock()
        try:
            shutil.rmtree(folder.parent, ignore_errors=True)
            folder.mkdir(parents=True)
            yield folder
        finally:
            shutil.rmtree(folder.parent, ignore_errors=True)
            self._lock.release()

    def _take_lock(self) -> None:
        self.root.mkdir(parents=True, exist_ok=True)
        try:
            try:
                self._lock.acquire(timeout=1)
            except filelock.Timeout:
                log.info("Waiting for another run to finish publishing")
                self._lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except filelock.Timeout:
            raise TransientError(
                f"Another run is still publishing to {self.root}. Try again when it has ended."
            ) from None

    def commit(self, staged: Path, key: str, changes: Mapping[str, Change]) -> None:
        # Written first, so that a full disk stops us before anything shows.
        files = self._written_aside(staged.parent, changes)
        sync(staged)
        self._move_in({key: staged})
        self._move_in(files)

    def remove(self, key: str, unless: Callable[[], bool]) -> bool:
        with self.staging() as staging:
            folder = self.root / key
            if unless() or not folder.is_dir():
                return False
            replace(folder, staging / folder.name)
            sync(folder.parent)
            if not (staging / folder.name).is_symlink():
                shutil.rmtree(staging / folder.name)  # here, so that a failure to free the space is told
            return True

    def clear_leftovers(self) -> None:
        if (self.root / STAGING).exists():
            with self.staging():
                pass

    def _written_aside(self, staging: Path, changes: Mapping[str, Change]) -> dict[str, Path]:
        files = {}
        for number, (key, change) in enumerate(changes.items()):
            if (content := change(self.read(key))) is not None:
                files[key] = staging / f"{number}.part"
                write_synced(files[key], content)
        return files

    def _move_in(self, sources: Mapping[str, Path]) -> None:
        for key, source in sources.items():
            (self.root / key).parent.mkdir(parents=True, exist_ok=True)
            replace(source, self.root / key)
        for folder in {(self.root / key).parent for key in sources}:
            sync(folder)


def replace(source: Path, target: Path) -> None:
    """An atomic rename. Windows refuses one for as long as a reader has the target open."""
    if os.name != "nt":
        source.replace(target)
        return
    from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

    retry = retry_if_exception_type(PermissionError)
    Retrying(retry=retry, stop=stop_after_delay(10), wait=wait_fixed(0.05), reraise=True)(
        source.replace, target
    )


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def sync(folder: Path) -> None:
    """Make a folder's entries survive a power cut. Windows cannot open a folder."""
    if os.name != "nt":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
