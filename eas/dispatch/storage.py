"""A battery's optimal dispatch, by dynamic programming over its state of charge.

Once each hour is fixed as charging or discharging, what remains is a flow problem. So where the usable
energy and both hourly limits are whole numbers of one step, an optimum lies on that grid.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from eas.dispatch.kernels import compiled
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


@compiled
def _window_maxima(values: Floats, spare: Floats, width: int) -> Floats:
    """For each index, the greatest of the `width` values from it on, by doubling. Uses up both arrays."""
    covered = 1
    while covered < width:
        reach = min(covered, width - covered)
        ahead = values[reach:]
        for n in range(len(ahead)):
            spare[n] = max(values[n], ahead[n])
        for n in range(len(ahead), len(values)):
            spare[n] = values[n]
        values, spare = spare, values
        covered += reach
    return values


@compiled
def _best_levels(
    lmp: Floats, efficiency: float, up: int, down: int, value: Floats, work: Floats, level: Ints
) -> None:
    """`value[t, n]` is the most that hours from t on earn from level n, counting a step as one MWh."""
    hours, top = len(lmp), value.shape[1] - 1
    value[hours] = 0.0
    one, other = work[0], work[1]
    for t in range(hours - 1, -1, -1):
        later, now, buy, sell = value[t + 1], value[t], lmp[t] / efficiency, lmp[t]
        for n in range(top + 1):
            one[n] = later[n] - buy * n
        best = _window_maxima(one, other, up + 1)
        for n in range(top + 1):
            now[n] = best[n] + buy * n
        for n in range(top + 1):
            one[n] = later[top - n] - sell * (top - n)
        best = _window_maxima(one, other, down + 1)
        for n in range(top + 1):
            now[n] = max(now[n], best[top - n] + sell * n)
    level[0] = 0
    for t in range(hours):
        start = level[t]
        chosen, most = start, value[t + 1, start] + 1e-9  # a tie stays idle
        for n in range(max(start - down, 0), min(start + up, top) + 1):
            earned = value[t + 1, n] - (n - start) * (lmp[t] / efficiency if n > start else lmp[t])
            if earned > most:
                chosen, most = n, earned
        level[t + 1] = chosen


def battery_output(lmp: Floats, usable_hours: float, efficiency: float) -> Floats:
    """Each hour's share of capacity, negative while charging. It starts empty; losses fall on charging."""
    grid = choose_grid(usable_hours, efficiency)
    value, work = np.empty((len(lmp) + 1, grid.steps + 1)), np.empty((2, grid.steps + 1))
    level = np.empty(len(lmp) + 1, np.int64)
    _best_levels(
        np.array(lmp, np.float64), efficiency, grid.charge_steps, grid.discharge_steps, value, work, level
    )
    released = -np.diff(level) * (usable_hours / grid.steps)
    return np.where(released < 0, released / efficiency, released)
