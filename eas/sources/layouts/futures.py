"""ICE's and CME's end-of-day settlements."""

import re
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from eas.pjm import places
from eas.sources.layouts.base import GAS_PRICE, NAMES, POWER_PRICE, Batches, Layout, priced
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.dates import FIRST_YEAR, LAST_YEAR
from eas.sources.parsing.table import SourceTable

Contracts = Mapping[str, Sequence[str]]  # a contract's place, and its block or kind of quote
_MARKETS = {"power": ("node", "block", POWER_PRICE), "gas": ("point", "quote", GAS_PRICE)}
_OTHERS = "rows of other contracts"


def _zonal_contract(hub: str) -> list[str] | None:
    match = re.fullmatch(r"PJM (\S+)(?: ZONE)? DA( OFF-PEAK)?", hub)
    zone = places.known_node(match[1]) if match else None
    if match is None or zone is None or zone not in places.ZONES:
        return None
    return [zone, "off_peak" if match[2] else "on_peak"]


def _settlements(
    cells: Cells,
    codes: pl.Series,
    markets: Mapping[str, Contracts],
    columns: tuple[str, str],
    months: Callable[[Cells], pl.Series],
) -> Batches:
    """The rows whose `codes` are known. `columns` are those of the trade date and the price."""
    cells = Cells(cells.table, cells.frame.with_columns(code=codes))
    own_rows = {market: cells.where(codes.is_in(list(known))) for market, known in markets.items()}
    cells.reading.skip(_OTHERS, len(codes) - sum(own.frame.height for own in own_rows.values()))
    for market, own in own_rows.items():
        if own.frame.height:
            place, kind, unit = _MARKETS[market]
            own, price = priced(own, columns[1], unit)
            pairs = [markets[market][code] for code in own.frame["code"].to_list()]
            names = {
                name: pl.Series([pair[n] for pair in pairs], dtype=pl.String)
                for n, name in enumerate((place, kind))
            }
            yield (
                f"{market}_futures",
                own.rows(month=months(own), trade_date=own.day(columns[0]), price=price, **names),
            )


def _read_ice(table: SourceTable) -> Batches:
    for batch in batches(table):
        cells = batch.keep(batch.text("CONTRACT TYPE", places.fold) == "F", _OTHERS)
        contracts, hubs = cells.mapped("CONTRACT", places.fold), cells.mapped("HUB", str.upper)
        # Hubs go by contract code, since other products share their names. Zones go by name.
        zonal = {hub: pair for hub in hubs.drop_nulls().unique() if (pair := _zonal_contract(hub))}
        other_product = cells.mapped("PRODUCT", _is_other_product, pl.Boolean).fill_null(False)
        codes = hubs.zip_with(hubs.is_in(list(zonal)).fill_null(False) & ~other_product, contracts)
        markets = {"power": {**NAMES["ice"]["power"], **zonal}, "gas": NAMES["ice"]["gas"]}
        yield from _settlements(
            cells, codes, markets, ("TRADE DATE", "SETTLEMENT PRICE"), lambda own: own.month("STRIP")
        )


def _is_other_product(product: str) -> bool:
    return bool(re.search(r"(?i)\b(APO|option|options)\b", product))


def _cme_months(cells: Cells) -> pl.Series:
    year, month = cells.whole("CONTRACT YEAR", most=LAST_YEAR), cells.whole("CONTRACT MONTH", most=12)
    cells.reject("CONTRACT YEAR", year < FIRST_YEAR, "is not a year of four digits")
    cells.reject("CONTRACT MONTH", month < 1, "is not a month")
    cells.table.check()
    return pl.select(pl.date(pl.lit(year), pl.lit(month), 1)).to_series()


def _read_cme(table: SourceTable) -> Batches:
    for batch in batches(table):
        daily = batch.mapped("CONTRACT DAY", lambda day: bool(day.strip("0")), pl.Boolean).fill_null(False)
        cells = batch.keep(~daily, _OTHERS)
        codes = cells.mapped("PRODUCT SYMBOL", places.fold)
        yield from _settlements(cells, codes, NAMES["cme"], ("TRADEDATE", "SETTLE"), _cme_months)


LAYOUTS = [
    Layout(
        "ICE settlements",
        ["TRADE DATE", "HUB", "STRIP", "CONTRACT", "CONTRACT TYPE", "SETTLEMENT PRICE"],
        _read_ice,
    ),
    Layout(
        "CME settlements",
        ["PRODUCT SYMBOL", "CONTRACT MONTH", "CONTRACT YEAR", "SETTLE", "TRADEDATE"],
        _read_cme,
    ),
]
