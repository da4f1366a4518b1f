"""PJM's reserve and regulation prices."""

import math
from datetime import UTC as UTC_ZONE
from datetime import datetime

import polars as pl

from eas.sources.layouts.base import (
    MEAN_OF_INTERVALS,
    POWER_PRICE,
    Batches,
    Layout,
    priced,
    warn_of,
    without_repeats,
)
from eas.sources.layouts.data_miner import EASTERN, TIME, UTC, versions
from eas.sources.layouts.intervals import INCOMPLETE_HOURS, INTERVAL_MINUTES, hourly_means, is_five_minute
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.reading import NearMiss, WrongRows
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
        if is_five_minute(cells, TIME):
            raise NearMiss("it holds five-minute regulation prices. Download the hourly reg_zone_prelim_bill")
        capability, performance = (cells.number(c, POWER_PRICE, blank_ok=True) for c in ("rmccp", "rmpcp"))
        price = (capability + performance).round(9)
        cells.warn(price.is_null(), "Left out rows with no figure")
        rows = cells.rows(time_utc=clock.read(cells), product="regulation", price=price)
        yield "ancillary", rows.drop_nulls("price")
    clock.finish()


def _refuse_day_ahead(names: set[str], day_ahead: list[str], feed: str) -> None:
    """The day-ahead feeds have the real-time feeds' columns, and differ only in how they name things."""
    if any(name.startswith(tuple(map(fold, day_ahead))) for name in names):
        raise WrongRows(
            f"it holds day-ahead reserve prices, from Data Miner's da_{feed}. Real-time prices are needed: "
            f"download {feed}"
        )


def _read_ancillary_services(table: SourceTable) -> Batches:
    clock = Clock(table, UTC, EASTERN, series=["ancillary_service", "version_nbr"])
    minutes, intervals, seen = 0, [], set[str]()
    for batch in batches(table):
        services = batch.text("ancillary_service", fold)
        seen.update(services.drop_nulls().unique())
        wanted = services.is_in(list(_SERVICE_NAMES)) & _is(batch, "unit", "Price")
        cells, price = priced(batch.keep(wanted, _OTHERS), "value", POWER_PRICE)
        minutes = minutes or (INTERVAL_MINUTES if is_five_minute(batch, TIME) else 60)
        times, product = (
            clock.read(cells, every_minutes=minutes),
            cells.choice("ancillary_service", _SERVICE_NAMES),
        )
        rows = cells.rows(time_utc=times, product=product, price=price, version=versions(cells))
        if minutes == 60:
            yield "ancillary", rows
        else:
            intervals.append(rows)
    clock.finish()
    if seen.isdisjoint(_SERVICE_NAMES):
        _refuse_day_ahead(seen, ["PJM RTO"], "ancillary_services")
    if intervals:
        means = hourly_means(table, intervals, ["product"], ["price"])
        yield "ancillary", means.with_columns(version=pl.lit(MEAN_OF_INTERVALS))


def _read_market_results(table: SourceTable) -> Batches:
    clock, parts, seen = Clock(table, UTC, EASTERN, series=["service"]), [], set[str]()
    for batch in batches(table):
        services = batch.text("service", fold)
        seen.update(services.drop_nulls().unique())
        cells = batch.keep(services.is_in(list(_SERVICE_CODES)) & _is(batch, "locale", "PJM_RTO"), _OTHERS)
        times = clock.read(cells, every_minutes=INTERVAL_MINUTES)
        product = cells.choice("service", _SERVICE_CODES)
        # Manual 11 caps the price that is paid.
        capped, price = (cells.number(name, POWER_PRICE, blank_ok=True) for name in ("mcp_capped", "mcp"))
        rows = cells.rows(time_utc=times, product=product, price=capped.fill_null(price))
        parts.append(rows.drop_nulls("time_utc"))
    clock.finish()
    if seen.isdisjoint(_SERVICE_CODES):
        _refuse_day_ahead(seen, ["Synchronized", "Primary", "Thirty"], "reserve_market_results")
    if parts:
        rows = without_repeats(table, pl.concat(parts), ["time_utc", "product"], "price")
        yield "ancillary", _means_by_period(table, rows)


def _means_by_period(table: SourceTable, rows: pl.DataFrame) -> pl.DataFrame:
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
    warn_of(table, hours.filter(~whole), INCOMPLETE_HOURS)
    return hours.filter(whole).drop("held", "split")


def _read_synchronized_summary(table: SourceTable) -> Batches:
    clock = Clock(table, "GMT Hour Ending", ending_minutes=60)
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
    Layout(
        "Data Miner reserve_market_results",
        [TIME, "locale", "service", "mcp|mcp_capped"],
        _read_market_results,
    ),
    Layout(
        "PJM synchronized reserve summary",
        ["GMT Hour Ending", "Subzone", "SRMCP ($/MWh)|SRMCP"],
        _read_synchronized_summary,
    ),
]
