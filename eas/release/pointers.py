"""Pointers: small JSON files in a delivery year's folder that name its latest releases.

Each series has its own, `latest-<series>.json`. `latest.json` is the one for consumers.
"""

import os
from pathlib import Path

from eas.errors import EasError
from eas.release.manifest import Entry, Manifest, ReleaseSeries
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


def read_pointer(path: Path) -> Pointer | None:
    try:
        return Pointer.parse(path.read_bytes())
    except FileNotFoundError:
        return None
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


def _paths_of(folder: Path, series: ReleaseSeries) -> list[Path]:
    own = folder / f"latest-{series}.json"
    return [folder / LATEST, own] if series in _FOR_CONSUMERS else [own]


def _holder(path: Path) -> Pointer | None:
    """A release that was deleted holds no pointer."""
    holder = read_pointer(path)
    return holder if holder and (path.parent / holder.release_id).is_dir() else None


def pointers_to_move(folder: Path, manifest: Manifest) -> list[Path]:
    """The pointers that a new release takes. A run that overlapped a newer one takes none."""
    new, taken = Pointer.to(manifest), []
    for path in _paths_of(folder, new.series):
        holder = _holder(path)
        if holder and holder.release_id == new.release_id:
            continue
        if holder and new.series is ReleaseSeries.SCHEDULED and _is_lesser(new, holder):
            log.warning(
                "%s still names %s, since a synthetic or partial release does not displace it."
                " To let it move, delete it.",
                path,
                holder.release_id,
            )
        elif holder and path.name == LATEST and _is_early(new, holder):
            log.warning("%s still names %s, since that is final and this is not.", path, holder.release_id)
        elif holder is None or _standing(new) >= _standing(holder):
            taken.append(path)
    return taken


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
