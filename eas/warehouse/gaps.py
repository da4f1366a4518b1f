"""Finding and filling short gaps. The tariff is silent on them; docs/method.md gives our reading."""

import numpy as np

from eas.pjm.periods import Flags, Floats, Ints

HOURS_A_DAY = 24


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The first and last index of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(first), int(end) - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)]


def hourly_donors(values: Floats) -> Ints:
    """The index that each hour takes its value from, or -1 if it has none.

    A missing hour takes the hour 24 earlier; on the first day, the next one held at that step.
    """
    missing = np.isnan(values)
    donors = np.arange(len(values))
    for hour in np.flatnonzero(missing):
        if hour >= HOURS_A_DAY:
            donors[hour] = donors[hour - HOURS_A_DAY]
        else:
            held = np.flatnonzero(~missing[hour::HOURS_A_DAY])
            donors[hour] = hour + HOURS_A_DAY * held[0] if len(held) else -1
    return donors


def daily_donors(values: Floats) -> Ints:
    """The index of each day's last known price, or -1 before the first."""
    return np.maximum.accumulate(np.where(np.isnan(values), -1, np.arange(len(values))))
