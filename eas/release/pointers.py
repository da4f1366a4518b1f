"""Pointers: small JSON files in a delivery year's folder that name its latest releases.

Each series has its own, `latest-<series>.json`. `latest.json` is the one for consumers.
"""

import json
import os
from pathlib import Path
from typing import Any

from eas.errors import EasError
from eas.runtime import log

LATEST = "latest.json"
SCHEDULED, MANUAL = "scheduled", "manual"
_FIELDS: dict[str, type] = {
    **dict.fromkeys(("release_id", "delivery_year", "series", "data_read_at"), str),
    **dict.fromkeys(("synthetic", "indicative", "complete"), bool),
}


def series_of(manifest: dict[str, Any], *, scheduled: bool, what_if: bool) -> str:
    if manifest["kind"] != "run":
        return str(manifest["kind"])
    if scheduled:
        return SCHEDULED
    if manifest["synthetic"]:
        return "demo"
    return "what-if" if what_if else MANUAL if manifest["complete"] else "partial"


def pointer_name(series: str) -> str:
    return f"latest-{series}.json"


def read_pointer(path: Path) -> dict[str, Any] | None:
    try:
        pointer = json.loads(path.read_bytes())
        if not all(isinstance(pointer[name], kind) for name, kind in _FIELDS.items()):
            raise TypeError("a field has the wrong type")
        return {name: pointer[name] for name in _FIELDS}
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise EasError(
            f"The pointer {path} is damaged. Delete it: the next release writes it again."
        ) from error


def _is_lesser(release: dict[str, Any], holder: dict[str, Any]) -> bool:
    """Whether consumers would lose by it: market data for synthetic, or all locations for some."""
    if release["synthetic"] != holder["synthetic"]:
        return bool(release["synthetic"])
    return bool(holder["complete"] and not release["complete"])


def _standing(release: dict[str, Any]) -> tuple[bool, bool, bool, str]:
    """Market data outranks synthetic, the schedule a run by hand, all zones some; then newer data wins."""
    if release["series"] not in (SCHEDULED, MANUAL):
        return False, False, False, release["data_read_at"]
    is_scheduled = release["series"] == SCHEDULED
    return not release["synthetic"], is_scheduled, release["complete"], release["data_read_at"]


def _pointers_of(folder: Path, series: str) -> list[Path]:
    return [folder / LATEST] * (series in (SCHEDULED, MANUAL)) + [folder / pointer_name(series)]


def _holder(pointer: Path) -> dict[str, Any] | None:
    """A release that was deleted holds no pointer."""
    holder = read_pointer(pointer)
    return holder if holder and (pointer.parent / holder["release_id"]).is_dir() else None


def pointers_to_move(folder: Path, manifest: dict[str, Any]) -> list[Path]:
    """The pointers that a new release takes. A run that overlapped a newer one takes none."""
    taken = []
    for pointer in _pointers_of(folder, manifest["series"]):
        holder = _holder(pointer)
        if holder and holder["release_id"] == manifest["release_id"]:
            continue
        if holder and manifest["series"] == SCHEDULED and _is_lesser(manifest, holder):
            log.warning(
                "%s still names %s, since a synthetic or partial release does not displace it."
                " To let it move, delete it.",
                pointer,
                holder["release_id"],
            )
        elif holder is None or _standing(manifest) >= _standing(holder):
            taken.append(pointer)
    return taken


def pointer_content(manifest: dict[str, Any]) -> bytes:
    return json.dumps({name: manifest[name] for name in _FIELDS}, indent=2).encode()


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
