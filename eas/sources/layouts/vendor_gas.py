"""Vendors' tables of daily gas prices: a column, a sheet or rows for each point, by flow or trade date."""

import re
from functools import partial

import polars as pl

from eas.errors import EasError
from eas.sources.layouts import flow_days
from eas.sources.layouts.base import GAS_PRICE, Batches, Layout
from eas.sources.layouts.gas_tables import (
    BESIDE_SPOT,
    OTHER_FIGURES,
    OTHER_KINDS,
    GasTable,
    cell,
    date_columns,
    kind_columns,
    titles,
)
from eas.sources.node_names import stored_point
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.reading import NearMiss
from eas.sources.parsing.table import SourceTable, fold

_FEW_DAYS = 10
_MOST_MEDIAN_USD_PER_MMBTU = 200  # above the worst day of a cold spell at any of PJM's points


def layout(shape: GasTable, names: list[str]) -> Layout:
    return Layout("vendor's gas prices", [], partial(_read, shape, names), month_first=False)


def _refuse_other_figures(shape: GasTable, table: SourceTable) -> None:
    grid, row = table.grid, table.header_row
    headings = [
        BESIDE_SPOT.sub("", title) if re.search(r"(?i)\b(spot|cash)\b", title) else title
        for title in titles(grid, row)
    ]
    below = [cell(grid, row + 1, column) for column in shape.prices]
    if word := OTHER_FIGURES.search(" ".join(headings + below)):
        raise NearMiss(
            f"it names gas points, but its heading says {word[0]!r}. Give daily spot prices in $/MMBtu, one "
            "column for each point, or put futures in the plain gas_futures table"
        )
    stamps = (read_stamp(cell(grid, n, shape.day)) for n in range(row + 1, len(grid.head)))
    if len({time.time() for stamp in stamps if (time := stamp.month_first or stamp.day_first)}) > 2:
        raise NearMiss(
            "it names gas points, but has rows for several times of day. Give one price for each day"
        )
    if any(fold(text) in ("low", "high", "bid", "ask", "offer") for text in below):
        raise NearMiss("it has several columns under each gas point. Keep each point's index price alone")


def _refuse_other_kinds(cells: Cells) -> None:
    header = cells.table.header
    for column in kind_columns(header):
        for text in cells.mapped(column, str).drop_nulls().unique(maintain_order=True):
            if OTHER_KINDS.search(text.replace("_", " ")) and not read_stamp(text).is_date:
                raise NearMiss(
                    f"it names gas points, but its column {header[column]} says {text!r}. Keep only the rows "
                    "of daily spot prices in $/MMBtu, and put futures in the plain gas_futures table"
                )


def _refuse_own_dates(shape: GasTable, cells: Cells, points: dict[str, str]) -> None:
    """Tables that stand side by side each have their dates, and those need not be the first's."""
    wanted = [column for column, name in shape.prices.items() if name in points]
    for column in date_columns(cells.table.grid, shape.row) if wanted else ():
        between = min(shape.prices) < column < max(wanted) and column != shape.day
        if between and (cells.day(column, blank_ok=True) != cells.day(shape.day, blank_ok=True)).any():
            raise NearMiss(
                "it has gas points side by side, each with dates of its own. Give each point a sheet, or "
                "put them all beside one column of dates"
            )


def _rows(shape: GasTable, cells: Cells, points: dict[str, str]) -> list[pl.DataFrame]:
    """The wanted points' rows, blank prices among them."""
    if shape.point is not None:
        cells = cells.keep(cells.mapped(shape.point, str).is_in(list(points)), "rows of other gas points")
    _refuse_other_kinds(cells)
    _refuse_own_dates(shape, cells, points)
    start = cells.day(shape.day)
    end = start if shape.last_day is None else cells.day(shape.last_day, blank_ok=True).fill_null(start)
    most = flow_days.LONGEST_CLOSURE_DAYS
    if shape.dated_by == "flow" and shape.traded is not None:
        lead_days = (end - cells.day(shape.traded, blank_ok=True)).dt.total_days()
        if (lead_days > most).sum() * 2 > len(lead_days):
            raise NearMiss(
                "its gas flows weeks after it is traded, so its prices are monthly or forward ones. Download "
                "the daily spot prices, or put futures in the plain gas_futures table"
            )
    if shape.last_day is not None:
        odd = ~(end - start).dt.total_days().is_between(0, most)
        cells.reject(shape.last_day, odd, f"is not within {most} days after the first day of flow")
    return [
        cells.rows(
            start=start,
            end=end,
            spelling=name if shape.point is None else cells.mapped(shape.point, str),
            price=cells.number(column, GAS_PRICE, blank_ok=True),
        )
        for column, name in shape.prices.items()
        if shape.point is not None or name in points
    ]


def _dated_by(shape: GasTable, table: SourceTable, days: pl.Series) -> str:
    """Whether the days that have prices are those of flow or of trade."""
    dated_by: str | None = shape.dated_by or table.reading.option("gas_dates")
    if dated_by is None:
        raise EasError(
            f"{table.name} holds gas prices, but does not say whether its dates are days of flow or of "
            "trade. Gas flows from the day after it is traded, so a table by trade has no weekends. Which "
            f"are they? Give {spelled('gas_dates', 'flow', 'trade')}."
        )
    weekends = (days.dt.weekday() > 5).any()
    if dated_by == "flow" and not weekends and days.n_unique() >= _FEW_DAYS:
        table.reading.warn(
            "Its dates were read as days of flow, but it has no weekends: they look like trade dates"
        )
    if dated_by == "trade" and weekends:
        table.reading.warn(
            "Its dates were read as trade dates, but it has weekends: they look like days of flow"
        )
    return dated_by


def _read(shape: GasTable, names: list[str], table: SourceTable) -> Batches:
    reading = table.reading
    _refuse_other_figures(shape, table)
    points = {name: point for name in names if (point := stored_point(reading, name, optional=True))}
    if twice := [name for name in points if names.count(name) > 1]:
        raise EasError(f"{table.name} has more than one column named {twice[0]}. Keep one of them.")
    parts = [part for cells in batches(table) for part in _rows(shape, cells, points)]
    rows = pl.concat(parts).with_columns(point=pl.col("spelling").replace_strict(points))
    priced = rows.drop_nulls("price")
    if shape.last_day is None:
        flow_days.require_daily(rows["start"], "gas prices")
    if priced.is_empty():
        return
    if (median := priced.select(pl.col("price").abs().median()).item()) > _MOST_MEDIAN_USD_PER_MMBTU:
        raise NearMiss(
            f"it names gas points, but its figures are about {median:,.0f}, like volumes or cents. Give "
            "daily spot prices in $/MMBtu"
        )
    if _dated_by(shape, table, flow_days.each_day(priced)["gas_day"]) == "flow":
        reading.skip("blank prices", rows.height - priced.height)
        yield "gas_spot", flow_days.each_day(priced)
        return
    trade_dates = rows["start"].unique()
    if unlisted := flow_days.unlisted_trading_days(trade_dates):
        reading.warn(
            f"It has no row for some trading days ({len(unlisted):,}), the first {unlisted[0]}. The price "
            "before each covers its days of flow; to leave them missing, add a row with no price"
        )
    for own in rows.drop("end").rename({"start": "traded"}).partition_by("spelling"):
        # Blanks before a point's first price and after its last are no gaps.
        days = own.drop_nulls("price")["traded"]
        if len(days):
            first, last = pl.lit(days.min()), pl.lit(days.max())
            within = own.filter(pl.col("traded").is_between(first, last))
            yield "gas_spot", flow_days.from_trade_dates(table, within, trade_dates)
