"""Releases in a bucket, which has neither locks nor renames.

A release exists once its manifest does, so that is written last and deleted first. Whoever is writing or
deleting a release holds its claim, the object `.staging/<year>/<release id>`.
"""

import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePosixPath

from eas.errors import EasError
from eas.release.stores.base import MANIFEST, STAGING, Change, Store
from eas.release.stores.s3 import BucketPath, ChangedMeanwhileError, StoreAwayError, StoreError
from eas.runtime import log

ABANDONED_AFTER = timedelta(days=1)
CONTENDING_SECONDS = 120
_TYPES = {".json": "application/json", ".html": "text/html; charset=utf-8"}


def _type_of(path: BucketPath) -> str:
    return _TYPES.get(PurePosixPath(path.name).suffix, "application/octet-stream")


def _create(path: BucketPath, source: bytes | Path) -> bool:
    """Whether the object is ours. A request whose answer was lost is sent again, and meets its own work."""
    try:
        if isinstance(source, bytes):
            path.write(source, _type_of(path))
        else:
            with source.open("rb") as file:
                path.write(file, _type_of(path))
    except ChangedMeanwhileError:
        with suppress(FileNotFoundError):
            return path.read_bytes() == (source if isinstance(source, bytes) else source.read_bytes())
        return False
    return True


class BucketStore(Store):
    root: BucketPath

    def __init__(self, root: BucketPath) -> None:
        self.root = root

    def update(self, key: str, change: Change) -> None:
        from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_random_exponential

        Retrying(
            retry=retry_if_exception_type(ChangedMeanwhileError),
            stop=stop_after_delay(CONTENDING_SECONDS),
            wait=wait_random_exponential(0.02, max=2),
            reraise=True,
        )(self._update_once, self.root / key, change)

    @staticmethod
    def _update_once(path: BucketPath, change: Change) -> None:
        try:
            held, version = path.read_version()
        except FileNotFoundError:
            held, version = None, None
        if (content := change(held)) is not None:
            path.write(content, _type_of(path), replacing=version)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        self.clear_leftovers()  # also, some servers would make a mistyped bucket on the first write
        with tempfile.TemporaryDirectory(prefix="eas-") as folder:
            yield Path(folder)

    def commit(self, staged: Path, key: str, changes: Mapping[str, Change]) -> None:
        target = self.root / key
        for name, change in changes.items():  # a damaged file stops us before anything shows
            change(self.read(name))
        if not self._claim(key):
            raise StoreAwayError(f"Another run is publishing {target}. Try again.")
        self._upload_all_but_the_manifest(staged, key)
        try:
            if not _create(target / MANIFEST, staged / MANIFEST):
                raise StoreError(f"Another release is at {target}.")
            for name, change in changes.items():
                self.update(name, change)
        except StoreError as error:
            raise type(error)(
                f"{error} {target} may have been published, whole, without moving its pointers."
                " Earlier releases are untouched."
            ) from None
        self._give_up_claim(key)

    def _upload_all_but_the_manifest(self, staged: Path, key: str) -> None:
        target, files = self.root / key, [file for file in sorted(staged.iterdir()) if file.name != MANIFEST]
        try:
            self._require_conditional_writes(self._claim_of(key))
            created = all(_create(target / file.name, file) for file in files)
            # A run that slept for a day may have been cleared away as abandoned.
            if not (created and {target / file.name for file in files} <= set(target.objects())):
                raise StoreAwayError(f"The files of {target} were changed during the upload. Try again.")
        except BaseException as error:
            if not isinstance(error, StoreAwayError):
                with suppress(EasError):
                    self._clear(key)
            if isinstance(error, StoreError):
                raise type(error)(f"{error} Nothing was published.") from None
            raise

    def remove(self, key: str, unless: Callable[[], bool]) -> bool:
        if not self._claim(key):
            return False
        manifest = self.root / key / MANIFEST
        try:
            if unless() or not manifest.is_file():
                return False
            manifest.unlink()
            return True
        finally:
            self._clear(key)

    def _claim_of(self, key: str) -> BucketPath:
        return self.root / STAGING / key

    def _claim(self, key: str) -> bool:
        return _create(self._claim_of(key), secrets.token_hex().encode())

    def _give_up_claim(self, key: str) -> None:
        try:
            self._claim_of(key).unlink()
        except StoreError as error:
            log.warning("%s The release is whole, and a later run clears that object.", error)

    def _require_conditional_writes(self, claim: BucketPath) -> None:
        """A server that ignores the conditions would lose updates without a word."""
        for version in (None, '"another"'):
            with suppress(ChangedMeanwhileError):
                claim.write(b"", _type_of(claim), replacing=version)
                raise StoreError(
                    f"The server of {self.root} ignores conditional writes (If-Match and If-None-Match), so"
                    " two runs could lose an update. Upgrade it, or publish to a folder and copy that."
                )

    def _clear(self, key: str) -> None:
        """Delete a claim, and its release's files unless the release is whole."""
        if not (self.root / key / MANIFEST).is_file():
            for path in (self.root / key).objects():
                path.unlink()
        self._claim_of(key).unlink()

    def clear_leftovers(self) -> None:
        """Nothing tells a killed run from a slow one but time."""
        claims = self.root / STAGING
        for claim, written_at in claims.objects().items():
            key = claim.key.removeprefix(f"{claims.key}/")
            is_a_claim = PurePosixPath(f"/{key}").match("/????-????/*Z-*")
            if is_a_claim and datetime.now(UTC) - written_at > ABANDONED_AFTER:
                try:
                    self._clear(key)
                except StoreError as error:
                    log.warning("What an interrupted run left could not be cleared. %s", error)
                    return
