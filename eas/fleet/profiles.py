"""Reading an output profile: month by hour, long or wide, or hourly."""

import calendar
from collections import Counter
from pathlib import Path

import numpy as np

from eas.errors import EasError
from eas.pjm.periods import calendar_hours
from eas.settings.fleet import Profile
from eas.sources.options import ReadOptions
from eas.sources.parsing.small_table import SmallTable, read_small_table

SHARE = "capacity_factor"
_MONTHS = {
    name.casefold(): number
    for number in range(1, 13)
    for name in (
        str(number),
        f"{number:02}",
        f"{number}.0",
        calendar.month_name[number],
        calendar.month_abbr[number],
    )
}


def read_profile(path: Path, options: ReadOptions) -> tuple[Profile, SmallTable]:
    table = read_small_table(path, ["time_utc|month"], options)
    if table.has("time_utc") and table.has(SHARE):
        return _hourly(table), table
    if table.has("month") and table.has("hour") and table.has(SHARE):
        cells = list(zip(_months(table), table.numbers("hour"), _shares(table, SHARE), strict=True))
    elif (
        table.has("month")
        and len(hours := [name for name in table.columns if name.strip().removesuffix(".0").isdecimal()]) > 1
    ):
        months = _months(table)
        cells = [
            (m, float(h), share) for h in hours for m, share in zip(months, _shares(table, h), strict=True)
        ]
    else:
        raise EasError(
            f"{table.name} is not a profile. Give the columns month, hour, {SHARE}; or month and a"
            f" column for each hour from 0 to 23; or time_utc, {SHARE}."
        )
    return _month_by_hour(table, cells), table


def _shares(table: SmallTable, column: str) -> list[float]:
    shares = table.numbers(column, percent_ok=True)
    for row, share in enumerate(shares):
        if not 0 <= share <= 1:
            raise table.error(row, column, "is not a share of capacity. Write 45% as 0.45 or 45%.")
    return shares


def _months(table: SmallTable) -> list[int]:
    names = [name.strip().casefold() for name in table.texts("month")]
    for row, name in enumerate(names):
        if name not in _MONTHS:
            raise table.error(row, "month", "is not a month. Give 1 to 12, or its name.")
    return [_MONTHS[name] for name in names]


def _month_by_hour(table: SmallTable, cells: list[tuple[int, float, float]]) -> Profile:
    first = 1 if any(hour == 24 for _, hour, _ in cells) else 0  # 1 to 24 are hours ending
    counts = Counter((month, hour) for month, hour, _ in cells)
    wanted = [(month, hour) for month in range(1, 13) for hour in range(first, first + 24)]
    for month, hour in [*counts, *wanted]:
        if counts[month, hour] != 1 or (month, hour) not in wanted:
            raise EasError(
                f"{table.name} has {counts[month, hour]} values for month {month}, hour {hour:g}. Give"
                " one for each month and each hour: beginning, 0 to 23, or ending, 1 to 24."
            )
    return Profile(month_by_hour=tuple(share for _, _, share in sorted(cells)))


def _hourly(table: SmallTable) -> Profile:
    """The whole Eastern calendar years in the file. A part of a year at either end is left unused."""
    by_hour: dict[int, float] = {}
    for row, (time, share) in enumerate(zip(table.hours_utc("time_utc"), _shares(table, SHARE), strict=True)):
        if by_hour.setdefault(int(time.timestamp()) // 3600, share) != share:
            raise table.error(row, "time_utc", "is given twice, with different values. Keep one.")
    if not by_hour:
        raise EasError(f"{table.name} has no rows. Give every hour of the shape years.")
    first, last = min(by_hour), max(by_hour)
    if absent := next((hour for hour in range(first, last) if hour not in by_hour), None):
        raise EasError(
            f"{table.name} lacks {np.datetime64(absent, 'h')}:00 UTC. Give every hour of the shape years."
        )
    years = {}
    for year in range(1970 + first // 8766, 1972 + last // 8766):
        steps = calendar_hours(year).time_utc.astype("datetime64[h]").astype(np.int64).tolist()
        if first <= steps[0] and steps[-1] <= last:
            years[year] = tuple(by_hour[step] for step in steps)
    if not years:
        raise EasError(
            f"{table.name} holds no whole year. One runs from 05:00 UTC on 1 January to 04:00 a year later."
        )
    return Profile(hourly=years)
