"""PJM's reserve and regulation prices."""

import math
from datetime import UTC as UTC_ZONE
from datetime import datetime

import polars as pl

from eas.sources.layouts.base import POWER_PRICE, Batches, Layout, priced, warn_of, without_repeats
from eas.sources.layouts.data_miner import EASTERN, TIME, UTC, versions
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.table import SourceTable, fold

_SERVICE_NAMES = {
    fold("RTO Synchronized Reserve"): "synchronized",
    fold("RTO Non-Synchronized Reserve"): "non_synchronized",
}
_SERVICE_CODES = {"reg": "regulation", "sr": "synchronized", "pr": "non_synchronized"}
# reserve_market_results went from hourly to five-minute rows in the autumn before this.
_SURELY_FIVE_MINUTE = datetime(2023, 1, 1, tzinfo=UTC_ZONE)
_OTHERS = "rows of other services and reserve zones"


def _is(cells: Cells, column: str, value: str) -> pl.Series:
    return cells.text(column, fold) == fold(value)


def _read_regulation_bill(table: SourceTable) -> Batches:
    clock = Clock(table, UTC, EASTERN)
    for cells in batches(table):
        capability, performance = (cells.number(c, POWER_PRICE, blank_ok=True) for c in ("rmccp", "rmpcp"))
        price = (capability + performance).round(9)
        cells.warn(price.is_null(), "Left out rows with no figure")
        rows = cells.rows(time_utc=clock.read(cells), product="regulation", price=price)
        yield "ancillary", rows.drop_nulls("price")
    clock.finish()


def _read_ancillary_services(table: SourceTable) -> Batches:
    clock = Clock(table, UTC, EASTERN, series=["ancillary_service", "version_nbr"])
    for batch in batches(table):
        wanted = batch.text("ancillary_service", fold).is_in(list(_SERVICE_NAMES)) & _is(
            batch, "unit", "Price"
        )
        cells, price = priced(batch.keep(wanted, _OTHERS), "value", POWER_PRICE)
        product = cells.choice("ancillary_service", _SERVICE_NAMES)
        rows = cells.rows(time_utc=clock.read(cells), product=product, price=price, version=versions(cells))
        yield "ancillary", rows
    clock.finish()


def _read_market_results(table: SourceTable) -> Batches:
    clock, parts = Clock(table, UTC, EASTERN, series=["service"]), []
    for batch in batches(table):
        wanted = batch.text("service", fold).is_in(list(_SERVICE_CODES)) & _is(batch, "locale", "PJM_RTO")
        cells = batch.keep(wanted, _OTHERS)
        times, product = clock.read(cells, every_minutes=5), cells.choice("service", _SERVICE_CODES)
        price = cells.number("mcp", POWER_PRICE, blank_ok=True)
        parts.append(cells.rows(time_utc=times, product=product, price=price).drop_nulls("time_utc"))
    clock.finish()
    if parts:
        rows = without_repeats(table, pl.concat(parts), ["time_utc", "product"], "price")
        yield "ancillary", _hourly_means(table, rows)


def _hourly_means(table: SourceTable, rows: pl.DataFrame) -> pl.DataFrame:
    """Means of the hours that have all their intervals. Hours before the first shorter interval have one."""
    time = pl.col("time_utc")
    intervals = 60 // math.gcd(60, *rows["time_utc"].dt.minute().unique())
    hours = (
        rows.sort("time_utc")
        .group_by(time.dt.truncate("1h"), "product", maintain_order=True)
        .agg(
            pl.col("price").mean(),
            pl.col("line").min(),
            held=pl.count("price"),
            split=time.dt.minute().max() > 0,
        )
    )
    late = time >= _SURELY_FIVE_MINUTE
    if intervals > 1:
        needed = pl.when(late | pl.col("split").cum_max().over("product")).then(intervals).otherwise(1)
    else:
        needed = pl.when(late & (time.n_unique() == 1)).then(12).otherwise(1)
        message = "Took each row for a whole hour, though PJM gives five-minute prices for these dates"
        warn_of(table, hours.filter(late, needed == 1), message)
    whole = pl.col("held") == needed
    warn_of(
        table, hours.filter(~whole), "Left out hours that lack the price of one or more of their intervals"
    )
    return hours.filter(whole).drop("held", "split")


def _read_synchronized_summary(table: SourceTable) -> Batches:
    clock = Clock(table, "GMT Hour Ending", utc_is_ending=True)
    for batch in batches(table):
        wanted = batch.text("Subzone", fold).str.starts_with("nonpjm")
        cells, price = priced(batch.keep(wanted, _OTHERS), "SRMCP ($/MWh)|SRMCP", POWER_PRICE)
        yield "ancillary", cells.rows(time_utc=clock.read(cells), product="synchronized", price=price)


LAYOUTS = [
    Layout("Data Miner reg_zone_prelim_bill", [TIME, "rmccp", "rmpcp"], _read_regulation_bill),
    Layout(
        "Data Miner ancillary_services",
        [TIME, "ancillary_service", "unit", "value"],
        _read_ancillary_services,
    ),
    Layout("Data Miner reserve_market_results", [TIME, "locale", "service", "mcp"], _read_market_results),
    Layout(
        "PJM synchronized reserve summary",
        ["GMT Hour Ending", "Subzone", "SRMCP ($/MWh)|SRMCP"],
        _read_synchronized_summary,
    ),
]
