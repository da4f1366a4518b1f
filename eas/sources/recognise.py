"""Recognising a file by its content, and reading it into the plain tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from eas.errors import EasError
from eas.sources.layouts import (
    data_miner,
    eia_hourly,
    ftr,
    futures,
    gas,
    gas_tables,
    gridstatus,
    plain,
    reserves,
    vendor_gas,
)
from eas.sources.layouts.base import Batches, Layout
from eas.sources.layouts.near_misses import Diagnosis, near_miss
from eas.sources.options import spelled
from eas.sources.parsing.formats import grids
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.reading import NearMiss, NoRows, NotMarketData, Reading
from eas.sources.parsing.table import SourceTable, fold
from eas.sources.plain_tables import PLAIN_TABLES
from eas.sources.splicing import spliced

LAYOUTS = [
    layout
    for module in (plain, data_miner, reserves, futures, gas, eia_hourly, gridstatus, ftr)
    for layout in module.LAYOUTS
]


def _is_markdown(grid: CellGrid, header_row: int) -> bool:
    """Whether the header has a rule such as |---|:--| below it, as in someone's notes on the files."""
    below = "|".join(text for row in grid.head[header_row + 1 : header_row + 2] for text in row)
    return re.fullmatch(r"(\|:?-+:?)+\|?", below) is not None


def _header(grid: CellGrid, name: str) -> tuple[int, Layout] | None:
    """The first row that is a layout's header. EIA's series code stands a row above its true header."""
    for n, row in enumerate(grid.head):
        names = set(map(fold, row))
        fitting = [layout for layout in LAYOUTS if not layout.lacking(names)]
        if len(fitting) > 1:
            kinds = " and ".join(layout.name for layout in fitting)
            raise EasError(f"{name} has the columns of both {kinds}. Give each table a file or a sheet.")
        if fitting and _is_markdown(grid, n):
            raise NearMiss("it has a table in Markdown. If that holds market data, save it as CSV")
        if fitting:
            return n, fitting[0]
    return None


@dataclass
class _PassedOver:
    """What was learnt of the sheets that were not read. Text has one sheet, None."""

    sheets: set[str | None] = field(default_factory=set)
    verdicts: dict[str | None, Diagnosis] = field(default_factory=dict)
    names: dict[str | None, list[str]] = field(default_factory=dict)  # in dated tables with no known point


def _table_rows(grid: CellGrid, row: int, layout: Layout, reading: Reading) -> Batches:
    table = SourceTable(grid, row, reading)
    table.publisher_order = "month_first" if layout.month_first else None
    for name, rows in layout.read(table):
        yield name, _complete(name, rows, grid.sheet)
    table.check()
    reading.layouts.append(layout.name)
    reading.rows_seen += table.rows_seen


def _vendors_rows(grid: CellGrid, reading: Reading, passed: _PassedOver) -> Batches:
    """The rows of a vendor's gas table. There are none, and `reading` is as it was, if it is not one."""
    if found := gas_tables.find(grid, reading):
        names = gas_tables.point_names(grid, found)
        if gas_tables.is_gas(grid, found, names, reading):
            yield from _table_rows(grid, found.row, vendor_gas.layout(found, names), reading)
        elif reason := gas_tables.unread_points(grid):
            passed.verdicts[grid.sheet] = Diagnosis(reason)
        else:
            passed.names[grid.sheet] = names
            if reason := gas_tables.unknown_points(grid, found, names):
                passed.verdicts[grid.sheet] = Diagnosis(reason)


def _all_rows(path: Path, reading: Reading, passed: _PassedOver) -> Batches:
    for grid in grids(path, reading):
        tables_before = len(reading.layouts)
        try:
            if header := _header(grid, reading.name):
                yield from _table_rows(grid, *header, reading)
            else:
                yield from _vendors_rows(grid, reading, passed)
        except NearMiss as miss:
            if grid.sheet is None:
                raise
            passed.verdicts[grid.sheet] = Diagnosis(str(miss))
        if len(reading.layouts) == tables_before:
            if grid.head:
                passed.sheets.add(grid.sheet)
            if grid.sheet not in passed.verdicts and (verdict := near_miss(grid, LAYOUTS)):
                passed.verdicts[grid.sheet] = verdict
        elif grid.sheet is None:  # the other grids are the same text, split otherwise
            passed.sheets, passed.verdicts, passed.names = set(), {}, {}
            return


def _refusal(name: str, verdicts: dict[str | None, Diagnosis]) -> Exception:
    if not verdicts:
        return NotMarketData("no header in it is that of a known layout")
    sheet, verdict = max(verdicts.items(), key=lambda item: item[1].is_mistake)
    if verdict.is_mistake:
        return EasError(f"{name}{f', sheet {sheet!r}' if sheet else ''}: {verdict.reason}.")
    return NearMiss(f"in sheet {sheet!r}, {verdict.reason}" if sheet else verdict.reason)


def read_file(path: Path, reading: Reading) -> Batches:
    """The rows of every table in a file, with the columns `version`, `line` and `sheet` after their own."""
    passed = _PassedOver()
    yield from spliced(_all_rows(path, reading, passed), reading)
    if not reading.layouts:
        raise _refusal(reading.name, passed.verdicts)
    for sheet, verdict in passed.verdicts.items():
        if sheet not in passed.names:
            reading.warn(f"Sheet {sheet!r} is not read: {verdict.reason}")
    reading.skip("sheets in no known layout", len(passed.sheets - set(passed.names)))
    for names in passed.names.values():
        reading.spellings = dict.fromkeys(names) | reading.spellings
    if skipped := [name for name, stored in reading.spellings.items() if stored is None]:
        reading.skip(f"places not named with {spelled('names')}, such as {skipped[0]}", len(skipped))
    if not reading.rows_seen:
        raise NoRows("it has a header and no rows")


def _complete(name: str, rows: pl.DataFrame, sheet: str | None) -> pl.DataFrame:
    plain_table = PLAIN_TABLES[name]
    version = pl.col("version") if "version" in rows.columns else pl.lit(1)
    # A time is null where a repeated hour was skipped, or where a bad value is about to stop the reading.
    return rows.drop_nulls(plain_table.time.name).select(
        *plain_table.names,
        version.cast(pl.Int32).alias("version"),
        "line",
        pl.lit(sheet, pl.String).alias("sheet"),
        pl.col("^spelling$"),
    )
