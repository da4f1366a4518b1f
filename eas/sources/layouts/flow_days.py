"""Turning the days on which gas was traded into the days on which it flows."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from eas.pjm.exchange import is_exchange_day
from eas.sources.layouts.base import warn_of
from eas.sources.parsing.reading import NearMiss
from eas.sources.parsing.table import SourceTable

LONGEST_HOLIDAY_DAYS = 5
LONGEST_CLOSURE_DAYS = 15  # Henry Hub after Hurricane Rita
_ONE_DAY = timedelta(days=1)


def may_be_closed(day: date) -> bool:
    """Whether spot gas may not have traded. In some years it rests on more days than futures do."""
    bridge = not is_exchange_day(day - _ONE_DAY) and not is_exchange_day(day + _ONE_DAY)
    columbus = day.month == 10 and day.weekday() == 0 and 8 <= day.day <= 14
    veterans = day.month == 11 and (day.day == 11 or (day.day, day.weekday()) in ((10, 4), (12, 0)))
    eve = day.month == 12 and day.day in (24, 31)
    return not is_exchange_day(day) or bridge or columbus or veterans or eve


def unlisted_trading_days(trade_dates: Iterable[date]) -> list[date]:
    """The days between those that the market was surely open, in holes that a price would cover."""
    holes = [(day, (after - day).days) for day, after in pairwise(sorted(set(trade_dates)))]
    between = (
        day + timedelta(n) for day, days in holes if days <= LONGEST_CLOSURE_DAYS for n in range(1, days)
    )
    return [day for day in between if not may_be_closed(day)]


def require_daily(days: pl.Series, what: str) -> None:
    distinct = days.drop_nulls().unique().sort()
    steps = distinct.diff().drop_nulls().dt.total_days()
    monthly = len(steps) > 0 and (distinct.dt.day() == 1).all()
    if monthly or (len(steps) > 1 and (steps > LONGEST_HOLIDAY_DAYS).all()):
        raise NearMiss(f"it holds weekly or monthly {what}. Download the daily spot prices")


def each_day(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each `gas_day` from `start` to `end`."""
    days = rows.with_columns(gas_day=pl.date_ranges("start", "end"))
    return days.drop("start", "end").explode("gas_day", empty_as_null=False)


def from_trade_dates(table: SourceTable, rows: pl.DataFrame, trade_dates: Iterable[date]) -> pl.DataFrame:
    """One point's rows, `traded` and `price`, by day of flow. `trade_dates` are those of the whole table.

    A price covers the days after its trade date, through the next trade date. A day that the table lists
    without a price is a trade date all the same, unless the market may have been closed.
    """
    priced = rows.drop_nulls("price")
    open_days = {day for day in trade_dates if not may_be_closed(day)}
    calendar = pl.DataFrame({"traded": sorted({*open_days, *priced["traded"]})}, {"traded": pl.Date})
    traded, days = pl.col("traded"), pl.col("days")
    calendar = calendar.with_columns(days=(traded.shift(-1) - traded).dt.total_days())
    blanks = rows.join(calendar, on="traded").join(priced, on="traded", how="anti")
    warn_of(table, blanks, "A trade date has no price, which leaves its days of flow missing")
    priced = priced.join(calendar, on="traded", maintain_order="left")
    warn_of(
        table,
        priced.filter(days.is_between(LONGEST_HOLIDAY_DAYS + 1, LONGEST_CLOSURE_DAYS)),
        f"A price covers over {LONGEST_HOLIDAY_DAYS} days, up to the next trade date in the file",
    )
    warn_of(
        table,
        priced.filter(days > LONGEST_CLOSURE_DAYS),
        f"The next trade date is over {LONGEST_CLOSURE_DAYS} days on, so a price covers one day only",
    )
    covered = pl.when(days <= LONGEST_CLOSURE_DAYS).then(days).otherwise(1)
    spans = priced.with_columns(start=traded + _ONE_DAY, end=traded + pl.duration(days=covered))
    return each_day(spans.drop("traded", "days"))
