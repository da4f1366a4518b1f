"""Finding the releases in a folder or a bucket."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from eas.errors import EasError
from eas.release.manifest import MANIFEST, ReleaseSeries
from eas.release.pointers import LATEST, read_pointer
from eas.release.reading import Release, open_release
from eas.release.stores.base import STAGING
from eas.release.stores.locations import Location, LocationLike, location_of, require_local_workspace
from eas.release.stores.s3 import StoreError
from eas.runtime import log


def releases_root(workspace: Path, output: LocationLike | None = None) -> Location:
    """Where the releases are: `output`, or else the workspace's own folder of them."""
    require_local_workspace(workspace)
    return location_of(output) if output else workspace / "releases"


def _in_order(paths: Iterable[Location]) -> list[Location]:
    return sorted(paths, key=lambda path: path.name)


def year_folders(root: Location) -> list[Location]:
    return [
        path for path in _in_order(root.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9][0-9][0-9]")) if path.is_dir()
    ]


def release_folders(year_folder: Location) -> list[Location]:
    """Newest first, and without those that are on their way into a bucket or out of it."""
    folders = _in_order(year_folder.glob("[0-9]*Z-*"))[::-1]
    claimed = {path.name for path in (year_folder.parent / STAGING / year_folder.name).glob("*")}
    return [folder for folder in folders if folder.name not in claimed or (folder / MANIFEST).is_file()]


def time_in_id(release_id: str) -> datetime | None:
    try:
        return datetime.strptime(release_id.partition("Z-")[0], "%Y%m%dT%H%M%S.%f").replace(tzinfo=UTC)
    except ValueError:
        return None


def opened(folders: Iterable[Location]) -> Iterator[Release]:
    """One that cannot be opened is named in a warning, unless it was deleted since it was listed."""
    for folder in folders:
        try:
            yield open_release(folder)
        except StoreError:
            raise
        except EasError as error:
            if folder.exists():
                log.warning("%s", error)


def releases_in(year_folder: Location) -> Iterator[Release]:
    """Newest first."""
    return opened(release_folders(year_folder))


def pointers_by_release(year_folder: Location) -> dict[str, list[str]]:
    held: dict[str, list[str]] = {}
    paths: list[Location] = [*year_folder.glob("latest*.json")]
    for path in sorted(paths, key=lambda path: path.name.removesuffix(".json")):
        try:
            if pointer := read_pointer(path):
                held.setdefault(pointer.release_id, []).append(path.name)
        except StoreError:
            raise
        except EasError as error:
            log.warning("%s", error)
    return held


def baseline_of(release: Release) -> Release | None:
    """What to compare a release with: the one before it in its series, or for a what-if the year's latest."""
    folder, own = release.path.parent, release.record
    if own.series is ReleaseSeries.WHAT_IF and (folder / LATEST).exists():
        try:
            latest = open_release(folder / LATEST)
        except EasError as error:
            log.warning("%s", error)
            return None
        if latest.record.synthetic == own.synthetic:
            return latest
    alike = (
        other
        for other in releases_in(folder)
        if (other.record.series, other.record.synthetic) == (own.series, own.synthetic)
    )
    return next((other for other in alike if other.path.name < release.path.name), None)
