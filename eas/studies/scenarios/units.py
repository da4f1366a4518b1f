"""A fleet's units in each scenario. The rest of a job sees settings with no fleet.

So a fleet never changes the reference resource's figures, and never keeps a scenario from running.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from eas.auction.results import AuctionResult
from eas.auction.tables import cleared_offers_table, clearing_table
from eas.dispatch.batch import Case
from eas.errors import EasError
from eas.fleet.floor_tables import cap_row, floor_row
from eas.fleet.members import Fleet, SitedPlant, UnitAssembler
from eas.fleet.offsets import plant_offset
from eas.fleet.reading import read_fleet
from eas.fleet.revenue import revenue_rows, revenue_warnings
from eas.fleet.terms import default_warnings
from eas.forwards.plan import Site
from eas.pjm.keys import split_key
from eas.pjm.rules import USER, Layer
from eas.release.figures import OFFSET
from eas.release.tables.scenario_units import CAP, FLOOR, UNIT_FIGURES
from eas.settings.fleet import FleetRead
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.settings.seller import seller_defaults
from eas.studies.scenarios.clearing import WARNING
from eas.studies.scenarios.variants import UNIT_TABLES, Changes, in_scenario

UNIT = "unit"  # the kind of a batch's rows that hold units, with the unit's name as their area
_ROWS = pl.Schema({"number": int, "area": str, **dict.fromkeys(UNIT_FIGURES, float)})
# These reach a unit's dispatch through its plant or its market, or not at all.
_NOT_DISPATCHED = {*UNIT_TABLES, "resource", "shifts", "planning", "auction", "fleet_read", "curves_read"}


def left_out(error: EasError) -> str:
    return f"The fleet's units are left out. {error}"


def needs_units(changes: Changes) -> bool:
    """A scenario that is about the units cannot do without them."""
    return any(split_key(key)[0] in UNIT_TABLES for key in changes)


@dataclass
class Units:
    """A job's fleet, and what there is to say of it in each scenario."""

    run: Run  # with the fleet read
    warnings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # their scenarios
    unreadable: str = ""  # why, if its files are

    @classmethod
    def of(cls, run: Run) -> "Units":
        try:
            read, unreadable = read_fleet(run.settings), ""
        except EasError as error:
            read, unreadable = FleetRead(), str(error)
        if run.settings.fleet:
            run = replace(run, settings=run.settings.model_copy(update={"fleet_read": read}))
        return cls(run, unreadable=unreadable)

    @property
    def read(self) -> FleetRead:
        return read_fleet(self.run.settings)

    def added_to(self, settings: Settings) -> Settings:
        own = self.run.settings
        return settings.model_copy(update={"fleet": own.fleet, "fleet_read": own.fleet_read})

    @cached_property
    def _assembler(self) -> UnitAssembler:
        return UnitAssembler(self.read)

    @cached_property
    def _given(self) -> Layer:
        return {key: one for key, one in self.run.cited.items() if one.status == USER}

    def _units(self, settings: Settings) -> list[SitedPlant]:
        if self.unreadable:
            raise EasError(self.unreadable)
        units, profiles = self._assembler.units(settings), self.read.profiles
        for unit in units:
            if (profile := vars(unit.plant).get("profile")) and str(profile) not in profiles:
                raise EasError(f"types.{unit.type}.profile cannot vary. List a unit for each profile.")
        return units

    def check(self, name: str, changes: Changes, settings: Settings) -> tuple[Site, ...]:
        """The sites that the scenario's units need. There are none if its units are left out."""
        if self.run.settings.fleet is None:
            return ()
        try:
            units = self._units(settings)
        except EasError as error:
            if needs_units(changes):
                raise in_scenario(name, error) from None
            self.warnings[left_out(error)].append(name)
            return ()
        cited = seller_defaults(settings.year) | self._given
        for warning in default_warnings(settings, cited, [unit.terms for unit in units]):
            self.warnings[warning].append(name)
        return tuple(unit.site for unit in units)


class UnitRows:
    """Gathers a batch's rows. A plant is dispatched once for all the scenarios that leave it as it is."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet  # of the group's first scenario, whose sites are those of the others
        self._assembler = UnitAssembler(fleet.read)
        self._offsets: dict[object, Mapping[str, float]] = {}
        self._rows: list[tuple[object, ...]] = []
        self._warnings: list[tuple[int, str]] = []

    def _units(self, settings: Settings) -> list[SitedPlant]:
        pairs = zip(self._assembler.units(settings), self._fleet.units, strict=True)
        return [unit if unit.site == like.site else replace(unit, site=like.site) for unit, like in pairs]

    def _dispatched(self, case: Case, units: list[SitedPlant]) -> list[Mapping[str, float]]:
        shared = id(case.market), case.settings.model_dump_json(exclude=_NOT_DISPATCHED)
        keys = [(shared, unit.type, unit.site, unit.plant.model_dump_json()) for unit in units]
        for key, unit in zip(keys, units, strict=True):
            if key not in self._offsets:
                self._offsets[key] = plant_offset(case.settings, case.market, self._fleet, unit)
        return [self._offsets[key] for key in keys]

    def add(self, number: int, case: Case, result: AuctionResult | None) -> None:
        if not self._fleet.units:
            return
        settings, units = case.settings, self._units(case.settings)
        offsets, auction = self._dispatched(case, units), {}
        if result:
            auction["clearing"] = clearing_table(result.clearing)
            if settings.auction.offers:
                auction["cleared_offers"] = cleared_offers_table(result.clearing)
        revenues = revenue_rows(settings, units, [own[OFFSET] for own in offsets], auction)
        for unit, own, dollars in zip(units, offsets, revenues, strict=True):
            limits = {
                name: row[name] if (row := row_of(settings, unit.terms, own[OFFSET])) else None
                for name, row_of in ((CAP, cap_row), (FLOOR, floor_row))
            }
            figures = {**own, **dollars._asdict(), **limits}
            self._rows.append((number, unit.name, *(figures[name] for name in UNIT_FIGURES)))
        self._warnings += [(number, warning) for warning in revenue_warnings(settings, units, auction)]

    def frames(self) -> list[pl.DataFrame]:
        warnings = pl.DataFrame(self._warnings, {"number": int, "warning": str}, orient="row")
        return [
            pl.DataFrame(self._rows, _ROWS, orient="row").with_columns(kind=pl.lit(UNIT)),
            warnings.with_columns(kind=pl.lit(WARNING)),
        ]
