"""Screening of hourly and daily history. docs/screening.md gives each limit's reason."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from eas.errors import counted, some
from eas.forwards.screening import stretches
from eas.forwards.screening.findings import Finding, Sign
from eas.forwards.screening.stretches import Stretch
from eas.forwards.screening.timing import out_of_step
from eas.pjm.periods import Floats, Ints, midnight_utc
from eas.warehouse.coverage import span_text
from eas.warehouse.history import Series, series

DAY_HOURS, WEEK_HOURS, MONTH_HOURS = 24, 168, 720
SHARP_RATIO = 2
DAY_LAGS = (-2, -1, 1, 2)
HOUR_ENDING_LAGS = (-1, 1)  # the hour ending was taken for the hour beginning
UTC_LAGS = (-5, -4, 4, 5)  # UTC was taken for Eastern time


@dataclass(frozen=True)
class ScreenLimits:
    """Lengths are in the series' own steps, and figures in its own unit. None turns a test off."""

    flat: int
    flat_at_zero: int | None = None  # where zeros are ordinary, and may last longer than other figures
    line: int | None = None
    copy: int | None = None
    ordinary: float | None = None  # a zero among figures of this size or more is suspect
    lone_ratio: float | None = None
    tick: float = 0.01  # the coarsest rounding that is expected


_NEVER = 10**9
_LIMITS = {
    ("gas_spot",): ScreenLimits(flat=10, line=8, ordinary=0.5, lone_ratio=8),
    ("lmp", "DA"): ScreenLimits(flat=12, line=12, copy=DAY_HOURS, ordinary=5, lone_ratio=8),
    ("lmp", "RT"): ScreenLimits(flat=12, line=12, copy=DAY_HOURS, ordinary=5),
    ("congestion",): ScreenLimits(flat=WEEK_HOURS, flat_at_zero=MONTH_HOURS),
    ("loss",): ScreenLimits(flat=MONTH_HOURS, flat_at_zero=_NEVER),
    ("load",): ScreenLimits(flat=DAY_HOURS, line=DAY_HOURS, copy=DAY_HOURS, ordinary=1, lone_ratio=3, tick=1),
    ("ancillary", "regulation"): ScreenLimits(flat=DAY_HOURS, line=12, copy=DAY_HOURS),
    ("ancillary", "synchronized"): ScreenLimits(
        flat=3 * DAY_HOURS, flat_at_zero=3 * MONTH_HOURS, line=DAY_HOURS
    ),
    ("ancillary", "non_synchronized"): ScreenLimits(flat=3 * DAY_HOURS, flat_at_zero=_NEVER, line=DAY_HOURS),
    ("generation",): ScreenLimits(flat=2 * DAY_HOURS, line=DAY_HOURS, copy=2 * DAY_HOURS, tick=1),
}


def _limits(one: Series) -> ScreenLimits:
    return _LIMITS.get((one.column,)) or _LIMITS.get((one.table,)) or _LIMITS[one.table, one.key[-1]]


def name_of(one: Series) -> str:
    """As `eas check` lists it."""
    is_main = one == series(one.table, *one.key)
    return " ".join([one.table, *one.key] if is_main else [one.table, *one.key, one.column])


@dataclass(frozen=True)
class Axis:
    """The Eastern days, or the hours, of whole calendar years."""

    first_year: int
    last_year: int
    daily: bool

    @property
    def unit(self) -> str:
        return "day" if self.daily else "hour"

    @property
    def months(self) -> list[date]:
        return [date(y, m, 1) for y in range(self.first_year, self.last_year + 1) for m in range(1, 13)]

    @property
    def month_starts(self) -> Ints:
        return np.array([self.index(month) for month in self.months])

    @property
    def length(self) -> int:
        return self.index(date(self.last_year + 1, 1, 1))

    def index(self, when: date) -> int:
        start = date(self.first_year, 1, 1)
        if self.daily:
            return (when - start).days
        instant = when if isinstance(when, datetime) else midnight_utc(when)
        return (instant - midnight_utc(start)) // timedelta(hours=1)

    def stamp(self, index: int) -> date:
        start = date(self.first_year, 1, 1)
        if self.daily:
            return start + timedelta(index)
        return midnight_utc(start).astimezone(UTC) + timedelta(hours=index)


def _is_too_flat(values: Floats, stretch: Stretch, limits: ScreenLimits) -> bool:
    first, last = stretch
    return values[first] != 0 or last - first + 1 >= (limits.flat_at_zero or 0)


def _suspect_stretches(values: Floats, limits: ScreenLimits, *, daily: bool) -> dict[Sign, list[Stretch]]:
    found = {Sign.ZERO: stretches.zeros(values, limits.ordinary) if limits.ordinary else []}
    found[Sign.FLAT] = [
        stretch
        for stretch in stretches.flat(values, limits.flat)
        if _is_too_flat(values, stretch, limits) and stretch not in found[Sign.ZERO]
    ]
    if limits.line:
        straight = stretches.stepped_lines if daily else stretches.lines
        found[Sign.LINE] = straight(values, limits.line, limits.tick)
    if limits.copy:
        by_day, by_week = (stretches.copies(values, hours, limits.copy) for hours in (DAY_HOURS, WEEK_HOURS))
        found[Sign.COPY] = by_day + [w for w in by_week if not any(a <= w[0] <= b for a, b in by_day)]
    if limits.lone_ratio and limits.ordinary:
        found[Sign.FAR] = stretches.lone(values, limits.lone_ratio, limits.ordinary)
    return found


def _figures(sign: Sign, values: Floats, first: int, last: int) -> list[str]:
    if sign is Sign.FLAT:
        return [f"at {values[first]:g}"]
    if sign is Sign.LINE:
        return [f"from {values[first]:g} to {values[last]:g}"]
    if sign is Sign.FAR:
        return [f"{values[first]:g} between {values[first - 1]:g} and {values[last + 1]:g}"]
    return []


def _moved_sharply(peers: Sequence[Floats], at: int) -> bool:
    return any(max(peer[at - 1 : at + 1]) > SHARP_RATIO * min(peer[at - 1 : at + 1]) for peer in peers)


def screen_series(one: Series, values: Floats, axis: Axis, peers: Sequence[Floats] = ()) -> Iterator[Finding]:
    for sign, found in _suspect_stretches(values, _limits(one), daily=axis.daily).items():
        for first, last in found:
            if sign is Sign.FAR and _moved_sharply(peers, first):  # weather, then, and not a slip
                continue
            size = last - first + 1
            detail = ", ".join([counted(size, axis.unit), *_figures(sign, values, first, last)])
            where = f"{span_text((axis.stamp(first), axis.stamp(last)))} ({detail})"
            yield Finding(name_of(one), sign, where, size)


def _timing(
    used: Mapping[Series, Floats], peers: Mapping[Series, Floats], axis: Axis, lags: Sequence[int]
) -> Iterator[Finding]:
    """Both hold changes, and not levels."""
    changes = {**used, **peers}
    if not used or len(changes) < 2:
        return
    names, starts = list(map(name_of, changes)), [*axis.months, date(axis.last_year + 1, 1, 1)]
    for off in out_of_step(np.stack(list(changes.values())), axis.month_starts, lags):
        if off.row >= len(used):
            continue
        span = span_text((starts[off.first_month], starts[off.last_month + 1] - timedelta(1)))
        how = f"{counted(abs(off.lag), axis.unit)} {'after' if off.lag > 0 else 'before'}"
        where = f"from about {span} it moves {how} {some([names[row] for row in off.against], 3)}"
        yield Finding(names[off.row], Sign.STEP, where, off.last_month - off.first_month + 1)


def _change(values: Floats, steps: int = 1) -> Floats:
    return np.concatenate([np.full(steps, np.nan), values[steps:] - values[:-steps]])


def screen_gas(used: Mapping[Series, Floats], peers: Mapping[Series, Floats], axis: Axis) -> list[Finding]:
    """`peers` are other points, which show whether those in use are dated alike."""
    found: list[Finding] = []
    for one, values in used.items():
        found += screen_series(one, values, axis, [v for k, v in {**peers, **used}.items() if k != one])
    own = {one: _change(values) for one, values in used.items()}
    others = {one: _change(values) for one, values in peers.items() if one not in used}
    return [*found, *_timing(own, others, axis, DAY_LAGS)]


def screen_hourly(used: Mapping[Series, Floats], axis: Axis) -> list[Finding]:
    found = [finding for one, values in used.items() for finding in screen_series(one, values, axis)]
    lmps = {one: values for one, values in used.items() if one.column == "lmp"}
    by_day = {one: _change(values.reshape(-1, DAY_HOURS).mean(axis=1)) for one, values in lmps.items()}
    found += _timing(by_day, {}, Axis(axis.first_year, axis.last_year, daily=True), DAY_LAGS)
    found += _timing({one: _change(values, 3) for one, values in lmps.items()}, {}, axis, UTC_LAGS)
    by_market: dict[str, dict[Series, Floats]] = defaultdict(dict)
    told = {finding.series for finding in found if finding.sign is Sign.STEP}
    for one, values in lmps.items():
        if name_of(one) not in told:
            # Less the day before's change, since every day's shape resembles itself an hour later.
            by_market[one.key[1]][one] = _change(_change(values), DAY_HOURS)
    for changes in by_market.values():
        found += _timing(changes, {}, axis, (*HOUR_ENDING_LAGS, *UTC_LAGS))
    return found
