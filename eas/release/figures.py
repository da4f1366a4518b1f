"""A release's figures, by location and area."""

from typing import Any

import polars as pl

from eas.pjm import places
from eas.release.reading import Release

Row = dict[str, Any]
OFFSET = "net_eas_usd_per_mw_year"
NET_REVENUE = "net_revenue_usd_per_mw_year"
FIXED_REVENUE = "fixed_revenue_usd_per_mw_year"
GROSS_CONE = "gross_cone_usd_per_mw_year"
NET_CONE_ICAP = "net_cone_icap_usd_per_mw_day"
NET_CONE_UCAP = "net_cone_ucap_usd_per_mw_day"
CLEARING_PRICE = "clearing_price_usd_per_mw_day"
LOAD_BILL = "load_bill_usd_per_year"
CAPACITY_FACTOR = "capacity_factor"
OPPORTUNITY_COST = "opportunity_cost_usd_per_mwh"
SIMULATED = "simulation"


def rows_of(release: Release, table: str, **equal: Any) -> list[Row]:
    """A table's rows with those values; none where this kind of release has no such table."""
    if table not in release.table_names:
        return []
    frame = release.table(table)
    return (frame.filter(**equal) if equal else frame).to_dicts()


def keyed(release: Release, table: str, key: str) -> dict[str, Row]:
    return {row[key]: row for row in rows_of(release, table)}


def monthly_power(release: Release) -> pl.DataFrame:
    """The monthly forwards of every location that was priced, also of those needed only for others."""
    return pl.concat([release.table("forward_monthly"), release.table("supporting_forwards")])


def offsets_of(release: Release) -> dict[str, float]:
    """The offsets that Net CONE was computed from: the release's own, or those that the user gave."""
    own = {location: row[OFFSET] for location, row in keyed(release, "offsets", "location").items()}
    return own or dict(release.record.given_offsets or {})


def areas_of(release: Release) -> dict[str, Row]:
    """Each location's and area's offset and Net CONE, as far as it has them. The RTO is first."""
    areas: dict[str, Row] = keyed(release, "offsets", "location")
    for area, row in keyed(release, "net_cone", "area").items():
        areas[area] = row | areas.get(area, {})
    return {area: areas[area] for area in sorted(areas, key=lambda area: area != places.RTO)}
