"""Offer floors as tables, from the offsets of types and units."""

from typing import Any

import polars as pl

from eas.capacity import floors
from eas.capacity.tables import CapacityResult
from eas.dispatch.peak_hour import COMBINED_CYCLE, TURBINE, peak_hour_year
from eas.dispatch.settlement import FuelAdders, mean_of_years
from eas.errors import EasError
from eas.fleet.members import Fleet
from eas.fleet.offsets import PlantResult
from eas.forwards.market import HistoricalMarket
from eas.forwards.plan import reference_site, shape_years
from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.resource import AT_MIN_RATE, FIRED_MW, FIRED_RATE

OFFSET = "net_eas_usd_per_mw_year"


def default_floors(
    settings: Settings, fleet: Fleet, results: list[PlantResult], zones: list[str]
) -> pl.DataFrame:
    """Att. DD 5.14(h-1), 2020 text."""
    offsets = {(r.sited.type, r.sited.site.location): r.offset[OFFSET] for r in results}
    dispatched = {kind for kind, _ in offsets}
    rows = []
    for kind, terms in fleet.floor_terms.items():
        for zone in zones:
            offset, factor = offsets[kind, zone] if kind in dispatched else 0.0, terms.ucap_factor or 0.0
            floor = floors.default_floor(kind, settings.year, offset, factor, terms.gross_cone_usd_per_mw_day)
            rows.append(
                {"type": kind, "zone": zone, OFFSET: offset, "ucap_factor": factor, **floor._asdict()}
            )
    return pl.DataFrame(rows, infer_schema_length=None)


def unit_floors(settings: Settings, results: list[PlantResult]) -> pl.DataFrame:
    rows = []
    for result in results:
        terms, offset = result.sited.floor, result.offset[OFFSET]
        if terms.gross_cone_usd_per_mw_day is not None and terms.ucap_factor is not None:
            floor = floors.unit_floor(
                terms.gross_cone_usd_per_mw_day, settings.year, offset, terms.ucap_factor
            )
            rows.append(
                {
                    "unit": result.sited.name,
                    OFFSET: offset,
                    "ucap_factor": terms.ucap_factor,
                    **floor._asdict(),
                }
            )
    return pl.DataFrame(rows, infer_schema_length=None)


def _peak_hour_offset(settings: Settings, market: HistoricalMarket, zone: str, asset_class: str) -> float:
    """By Att. DD 5.10(a)(v)(A) and 5.14(h)(3), 2012 text: actual prices and no allowances, in any run."""
    changes = dict(settings.floors.turbine or ()) | dict.fromkeys((AT_MIN_RATE, FIRED_MW, FIRED_RATE))
    blocks = TURBINE if asset_class == floors.TURBINE else COMBINED_CYCLE
    if blocks == COMBINED_CYCLE:
        changes |= {key: cited.value for key, cited in floors.cited("asset_class_combined_cycle").items()}
    resource, site = settings.resource.model_copy(update=changes), reference_site(settings, zone)
    adders = FuelAdders(settings.fuel.transport(zone))
    years = [
        peak_hour_year(resource, adders, market.prices(site, year), market.hours(year), blocks)[1]
        for year in shape_years(settings, zone)
    ]
    return float(mean_of_years(years, resource.fixed_revenue_usd_per_mw_year)[OFFSET])


def asset_class_floors(settings: Settings, market: HistoricalMarket, zones_run: list[str]) -> pl.DataFrame:
    """The 2011 rule, for each CONE area whose zones were all run."""
    rows: list[dict[str, Any]] = []
    given = settings.floors.escalation
    for area, zones in floors.asset_class_zones().items():
        if not set(zones) <= set(zones_run):
            continue
        escalation = given.get(area) if isinstance(given, dict) else given
        if escalation is None:
            raise EasError(
                f"floors.escalation has no figure for CONE area {area}. Add floors.escalation.{area}."
            )
        offsets = {
            kind: {zone: _peak_hour_offset(settings, market, zone, kind) for zone in zones}
            for kind in (floors.TURBINE, "combined_cycle")
        }
        for kind in (*offsets, floors.OTHER):
            asset_class = floors.asset_class_of(kind) or floors.TURBINE
            cone = floors.net_asset_class_cone(asset_class, area, offsets[asset_class], escalation)
            floor = floors.asset_class_floor(kind, cone, settings.year)
            rows.append(
                {
                    "type": kind,
                    **cone._asdict(),
                    "share": floor.share,
                    "floor_icap_usd_per_mw_day": floor.floor_icap_usd_per_mw_day,
                }
            )
    return pl.DataFrame(rows)


def new_entry_tables(capacity: CapacityResult) -> dict[str, pl.DataFrame]:
    """The New Entry Price Adjustment's thresholds, for each area with a curve. Att. DD 5.14(c), 2012 text."""
    net_cone = dict(capacity.net_cone.select("area", "net_cone_ucap_usd_per_mw_day").iter_rows())
    rows = [
        {"area": area, "net_cone_ucap_usd_per_mw_day": net_cone[area]}
        | floors.new_entry_thresholds(net_cone[area], curves["base"])._asdict()
        for area, curves in capacity.curves.items()
    ]
    if not rows:
        return {}
    thresholds = pl.DataFrame(rows, infer_schema_length=None)
    return {
        "new_entry_prices": thresholds.drop("ucap_mw"),
        "new_entry_quantities": thresholds.drop_nulls("ucap_mw"),
    }


def zones_among(locations: list[str]) -> list[str]:
    return [location for location in locations if location in places.ZONES]
