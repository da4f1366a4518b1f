"""Vendors' tables of daily gas prices: a column, a sheet or rows for each point, by flow or trade date."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.sources.layouts import flow_days
from eas.sources.layouts.base import GAS_PRICE, NAMES, Batches, Layout
from eas.sources.node_names import stored_point
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches, clean
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.reading import NearMiss, Reading
from eas.sources.parsing.table import SourceTable, fold

_WORDS = NAMES["vendor_gas"]
_PRICE_UNIT = re.compile(r"(us|usd)?(per)?(mmbtu|dth)$|usd$")
_SAYS_GAS = re.compile(r"(?i)\bgas\b|mmbtu|\bdth\b")
_OTHER_FIGURES = re.compile(rf"(?i)\b({'|'.join(_WORDS['other_figures'])})\b")
_FEW_DAYS = 10


@dataclass(frozen=True)
class GasTable:
    """Where a table has its dates, points and prices, by position."""

    row: int  # of its header
    dated_by: str | None  # "flow" or "trade", if the table says
    day: int
    last_day: int | None  # of a range of flow days
    traded: int | None
    prices: dict[int, str]  # each column of prices, and its point's name unless `point` gives that
    point: int | None = None


@cache
def _folded(role: str) -> list[str]:
    return list(map(fold, _WORDS[role]))


def _position(header: list[str], role: str) -> int | None:
    """The column with the first of a role's names that the header has."""
    names = [_PRICE_UNIT.sub("", fold(name)) for name in header]
    return next((names.index(name) for name in _folded(role) if name in names), None)


def _cell(grid: CellGrid, row: int, column: int) -> str:
    return grid.head[row][column] if row < len(grid.head) and column < len(grid.head[row]) else ""


def _titles(grid: CellGrid, row: int) -> list[str]:
    return [cell for cell in (grid.sheet, *(cell for line in grid.head[:row] for cell in line)) if cell]


def _is_wanted(name: str, reading: Reading) -> bool:
    return bool(reading.given_name(name) or places.known_gas_point(name))


def _dates(grid: CellGrid, row: int) -> tuple[str | None, int] | None:
    """What the table says that its dates are, and their column."""
    header = grid.head[row]
    for kind in ("flow", "trade"):
        if (day := _position(header, f"{kind}_date")) is not None:
            return kind, day
    day = _position(header, "date")
    if day is None and header and not header[0] and read_stamp(_cell(grid, row + 1, 0)).is_date:
        day = 0
    if day is None:
        return None
    titles = " ".join(_titles(grid, row))
    said = [kind for kind in ("flow", "trade") if re.search(_WORDS[f"{kind}_title"], titles, re.IGNORECASE)]
    return said[0] if len(said) == 1 else None, day


def _shape(grid: CellGrid, row: int, reading: Reading) -> GasTable | None:
    header = grid.head[row]
    if (dated := _dates(grid, row)) is None or _position(header, "not_spot") is not None:
        return None
    last_day, traded = _position(header, "last_flow_date"), _position(header, "trade_date")
    shape = partial(GasTable, row, *dated, last_day, traded)
    point, price = _position(header, "point"), _position(header, "price")
    if point is not None:
        return None if price is None else shape({price: ""}, point)
    dates = (dated[1], last_day, traded, _position(header, "date"))
    columns = {n: clean(name) for n, name in enumerate(header) if name and n not in dates}
    if price is None or any(_is_wanted(name, reading) for name in columns.values()):
        return shape(columns)
    titles = [clean(title) for title in _titles(grid, row)]
    # One point to a sheet, which its name or a title names.
    wanted = [title for title in titles if _is_wanted(title, reading)]
    if len({places.gas_point(title) for title in wanted}) > 1 or not titles:
        return None
    return shape({price: wanted[0] if wanted else titles[0]})


def find(grid: CellGrid, reading: Reading) -> GasTable | None:
    """A dated table that may be a vendor's. Only its names can show that it is."""
    for row in range(len(grid.head)):
        shape = _shape(grid, row, reading)
        if shape and any(read_stamp(_cell(grid, row + n, shape.day)).is_date for n in range(1, 6)):
            return shape
    return None


def point_names(grid: CellGrid, shape: GasTable) -> list[str]:
    """The names that stand where a vendor's table has its points."""
    if shape.point is None:
        return list(shape.prices.values())
    names: set[str] = set()
    # Broken rows are reported on reading, and only if the table is of gas.
    with suppress(EasError):
        names.update(_cell(grid, row, shape.point) for row in range(shape.row + 1, len(grid.head)))
        for frame in grid.frames(shape.row):
            names.update(frame[f"c{shape.point}"].drop_nulls().cast(pl.String).unique())
    return sorted(set(map(clean, names)) - {"", clean(grid.head[shape.row][shape.point])})


def says_gas(grid: CellGrid, shape: GasTable) -> bool:
    words = " ".join([*_titles(grid, shape.row), *grid.head[shape.row]])
    return _SAYS_GAS.search(words.replace("_", " ")) is not None


def is_gas(grid: CellGrid, shape: GasTable, names: Collection[str], reading: Reading) -> bool:
    """Whether it has a gas point to keep. "Chicago" alone could head temperatures, or be a power hub."""
    known = [name for name in names if places.known_gas_point(name)]
    given = filter(None, map(reading.given_name, names))
    return (
        any(not places.known_node(ours) for ours in given)
        or any(not places.is_everyday_word(name) for name in known)
        or len(known) > 1
        or bool(known and (says_gas(grid, shape) or _has_gas_sheets(grid)))
    )


def _has_gas_sheets(grid: CellGrid) -> bool:
    return sum(places.known_gas_point(sheet) is not None for sheet in grid.all_sheets) > 1


def layout(shape: GasTable, names: list[str]) -> Layout:
    return Layout("vendor's gas prices", [], partial(_read, shape, names), month_first=False)


def _refuse_other_figures(shape: GasTable, table: SourceTable) -> None:
    grid, row = table.grid, table.header_row
    titles = [title for title in _titles(grid, row) if not re.search(r"(?i)\b(spot|cash)\b", title)]
    below = [_cell(grid, row + 1, column) for column in shape.prices]
    if word := _OTHER_FIGURES.search(" ".join(titles + below)):
        raise NearMiss(
            f"it names gas points, but its heading says {word[0]!r}. Give daily spot prices in $/MMBtu, one "
            "column for each point, or put futures in the plain gas_futures table"
        )
    stamps = (read_stamp(_cell(grid, n, shape.day)) for n in range(row + 1, len(grid.head)))
    if len({time.time() for stamp in stamps if (time := stamp.month_first or stamp.day_first)}) > 2:
        raise NearMiss(
            "it names gas points, but has rows for several times of day. Give one price for each day"
        )
    if any(fold(cell) in ("low", "high", "bid", "ask", "offer") for cell in below):
        raise NearMiss("it has several columns under each gas point. Keep each point's index price alone")


def _rows(shape: GasTable, cells: Cells, points: dict[str, str]) -> list[pl.DataFrame]:
    """The wanted points' rows, blank prices among them."""
    if shape.point is not None:
        cells = cells.keep(cells.mapped(shape.point, str).is_in(list(points)), "rows of other gas points")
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
