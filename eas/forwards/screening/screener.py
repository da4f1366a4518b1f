"""The screening of all that one reading of the warehouse holds."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime

import numpy as np
import polars as pl

from eas.forwards.gather import MarketData
from eas.forwards.screening.findings import Finding, as_warnings
from eas.forwards.screening.history import Axis, name_of, screen_gas, screen_hourly
from eas.forwards.screening.settlements import screen_settlements
from eas.pjm.periods import Floats
from eas.warehouse.history import History, KeptHistory, Series, series
from eas.warehouse.snapshot import Snapshot


def _axis(years: Iterable[int], *, daily: bool) -> Axis:
    held = sorted(years)
    return Axis(held[0], held[-1], daily)


def _as_given(history: History, axis: Axis) -> dict[Series, Floats]:
    """The series on one axis. What the run filled is blank again, as the run tells of that itself."""
    filled = defaultdict(list)
    for fill in history.fills:
        filled[fill.series].append(fill.at)
    parse = date.fromisoformat if axis.daily else datetime.fromisoformat
    found = {}
    for one, by_year in history.values.items():
        if (one.table == "gas_spot") != axis.daily:
            continue
        values = found[one] = np.full(axis.length, np.nan)
        for year, part in by_year.items():
            start = axis.index(date(year, 1, 1))
            values[start : start + len(part)] = part
        values[[axis.index(parse(at)) for at in filled[name_of(one)]]] = np.nan
    return found


def gas_points(rows: pl.DataFrame, axis: Axis) -> dict[Series, Floats]:
    """Rows of gas_spot, within the axis' years."""
    found = {}
    for (point,), own in sorted(rows.partition_by("point", as_dict=True).items()):
        values = found[series("gas_spot", str(point))] = np.full(axis.length, np.nan)
        values[(own["gas_day"] - axis.stamp(0)).dt.total_days().to_numpy()] = own["price"].to_numpy()
    return found


def _screen_history(history: History, snapshot: Snapshot) -> list[Finding]:
    years = {year for by_year in history.values.values() for year in by_year}
    if not years:
        return []
    hours, days = _axis(years, daily=False), _axis(years, daily=True)
    found = screen_hourly(_as_given(history, hours), hours)
    if used := _as_given(history, days):
        # Points that are only compared with decide no figure, so their files are not marked as used.
        apart = Snapshot(snapshot.con, snapshot.files.values())
        rows = apart.rows(
            "gas_spot",
            "gas_day BETWEEN $first AND $last",
            first=days.stamp(0),
            last=days.stamp(days.length - 1),
        )
        found += screen_gas(used, gas_points(rows, days), days)
    return found


class Screener:
    """For one choice of files. History that is the same as at the last reading is not screened again."""

    def __init__(self) -> None:
        self._parts: list[History] = []
        self._found: list[Finding] = []

    def warnings(self, data: MarketData, kept: KeptHistory, snapshot: Snapshot) -> list[str]:
        """`kept` has each series under the name that was read, though it may stand in for others."""
        tables = {one.table for one in data.history.values}
        parts = [kept[table].history for table in sorted(tables)]
        if list(map(id, parts)) != list(map(id, self._parts)):
            values = {one: by_year for part in parts for one, by_year in part.values.items()}
            history = History(values, fills=[fill for part in parts for fill in part.fills])
            self._parts, self._found = parts, _screen_history(history, snapshot)
        power = screen_settlements("power_futures", data.power.rows)
        return as_warnings([*self._found, *power, *screen_settlements("gas_futures", data.gas.rows)])
