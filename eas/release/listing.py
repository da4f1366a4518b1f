"""Finding the releases in a folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from eas.errors import EasError
from eas.release.manifest import ReleaseSeries
from eas.release.pointers import LATEST, read_pointer
from eas.release.reading import Release, open_release
from eas.runtime import log


def releases_root(workspace: Path, output: str | os.PathLike[str] | None = None) -> Path:
    """Where the releases are: `output`, or else the workspace's own folder of them."""
    return Path(output) if output else workspace / "releases"


def year_folders(root: Path) -> list[Path]:
    return sorted(path for path in root.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9][0-9][0-9]") if path.is_dir())


def release_folders(year_folder: Path) -> list[Path]:
    """Newest first."""
    return sorted(year_folder.glob("[0-9]*Z-*"), reverse=True)


def releases_in(year_folder: Path) -> Iterator[Release]:
    """Newest first. One that cannot be opened is named in a warning."""
    for path in release_folders(year_folder):
        try:
            yield open_release(path)
        except EasError as error:
            log.warning("%s", error)


def pointers_by_release(year_folder: Path) -> dict[str, list[str]]:
    held: dict[str, list[str]] = {}
    for path in sorted(year_folder.glob("latest*.json"), key=lambda path: path.stem):
        try:
            if pointer := read_pointer(path):
                held.setdefault(pointer.release_id, []).append(path.name)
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
