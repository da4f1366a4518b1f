"""The readings of the method that a study runs: those of data/readings.toml, and the user's own."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from importlib.resources import files
from typing import Any

from eas.capacity.net_cone import rto_is_percentile
from eas.errors import EasError, suggest
from eas.forwards.selection import choose_locations
from eas.pjm.keys import Key, split_key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import USER
from eas.release.claims import departures, same_value
from eas.release.manifest import Awaited, ReleaseKind
from eas.settings.defaults import default_shape_years, other_shape_years
from eas.settings.idle import Command, Use, idle_keys, idle_warnings, keys_of
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.studies.scenarios.variants import in_scenario, value_in_force

AS_RUN = "as run"
_SAME = "The run file already reads the method so."
_LEVELS_STOOD_IN = (
    "The run has stand-ins for history. With no forwards to scale them, their prices would count as the"
    " zones' own. Load the zones' own history."
)
Stated = Mapping[str, Any]  # an entry of data/readings.toml


@dataclass(frozen=True)
class MethodReading:
    name: str
    status: str
    source: str
    changes: dict[str, Any]
    departs_further: bool = False  # from the tariff, than the run file does
    left_out: str | None = None  # why it is not run
    lacks_data: bool = False  # if so, the ranges may be too narrow without it

    @property
    def scenario(self) -> str:
        return f"reading: {self.name}"

    def lacking(self, reason: str) -> "MethodReading":
        return replace(self, left_out=reason, lacks_data=True)


def _simulated(settings: Settings) -> list[str]:
    return choose_locations(settings, rto_is_percentile=rto_is_percentile(settings.planning)).simulated


def _switched(held: tuple[str, ...], switches: Mapping[str, bool]) -> list[str]:
    return [name for name in dict.fromkeys([*held, *switches]) if switches.get(name, True)]


def _shape_years(which: str, settings: Settings) -> list[int]:
    """Empty where the year has no such reading."""
    if which == "default":
        return default_shape_years(settings)
    return dict(zip(("posting", "fitting"), other_shape_years(settings), strict=False)).get(which, [])


def _changes(entry: Stated, stated: Mapping[str, Stated], settings: Settings) -> dict[str, Any]:
    """Empty where the entry is not about this run."""
    changes = dict(entry.get("set", {}))
    for name in entry.get("together", ()):
        changes |= _changes(stated[name], stated, settings)
    if "sells" in entry:
        changes["ancillary.products"] = _switched(settings.ancillary.products, entry["sells"])
    if paid := entry.get("pays_co2"):
        run_at = [name for name in _simulated(settings) if "everywhere" in paid or name in paid]
        if switches := {name: paid.get(name, paid.get("everywhere")) for name in run_at}:
            changes["emissions.co2_locations"] = _switched(settings.emissions.co2_locations, switches)
    if "history" in entry and (years := _shape_years(entry["history"], settings)):
        changes["shape_years"] = years
    return changes


def _covers(entry: Stated, year: DeliveryYear) -> bool:
    first, last = (DeliveryYear.parse(entry[end]) if end in entry else year for end in ("first", "last"))
    return first <= year <= last


def _stated_readings(stated: Mapping[str, Stated], settings: Settings) -> list[MethodReading]:
    readings = []
    for name, entry in stated.items():
        if not _covers(entry, settings.year):
            continue
        reading = MethodReading(name, entry["status"], entry["source"], _changes(entry, stated, settings))
        if "lacks" in entry:
            readings.append(reading.lacking(entry["lacks"]))
        elif reading.changes and not (entry.get("default") and not _differing(reading.changes, settings)):
            readings.append(reading)
    return readings


def _differing(changes: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    def in_force(key: str) -> Any:
        value = value_in_force(settings, key)
        return list(value) if isinstance(value, tuple) else value

    return {key: value for key, value in changes.items() if not same_value(value, in_force(key))}


def _idle(changes: Mapping[str, Any], base: Settings, changed: Settings) -> dict[Key, str]:
    """To switch a thing off counts as acting, so a key must also have acted before."""
    keys, use = keys_of(changes), Use(Command.SCENARIOS, _simulated(changed))
    switched_off = [split_key(key) for key, value in changes.items() if value == []]
    return idle_keys(base, switched_off, use) | idle_keys(changed, keys, use)


def _departing_keys(run: Run) -> set[str]:
    found = departures(run.settings, run.cited, ReleaseKind.SCENARIOS, Awaited())
    return {text.partition(" is ")[0] for text in found}


def _takes_stand_ins_as_levels(base: Settings, changed: Settings) -> bool:
    stands_in = bool(changed.stand_ins.lmp or changed.stand_ins.gas)
    return stands_in and base.method.uses_forwards and not changed.method.uses_forwards


def _judged(reading: MethodReading, run: Run) -> tuple[MethodReading, list[str]]:
    """Whether it is worth running, and the warnings of a user's settings that have no effect."""
    if not (differing := _differing(reading.changes, run.settings)):
        return replace(reading, left_out=_SAME), []
    try:
        changed = run.with_overrides(reading.changes)
        idle = _idle(differing, run.settings, changed.settings)
    except EasError as error:
        if reading.status == USER:
            raise in_scenario(reading.scenario, error) from None
        return replace(reading, left_out=f"It cannot run on these settings. {error}"), []
    if reading.status != USER and _takes_stand_ins_as_levels(run.settings, changed.settings):
        return reading.lacking(_LEVELS_STOOD_IN), []
    said = idle_warnings(idle)
    if set(keys_of(differing)) <= set(idle):
        reading = replace(reading, left_out=" ".join(said))
    reading = replace(reading, departs_further=bool(_departing_keys(changed) - _departing_keys(run)))
    return reading, [f"In {reading.scenario}: {text}" for text in said if reading.status == USER]


def choose_readings(run: Run, own: Mapping[str, Any]) -> tuple[list[MethodReading], list[str]]:
    """The run as it stands, the stated readings of its year under the user's `own`, and any warnings."""
    stated = tomllib.loads(files("eas.data").joinpath("readings.toml").read_text("utf-8"))
    chosen = {reading.name: reading for reading in _stated_readings(stated, run.settings)}
    for name, changes in own.items():
        if name == AS_RUN:
            raise EasError(
                f"{run.path}: scenarios.readings has {name!r}, which is the run itself. Rename it."
            )
        if changes is not False:
            chosen[name] = MethodReading(name, USER, "run file", dict(changes))
        elif name not in stated:
            hint = suggest(name, stated) or " docs/readings.md lists them."
            raise EasError(f"{run.path}: scenarios.readings drops {name!r}, which is no reading.{hint}")
        elif name in chosen:
            chosen[name] = replace(chosen[name], left_out="The run file drops it.", lacks_data=False)
    readings, warnings = [MethodReading(AS_RUN, USER, "The run file as it stands", {})], []
    for reading in chosen.values():
        judged, more = (reading, []) if reading.left_out else _judged(reading, run)
        readings.append(judged)
        warnings += more
    return readings, warnings


def without_unfinished_years(readings: list[MethodReading], run: Run, today: date) -> list[MethodReading]:
    """An indicative job would put earlier years in their place, and so run another reading than the named."""

    def judged(reading: MethodReading) -> MethodReading:
        if reading.left_out or "shape_years" not in reading.changes:
            return reading
        last = max(run.with_overrides(reading.changes).settings.shape_years, default=0)
        return reading.lacking(f"The shape year {last} has not ended.") if last >= today.year else reading

    return list(map(judged, readings))
