"""A battery's optimal dispatch, by dynamic programming over its state of charge.

Once each hour is fixed as charging or discharging, what remains is a flow problem. So where the usable
energy and both hourly limits are whole numbers of one step, an optimum lies on that grid.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from eas.dispatch.kernels import compiled, inlined
from eas.pjm.periods import Floats, Ints

MOST_STEPS = 1000


class Grid(NamedTuple):
    steps: int  # from empty to full
    charge_steps: int  # the most in an hour
    discharge_steps: int
    shortfall: float  # the most that the grid can cost, as a share of the true optimum; 0 if it is exact


@cache
def choose_grid(usable_hours: float, efficiency: float) -> Grid:
    """The coarsest exact grid, or else the one that trims the hourly limits least."""
    steps = np.arange(1, MOST_STEPS + 1)
    limits = np.minimum(np.outer([efficiency, 1.0], steps / usable_hours), steps)
    whole = np.floor(limits + 1e-11)
    shortfall = (1 - whole / limits).max(axis=0)
    shortfall[shortfall < 1e-11] = 0
    best = int(shortfall.argmin())
    return Grid(best + 1, int(whole[0, best]), int(whole[1, best]), float(shortfall[best]))


@inlined
def _window_maxima(work: Floats, levels: int, width: int, direction: int) -> int:
    """For each level in row 0, the greatest of `width` values from it on, up (1) or down (-1).

    Each pass widens the windows fivefold, into the other row. Returns the row that has the result.
    """
    row, covered = 0, 1
    while covered < width:
        most = width - covered
        a, b = levels + direction * min(covered, most), levels + direction * min(2 * covered, most)
        c, d = levels + direction * min(3 * covered, most), levels + direction * min(4 * covered, most)
        for n in range(levels):  # unsigned indices spare numba's test for negative ones
            near = max(work[row, np.uint64(a + n)], work[row, np.uint64(b + n)])
            far = max(work[row, np.uint64(c + n)], work[row, np.uint64(d + n)])
            here = np.uint64(levels + n)
            work[1 - row, here] = max(work[row, here], max(near, far))
        row, covered = 1 - row, 5 * covered
    return row


@compiled
def _best_levels(
    lmp: Floats, efficiency: float, up: int, down: int, value: Floats, work: Floats, level: Ints
) -> None:
    """`value[t, n]` is the most that hours from t on earn from level n, counting a step as one MWh.

    The levels lie in the middle third of `work`'s rows, so that a window can run over either end.
    """
    hours, levels = len(lmp), value.shape[1]
    value[hours], work[:] = 0.0, -np.inf
    for t in range(hours - 1, -1, -1):
        buy, sell = lmp[t] / efficiency, lmp[t]
        for n in range(levels):
            work[0, np.uint64(levels + n)] = value[t + 1, n] - buy * n
        best = _window_maxima(work, levels, up + 1, 1)
        for n in range(levels):
            value[t, n] = work[best, np.uint64(levels + n)] + buy * n
        for n in range(levels):
            work[0, np.uint64(levels + n)] = value[t + 1, n] - sell * n
        best = _window_maxima(work, levels, down + 1, -1)
        for n in range(levels):
            value[t, n] = max(value[t, n], work[best, np.uint64(levels + n)] + sell * n)
    level[0] = 0
    for t in range(hours):
        start, buy, sell = level[t], lmp[t] / efficiency, lmp[t]
        chosen, most = start, value[t + 1, start] + 1e-9  # a tie stays idle
        for n in range(max(start - down, 0), min(start + up + 1, levels)):
            earned = value[t + 1, np.uint64(n)] - (n - start) * (buy if n > start else sell)
            if earned > most:
                chosen, most = n, earned
        level[t + 1] = chosen


def battery_output(lmp: Floats, usable_hours: float, efficiency: float) -> Floats:
    """Each hour's share of capacity, negative while charging. It starts empty; losses fall on charging."""
    grid = choose_grid(usable_hours, efficiency)
    value, work = np.empty((len(lmp) + 1, grid.steps + 1)), np.empty((2, 3 * (grid.steps + 1)))
    level = np.empty(len(lmp) + 1, np.int64)
    _best_levels(
        np.array(lmp, np.float64), efficiency, grid.charge_steps, grid.discharge_steps, value, work, level
    )
    released = -np.diff(level) * (usable_hours / grid.steps)
    return np.where(released < 0, released / efficiency, released)
