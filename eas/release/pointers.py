"""Pointers: small JSON files in a delivery year's folder that name its latest releases.

Each series has its own, `latest-<series>.json`. `latest.json` is the one for consumers.
"""

from eas.errors import EasError
from eas.release.manifest import Entry, Manifest, ReleaseSeries
from eas.release.stores.locations import Location
from eas.runtime import log

LATEST = "latest.json"
_FOR_CONSUMERS = (ReleaseSeries.SCHEDULED, ReleaseSeries.MANUAL)


class Pointer(Entry):
    """Every field repeats the manifest's."""

    release_id: str
    delivery_year: str
    series: ReleaseSeries
    data_read_at: str
    synthetic: bool
    indicative: bool
    departs: bool | None = None  # format 1 does not say
    provisional: bool = False
    anchored: bool = False
    complete: bool

    @classmethod
    def to(cls, manifest: Manifest) -> "Pointer":
        return cls(**{name: getattr(manifest, name) for name in cls.model_fields})

    @classmethod
    def parse(cls, content: bytes) -> "Pointer":
        return cls.model_validate_json(content, strict=True)

    def content(self) -> bytes:
        return self.model_dump_json(indent=2).encode()


def read_pointer(path: Location) -> Pointer | None:
    try:
        return _parsed(path, path.read_bytes())
    except FileNotFoundError:
        return None


def _parsed(path: Location, content: bytes) -> Pointer:
    try:
        return Pointer.parse(content)
    except ValueError as error:
        raise EasError(
            f"The pointer {path} is damaged. Delete it: the next release writes it again."
        ) from error


def _is_lesser(new: Pointer, holder: Pointer) -> bool:
    """Whether consumers would lose by it: market data for synthetic, or all locations for some."""
    if new.synthetic != holder.synthetic:
        return new.synthetic
    return holder.complete and not new.complete


def _standing(pointer: Pointer) -> tuple[bool, bool, bool, str]:
    """Market data outranks synthetic, the schedule a run by hand, all zones some; then newer data wins."""
    if pointer.series not in _FOR_CONSUMERS:
        return False, False, False, pointer.data_read_at
    is_scheduled = pointer.series is ReleaseSeries.SCHEDULED
    return not pointer.synthetic, is_scheduled, pointer.complete, pointer.data_read_at


def _is_early(new: Pointer, holder: Pointer) -> bool:
    """An indicative run by hand, against a final one. The schedule follows its own dates."""
    return new.series is holder.series is ReleaseSeries.MANUAL and new.indicative and not holder.indicative


def _paths_of(folder: Location, series: ReleaseSeries) -> list[Location]:
    own = folder / f"latest-{series}.json"
    return [folder / LATEST, own] if series in _FOR_CONSUMERS else [own]


def _in_force(path: Location, holder: Pointer | None) -> Pointer | None:
    """A release that was deleted holds no pointer."""
    return holder if holder and (path.parent / holder.release_id).is_dir() else None


def _objection(path: Location, new: Pointer, holder: Pointer | None) -> str | None:
    """Why the pointer stays, where the user may expect it to move."""
    if holder and new.series is ReleaseSeries.SCHEDULED and _is_lesser(new, holder):
        return "a synthetic or partial release does not displace it. To let it move, delete it"
    if holder and path.name == LATEST and _is_early(new, holder):
        return "that is final and this is not"
    return None


def _takes(path: Location, new: Pointer, holder: Pointer | None) -> bool:
    if holder is None:
        return True
    is_another = holder.release_id != new.release_id
    return is_another and not _objection(path, new, holder) and _standing(new) >= _standing(holder)


def pointers_to_move(folder: Location, manifest: Manifest) -> list[Location]:
    """The pointers that a new release takes. A run that overlapped a newer one takes none."""
    new, taken = Pointer.to(manifest), []
    for path in _paths_of(folder, new.series):
        holder = _in_force(path, read_pointer(path))
        if _takes(path, new, holder):
            taken.append(path)
        elif holder and (why := _objection(path, new, holder)):
            log.warning("%s still names %s, since %s.", path, holder.release_id, why)
    return taken


def moved_pointer(path: Location, manifest: Manifest, content: bytes | None) -> bytes | None:
    """The pointer's new content, unless another run has taken it for a better release meanwhile."""
    new, holder = Pointer.to(manifest), None if content is None else _parsed(path, content)
    return new.content() if _takes(path, new, _in_force(path, holder)) else None
