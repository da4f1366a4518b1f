"""What a release of scenarios must say of its data and of its settings."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from eas.capacity.net_cone import rto_is_percentile
from eas.errors import EasError
from eas.fleet.sizing import resource_warnings
from eas.forwards.selection import choose_locations
from eas.forwards.substitutes import Substitute
from eas.pjm.keys import Key
from eas.settings.fleet import UnitRow
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings, keys_of
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.warehouse.history import Fill
from eas.workflows.loader import Inputs, Priced

_SIZE = ("resource", "max_mw")


@dataclass
class Notes:
    """About one reading of the warehouse. A checkpoint holds it as JSON."""

    file_ids: list[int] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: str = ""  # why its scenarios are left out
    ftr_auction: str = ""  # its date, if one was used
    substitutes: list[Substitute] = field(default_factory=list)

    @classmethod
    def of(cls, inputs: Inputs, priced: Priced) -> "Notes":
        return cls(
            [file.file_id for file in inputs.files],
            inputs.data.history.fills,
            inputs.warnings + priced.warnings,
            ftr_auction=str(inputs.data.ftr_auction_date or ""),
            substitutes=inputs.data.substitutes,
        )

    def add(self, other: "Notes") -> None:
        self.file_ids = sorted({*self.file_ids, *other.file_ids})
        self.fills = list(dict.fromkeys([*self.fills, *other.fills]))
        self.warnings = list(dict.fromkeys([*self.warnings, *other.warnings]))


def first_and_last(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{names[0]}, ..., {names[-1]} ({len(names):,} in all)"


def placed(where: Mapping[str, Sequence[str]], scenarios: int) -> list[str]:
    """Each warning, with the scenarios that it is about unless it is about them all."""
    return [
        warning if len(names) == scenarios else f"In {first_and_last(names)}: {warning}"
        for warning, names in where.items()
    ]


def substitutes_among(readings: Sequence[Notes]) -> list[Substitute]:
    """All that any reading used, each saying whether every one did."""
    uses = Counter(one for notes in readings for one in set(notes.substitutes))
    return [one._replace(everywhere=count == len(readings)) for one, count in sorted(uses.items())]


class SettingNotes:
    """A run's warnings about its settings, gathered over the scenarios."""

    def __init__(self, run: Run, units: Sequence[UnitRow]) -> None:
        self._run, self._given, self._units = run, given_keys(run), units
        self._always_idle = self._idle(run.settings, self._given)
        self._own = resource_warnings(run)
        self._by_size: dict[object, list[str]] = {}
        self._where: dict[str, list[str]] = defaultdict(list)

    def _idle(self, settings: Settings, keys: Sequence[Key]) -> dict[Key, str]:
        try:
            run_at = choose_locations(settings, rto_is_percentile=rto_is_percentile(settings.planning))
        except EasError:  # the reading of its data reports that, with the scenario's name
            return {}
        return idle_keys(settings, keys, Use(Command.SCENARIOS, run_at.simulated, self._units))

    def see(self, name: str, changes: Mapping[str, Any], settings: Settings, *, users_own: bool) -> None:
        """A key of the run file counts as idle only if no scenario puts it to use."""
        varied = keys_of(changes, self._given) if users_own else []
        if not (changes and (varied or self._always_idle)):
            return
        shared = [key for key in self._given if key in self._always_idle]
        idle = self._idle(settings, [*shared, *varied])
        self._always_idle = {key: why for key, why in self._always_idle.items() if key in idle}
        warnings = idle_warnings({key: why for key, why in idle.items() if key not in self._always_idle})
        if _SIZE in varied:
            if (size := (settings.resource.max_mw, *varied)) not in self._by_size:
                self._by_size[size] = resource_warnings(self._run.with_overrides(changes))
            warnings += [warning for warning in self._by_size[size] if warning not in self._own]
        for warning in warnings:
            self._where[warning].append(name)

    def warnings(self, scenarios: int) -> list[str]:
        return [*idle_warnings(self._always_idle), *self._own, *placed(self._where, scenarios)]
