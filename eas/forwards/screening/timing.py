"""Series whose rises and falls match those of others better when they are moved in time."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eas.pjm.periods import Flags, Floats, Ints
from eas.warehouse.gaps import runs

_WINDOW_MONTHS = (2, 4, 12)  # a short window finds a short fault, and a long one a faint one
_LEAST_MOVES = 30
_LEAST_MATCH = 0.3
_LEAST_GAIN = 0.25
_STANDARD_ERRORS = 4.0
_MOST_AT_ONCE = 64  # every zone and hub in both markets; work and memory grow with the square of this


class Offset(NamedTuple):
    row: int
    lag: int  # steps by which it is late
    first_month: int
    last_month: int
    against: list[int]  # rows


def _window_sums(by_month: Floats, months: int) -> Floats:
    totals = np.cumsum(np.concatenate([np.zeros_like(by_month[:1]), by_month]), axis=0)
    return totals[months:] - totals[:-months]


def _accused(on_time: Floats, moved: Floats, counts: Floats) -> Flags:
    """By lag, window, series and peer: whether the series is off by that lag against that peer."""
    counts = np.where(counts < _LEAST_MOVES, np.inf, counts)
    pairs = np.sqrt(counts[:, :, None] * counts[:, None, :])
    others = ~np.eye(counts.shape[1], dtype=bool)
    match, best = on_time / pairs, moved.max(axis=0) / pairs
    clear = np.maximum(_LEAST_MATCH, _STANDARD_ERRORS / np.sqrt(pairs))
    apart = (best >= clear) & (best >= match + _LEAST_GAIN) & others
    against, with_it = apart.sum(axis=2), ((match >= _LEAST_MATCH) & ~apart & others).sum(axis=2)
    # Of two that are apart, the one with more against it is named, and both if that is even.
    blamed = apart & (against[:, :, None] >= against[:, None, :]) & (against >= with_it)[:, :, None]
    return np.asarray(blamed & (moved == moved.max(axis=0)))


def out_of_step(changes: Floats, month_starts: Ints, lags: Sequence[int]) -> list[Offset]:
    """The series, a row each, that are off by one of `lags` against half or more of their peers.

    Only the direction of each change counts, so that one spike decides nothing. A peer is a series that
    moves with it, on time or not. Many series, as of a fleet's buses, are compared in groups.
    """
    found = []
    for rows in np.array_split(np.arange(len(changes)), math.ceil(len(changes) / _MOST_AT_ONCE)):
        for off in _within_group(changes[rows], month_starts, lags):
            found.append(off._replace(row=int(rows[off.row]), against=rows[off.against].tolist()))
    return found


def _within_group(changes: Floats, month_starts: Ints, lags: Sequence[int]) -> list[Offset]:
    moves = (changes > 0).astype(np.float32) - (changes < 0)
    reach = max(map(abs, lags))
    padded = np.pad(moves, ((0, 0), (reach, reach)))
    months = list(pairwise([*month_starts, moves.shape[1]]))

    def agreements(lag: int) -> Floats:
        """Like moves less unlike ones, by month, series and peer."""
        return np.stack([padded[:, reach + lag + a : reach + lag + b] @ moves[:, a:b].T for a, b in months])

    on_time, moved = agreements(0), np.stack([agreements(lag) for lag in lags])
    counts = np.diagonal(on_time, axis1=1, axis2=2)
    off = np.zeros(moved.shape, bool)
    for width in {min(width, len(months)) for width in _WINDOW_MONTHS}:
        sums = np.stack([_window_sums(by_month, width) for by_month in moved])
        accused = _accused(_window_sums(on_time, width), sums, _window_sums(counts, width))
        for month in range(width):
            off[:, month : month + accused.shape[1]] |= accused
    found = []
    for n, row in np.argwhere(off.any(axis=(1, 3))):
        flags = off[n, :, row]
        gains = ((moved[n, :, row] - on_time[:, row]) * flags).sum(axis=1)
        for first, last in runs(np.asarray(flags.any(axis=1))):
            # A window reaches past the fault, so months at its ends that gain little are let off.
            own = gains[first : last + 1]
            late = first + np.flatnonzero(own >= min(own.max(), _LEAST_GAIN * own.max()))
            peers = np.flatnonzero(flags[first : last + 1].any(axis=0)).tolist()
            found.append(Offset(int(row), lags[n], int(late[0]), int(late[-1]), peers))
    return found
