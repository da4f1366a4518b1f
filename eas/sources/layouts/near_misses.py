"""Saying what a table is that fits no layout, and what to take instead."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from eas.pjm import places
from eas.sources.layouts.base import NAMES, Layout
from eas.sources.layouts.gas_tables import date_columns, unread_points
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.table import fold, misspelling

_HOUR_COLUMN = re.compile(r"(?:he|hb|h|hr|hour|hourending|hourbeginning)?0?([0-9]{1,2}?)(?:00){0,2}")
_HOUR_ENDING = {"he", "hourending", "hourend", "hrending", "hour", "hournumber"}
_SERVICES = re.compile(r"(?i)sync|reserve|regulation")
_MARKET_WORDS = re.compile(r"lmp|pnode|price|zone|node|load|mw|market")


@dataclass(frozen=True)
class Diagnosis:
    reason: str  # begins with "it"
    is_mistake: bool = False  # a table that was meant for us, and so must not be passed over


def _other_feed(names: set[str]) -> str | None:
    for feed in NAMES["other_feeds"]:
        if all(any(re.fullmatch(column, name) for name in names) for column in feed["columns"]):
            return f"it holds {feed['holds']}. {feed['take']}"
    return None


def _sideways(grid: CellGrid, n: int) -> str | None:
    row = grid.head[n]
    hours = [int(match[1]) for name in row if (match := _HOUR_COLUMN.fullmatch(fold(name)))]
    if set(hours) >= set(range(1, 24)) and len(hours) < 31:
        return (
            "it has its hours in columns, and a row for each hour is needed. For PJM's figures, download "
            "Data Miner's da_hrl_lmps, rt_hrl_lmps or hrl_load_metered. Or reshape it into a plain table, "
            "with each hour's beginning: hour ending 1 begins at 00:00"
        )
    dated = sum(read_stamp(cell).is_date and not cell.replace(".", "").isdigit() for cell in row)
    below = (cell for line in grid.head[n + 1 :] for cell in line[:2])
    if dated > max(1, len(row) - 3) and any(map(places.known_gas_point, below)):
        return (
            "it has its dates in columns. Transpose it, so that each gas point has a column of daily prices"
        )
    return None


def _lacks_one(grid: CellGrid, layouts: Sequence[Layout]) -> Diagnosis | None:
    found = [
        (len(layout.columns), -n, -place, lacking[0])
        for n, names in enumerate(set(map(fold, row)) for row in grid.head)
        for place, layout in enumerate(layouts)
        if layout.distinctive and len(layout.columns) > 2 and len(lacking := layout.lacking(names)) == 1
    ]
    if not found:
        return None
    _, row, place, column = max(found)
    layout, column = layouts[-place], column.split("|")[0]
    own = {fold(name) for names in (*layout.columns, *layout.meanings) for name in names.split("|")}
    others = [name for name in grid.head[-row] if name and fold(name) not in own]
    start = f"it looks like {layout.name}, but has no column {column}"
    if slip := misspelling(column, others):
        return Diagnosis(
            f"{start}. Should that be the name of {slip}? Correct it, or leave the file out", True
        )
    # Any list of prices has two of these columns, so only its words show that it is meant for us.
    if "product" in layout.columns and not _SERVICES.search(" ".join(map(" ".join, grid.head))):
        return None
    if meaning := layout.meanings.get(column):
        remedy = f"{start}, which is {meaning}. Add it, converting any figures or times that are not that"
    else:
        remedy = f"{start}. If it is that, download it again with all its columns"
    return Diagnosis(remedy, is_mistake=not others)


def _own_curves(names: set[str]) -> str | None:
    is_wide = "henry" in names or any(name.endswith(("onpeak", "offpeak", "basis")) for name in names)
    if names & {"month", "strip"} and "tradedate" not in names and (is_wide or {"name", "price"} <= names):
        return (
            "it looks like your own forward curves. Move it out of the inputs, and name it in the run file,"
            ' as in curves = "curves.csv" under [forwards]'
        )
    return None


def _in_general(names: set[str]) -> str | None:
    if names & {"datetimebeginningutc", "datetimebeginningept"}:
        return (
            "it has Data Miner's times, but not the columns of a feed used here. docs/inputs.md lists those"
        )
    if names & _HOUR_ENDING and any(map(_MARKET_WORDS.search, names)) and any("date" in n for n in names):
        return (
            "it gives a date and an hour's number, with no time zone. Put its figures in a plain table, with "
            "each hour's beginning as time_utc or time_ept: hour ending 1 begins at 00:00"
        )
    return None


def _column_for_each_node(grid: CellGrid) -> str | None:
    for n, row in enumerate(grid.head):
        nodes = {node for name in row if name[:1].isalpha() and (node := places.known_node(name))}
        if len(nodes) > 1 and not any(read_stamp(name).is_date for name in row) and date_columns(grid, n):
            return (
                "it has a column for each of several PJM zones or hubs, and is in no layout that says what "
                "they hold. Put hourly LMPs or load in a plain table, and name monthly forwards as "
                "`forwards.curves` in the run file"
            )
    return None


def near_miss(grid: CellGrid, layouts: Sequence[Layout]) -> Diagnosis | None:
    """What a grid is, if it is market data."""
    headers = [set(map(fold, row)) for row in grid.head]
    for n, names in enumerate(headers):
        if reason := _other_feed(names) or _sideways(grid, n):
            return Diagnosis(reason)
    if headers and (reason := _own_curves(headers[0])):
        return Diagnosis(reason)
    if verdict := _lacks_one(grid, layouts):
        return verdict
    reasons = (*map(_in_general, headers), _column_for_each_node(grid), unread_points(grid))
    return next((Diagnosis(reason) for reason in reasons if reason), None)
