"""Small tables that are not market data, such as a fleet, read as tolerantly as market files are.

    table = read_small_table(path, ["location", "net_eas_usd_per_mw_year"])
    if extra := table.unknown_columns(["note"]):
        ...                                       # headers as typed, for a message
    locations = table.texts("location")
    offsets = table.numbers("net_eas_usd_per_mw_year")
    notes = table.texts("note", blank_ok=True)    # all None if there is no such column
    raise table.error(2, "location", "is not a zone")   # names the third row's line and value

Each method gives one value a row, or raises an EasError that lists the bad values with their lines. A column
is found whatever its case, spacing and punctuation, and "a|b" takes either name.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, overload

import polars as pl

from eas.errors import EasError
from eas.runtime import log
from eas.sources.options import ReadOptions
from eas.sources.parsing.cells import Cells
from eas.sources.parsing.formats import grids
from eas.sources.parsing.grid import frame_of
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.reading import NotMarketData, Reading
from eas.sources.parsing.table import SourceTable, fold, misspelling, shown

MAX_SMALL_TABLE_BYTES = 256 * 2**20


class SmallTable:
    def __init__(self, table: SourceTable, required: Sequence[str]) -> None:
        frames = list(table.frames()) or [frame_of([], [], len(table.header))]
        self._table, self._cells, self._required = table, Cells(table, pl.concat(frames)), required
        # A blank here means the default, which a failed look-up must not bring in.
        table.blanks = [word for word in table.blanks if word != "#n/a"]
        self._told: set[str] = set()
        self.name = table.name  # the file, and the sheet if there is one
        self.sheet, self.titles = table.grid.sheet, table.titles  # titles are the cells above the header
        self.columns = [name for name in table.header if name]  # as typed
        self.lines: list[int] = self._cells.lines.to_list()
        for n, name in enumerate(table.header):
            if not name:
                self._cells.reject(n, self._cells.raw(n).is_not_null(), "stands under no column name")
        self._checked(self._cells.lines)

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, column: str) -> bool:
        return self._table.has(column)

    def unknown_columns(self, optional: Iterable[str] = ()) -> list[str]:
        """The headers, as typed, that are neither required nor `optional`."""
        known = {fold(name) for column in (*self._required, *optional) for name in column.split("|")}
        return [name for name in self.columns if fold(name) not in known]

    def place(self, row: int) -> str:
        """The file and line of a row, counted from 0."""
        return f"{self.name}, {self._table.grid.line_word} {self.lines[row]}"

    def error(self, row: int, column: str, why: str) -> EasError:
        """An error about one cell. `why` follows the value, as in "is not a zone"."""
        return EasError(f"{self.place(row)}, column {column}: {shown(self._cells.raw(column)[row])} {why}")

    def _checked(self, values: pl.Series) -> list[Any]:
        self._table.check()
        for warning in self._table.reading.warnings:
            if warning not in self._told:
                self._told.add(warning)
                log.warning("%s: %s", self._table.reading.name, warning)
        return values.to_list()

    @overload
    def texts(self, column: str, *, blank_ok: Literal[False] = False) -> list[str]: ...
    @overload
    def texts(self, column: str, *, blank_ok: bool) -> list[str | None]: ...
    def texts(self, column: str, *, blank_ok: bool = False) -> list[Any]:
        return self._checked(self._cells.text(column, blank_ok=blank_ok))

    @overload
    def numbers(
        self, column: str, *, blank_ok: Literal[False] = False, percent_ok: bool = False, least: float = 0
    ) -> list[float]: ...
    @overload
    def numbers(
        self, column: str, *, blank_ok: bool, percent_ok: bool = False, least: float = 0
    ) -> list[float | None]: ...
    def numbers(
        self, column: str, *, blank_ok: bool = False, percent_ok: bool = False, least: float = 0
    ) -> list[Any]:
        """With `percent_ok`, for fractions, 6.3% is 0.063. A size below `least` is unlikely."""
        if blank_ok:
            dashes = self._cells.mapped(column, "-".__eq__, pl.Boolean).fill_null(False)
            self._cells.warn(
                dashes, f"Took '-' in column {column} for a blank. If it stands for zero, write 0"
            )
        if not percent_ok:
            return self._checked(self._cells.number(column, blank_ok=blank_ok, least=least))
        values = self._checked(self._cells.number(column, "%", blank_ok=blank_ok))
        percent = self._cells.mapped(column, lambda text: text.endswith("%"), pl.Boolean)
        return [
            round(v / 100, 15) if is_percent else v for v, is_percent in zip(values, percent, strict=True)
        ]

    @overload
    def booleans(self, column: str, *, blank_ok: Literal[False] = False) -> list[bool]: ...
    @overload
    def booleans(self, column: str, *, blank_ok: bool) -> list[bool | None]: ...
    def booleans(self, column: str, *, blank_ok: bool = False) -> list[Any]:
        return self._checked(self._cells.boolean(column, blank_ok=blank_ok))

    @overload
    def dates(self, column: str, *, blank_ok: Literal[False] = False) -> list[date]: ...
    @overload
    def dates(self, column: str, *, blank_ok: bool) -> list[date | None]: ...
    def dates(self, column: str, *, blank_ok: bool = False) -> list[Any]:
        return self._checked(self._cells.day(column, blank_ok=blank_ok))

    def hours_utc(self, column: str) -> list[datetime]:
        """Beginnings of hours, from a column in UTC or with offsets."""
        return self._checked(Clock(self._table, column).read(self._cells))


def read_small_table(path: Path, required: Sequence[str], options: ReadOptions | None = None) -> SmallTable:
    """The table in a CSV, workbook or parquet file whose header has all the `required` columns."""
    reading = Reading(str(path), options or ReadOptions(), has_flags=False)
    found: dict[str | None, SourceTable] = {}
    nearest: tuple[list[str], list[str]] = (list(required), [])
    try:
        if path.stat().st_size > MAX_SMALL_TABLE_BYTES:
            raise NotMarketData(f"it is over {MAX_SMALL_TABLE_BYTES >> 20} MB")
        for grid in grids(path, reading):
            for n, row in enumerate(grid.head):
                names = set(map(fold, row))
                lacking = [c for c in required if names.isdisjoint(map(fold, c.split("|")))]
                if not lacking:
                    if grid.sheet not in found or len(row) > len(found[grid.sheet].header):
                        found[grid.sheet] = SourceTable(grid, n, reading, dated_rows=False)
                    break
                if (len(lacking), -len(row)) < (len(nearest[0]), -len(nearest[1])):
                    nearest = (lacking, row)
    except NotMarketData as reason:
        raise EasError(f"{path} is not a table: {reason}. Give a CSV, Excel or parquet file.") from reason
    except OSError as error:
        raise EasError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    if len(found) > 1:
        raise EasError(
            f"{path} has such a table on the sheets {', '.join(map(repr, found))}. Keep one of them."
        )
    if not found:
        lacking, header = nearest
        wanted = " and no column ".join(column.replace("|", " or ") for column in lacking)
        slip = misspelling(lacking[0].split("|")[0], header)
        hint = f" Should that be the name of {slip}?" if slip else ""
        needed = ", ".join(required).replace("|", " or ")
        raise EasError(f"{path} has no column {wanted}.{hint} It needs a header with {needed}.")
    return SmallTable(next(iter(found.values())), required)
