"""Daily gas prices from EIA and FRED, turned from days of trade into days of flow."""

from datetime import timedelta

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.sources.layouts.base import GAS_PRICE, Batches, Layout, priced, warn_of, without_repeats
from eas.sources.parsing.cells import batches
from eas.sources.parsing.table import SourceTable

_SERIES = "RNGWHHD"
_HENRY_DAY = "Date|Day|observation_date|period"
_HENRY_PRICE = f"Henry Hub Natural Gas Spot Price (Dollars per Million Btu)|DHHNGSP|{_SERIES}"
_AVERAGE, _LOW, _HIGH = (f"{name} price $/MMBtu|{name} price" for name in ("Wtd avg", "Low", "High"))
_START, _END = "Delivery start date", "Delivery end date"
LONGEST_HOLIDAY_DAYS = 5
LONGEST_CLOSURE_DAYS = 15  # Henry Hub after Hurricane Rita
_ONE_DAY = timedelta(days=1)


def _flow_days(rows: pl.DataFrame) -> pl.DataFrame:
    days = rows.with_columns(gas_day=pl.date_ranges("start", "end"))
    return days.select("gas_day", "point", "price", "line").explode("gas_day", empty_as_null=False)


def _read_ice_gas(table: SourceTable) -> Batches:
    for batch in batches(table):
        known = batch.text("Price hub", places.gas_point).is_in(places.GAS_POINTS)
        cells, price = priced(batch.keep(known, "rows of other hubs"), _AVERAGE, GAS_PRICE)
        low, high = (cells.number(column, GAS_PRICE, blank_ok=True) for column in (_LOW, _HIGH))
        outside = ((price < low) | (price > high)).fill_null(False)
        cells.warn(outside, "An average price lies outside its row's low and high. It is used as it stands")
        start, end = cells.day(_START), cells.day(_END)
        odd = ~(end - start).dt.total_days().is_between(0, LONGEST_CLOSURE_DAYS)
        cells.reject(_END, odd, f"is not within {LONGEST_CLOSURE_DAYS} days after the start of delivery")
        table.check()
        point = cells.text("Price hub", places.gas_point)
        yield "gas_spot", _flow_days(cells.rows(start=start, end=end, point=point, price=price))


def _read_henry_hub(table: SourceTable) -> Batches:
    """A price covers the days after its trade date, through the next trade date."""
    parts = []
    for cells in batches(table):
        if table.has("series"):
            cells = cells.keep(cells.text("series", places.fold) == _SERIES, "rows of other series")
        price = cells.number(f"{_HENRY_PRICE}|value", GAS_PRICE, blank_ok=True)
        parts.append(cells.rows(traded=cells.day(_HENRY_DAY), point=places.HENRY, price=price))
    if not parts:
        return
    rows = without_repeats(table, pl.concat(parts), ["traded"], "price").sort("traded")
    rows = rows.with_columns(days=(pl.col("traded").shift(-1) - pl.col("traded")).dt.total_days())
    if rows.height > 2 and rows.select(pl.col("days").min()).item() > LONGEST_HOLIDAY_DAYS:
        raise EasError(f"{table.name} holds weekly or monthly Henry Hub prices. Download the daily series.")
    days, blank = pl.col("days"), pl.col("price").is_null()
    warn_of(table, rows.filter(blank), "A trade date has no price, which leaves its days of flow missing")
    rows = rows.filter(~blank)
    warn_of(
        table,
        rows.filter(days.is_between(LONGEST_HOLIDAY_DAYS + 1, LONGEST_CLOSURE_DAYS)),
        f"A price covers over {LONGEST_HOLIDAY_DAYS} days, up to the next trade date in the file",
    )
    warn_of(
        table,
        rows.filter(days > LONGEST_CLOSURE_DAYS),
        f"The next trade date is over {LONGEST_CLOSURE_DAYS} days on, so a price covers one day only",
    )
    covered = pl.when(days <= LONGEST_CLOSURE_DAYS).then(days).otherwise(1)
    traded = pl.col("traded")
    yield (
        "gas_spot",
        _flow_days(rows.with_columns(start=traded + _ONE_DAY, end=traded + pl.duration(days=covered))),
    )


LAYOUTS = [
    Layout("EIA's ICE gas prices", ["Price hub", _START, _END, _AVERAGE], _read_ice_gas),
    Layout("Henry Hub spot prices", [_HENRY_DAY, _HENRY_PRICE], _read_henry_hub),
    Layout("EIA API reply", ["period", "series", "value"], _read_henry_hub, distinctive=False),
]
