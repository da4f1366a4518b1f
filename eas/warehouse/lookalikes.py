"""What is held that looks like a series that a run lacks. It may be the same place under another name."""

from collections.abc import Iterable
from pathlib import Path

from eas.pjm import places
from eas.sources.options import as_pair, spelled
from eas.warehouse.catalogue import loaded_files
from eas.warehouse.coverage import Coverage
from eas.warehouse.snapshot import Snapshot

_PLACE_COLUMN = {
    "lmp": "node",
    "power_futures": "node",
    "ftr": "node",
    "gas_spot": "point",
    "gas_futures": "point",
}


def _held(snapshot: Snapshot, table: str) -> dict[str, str]:
    """Each name in a table, and each that was skipped in a file of its kind, with how to show it."""
    files = (file for file in loaded_files(snapshot.con) if file.file_id in snapshot.files)
    skipped = {
        name: f"{name!r} (skipped in {Path(file.path).name})"
        for file in files
        if table in file.contents
        for name, stored in file.spellings.items()
        if stored is None
    }
    return skipped | {name: repr(name) for name in snapshot.keys(table, _PLACE_COLUMN[table]).to_series()}


def lookalike_lines(snapshot: Snapshot, coverage: Iterable[Coverage]) -> list[str]:
    lacking = sorted(
        {(row.table, row.key[0]) for row in coverage if row.problem and row.table in _PLACE_COLUMN}
    )
    held = {table: _held(snapshot, table) for table in {table for table, _ in lacking}}
    return [
        f"For {table} {place}, the files hold names that look like it: "
        f"{', '.join(held[table][name] for name in alike)}. They may be other places. Only if one is the "
        f"same, give {spelled('names', as_pair('ITS NAME', place))}."
        for table, place in lacking
        if (alike := places.lookalikes(place, held[table]))
    ]
