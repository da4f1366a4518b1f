"""Recognising a file by its content, and reading it into the plain tables."""

from pathlib import Path

import polars as pl

from eas.errors import EasError, suggest
from eas.sources.layouts import data_miner, ftr, futures, gas, other_lmps, plain, reserves
from eas.sources.layouts.base import Batches, Layout
from eas.sources.parsing.formats import grids
from eas.sources.parsing.grid import CellGrid
from eas.sources.parsing.reading import NoRows, NotMarketData, Reading
from eas.sources.parsing.table import SourceTable, fold
from eas.sources.plain_tables import PLAIN_TABLES

LAYOUTS = [
    layout
    for module in (plain, data_miner, reserves, futures, gas, other_lmps, ftr)
    for layout in module.LAYOUTS
]


def _header(grid: CellGrid, name: str) -> tuple[int, Layout] | None:
    """The first row that is a layout's header. EIA's series code stands a row above its true header."""
    for n, row in enumerate(grid.head):
        names = set(map(fold, row))
        fitting = [layout for layout in LAYOUTS if not layout.lacking(names)]
        if len(fitting) > 1:
            kinds = " and ".join(layout.name for layout in fitting)
            raise EasError(f"{name} has the columns of both {kinds}. Give each table a file or a sheet.")
        if fitting:
            return n, fitting[0]
    return None


def _near_miss(grid: CellGrid) -> str | None:
    """What is wrong with a header that lacks just one column of a layout."""
    found = [
        (len(layout.columns), -n, layout.name, lacking[0].split("|")[0])
        for n, names in enumerate(set(map(fold, row)) for row in grid.head)
        for layout in LAYOUTS
        if layout.distinctive and len(layout.columns) > 2 and len(lacking := layout.lacking(names)) == 1
    ]
    if not found:
        return None
    _, row, layout_name, column = max(found)
    hint = suggest(column, grid.head[-row]).replace("Did you mean", "Should that be the name of")
    return (
        f"looks like {layout_name}, but has no column {column}.{hint} Add or rename it, or leave the file out"
    )


def read_file(path: Path, reading: Reading) -> Batches:
    """The rows of every table in a file, with the columns `version`, `line` and `sheet` after their own."""
    rows_seen = 0
    near_misses: dict[str | None, str] = {}
    for grid in grids(path, reading):
        header = _header(grid, reading.name)
        if header is None:
            if miss := _near_miss(grid):
                near_misses[grid.sheet] = miss
            elif grid.sheet is not None and grid.head:
                reading.skip("sheets in no known layout", 1)
            continue
        row, layout = header
        table = SourceTable(grid, row, reading)
        table.publisher_order = "month_first" if layout.month_first else None
        reading.layouts.append(layout.name)
        for name, rows in layout.read(table):
            yield name, _complete(name, rows, grid.sheet)
        table.check()
        rows_seen += table.rows_seen
        if grid.sheet is None:
            near_misses.clear()
            break
    for sheet, miss in near_misses.items():
        if not reading.layouts:
            raise EasError(f"{reading.name}{f', sheet {sheet!r},' if sheet else ''} {miss}.")
        reading.warn(f"Sheet {sheet!r} is not read: it {miss}")
    if not reading.layouts:
        raise NotMarketData("no header in it is that of a known layout")
    if not rows_seen:
        raise NoRows("it has a header and no rows")


def _complete(name: str, rows: pl.DataFrame, sheet: str | None) -> pl.DataFrame:
    plain_table = PLAIN_TABLES[name]
    version = pl.col("version") if "version" in rows.columns else pl.lit(1)
    # A time is null where a repeated hour was skipped, or where a bad value is about to stop the reading.
    return rows.drop_nulls(plain_table.time.name).select(
        *plain_table.names, version.cast(pl.Int32).alias("version"), "line", sheet=pl.lit(sheet, pl.String)
    )
