"""The plain tables, as users type them and as `eas data` writes them."""

import difflib
from functools import partial

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.sources.layouts.base import Batches, Layout, zone_rows
from eas.sources.node_names import MOST_BUSES, split_node, stored_node, stored_point
from eas.sources.options import as_pair, spelled
from eas.sources.parsing.cells import Cells, batches, whole_number
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.table import SourceTable, fold
from eas.sources.plain_tables import PLAIN_TABLES, PlainColumn, PlainTable

EASTERN_COLUMN = "time_ept"
_LEAST_LIKELY = {"load": 25, "ftr": 100}  # a zone's MW; $/MW for a whole period
MOST_VERSION = 2**31 - 1
_OTHER_SPELLINGS = {
    "DA": ("day ahead",),
    "RT": ("real time",),
    "on_peak": ("peak",),
    "synchronized": ("synchronised",),
    "non_synchronized": ("non synchronised",),
}


def _headers(column: PlainColumn) -> str:
    """A column's name, alone or with its unit."""
    units = (column.unit, column.unit.replace("$", "USD")) if column.unit else ()
    return "|".join([column.name, *(f"{column.name} {unit}" for unit in units)])


def area_name(text: str) -> str:
    return text.upper().rstrip(".")


def planning_period(text: str) -> str | None:
    try:
        return str(DeliveryYear.parse(text))
    except EasError:
        return None


def _values(cells: Cells, column: PlainColumn, least: float) -> pl.Series:
    name = _headers(column)
    match column.kind:
        case "number":
            return cells.number(name, column.unit, blank_ok=not column.required, least=least)
        case "day":
            return cells.day(name)
        case "month":
            return cells.month(name)
        case "period":
            return cells.text(name, planning_period, "is not a planning period, such as 2026/2027")
        case "node":
            return cells.text(name, lambda text: stored_node(cells.reading, *split_node(text)))
        case "gas_point":
            return cells.text(name, lambda text: stored_point(cells.reading, text))
        case "choice":
            spellings = {
                s: value for value in column.values for s in (value, *_OTHER_SPELLINGS.get(value, ()))
            }
            return cells.choice(name, spellings)
        case _:
            return cells.text(name, area_name)


def _warn_of_near_misses(table: SourceTable, names: set[str], known: list[str], kind: str) -> None:
    """A slip of the pen would otherwise become a place of its own, and its rows would go unused."""
    for name in sorted(names - set(known) - set(table.reading.options.names.values()))[:MOST_BUSES]:
        if not table.reading.given_name(name) and (near := places.probably_meant(name, known)):
            table.reading.warn(
                f"{name!r} is stored as a {kind} of its own. Did you mean {near}? If it is the same place, "
                f"give {spelled('names', as_pair(name, near))}"
            )


def _warn_of_unread_columns(plain: PlainTable, table: SourceTable) -> None:
    for column in plain.columns:
        if column.required or table.has(_headers(column)):
            continue
        for header in table.header:
            if column.name in fold(header) or difflib.get_close_matches(
                column.name, [fold(header)], cutoff=0.7
            ):
                table.reading.warn(
                    f"Column {header!r} is not read. If it is the LMP's {column.name} component in "
                    f"{column.unit}, name it {column.name}"
                )


def _version(text: str) -> int | None:
    """`eas data` writes unverified figures with a version below zero."""
    size = whole_number(text.removeprefix("-"), MOST_VERSION)
    return -size if size and text.startswith("-") else size


def _read(plain: PlainTable, table: SourceTable) -> Batches:
    hourly = plain.time.kind == "hour"
    clock = Clock(table, "time_utc", EASTERN_COLUMN, series=[*plain.keys[1:], "version"])
    points: set[str] = set()
    _warn_of_unread_columns(plain, table)
    for cells in batches(table):
        if table.has("in_force"):
            cells = cells.keep(cells.boolean("in_force"), "rows marked as not in force")
        if table.has("synthetic") and cells.boolean("synthetic", blank_ok=True).any():
            table.reading.synthetic = True
        values = {}
        if "zone" in plain.names:
            cells, values["zone"] = zone_rows(cells, "zone")
        if hourly:
            values["time_utc"] = clock.read(cells)
        for column in sorted(plain.columns, key=lambda column: column.kind != "month"):
            if column.name not in values:
                values[column.name] = _values(cells, column, _LEAST_LIKELY.get(plain.name, 0))
        if table.has("version"):
            values["version"] = cells.mapped("version", _version, pl.Int64)
            cells.reject("version", values["version"].is_null(), "is not a whole number in range")
        if "point" in values:
            values["spelling"] = cells.mapped("point", str)
            points.update(values["point"].drop_nulls().unique())
        yield plain.name, cells.rows(**values)
    clock.finish()
    _warn_of_near_misses(table, points, list(places.GAS_POINTS), "gas point")
    _warn_of_near_misses(table, set(table.reading.nodes), list(places.NODE_BY_PNODE_ID.values()), "bus")


def _meaning(column: PlainColumn) -> str:
    meaning = column.meaning[0].lower() + column.meaning[1:]
    return f"{meaning}, in {column.unit}" if column.unit else meaning


def _layout(plain: PlainTable) -> Layout:
    columns = [
        f"time_utc|{EASTERN_COLUMN}" if column.kind == "hour" else _headers(column)
        for column in plain.columns
        if column.required
    ]
    meanings = {column.name: _meaning(column) for column in plain.columns}
    return Layout(f"plain {plain.name}", columns, partial(_read, plain), month_first=False, meanings=meanings)


LAYOUTS = [_layout(plain) for plain in PLAIN_TABLES.values()]
