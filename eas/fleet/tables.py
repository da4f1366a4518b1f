"""All that a run's fleet and floors add to its release."""

import polars as pl

from eas.capacity.tables import CapacityResult
from eas.fleet import floor_tables
from eas.fleet.members import Fleet
from eas.fleet.offsets import dispatch_plants, unit_tables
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
) -> dict[str, pl.DataFrame]:
    tables: dict[str, pl.DataFrame] = {}
    if fleet.units:
        log.info("Dispatching the fleet")
        hourly = len(fleet.units) <= settings.fleet_hourly_limit
        results = dispatch_plants(settings, market, fleet, fleet.units, hourly=hourly)
        tables |= unit_tables(results)
        if (own_floors := floor_tables.unit_floors(settings, results)).height:
            tables["unit_floors"] = own_floors
    if "2020" in settings.floors.rules:
        log.info("Dispatching each resource type in each zone")
        results = dispatch_plants(settings, market, fleet, fleet.references)
        tables["offer_floors"] = floor_tables.default_floors(settings, fleet, results, zones)
    if "2011" in settings.floors.rules:
        tables["asset_class_floors"] = floor_tables.asset_class_floors(
            settings, HistoricalMarket(history), zones
        )
    if settings.floors.rules:
        tables |= floor_tables.new_entry_tables(capacity)
    return tables
