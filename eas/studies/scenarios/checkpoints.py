"""Finished work on disk, so that memory stays flat and an interrupted job resumes."""

import hashlib
import io
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import filelock
import polars as pl

from eas.errors import TransientError
from eas.forwards.substitutes import Substitute
from eas.studies.scenarios.notes import Notes
from eas.warehouse.history import Fill

FOLDER = "unfinished-scenarios"
_DIGEST_BYTES = 32


@dataclass(frozen=True)
class Checkpoints:
    """Each file begins with the hash of the rest, so that one cut short is done again and never read."""

    folder: Path

    def _save(self, name: str, content: bytes) -> None:
        (self.folder / name).write_bytes(hashlib.sha256(content).digest() + content)

    def _load(self, name: str) -> bytes | None:
        try:
            stored = (self.folder / name).read_bytes()
        except FileNotFoundError:
            return None
        content = stored[_DIGEST_BYTES:]
        return content if hashlib.sha256(content).digest() == stored[:_DIGEST_BYTES] else None

    def _need(self, name: str) -> bytes:
        content = self._load(name)
        if content is None:
            raise TransientError(f"Results in {self.folder} were changed or removed. Run the command again.")
        return content

    def has_notes(self, name: str) -> bool:
        return self._load(f"{name}.notes") is not None

    def has_results(self, name: str) -> bool:
        return self._load(f"{name}.batch") is not None

    def save_results(self, name: str, results: pl.DataFrame) -> None:
        results.write_parquet(buffer := io.BytesIO())
        self._save(f"{name}.batch", buffer.getvalue())

    def results(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self._need(f"{name}.batch"))

    def save_notes(self, name: str, notes: Notes) -> None:
        self._save(f"{name}.notes", json.dumps(asdict(notes)).encode())

    def notes(self, name: str) -> Notes:
        fields = json.loads(self._need(f"{name}.notes"))
        fields["fills"] = [Fill(*fill) for fill in fields["fills"]]
        fields["substitutes"] = [Substitute(*one) for one in fields["substitutes"]]
        return Notes(**fields)


@contextmanager
def resumable(workspace: Path, fingerprint: str) -> Iterator[Checkpoints]:
    """A job's checkpoints. They are removed when the block ends well, and kept when it does not."""
    folder = workspace / FOLDER / fingerprint[:32]
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / "lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise TransientError(
            f"The same scenarios are already running in {workspace}. Wait for their release."
        ) from None
    try:
        yield Checkpoints(folder)
    finally:
        lock.release()
    shutil.rmtree(folder, ignore_errors=True)  # the release is out, and what stays here does no harm
