"""PJM Data Miner's feeds of LMPs, load and generation, as files or as API replies."""

from datetime import timedelta
from functools import partial

import polars as pl

from eas.sources.layouts.base import (
    NAMES,
    POWER_PRICE,
    Batches,
    Layout,
    node_rows,
    priced,
    warn_of,
    without_repeats,
    zone_rows,
)
from eas.sources.layouts.plain import MOST_VERSION, area_name
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.table import SourceTable

UTC, EASTERN = "datetime_beginning_utc", "datetime_beginning_ept"
TIME = f"{UTC}|{EASTERN}"
TOTAL_TOLERANCE_USD_PER_MWH = 0.02


def versions(cells: Cells) -> pl.Series | int:
    """The version number decides, since the only row of an hour can be flagged as not current."""
    if cells.table.has("version_nbr"):
        return cells.whole("version_nbr", most=MOST_VERSION)
    if cells.table.has("row_is_current"):
        return cells.boolean("row_is_current").cast(pl.Int32)
    return 1


def _prices(cells: Cells, market: str) -> dict[str, pl.Series]:
    total = cells.number(f"total_lmp_{market}", POWER_PRICE)
    energy, congestion, loss = (
        cells.number(f"{part}_price_{market}", POWER_PRICE, blank_ok=True)
        for part in ("system_energy", "congestion", "marginal_loss")
    )
    summed = (energy + congestion + loss).round(9)
    corrupt = ((total - summed).abs().round(9) > TOTAL_TOLERANCE_USD_PER_MWH).fill_null(False)
    if corrupt.any():
        fault = f"total_lmp_{market} is over ${TOTAL_TOLERANCE_USD_PER_MWH} from energy + congestion + loss"
        if cells.reading.option("keep_lmp_totals", False):
            cells.warn(corrupt, f"{fault}. The total is kept, as asked")
        else:
            cells.warn(
                corrupt, f"{fault}. The sum is used; to keep the total, give {spelled('keep_lmp_totals')}"
            )
            total = summed.zip_with(corrupt, total)
    return {"lmp": total, "congestion": congestion, "loss": loss}


def _read_lmps(table: SourceTable) -> Batches:
    """da_hrl_lmps, rt_hrl_lmps and rt_da_monthly_lmps."""
    clock = Clock(table, UTC, EASTERN, series=["pnode_id|pnode_name", "version_nbr"])
    for batch in batches(table):
        cells, nodes = node_rows(batch, "pnode_id", "pnode_name", "type")
        shared = {"time_utc": clock.read(cells), "node": nodes, "version": versions(cells)}
        for market in ("da", "rt"):
            if table.has(f"total_lmp_{market}"):
                yield "lmp", cells.rows(**shared, market=market.upper(), **_prices(cells, market))
    clock.finish()


def _read_load(table: SourceTable) -> Batches:
    """hrl_load_metered, whose load areas are summed into zones."""
    clock, parts = Clock(table, UTC, EASTERN, series=["zone", "load_area"]), []
    for batch in batches(table):
        cells, zones = zone_rows(batch, "zone")
        area, load_mw = cells.text("load_area", str.upper), cells.number("mw", "MW")
        parts.append(cells.rows(time_utc=clock.read(cells), zone=zones, area=area, load_mw=load_mw))
    clock.finish()
    if not parts:
        return
    rows = without_repeats(table, pl.concat(parts).drop_nulls(), ["time_utc", "zone", "area"], "load_mw")
    hours = (
        rows.sort("area")  # the same sum, to the bit, whatever the order of the rows
        .group_by("time_utc", "zone")
        .agg(pl.col("load_mw").sum().round(9), pl.col("line").min(), areas="area")
        .sort("line")
    )
    time, hour = pl.col("time_utc"), timedelta(hours=1)
    spans = rows.group_by("zone", "area").agg(first=time.min() - hour, last=time.max() + hour)
    lacking = hours.join(spans, on="zone").filter(~pl.col("area").is_in(pl.col("areas")))
    # Areas come and go over the years, so only one that the file has around an hour is surely missing.
    partial_lines = lacking.filter(time.is_between("first", "last"))["line"].implode()
    is_partial = pl.col("line").is_in(partial_lines)
    warn_of(table, hours.filter(is_partial), "Left out hours in which a zone lacks one of its load areas")
    hours = hours.filter(~is_partial)
    for zone, areas in NAMES["load_areas"].items():
        held = pl.col("areas").list.set_intersection(pl.lit(areas)).list.len()
        warn_of(
            table,
            hours.filter(pl.col("zone") == zone, held.is_between(1, len(areas) - 1)),
            f"The load of {zone} lacks some of its areas {', '.join(areas)}, and so may be too low",
        )
    yield "load", hours.drop("areas")


def _read_generation(technology: str, table: SourceTable) -> Batches:
    clock = Clock(table, UTC, EASTERN, series=["area"])
    for batch in batches(table):
        cells, output_mw = priced(batch, f"{technology}_generation_mw", "MW")
        times, areas = clock.read(cells), cells.text("area", area_name)
        yield (
            "generation",
            cells.rows(time_utc=times, area=areas, technology=technology, generation_mw=output_mw),
        )
    clock.finish()


LAYOUTS = [
    Layout("Data Miner LMPs", [TIME, "pnode_id|pnode_name", "total_lmp_da|total_lmp_rt"], _read_lmps),
    Layout("Data Miner hrl_load_metered", [TIME, "zone", "load_area", "mw"], _read_load),
    *(
        Layout(
            f"Data Miner {kind}_gen", [TIME, "area", f"{kind}_generation_mw"], partial(_read_generation, kind)
        )
        for kind in ("solar", "wind")
    ),
]
