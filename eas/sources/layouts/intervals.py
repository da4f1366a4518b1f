"""Hourly means of five-minute prices."""

from collections.abc import Sequence

import polars as pl

from eas.sources.layouts.base import warn_of, without_repeats
from eas.sources.parsing.cells import Cells, Ref
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.table import SourceTable

INTERVAL_MINUTES = 5
INCOMPLETE_HOURS = "Left out hours that lack the price of one or more of their intervals"


def is_five_minute(cells: Cells, column: Ref) -> bool:
    """Whether most times are off the hour. A few such among hourly rows are mistakes."""
    stamps = map(read_stamp, cells.raw(column).unique().drop_nulls().cast(pl.String))
    minutes = [time.minute for stamp in stamps if (time := stamp.month_first or stamp.day_first)]
    return 2 * minutes.count(0) < len(minutes)


def hourly_means(
    table: SourceTable, parts: list[pl.DataFrame], series: Sequence[str], figures: Sequence[str]
) -> pl.DataFrame:
    """The mean of each hour that has all its intervals, each in its highest version."""
    keys, version = ["time_utc", *series], pl.col("version")
    rows = pl.concat(parts).drop_nulls("time_utc")
    if "version" in rows.columns:
        rows = rows.filter(version == version.max().over(keys))
    intervals = 60 // INTERVAL_MINUTES
    hours = (
        without_repeats(table, rows, keys, figures[0])
        .sort("time_utc")
        .group_by(pl.col("time_utc").dt.truncate("1h"), *series, maintain_order=True)
        .agg(
            *(pl.when(pl.count(name) == intervals).then(pl.mean(name).round(9)) for name in figures),
            pl.min("line"),
        )
    )
    warn_of(table, hours.filter(pl.col(figures[0]).is_null()), INCOMPLETE_HOURS)
    return hours.drop_nulls(figures[0])
