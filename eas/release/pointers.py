"""Pointers: small JSON files in a delivery year's folder that name its latest releases.

Each series has its own, `latest-<series>.json`. `latest.json` is the one for consumers.
"""

import json
import os
from pathlib import Path
from typing import Any

from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from eas.errors import EasError

LATEST = "latest.json"
SCHEDULED, MANUAL = "scheduled", "manual"
_FIELDS = ("release_id", "delivery_year", "series", "synthetic", "indicative", "complete", "data_read_at")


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
        return {name: pointer[name] for name in _FIELDS}
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise EasError(
            f"The pointer {path} is damaged. Delete it: the next release writes it again."
        ) from error


def _standing(release: dict[str, Any]) -> tuple[bool, bool, str]:
    """Market data outranks synthetic, and the schedule outranks a run by hand; then the newer data wins."""
    return not release["synthetic"], release["series"] == SCHEDULED, release["data_read_at"]


def pointers_to_move(folder: Path, manifest: dict[str, Any]) -> list[Path]:
    """The pointers that a new release takes. A run that overlapped a newer one takes none."""
    # `latest.json` goes first: if the process dies between the two, the series' next run makes up for it.
    names = [LATEST] * (manifest["series"] in (SCHEDULED, MANUAL)) + [pointer_name(manifest["series"])]
    taken = []
    for name in names:
        holder = read_pointer(folder / name)
        since = 0 if name == LATEST else -1
        if holder is None or _standing(manifest)[since:] >= _standing(holder)[since:]:
            taken.append(folder / name)
    return taken


def pointer_content(manifest: dict[str, Any]) -> bytes:
    return json.dumps({name: manifest[name] for name in _FIELDS}, indent=2).encode()


def replace(source: Path, target: Path) -> None:
    """An atomic rename. Windows refuses one for as long as a reader has the target open."""
    retry = retry_if_exception_type(PermissionError if os.name == "nt" else ())
    Retrying(retry=retry, stop=stop_after_delay(10), wait=wait_fixed(0.05), reraise=True)(
        source.replace, target
    )
