"""Daily gas prices from EIA and FRED, turned from days of trade into days of flow."""

import polars as pl

from eas.pjm import places
from eas.sources.layouts.base import GAS_PRICE, Batches, Layout, priced, without_repeats
from eas.sources.layouts.flow_days import LONGEST_CLOSURE_DAYS, each_day, from_trade_dates, require_daily
from eas.sources.node_names import stored_point
from eas.sources.parsing.cells import batches
from eas.sources.parsing.table import SourceTable

_SERIES = "RNGWHHD"
_HENRY_DAY = "Date|Day|observation_date|period"
_HENRY_PRICE = f"Henry Hub Natural Gas Spot Price (Dollars per Million Btu)|DHHNGSP|{_SERIES}"
_AVERAGE, _LOW, _HIGH = (f"{name} price $/MMBtu|{name} price" for name in ("Wtd avg", "Low", "High"))
_START, _END = "Delivery start date", "Delivery end date"


def _read_ice_gas(table: SourceTable) -> Batches:
    def point(name: str) -> str | None:
        return stored_point(table.reading, name, optional=True)

    for batch in batches(table):
        batch.text("Price hub")  # none may be blank
        known = batch.mapped("Price hub", point).is_not_null()
        cells, price = priced(batch.keep(known, "rows of other hubs"), _AVERAGE, GAS_PRICE)
        low, high = (cells.number(column, GAS_PRICE, blank_ok=True) for column in (_LOW, _HIGH))
        outside = ((price < low) | (price > high)).fill_null(False)
        cells.warn(outside, "An average price lies outside its row's low and high. It is used as it stands")
        start, end = cells.day(_START), cells.day(_END)
        odd = ~(end - start).dt.total_days().is_between(0, LONGEST_CLOSURE_DAYS)
        cells.reject(_END, odd, f"is not within {LONGEST_CLOSURE_DAYS} days after the start of delivery")
        table.check()
        names = {"point": cells.text("Price hub", point), "spelling": cells.text("Price hub")}
        yield "gas_spot", each_day(cells.rows(start=start, end=end, price=price, **names))


def _read_henry_hub(table: SourceTable) -> Batches:
    parts = []
    for cells in batches(table):
        if table.has("series"):
            cells = cells.keep(cells.text("series", places.fold) == _SERIES, "rows of other series")
        price = cells.number(f"{_HENRY_PRICE}|value", GAS_PRICE, blank_ok=True)
        parts.append(cells.rows(traded=cells.day(_HENRY_DAY), point=places.HENRY, price=price))
    if not parts:
        return
    rows = without_repeats(table, pl.concat(parts), ["traded"], "price").sort("traded")
    require_daily(rows["traded"], "Henry Hub prices")
    yield "gas_spot", from_trade_dates(table, rows, rows["traded"])


LAYOUTS = [
    Layout("EIA's ICE gas prices", ["Price hub", _START, _END, _AVERAGE], _read_ice_gas),
    Layout("Henry Hub spot prices", [_HENRY_DAY, _HENRY_PRICE], _read_henry_hub),
    Layout("EIA API reply", ["period", "series", "value"], _read_henry_hub, distinctive=False),
]
