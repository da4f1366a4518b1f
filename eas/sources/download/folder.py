"""The workspace's folder of downloads: the replies, whose they are, and which may yet be revised."""

import gzip
import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from eas.errors import EasError, TransientError
from eas.runtime import log
from eas.sources.download import clock

if TYPE_CHECKING:
    from eas.sources.download.feeds import Download
    from eas.sources.download.web import Reply

SUFFIX = ".json.gz"
LOCK_WAIT_SECONDS = 3600


def digest_of(path: str | PurePath) -> str | None:
    """The download that a saved reply answers, by its name. Its revisions share the digest."""
    name = PurePath(path).name
    return name.removesuffix(SUFFIX).rpartition("_")[2] if name.endswith(SUFFIX) else None


def _stem(download: "Download", now: datetime) -> str:
    first, last = download.span
    return f"{now:%Y%m%dT%H%M%S.%f}Z_{download.feed}_{first:%Y%m%d}-{last:%Y%m%d}_{download.digest}"


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(".partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


@dataclass(frozen=True)
class DownloadFolder:
    """Its records lie in hidden folders, which `eas ingest` passes over."""

    workspace: Path

    @property
    def path(self) -> Path:
        return self.workspace / "downloads"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One fetch at a time: two would download the same rows, and share one rate limit."""
        from filelock import FileLock, Timeout

        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / ".lock")
        try:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                log.info("Waiting for another fetch into %s to end", self.workspace)
                lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except Timeout:
            raise TransientError(
                f"Another fetch is still writing to {self.workspace}. Try again when it ends."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def replies(self) -> list[Path]:
        """Oldest first, which is the order in which they must load."""
        return sorted(self.path.glob(f"[!.]*/*{SUFFIX}"), key=lambda path: path.name)

    def save_raw(self, download: "Download", replies: Sequence["Reply"], now: datetime) -> Path:
        """The pages as sent. They also hold rows that were not asked for, and so are never ingested."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
            addresses = {f"{n:03}.json": reply.address for n, reply in enumerate(replies, 1)}
            archive.writestr("requests.json", json.dumps(addresses, indent=2))
            for name, reply in zip(addresses, replies, strict=True):
                archive.writestr(name, reply.body)
        path = self.path / ".raw" / f"{_stem(download, now)}.zip"
        _write_whole(path, content.getvalue())
        return path

    def save(
        self, download: "Download", row_texts: Iterable[str], replies: Sequence["Reply"]
    ) -> tuple[Path, bool]:
        """The file that holds these rows, and whether it is new."""
        texts = sorted(row_texts)  # the services keep to no order
        body = (f'"totalRows": {len(texts)},\n"items": [\n' + ",\n".join(texts) + "\n]}\n").encode()
        earlier = [path for path in self.replies() if digest_of(path) == download.digest]
        if earlier and self._body(earlier[-1]) == body:
            return earlier[-1], False
        # With the time in it, a figure revised back to an old value is still a new file, and wins.
        now = clock.now()
        asked = download.model_dump(mode="json", exclude_none=True)
        about = {"from": download.service.url(), "at": now.isoformat(), **asked}
        self.save_raw(download, replies, now)  # first, so that no rows are ever without their pages
        path = self.path / download.feed / f"{_stem(download, now)}{SUFFIX}"
        _write_whole(path, gzip.compress(f'{{"download": {json.dumps(about)},\n'.encode() + body, 4))
        return path, True

    @staticmethod
    def _body(path: Path) -> bytes | None:
        """All but the first line. None for a damaged file, which a new one then follows."""
        try:
            return gzip.decompress(path.read_bytes()).partition(b"\n")[2]
        except (gzip.BadGzipFile, zlib.error, EOFError):
            return None

    def set_aside(self, reply: Path) -> Path:
        """Keep a reply that cannot be read where it stops no later fetch or run."""
        (self.path / ".unreadable").mkdir(exist_ok=True)
        return reply.replace(self.path / ".unreadable" / reply.name)

    def _claims(self, run_file: Path) -> Path:
        return self.path / ".runs" / hashlib.sha256(os.fsencode(run_file.resolve())).hexdigest()[:16]

    def claim(self, run_file: Path, digest: str) -> None:
        """Count a download among a run file's inputs."""
        self._claims(run_file).mkdir(parents=True, exist_ok=True)
        (self._claims(run_file) / digest).touch()

    def claimed(self, run_file: Path) -> set[str]:
        return {path.name for path in self._claims(run_file).glob("*")}

    def mark_recent(self, download: "Download") -> None:
        _write_whole(
            self.path / ".recent" / download.digest, download.model_dump_json(exclude_none=True).encode()
        )

    def mark_settled(self, download: "Download") -> None:
        (self.path / ".recent" / download.digest).unlink(missing_ok=True)

    def recent(self, run_file: Path) -> list["Download"]:
        """A run file's downloads that were last taken while their figures could still be revised."""
        from eas.sources.download.feeds import Download  # brings in httpx, which a run does without

        downloads = []
        for path in (self.path / ".recent" / digest for digest in sorted(self.claimed(run_file))):
            if path.exists():
                try:
                    downloads.append(Download.model_validate_json(path.read_bytes()))
                except ValueError:
                    raise EasError(f"{path} is damaged. Delete it: it holds no market data.") from None
        return downloads
