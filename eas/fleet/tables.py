"""All that a run's fleet and floors add to its release."""

from collections.abc import Mapping

import polars as pl

from eas.capacity.tables import CapacityResult
from eas.fleet import floor_tables
from eas.fleet.members import Fleet
from eas.fleet.offsets import dispatch_plants, unit_tables
from eas.fleet.revenue import unit_revenues
from eas.forwards.market import HistoricalMarket, Market
from eas.runtime import log
from eas.settings.model import Settings
from eas.warehouse.history import History


def fleet_tables(
    settings: Settings,
    market: Market,
    history: History,
    fleet: Fleet,
    zones: list[str],
    capacity: CapacityResult,
    auction: Mapping[str, pl.DataFrame],
) -> dict[str, pl.DataFrame]:
    """`auction` has the tables of the run's own clearing, if it has one."""
    tables: dict[str, pl.DataFrame] = {}
    if fleet.units:
        log.info("Dispatching the fleet")
        hourly = len(fleet.units) <= settings.fleet_hourly_limit
        results = dispatch_plants(settings, market, fleet, fleet.units, hourly=hourly)
        tables |= unit_tables(results)
        tables |= floor_tables.own_tables(settings, results)
        offsets = [result.offset[floor_tables.OFFSET] for result in results]
        tables["unit_revenues"] = unit_revenues(settings, fleet.units, offsets, auction)
    if "2020" in settings.floors.rules:
        log.info("Dispatching each resource type in each zone")
        results = dispatch_plants(settings, market, fleet, fleet.references)
        tables |= floor_tables.default_tables(settings, fleet, results, zones)
    if "2011" in settings.floors.rules:
        tables["asset_class_floors"] = floor_tables.asset_class_floors(
            settings, HistoricalMarket(history), zones
        )
    if settings.floors.rules:
        tables |= floor_tables.new_entry_tables(capacity)
    return tables
