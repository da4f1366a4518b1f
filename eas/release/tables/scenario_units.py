"""A fleet's units in a release of `eas scenarios`."""

from eas.release.schema import Column, DeclaredTable, text
from eas.release.tables.scenarios import SCENARIO, SCENARIO_PERCENTILES, SCENARIO_SENSITIVITY
from eas.release.tables.units import UNIT, UNIT_OFFSETS, UNIT_REVENUES

CAP, FLOOR, TOTAL = "offer_cap_ucap_usd_per_mw_day", "floor_ucap_usd_per_mw_day", "total_usd_per_year"
_DISPATCHED = ("net_eas_usd_per_mw_year", "run_hours", "starts")
_EARNED = ("energy_usd_per_year", "sold_ucap_mw", "capacity_price_usd_per_mw_day", "capacity_usd_per_year")
UNIT_MEASURES = (_DISPATCHED[0], TOTAL, CAP)
_FIGURES = (
    *(column for column in UNIT_OFFSETS.columns if column.name in _DISPATCHED),
    *(column for column in UNIT_REVENUES.columns if column.name in (*_EARNED, TOTAL)),
    Column(CAP, "number", "Its offer cap; null without an avoidable cost and a UCAP factor", True),
    Column(FLOOR, "number", "Its new entry floor; null without its own gross CONE", True),
)
UNIT_FIGURES = tuple(column.name for column in _FIGURES)


def _by_unit(name: str, meaning: str, by_area: DeclaredTable) -> DeclaredTable:
    own = {"area": UNIT, "measure": text("measure", f"One of {', '.join(UNIT_MEASURES)}")}
    columns = tuple(own.get(column.name, column) for column in by_area.columns)
    return DeclaredTable(name, meaning, ("unit", *by_area.key[1:]), columns)


TABLES = (
    DeclaredTable(
        "scenario_units",
        "Each unit's offset, dollars a year and offer limits in each scenario",
        ("scenario", "unit"),
        (SCENARIO, UNIT, *_FIGURES),
    ),
    _by_unit("scenario_unit_sensitivity", "The sensitivity study of each unit", SCENARIO_SENSITIVITY),
    _by_unit(
        "scenario_unit_percentiles",
        "Each unit's percentiles over the Monte Carlo's draws",
        SCENARIO_PERCENTILES,
    ),
)
