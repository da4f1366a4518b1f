"""A row's time in UTC, from a UTC column, an Eastern one, or both checked against each other."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from eas.errors import EasError
from eas.pjm.periods import EASTERN
from eas.sources.options import spelled
from eas.sources.parsing import dates
from eas.sources.parsing.cells import Cells, Ref, to_utc
from eas.sources.parsing.table import SourceTable

_EXAMPLE = "a date and time, such as 2024-01-31 17:00"


def _swapped(stamp: dates.Stamp, time: datetime) -> datetime:
    """Undo a day-first Excel, which turned the dates that it could read into the wrong ones."""
    return time if stamp.numeric or time.day > 12 else time.replace(month=time.day, day=time.month)


class Clock:
    """Reads the times of one table. Call `finish` after its last batch."""

    def __init__(
        self,
        table: SourceTable,
        utc: str | None,
        eastern: str | None = None,
        *,
        series: Sequence[Ref] = (),
        ending_minutes: int = 0,
    ) -> None:
        """`series` are the columns that tell apart the rows of one hour.

        A UTC column that gives each interval's end is `ending_minutes` after its beginning.
        """
        self.table, self.series = table, series
        self.utc = utc if utc and table.has(utc) else None
        self.eastern = eastern if eastern and table.has(eastern) else None
        self._shift = timedelta(minutes=ending_minutes)
        self._repeats: Counter[tuple[object, ...]] = Counter()
        self._first_lines: dict[tuple[object, ...], int] = {}
        self._newest_first: bool | None = None

    def read(self, cells: Cells, *, every_minutes: int = 60) -> pl.Series:
        """Each row's beginning. It is null for a bad value, and for a repeated hour that is skipped."""
        column = self.utc or self.eastern
        assert column is not None
        if self.utc and self.eastern:
            times = self._checked(cells, self.utc, self.eastern)
        elif self.utc:
            cells.refuse_half_converted(column)
            times = cells.clock(column, convert=to_utc) - self._shift
            cells.require_dates(column, times, _EXAMPLE)
        else:
            times = self._from_eastern(cells, column)
        why = "is not on the hour. Hourly figures are needed"
        between = times.dt.epoch("us") % (every_minutes * 60_000_000) != 0
        cells.reject(column, between, why if every_minutes == 60 else "is not the beginning of an interval")
        return times.dt.replace_time_zone("UTC")

    def _checked(self, cells: Cells, utc: str, eastern: str) -> pl.Series:
        def attempt(order: dates.Order | None = None, swap: bool = False) -> tuple[pl.Series, pl.Series]:
            def fits(order: dates.Order) -> bool:
                return not attempt(order)[1].any()

            times = (
                cells.clock(utc, order=order, fits=fits, convert=_swapped if swap else to_utc) - self._shift
            )
            written = cells.clock(eastern, order=order, convert=_swapped if swap else lambda _, time: time)
            distinct = times.unique()
            local = distinct.dt.replace_time_zone("UTC").dt.convert_time_zone(EASTERN)
            expected = (
                times.replace_strict(distinct, local.dt.replace_time_zone(None)) if len(times) else times
            )
            unreadable = written.is_null() & cells.raw(eastern).is_not_null() & times.is_not_null()
            return times, (expected != written).fill_null(False) | unreadable

        times, differ = attempt()
        if differ.any() and self.table.grid.sheet is not None:
            mended, still_differ = attempt(swap=True)
            if not still_differ.any():
                cells.warn(
                    (mended != times).fill_null(False),
                    "Excel had swapped days and months. They were swapped back, which makes UTC and Eastern "
                    "time agree in every row",
                )
                times, differ = mended, still_differ
        elif not differ.any():
            cells.refuse_half_converted(utc)  # both columns can be swapped alike
        cells.require_dates(utc, times, _EXAMPLE)
        cells.reject(eastern, differ, "disagrees with the row's UTC time. Use the file as it was downloaded")
        return times

    def _from_eastern(self, cells: Cells, column: str) -> pl.Series:
        cells.refuse_half_converted(column)
        written = cells.clock(column)
        cells.require_dates(column, written, _EXAMPLE)
        marked = cells.clock(column, convert=lambda s, time: None if s.offset is None else time - s.offset)
        early, late = (
            marked.fill_null(
                written.dt.replace_time_zone(EASTERN, ambiguous=which, non_existent="null")
                .dt.convert_time_zone("UTC")
                .dt.replace_time_zone(None)
            )
            for which in ("earliest", "latest")
        )
        why = "is an hour that Eastern clocks skipped. Times must be hour beginning, in prevailing time"
        cells.reject(column, early.is_null() & written.is_not_null(), why)
        if self._newest_first is None and written.drop_nulls().n_unique() > 1:
            steps = written.diff().dt.total_seconds()
            self._newest_first = (steps < 0).sum() > (steps > 0).sum()
        repeated = (early != late).fill_null(False)
        if not repeated.any():
            return early
        how = cells.reading.option("repeated_hour")
        if how is None:
            remedy = spelled("repeated_hour", "file_order", "skip")
            cells.reject(
                column, repeated, f"came twice, as clocks went back. Add UTC times, or give {remedy}"
            )
            return early
        if how == "skip":
            cells.warn(repeated, "Left out the hour that came twice as clocks went back")
            return early.set(repeated, None)
        rows = repeated.arg_true()
        keys = zip(written[rows], *(cells.raw(name)[rows] for name in self.series), strict=True)
        times = []
        for row, key in zip(rows, keys, strict=True):
            self._first_lines.setdefault(key, cells.lines[row])
            times.append((late if bool(self._repeats[key]) != bool(self._newest_first) else early)[row])
            self._repeats[key] += 1
        return early.scatter(rows, pl.Series(times, dtype=early.dtype))

    def finish(self) -> None:
        if unpaired := [(key, count) for key, count in self._repeats.items() if count != 2]:
            key, count = unpaired[0]
            raise EasError(
                f"{self.table.name}, {self.table.grid.line_word} {self._first_lines[key]}: {key[0]} came "
                f"twice, but the file has {count} of it, so their order cannot tell which is which. "
                f"Add UTC times, or give {spelled('repeated_hour', 'skip')}."
            )
