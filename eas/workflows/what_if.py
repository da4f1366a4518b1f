"""A changed run beside the unchanged one, from one reading of the market."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from eas.errors import EasError, suggest
from eas.pjm.keys import Key, is_under, join_key, split_key, value_at
from eas.release.changes import areas_beside, units_beside
from eas.release.display import HasTables
from eas.release.draft import Draft, describe
from eas.release.manifest import Manifest
from eas.release.overview import SCOPE_KEYS
from eas.release.publish import checked_tables
from eas.release.tables import TABLES
from eas.runtime import log
from eas.settings.layers import with_overrides
from eas.settings.model import INTERNAL_FIELDS
from eas.settings.resolve import Run, load_run
from eas.workflows.run import OpenRun

# These choose the files, so a what-if and its unchanged run must share them.
FILE_KEYS = (("inputs",), ("only_inputs",), ("ingest",))
_SHARED_KEYS = (*FILE_KEYS, *SCOPE_KEYS)


class ChangedSetting(NamedTuple):
    key: str
    before: Any
    after: Any

    def __str__(self) -> str:
        before, after = ("not set" if value is None else json.dumps(value) for value in self[1:])
        return f"{self.key} from {before} to {after}" if before != after else f"{self.key} stays {after}"


@dataclass(frozen=True)
class HeldTables:
    tables: Mapping[str, pl.DataFrame]

    @property
    def table_names(self) -> list[str]:
        return list(self.tables)

    def table(self, name: str) -> pl.DataFrame:
        return self.tables[name]


class Unpublished:
    """A run's tables in memory. The hours and the fleet are worked out only if they are asked for."""

    def __init__(self, opened: OpenRun, run: Run) -> None:
        self.opened, self.run = opened, run
        self.headline = opened.headline(run)
        self.held = HeldTables(checked_tables(self.headline))

    @cached_property
    def record(self) -> Manifest:
        return describe(self.headline)

    @cached_property
    def draft(self) -> Draft:
        return self.opened.draft(self.run)

    @cached_property
    def _all_tables(self) -> dict[str, pl.DataFrame]:
        return checked_tables(self.draft)

    @property
    def table_names(self) -> list[str]:
        return list(self._all_tables)

    def table(self, name: str) -> pl.DataFrame:
        if name in self.held.tables:
            return self.held.tables[name].clone()
        if name not in TABLES or name not in self._all_tables:
            hint = suggest(name, self.table_names) or f" It has {', '.join(self.table_names)}."
            raise EasError(f"This run has no table {name}.{hint}")
        return self._all_tables[name].clone()

    def areas_beside(self, unchanged: "Unpublished") -> pl.DataFrame:
        return areas_beside(unchanged.held, self.held)


@dataclass(frozen=True)
class BesideUnchanged:
    changes: list[ChangedSetting]
    areas: pl.DataFrame | None = None
    units: pl.DataFrame | None = None
    failure: str | None = None  # why the unchanged run gives no figures


def keys_of(overrides: Mapping[str, Any], path: Path) -> list[Key]:
    """In their canonical spelling, and with tables opened."""
    return list(dict.fromkeys(key for layer in with_overrides([], overrides, path) for key in layer))


def changed_settings_of(before: Run, after: Run, keys: Sequence[Key]) -> list[ChangedSetting]:
    old, new = (run.settings.model_dump(mode="json", exclude=set(INTERNAL_FIELDS)) for run in (before, after))
    return [ChangedSetting(join_key(key), value_at(old, key), value_at(new, key)) for key in keys]


def beside_unchanged(
    run: Run,
    result: HasTables,
    overrides: Mapping[str, Any],
    given: Mapping[str, Any],
    draft_of: Callable[[Run], Draft],
) -> BesideUnchanged | None:
    """`result` is the run's. Its unchanged run has no shift, and none of `given` among the `overrides`.

    None for a run that is no what-if, or that changes only the files, and which figures are given.
    """
    own = {key: value for key, value in given.items() if not is_under(split_key(key), *_SHARED_KEYS)}
    keys = list(dict.fromkeys([*keys_of(own, run.path), *_shifts_of(run)]))
    if not keys:
        return None
    changes = [change._replace(before=None) for change in changed_settings_of(run, run, keys)]
    log.info("Comparing with the unchanged run")
    try:
        unchanged = load_run(run.path, {key: value for key, value in overrides.items() if key not in own})
        unchanged = unchanged.with_overrides({join_key(key): 0 for key in _shifts_of(unchanged)})
        changes = changed_settings_of(unchanged, run, keys)
        held = HeldTables(draft_of(unchanged).tables)
    except EasError as error:  # the changes may be what lets the run go ahead
        return BesideUnchanged(changes, failure=str(error))
    units = units_beside(held, result)
    return BesideUnchanged(changes, areas_beside(held, result), units if units.height else None)


def _shifts_of(run: Run) -> list[Key]:
    return [("shifts", name) for name, shift in run.settings.shifts if shift]
