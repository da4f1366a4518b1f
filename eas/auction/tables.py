"""A clearing as the tables of a release, and back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from eas.auction.clearing import AreaPrice, Clearing
from eas.auction.load import Bill, ZonalPrice
from eas.auction.offers import PRICE, Offers, offers_of
from eas.auction.payments import days_paid
from eas.auction.ranges import PriceRange

# In `cleared_offers` the price is the one paid, so the offer's own figures take other names.
_AS_OFFERED = {"mw": "offered_mw", PRICE: "offered_usd_per_mw_day"}


def _frame(kind: type[NamedTuple], rows: Sequence[tuple[Any, ...]]) -> pl.DataFrame:
    """A column is a number if its name ends in a unit."""
    schema = {name: float if name.endswith(("_mw", "_day", "_year")) else str for name in kind._fields}
    return pl.DataFrame(rows, schema, orient="row")


def clearing_table(clearing: Clearing) -> pl.DataFrame:
    return _frame(AreaPrice, list(clearing.areas.values()))


def cleared_offers_table(clearing: Clearing) -> pl.DataFrame:
    """In the user's order. Daily figures hold for the `days` of the offer's own season."""
    stack, paid = clearing.stack, clearing.paid
    dropped = np.zeros(len(stack.row), np.bool_)
    dropped[clearing.dropped] = True
    results = pl.DataFrame(
        {
            "cleared_in": pl.Series(stack.tree.areas).gather(stack.home),
            "cleared_mw": clearing.offer_mw,
            PRICE: paid.price_usd_per_mw_day,
            "make_whole_usd_per_day": paid.make_whole_usd_per_day,
            "days": days_paid(clearing.demand.year)[stack.product],
            "block_dropped": dropped,
        }
    )
    position = np.empty_like(stack.row)
    position[stack.row] = np.arange(len(position))
    daily = pl.col("cleared_mw") * pl.col(PRICE) + pl.col("make_whole_usd_per_day")
    table = stack.offers.table.rename(_AS_OFFERED).hstack(results[position])
    return table.with_columns(revenue_usd_per_year=daily * pl.col("days"))


def offers_in(cleared_offers: pl.DataFrame) -> Offers:
    """The offers that a `cleared_offers` table came from, exactly."""
    return offers_of(cleared_offers.drop(PRICE).rename({new: old for old, new in _AS_OFFERED.items()}))


def zonal_prices_table(bill: Bill) -> pl.DataFrame:
    return _frame(ZonalPrice, list(bill.zones.values()))


def price_ranges_table(ranges: Sequence[PriceRange]) -> pl.DataFrame:
    return _frame(PriceRange, ranges)
