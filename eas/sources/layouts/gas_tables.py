"""Finding where a vendor's table has its dates, gas points and prices. `vendor_gas` reads it."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

import polars as pl

from eas.errors import EasError, some
from eas.pjm import places
from eas.sources.layouts.base import NAMES
from eas.sources.options import as_pair, spelled
from eas.sources.parsing.cells import clean
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.reading import NearMiss, Reading
from eas.sources.parsing.table import fold

_WORDS = NAMES["vendor_gas"]
_PRICE_UNIT = re.compile(r"(us|usd)?(per)?(mmbtu|dth)$|usd$")
_SAYS_GAS = re.compile(r"(?i)\bgas\b|mmbtu|\bdth\b")
_SAYS_PRICE = re.compile(r"(?i)\$|\b(prices?|spot|index|usd|cents|gas day)\b")


def _any_of(*roles: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)\b({'|'.join(word for role in roles for word in _WORDS[role])})\b")


OTHER_FIGURES = _any_of("other_figures")
OTHER_KINDS = _any_of("other_figures", "other_kinds")
BESIDE_SPOT = _any_of("beside_spot")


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


def _positions(header: list[str], role: str) -> list[int]:
    """The columns with the first of a role's names that the header has. A unit alone heads prices."""
    names = [_PRICE_UNIT.sub("", folded) or ("price" if folded else "") for folded in map(fold, header)]
    found = next((name for name in _folded(role) if name in names), None)
    return [n for n, name in enumerate(names) if name == found]


def _position(header: list[str], role: str) -> int | None:
    return next(iter(_positions(header, role)), None)


def kind_columns(header: list[str]) -> list[int]:
    """Those that say what each row holds, such as Type or Unit."""
    return [n for n, name in enumerate(header) if fold(name) in _folded("kind")]


def cell(grid: CellGrid, row: int, column: int) -> str:
    held = 0 <= row < len(grid.head) and 0 <= column < len(grid.head[row])
    return grid.head[row][column] if held else ""


def titles(grid: CellGrid, row: int) -> list[str]:
    return [text for text in (grid.sheet, *(text for line in grid.head[:row] for text in line)) if text]


def _is_written_date(text: str) -> bool:
    """A bare number could be Excel's date, but could as well be a volume."""
    return not re.fullmatch(r"[0-9]*[.,]?[0-9]*", text) and read_stamp(text).is_date


def date_columns(grid: CellGrid, row: int) -> list[int]:
    """The columns that begin with dates, below a header."""
    columns = range(len(grid.head[row]))
    return [n for n in columns if any(_is_written_date(cell(grid, row + down, n)) for down in (1, 2))]


def _is_wanted(name: str, reading: Reading) -> bool:
    return bool(reading.given_name(name) or places.known_gas_point(name))


def _said(text: str, where: str) -> str | None:
    """Which kind of date a "title" or a "heading" speaks of, if of one only."""
    kinds = [kind for kind in ("flow", "trade") if re.search(_WORDS[f"{kind}_{where}"], text, re.IGNORECASE)]
    return kinds[0] if len(kinds) == 1 else None


def _dates_by_name(grid: CellGrid, row: int) -> tuple[str | None, int] | None:
    """What the header says that the table's dates are, and their column."""
    header = grid.head[row]
    for kind in ("flow", "trade"):
        if (day := _position(header, f"{kind}_date")) is not None:
            return kind, day
    day = _position(header, "date")
    if day is None and header and not header[0] and read_stamp(cell(grid, row + 1, 0)).is_date:
        day = 0
    return None if day is None else (None, day)


def _dates_by_content(grid: CellGrid, row: int) -> tuple[str | None, int] | None:
    """The same of a table's one column of dates, under a heading that is not listed."""
    header = grid.head[row]
    if any(map(_is_written_date, header)) or len(days := date_columns(grid, row)) != 1:
        return None
    heading = header[days[0]].replace("_", " ")
    if re.search(_WORDS["not_day_heading"], heading, re.IGNORECASE):
        return None
    return _said(heading, "heading"), days[0]


def _sheets_point(grid: CellGrid, row: int, reading: Reading) -> str | None:
    """The point that a sheet's tab or a title names."""
    names = [clean(title) for title in titles(grid, row)]
    wanted = [name for name in names if _is_wanted(name, reading)]
    if not wanted:
        return names[0] if names else None
    point = places.gas_point(reading.given_name(wanted[0]) or wanted[0])
    for name in names:
        if name in wanted:
            differs = places.gas_point(reading.given_name(name) or name) != point
        else:
            undated = re.sub(r"[0-9]+[-/.][0-9]\S*|[0-9]{4}", "", name)
            differs = bool(places.lookalikes(point, [undated])) and not places.probably_meant(
                undated, [point]
            )
        if differs:
            raise NearMiss(
                f"its tab or titles name both {wanted[0]!r} and {name!r}, which may be two gas points. "
                "Leave only the name of the one whose daily spot prices it holds"
            )
    return wanted[0]


def _names_above(grid: CellGrid, row: int, prices: list[int]) -> dict[int, str]:
    """In a header of two rows, a point's name stands over its prices, or over the dates beside them."""
    days = date_columns(grid, row)
    names = {
        n: cell(grid, row - 1, n) or (cell(grid, row - 1, n - 1) if n - 1 in days else "") for n in prices
    }
    return {n: clean(name) for n, name in names.items() if name}


def _shape(grid: CellGrid, row: int, dated: tuple[str | None, int], reading: Reading) -> GasTable | None:
    header, (dated_by, day) = grid.head[row], dated
    if _position(header, "not_spot") is not None:
        return None
    last_day, traded = _position(header, "last_flow_date"), _position(header, "trade_date")
    if last_day is None and dated_by != "trade":
        last_day = _position(header, "last_date")
    dated_by = dated_by or _said(" ".join(titles(grid, row)), "title")
    shape = partial(GasTable, row, dated_by, day, last_day, traded)
    point, prices = _position(header, "point"), _positions(header, "price")
    if point is not None:
        return shape({prices[0]: ""}, point) if len(prices) == 1 else None
    dates = (day, last_day, traded, _position(header, "date"), *date_columns(grid, row))
    columns = {n: clean(name) for n, name in enumerate(header) if name and n not in dates}
    if not prices or any(_is_wanted(name, reading) for name in columns.values()):
        return shape(columns)
    if len(prices) > 1:
        above = _names_above(grid, row, prices)
        return shape(above) if len(above) == len(prices) else None
    name = _sheets_point(grid, row, reading)
    return shape({prices[0]: name}) if name else None


def find(grid: CellGrid, reading: Reading) -> GasTable | None:
    """A dated table that may be a vendor's. Only its names can show that it is."""
    for dates in (_dates_by_name, _dates_by_content):
        for row in range(len(grid.head)):
            dated = dates(grid, row)
            if not (dated and any(read_stamp(cell(grid, row + n, dated[1])).is_date for n in range(1, 6))):
                continue
            if shape := _shape(grid, row, dated, reading):
                return shape
    return None


def point_names(grid: CellGrid, shape: GasTable) -> list[str]:
    """The names that stand where a vendor's table has its points."""
    if shape.point is None:
        return list(shape.prices.values())
    names: set[str] = set()
    # Broken rows are reported on reading, and only if the table is of gas.
    with suppress(EasError):
        names.update(cell(grid, row, shape.point) for row in range(shape.row + 1, len(grid.head)))
        for frame in grid.frames(shape.row):
            names.update(frame[f"c{shape.point}"].drop_nulls().cast(pl.String).unique())
    return sorted(set(map(clean, names)) - {"", clean(grid.head[shape.row][shape.point])})


def _says(what: re.Pattern[str], grid: CellGrid, shape: GasTable) -> bool:
    words = " ".join([*titles(grid, shape.row), *grid.head[shape.row]])
    return what.search(words.replace("_", " ")) is not None


def is_gas(grid: CellGrid, shape: GasTable, names: Collection[str], reading: Reading) -> bool:
    """Whether it has a gas point to keep. "Chicago" alone could head temperatures, or be a power hub."""
    known = [name for name in names if places.known_gas_point(name)]
    given = filter(None, map(reading.given_name, names))
    return (
        any(not places.known_node(ours) for ours in given)
        or any(not places.is_everyday_word(name) for name in known)
        or len(known) > 1
        or bool(known and (_says(_SAYS_GAS, grid, shape) or _has_gas_sheets(grid)))
    )


def _has_gas_sheets(grid: CellGrid) -> bool:
    return sum(places.known_gas_point(sheet) is not None for sheet in grid.all_sheets) > 1


def unknown_points(grid: CellGrid, shape: GasTable, names: list[str]) -> str | None:
    """What to say of a table that has no point to keep, if it seems to be of gas prices."""
    has_points = shape.point is not None and "point" in fold(grid.head[shape.row][shape.point])
    says_so = _says(_SAYS_GAS, grid, shape) and _says(_SAYS_PRICE, grid, shape)
    if not (names and (says_so or (has_points and shape.dated_by))):
        return None
    if word := OTHER_FIGURES.search(" ".join([*titles(grid, shape.row), *grid.head[shape.row]])):
        return f"it speaks of gas, but says {word[0]!r}. Give daily spot prices in $/MMBtu"
    return (
        f"it seems to hold gas prices, but of no point that is known here ({some(names, 3)}). To read the "
        f"daily spot prices of one, in $/MMBtu, give {spelled('names', as_pair('THEIRS', 'OURS'))}"
    )


def _is_days_figures(row: list[str]) -> bool:
    """Whether a row has a day, which could not stand for a month, and then a figure."""
    for n, text in enumerate(row):
        if _is_written_date(text):
            stamp = read_stamp(text)
            is_day = (time := stamp.month_first or stamp.day_first) is not None and time.day > 1
            return is_day and any(re.fullmatch(r"\$?[0-9.,]+", later) for later in row[n + 1 :])
    return False


def unread_points(grid: CellGrid) -> str | None:
    """What to say of a table that names one of our gas points and has days, but none of the shapes."""
    texts = {text for row in grid.head for text in row if text[:1].isalpha()}
    known = (text for text in (grid.sheet or "", *sorted(texts)) if places.known_gas_point(text))
    name = next((text for text in known if not places.is_everyday_word(text)), None)
    if name and any(map(_is_days_figures, grid.head)):
        return (
            f"it names the gas point {name!r}, but does not show that its figures are daily spot prices. If "
            "they are, in $/MMBtu, leave only a column of dates and a column for each point, under its name"
        )
    return None
