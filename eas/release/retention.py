"""Pruning: which releases have expired, and deleting them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from eas.errors import EasError, counted
from eas.pjm.periods import DeliveryYear
from eas.release.history import extended_history, history_key, read_history
from eas.release.listing import opened, release_folders, time_in_id, year_folders
from eas.release.manifest import MANIFEST, ReleaseSeries
from eas.release.names import listed_name
from eas.release.pointers import read_pointer
from eas.release.reading import Release
from eas.release.stores.base import Store
from eas.release.stores.locations import Location
from eas.release.stores.opening import store_at
from eas.runtime import log

_SECONDS_PER_DAY = 86_400
_LITTER = ("Thumbs.db", "desktop.ini")


@dataclass
class Pruning:
    expired: list[Release] = field(default_factory=list)  # oldest first in each delivery year
    kept: list[tuple[Release, str]] = field(default_factory=list)  # as old as those, each with the reason
    recent: int = 0
    deleted: list[Release] = field(default_factory=list)


def bytes_of(release: Release) -> int:
    return sum(output.bytes for output in release.record.outputs.values())


def log_expired(pruning: Pruning) -> None:
    if pruning.expired:
        names = ", ".join(listed_name(release.path) for release in pruning.expired)
        log.info("Pruning %s: %s", counted(len(pruning.expired), "release"), names)


def prune(
    root: Location,
    keep_days: float,
    *,
    delete: bool,
    year: DeliveryYear | None = None,
    now: datetime | None = None,
    announce: Callable[[Pruning], None] = log_expired,
) -> Pruning:
    """Find the releases older than `keep_days` that nothing protects, announce them, and then delete them."""
    if not keep_days >= 0:
        raise EasError(f"--keep-days is {keep_days}. Give 0 or more days.")
    store, pruning, now = store_at(root), Pruning(), now or datetime.now(UTC)
    years = [folder for folder in year_folders(store.root) if year is None or folder.name == year.slug]

    def is_old(made_at: datetime) -> bool:
        return (now - made_at).total_seconds() >= keep_days * _SECONDS_PER_DAY

    for year_folder in years:
        _judge(year_folder, is_old, pruning)
    announce(pruning)
    if delete:
        store.clear_leftovers()
        for year_folder in years:
            expired = [release for release in pruning.expired if release.path.parent.name == year_folder.name]
            pruning.deleted += _delete(store, year_folder, expired)
    return pruning


def _judge(year_folder: Location, is_old: Callable[[datetime], bool], pruning: Pruning) -> None:
    """A release that cannot be opened is named in a warning, and stays."""
    folders = release_folders(year_folder)[::-1]
    old = [folder for folder in folders if (made := time_in_id(folder.name)) and is_old(made)]
    pruning.recent += len(folders) - len(old)
    pointed_to = _pointed_to(year_folder)
    for folder in old:
        for release in opened([folder]):
            if reason := _reason_to_keep(folder, release, pointed_to):
                pruning.kept.append((release, reason))
            else:
                pruning.expired.append(release)


def _pointed_to(year_folder: Location) -> set[str]:
    """A damaged pointer stops pruning, since nothing says which release it protects."""
    pointers = (read_pointer(path) for path in year_folder.glob("latest*.json"))
    return {pointer.release_id for pointer in pointers if pointer}


def _reason_to_keep(folder: Location, release: Release, pointed_to: set[str]) -> str | None:
    record = release.record
    if folder.name in pointed_to:
        return "a pointer names it"
    if record.label:
        return "it has a label"
    if record.scheduled and not record.indicative:
        return "it is final and scheduled"
    if folder.name != record.release_id or release.path != folder.parent.resolve() / folder.name:
        return "it was renamed or linked by hand"
    if {path.name for path in folder.glob("[!.]*")} - {*record.outputs, MANIFEST, *_LITTER}:
        return "it holds files that eas did not write"
    return None


def _delete(store: Store, year_folder: Location, expired: list[Release]) -> Iterator[Release]:
    """Gives those that went. The figures of scheduled ones are first saved in the history."""
    in_history: set[str] = set()
    if any(release.record.series is ReleaseSeries.SCHEDULED for release in expired):
        store.update(history_key(year_folder), partial(extended_history, year_folder, None))
        in_history = set(read_history(year_folder, store.read(history_key(year_folder)))["release_id"])
    for release in expired:
        name, key = release.path.name, f"{year_folder.name}/{release.path.name}"
        if release.record.series is ReleaseSeries.SCHEDULED and name not in in_history:
            log.warning("%s stays, since its figures could not be saved in the history.", key)
        elif store.remove(key, unless=partial(_is_pointed_to, year_folder, name)):
            yield release
        else:
            log.warning("%s was left alone, since another run is using it or has deleted it.", key)


def _is_pointed_to(year_folder: Location, release_id: str) -> bool:
    return release_id in _pointed_to(year_folder)
