"""Summing Data Miner's load areas into zones. Areas are renamed, split and added over the years."""

from datetime import timedelta

import polars as pl

from eas.pjm import places
from eas.sources.layouts.base import NAMES, warn_of, without_repeats
from eas.sources.parsing.table import SourceTable

_HOUR = timedelta(hours=1)
_TIME, _ZONE_HOUR = pl.col("time_utc"), ("time_utc", "zone")


def _without_totals(table: SourceTable, rows: pl.DataFrame) -> pl.DataFrame:
    """Where a zone's old single area overlaps the areas into which it was split, it would count twice."""
    for zone, parts in NAMES["load_areas"].items():
        names = rows.filter(pl.col("zone") == zone)["area"].unique()
        if totals := [name for name in names if name not in parts and places.known_node(name) == zone]:
            all_parts = pl.col("area").is_in(parts).sum().over(_ZONE_HOUR) == len(parts)
            kept = rows.filter(~(pl.col("area").is_in(totals) & all_parts))
            table.reading.skip("rows of a whole zone beside those of its areas", rows.height - kept.height)
            rows = kept
    return rows


def _partial_lines(rows: pl.DataFrame, hours: pl.DataFrame) -> pl.Series:
    """The hours that lack an area which the file has around them, beside the areas that they do have."""
    spans = rows.group_by("zone", "area").agg(first=_TIME.min(), last=_TIME.max())
    fuller = hours.select("zone", fuller="areas").unique()
    lacking = (
        hours.with_columns(alone=pl.len().over("zone", "areas") == 1)
        .join(fuller, on="zone")
        .filter(pl.col("areas").list.set_difference("fuller").list.len() == 0)
        .with_columns(area=pl.col("fuller").list.set_difference("areas"))
        .explode("area", empty_as_null=False)
        .join(spans, on=["zone", "area"])
    )
    # One odd hour next to an area's span is where a download was cut. More are a change of areas.
    at_edge = pl.col("alone") & _TIME.is_between(pl.col("first") - _HOUR, pl.col("last") + _HOUR)
    return lacking.filter(_TIME.is_between("first", "last") | at_edge)["line"]


def zone_sums(table: SourceTable, rows: pl.DataFrame) -> pl.DataFrame:
    """Each zone's hourly load, from rows of `area`. An hour has the lowest `version` of its areas."""
    keys, version = [*_ZONE_HOUR, "area"], pl.col("version")
    rows = rows.filter(version == version.max().over(keys))
    rows = _without_totals(table, without_repeats(table, rows, keys, "load_mw"))
    hours = (
        rows.sort("area")  # the same sum, to the bit, whatever the order of the rows
        .group_by(_ZONE_HOUR)
        .agg(pl.col("load_mw").sum().round(9), pl.col("line").min(), version.min(), areas="area")
        .sort("line")
    )
    is_partial = pl.col("line").is_in(_partial_lines(rows, hours).implode())
    warn_of(table, hours.filter(is_partial), "Left out hours in which a zone lacks one of its load areas")
    hours = hours.filter(~is_partial)
    for zone, areas in NAMES["load_areas"].items():
        # A name that is not among them may be the new name of one that is.
        known = pl.col("areas").list.set_difference(pl.lit(areas)).list.len() == 0
        warn_of(
            table,
            hours.filter(pl.col("zone") == zone, known, pl.col("areas").list.len() < len(areas)),
            f"The load of {zone} lacks some of its areas {', '.join(areas)}, and so may be too low",
        )
    return hours.drop("areas")
