"""Suspect stretches of one evenly spaced series. NaN is a missing figure; a stretch includes both ends."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eas.pjm.periods import Flags, Floats, Ints
from eas.warehouse.gaps import runs

Stretch = tuple[int, int]

_BEND = 0.02  # of a stretch's rise: an interpolation of logarithms is not quite straight
_LEAST_RISE_TICKS = 3
_NEIGHBOURS = 3
_EPSILON = 1e-9


def _long_runs(flags: Flags, least: int) -> list[Stretch]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(int(first), int(end) - 1) for first, end in edges[edges[:, 1] - edges[:, 0] >= least]]


def flat(values: Floats, least: int) -> list[Stretch]:
    """One figure, `least` times or more in a row."""
    return [(first, last + 1) for first, last in _long_runs(values[1:] == values[:-1], least - 1)]


def copies(values: Floats, period: int, least: int) -> list[Stretch]:
    """Figures that equal those `period` steps earlier, unless they do so by being flat."""
    found = [(a + period, b + period) for a, b in _long_runs(values[period:] == values[:-period], least)]
    return [(first, last) for first, last in found if np.ptp(values[first : last + 1]) > 0]


def _rounding(windows: Floats, tick: float) -> Floats:
    """The step that each window's figures are rounded to: `tick`, or else a tenth of it at most."""
    ticks = windows / tick
    return np.where((np.abs(ticks - np.round(ticks)) < 1e-6).all(axis=-1), tick, tick / 10)


def _straight(x: Ints, y: Floats, least: int, tick: float) -> list[Stretch]:
    """Among the points (x, y), by their numbers."""
    if len(y) < least:
        return []
    xs, ys = sliding_window_view(x, least), sliding_window_view(y, least)
    rise, steps = ys[:, -1:] - ys[:, :1], np.diff(ys)
    chord = ys[:, :1] + rise * (xs - xs[:, :1]) / (xs[:, -1:] - xs[:, :1])
    allowed = np.maximum(_rounding(ys, tick), _BEND * np.abs(rise[:, 0])) + _EPSILON
    one_way = (steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)
    found = [(a, b + least - 1) for a, b in runs(one_way & (np.abs(ys - chord).max(axis=1) <= allowed))]
    return [
        (a, b) for a, b in found if np.ptp(y[a : b + 1]) >= _LEAST_RISE_TICKS * _rounding(y[a : b + 1], tick)
    ]


def lines(values: Floats, least: int, tick: float) -> list[Stretch]:
    """`least` figures or more on a sloping line, but for rounding to `tick` or finer."""
    steps = np.diff(values)
    smooth = np.abs(np.diff(steps)) <= tick + _EPSILON + 4 * _BEND * np.abs(steps[1:])
    return [
        (first + a, first + b)
        for first, last in _long_runs(smooth, least - 2)  # a cheap test leaves little for the full one
        for a, b in _straight(np.arange(last + 3 - first), values[first : last + 3], least, tick)
    ]


def _packages(values: Floats) -> tuple[Ints, Ints]:
    """The first and last index of each run of one figure, such as a weekend's gas."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return firsts, np.append(firsts[1:], len(values)) - 1


def stepped_lines(values: Floats, least: int, tick: float) -> list[Stretch]:
    """Lines too that were drawn through trade dates, and then carried over weekends."""
    firsts, lasts = _packages(values)
    found = lines(values, least, tick)
    for x in (firsts, np.arange(len(firsts))):
        found += [(int(firsts[a]), int(lasts[b])) for a, b in _straight(x, values[firsts], least, tick)]
    covered, distinct = np.zeros(len(values), bool), []
    for first, last in sorted(found, key=lambda stretch: stretch[0] - stretch[1]):
        if covered[first : last + 1].mean() < 0.5:  # else it is a longer one, seen another way
            covered[first : last + 1] = True
            distinct.append((first, last))
    return sorted(distinct)


def zeros(values: Floats, ordinary: float) -> list[Stretch]:
    """Zeros whose nearest other figures are all `ordinary` or more. Prices do pass through zero."""
    if not (values == 0).any():
        return []
    others = np.flatnonzero(np.isfinite(values) & (values != 0))
    found = []
    for first, last in runs(values == 0):
        at = int(np.searchsorted(others, first))
        if (values[others[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]] >= ordinary).all():
            found.append((first, last))
    return found


def lone(values: Floats, ratio: float, ordinary: float) -> list[Stretch]:
    """One figure `ratio` times above or below calm neighbours. A real spike builds up or dies down."""
    firsts, lasts = _packages(values)
    levels = values[firsts]
    own, around = levels[2:-2], (levels[:-4], levels[1:-3], levels[3:-1], levels[4:])
    low, high = np.minimum.reduce(around), np.maximum.reduce(around)
    far = (own > ratio * high) | ((own < low / ratio) & (own > 0))
    return [
        (int(firsts[n]), int(lasts[n]))
        for n in np.flatnonzero(far & (low >= ordinary) & (high < 1.5 * low)) + 2
    ]
