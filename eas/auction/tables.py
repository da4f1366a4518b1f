"""An auction as the tables of a release, and its offers back from them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from eas.auction.cap import cap_remark
from eas.auction.clearing import AreaPrice, Clearing
from eas.auction.demand import Curves
from eas.auction.load import Bill, TransferRights, ZonalPrice
from eas.auction.offers import PRICE, Offers, offers_of
from eas.auction.payments import days_paid
from eas.auction.ranges import PriceRange, price_ranges
from eas.auction.results import auction_result, not_cleared, planning_of
from eas.pjm import places
from eas.settings.model import Settings

OFFERS, QUANTITY, POSTED = "offers", "quantity", "posted"
# In `cleared_offers` the price is the one paid, so the offer's own figures take other names.
_AS_OFFERED = {"mw": "offered_mw", PRICE: "offered_usd_per_mw_day"}


class AuctionTables(NamedTuple):
    tables: dict[str, pl.DataFrame]
    warnings: list[str]
    offers: Offers | None = None  # those that were cleared


class _Totals(NamedTuple):
    supply: str
    source: str
    cleared_mw: float
    resource_credits_usd_per_year: float | None
    load_bill_usd_per_year: float | None
    cap_remark: str | None


def _frame(names: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> pl.DataFrame:
    """A column is a number if its name ends in a unit."""
    schema = {name: float if name.endswith(("_mw", "_day", "_year")) else str for name in names}
    return pl.DataFrame(rows, schema, orient="row")


def clearing_table(clearing: Clearing) -> pl.DataFrame:
    return _frame(AreaPrice._fields, list(clearing.areas.values()))


def as_offered(offers: Offers) -> pl.DataFrame:
    return offers.table.rename(_AS_OFFERED)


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
    table = as_offered(stack.offers).hstack(results[position])
    return table.with_columns(revenue_usd_per_year=daily * pl.col("days"))


def kept_offers_table(files: Iterable[Offers]) -> pl.DataFrame:
    """Each distinct content once, under its hash."""
    distinct = {offers.file.sha256: offers for offers in files if offers.file}
    return pl.concat(
        as_offered(offers).select(pl.lit(sha256).alias("file_sha256"), pl.all())
        for sha256, offers in distinct.items()
    )


def offers_in(table: pl.DataFrame) -> Offers:
    """The offers that a `cleared_offers` or `scenario_offers` table came from, exactly."""
    return offers_of(table.drop(PRICE, strict=False).rename({new: old for old, new in _AS_OFFERED.items()}))


def _load_tables(bill: Bill) -> dict[str, pl.DataFrame]:
    rights = [(area, *held) for area, held in reversed(bill.rights.items())]
    return {
        "zonal_prices": _frame(ZonalPrice._fields, [bill.zones[zone] for zone in sorted(bill.zones)]),
        "transfer_rights": _frame(("area", *TransferRights._fields), rights),
    }


def cleared_tables(settings: Settings, curves: Curves, offers: Offers | None) -> AuctionTables:
    """No tables unless the settings give offers or quantities, and the RTO has a curve."""
    if warning := not_cleared(settings, curves):
        return AuctionTables({}, [warning])
    if not settings.auction.clears:
        return AuctionTables({}, [])
    result, given = auction_result(settings, curves, offers), settings.auction
    clearing, bill = result.clearing, result.bill
    cleared_mw = clearing.areas[places.RTO].cleared_mw
    lowest = min(area.price_usd_per_mw_day for area in clearing.areas.values())
    totals = _Totals(
        *((OFFERS, Path(given.offers).name) if given.offers else (QUANTITY, "auction.cleared_mw")),
        cleared_mw,
        clearing.resource_credits_usd_per_year,
        bill.total_usd_per_year if bill else None,
        cap_remark(planning_of(settings), settings.year, lowest, cleared_mw),
    )
    tables = {"auction": _frame(_Totals._fields, [totals]), "clearing": clearing_table(clearing)}
    if offers:
        tables["cleared_offers"] = cleared_offers_table(clearing)
    if bill:
        tables |= _load_tables(bill)
    return AuctionTables(tables, result.warnings, offers)


def range_tables(settings: Settings, curves: Curves) -> AuctionTables:
    """For settings that give neither offers nor quantities."""
    ranges = price_ranges(curves, planning_of(settings), settings.year)
    posted = ranges.posted
    totals = _Totals(POSTED, posted.source, posted.cleared_mw[places.RTO], None, None, ranges.cap_remark)
    tables = {
        "auction": _frame(_Totals._fields, [totals]),
        "price_ranges": _frame(PriceRange._fields, ranges.areas),
    }
    return AuctionTables(tables, ranges.notes)
