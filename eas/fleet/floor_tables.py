"""Offer floors and caps as tables, from the offsets of types and units."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import polars as pl

from eas.capacity import floors
from eas.capacity.tables import CapacityResult
from eas.dispatch.peak_hour import COMBINED_CYCLE, TURBINE, peak_hour_year
from eas.dispatch.settlement import FuelAdders, mean_of_years
from eas.errors import EasError
from eas.fleet.members import Fleet
from eas.fleet.offsets import PlantResult
from eas.fleet.terms import Term, Terms
from eas.forwards.market import HistoricalMarket
from eas.forwards.plan import reference_site, shape_years
from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.resource import AT_MIN_RATE, FIRED_MW, FIRED_RATE

OFFSET = "net_eas_usd_per_mw_year"
Row = dict[str, Any]


def cap_row(settings: Settings, terms: Terms, offset: float) -> Row | None:
    cost, factor = terms.avoidable_cost_usd_per_mw_day, terms.ucap_factor
    if cost is None or factor is None:
        return None
    cap = floors.offer_cap(cost.value, settings.year, offset, factor.value)
    return _shared_columns(cost, factor, offset) | cap._asdict() | {"method": settings.method.value}


def floor_row(settings: Settings, terms: Terms, offset: float) -> Row | None:
    """A unit's own new entry floor."""
    cost, factor = terms.gross_cone_usd_per_mw_day, terms.ucap_factor
    if cost is None or factor is None:
        return None
    floor = floors.unit_floor(cost.value, settings.year, offset, factor.value)
    return _shared_columns(cost, factor, offset) | floor._asdict()


def _shared_columns(cost: Term, factor: Term, offset: float) -> Row:
    return {
        OFFSET: offset,
        "ucap_factor": factor.value,
        "cost_source": cost.source,
        "ucap_source": factor.source,
    }


def _frames(rows: Mapping[str, list[Row]]) -> dict[str, pl.DataFrame]:
    return {name: pl.DataFrame(own, infer_schema_length=None) for name, own in rows.items() if own}


def default_tables(
    settings: Settings, fleet: Fleet, results: list[PlantResult], zones: list[str]
) -> dict[str, pl.DataFrame]:
    """Each type's floor and cap in each zone. Att. DD 5.14(h-1), 2020 text; Manual 18, 5.4.8.4."""
    offsets = {(r.sited.type, r.sited.site.location): r.offset[OFFSET] for r in results}
    dispatched = {kind for kind, _ in offsets}
    floor_rows, cap_rows = [], []
    for (kind, terms), zone in product(fleet.default_terms.items(), zones):
        offset, key = offsets[kind, zone] if kind in dispatched else 0.0, {"type": kind, "zone": zone}
        cost, factor = terms.gross_cone_usd_per_mw_day, terms.ucap_factor
        if cost and factor:
            floor = floors.default_floor(kind, settings.year, offset, factor.value, cost.value)
            floor_rows.append(key | _shared_columns(cost, factor, offset) | floor._asdict())
        if cap := cap_row(settings, terms, offset):
            cap_rows.append(key | cap)
    lacks = [lack._asdict() for lack in fleet.lacks]
    return _frames({"offer_floors": floor_rows, "offer_caps": cap_rows, "types_lacking": lacks})


def own_tables(settings: Settings, results: list[PlantResult]) -> dict[str, pl.DataFrame]:
    """Each unit's floor and cap, from its own offset."""
    floor_rows, cap_rows = [], []
    for result in results:
        terms, offset, key = result.sited.terms, result.offset[OFFSET], {"unit": result.sited.name}
        if floor := floor_row(settings, terms, offset):
            floor_rows.append(key | floor)
        if cap := cap_row(settings, terms, offset):
            cap_rows.append(key | cap)
    return _frames({"unit_floors": floor_rows, "unit_offer_caps": cap_rows})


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
