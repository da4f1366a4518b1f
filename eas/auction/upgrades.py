"""Transmission upgrades, which offer more import limit at a price spread. Att. DD 5.6.1(f), 5.14(d)."""

from collections.abc import Callable
from functools import cache, partial
from itertools import cycle

import numpy as np

from eas.auction.demand import Demand
from eas.auction.kernels import TINY_USD
from eas.auction.stack import Stack, Trial, cheapest_first, clear_flexible
from eas.errors import EasError
from eas.pjm.periods import Floats

_PRECISION_MW, _SETTLED_MW, _MOST_ROUNDS = 1e-8, 1e-6, 500


def _last_above_zero(falling: Callable[[float], float], low: float, high: float) -> float:
    """Where a function above zero at `low` stops being so. Straight-line guesses alternate with halving."""
    step = _PRECISION_MW * max(1, high / 1e6)
    for halve in cycle((False, True)):
        if high - low <= 2 * step:
            break
        along = 0.5 if halve else falling(low) / (falling(low) - falling(high))
        middle = min(max(low + along * (high - low), low + step), high - step)
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low


class _Search:
    """The MW of upgrades into each LDA at which its adder no longer exceeds the next offer."""

    def __init__(self, stack: Stack, demand: Demand, mw: Floats) -> None:
        self.stack, self.demand, self.mw = stack, demand, mw
        self.ends = {sink: np.cumsum(stack.mw[links]) for sink, links in stack.upgrades.items()}
        self.spreads = {sink: np.append(stack.price[links], np.inf) for sink, links in stack.upgrades.items()}
        self.most_mw = np.zeros(len(stack.tree.areas))
        self.most_mw[list(self.ends)] = [ends[-1] for ends in self.ends.values()]

    def next_spreads(self, added_mw: Floats) -> Floats:
        """The cheapest upgrade left into each area. No adder can stay above it."""
        spreads = np.full(len(added_mw), np.inf)
        for sink, ends in self.ends.items():
            spreads[sink] = self.spreads[sink][ends.searchsorted(added_mw[sink], "right")]
        return spreads

    def excess(self, added_mw: Floats, sink: int, at_mw: float) -> float:
        """By how much the LDA's adder exceeds its next upgrade. It falls as the limit rises."""
        tried = added_mw.copy()
        tried[sink] = at_mw
        spreads = self.next_spreads(tried)
        trial = clear_flexible(self.stack, self.demand, self.mw, tried, spreads)
        adder = trial.own_price[sink] - trial.price[self.stack.tree.parent_index[sink]]
        return float(adder - spreads[sink]) - TINY_USD

    def one_sink(self, added_mw: Floats, sink: int) -> float:
        """With the other LDAs' upgrades held."""
        now, most = float(added_mw[sink]), float(self.most_mw[sink])
        excess = cache(partial(self.excess, added_mw, sink))
        if now + _SETTLED_MW < most and excess(now + _SETTLED_MW) > 0:
            low, high = now + _SETTLED_MW, most - _SETTLED_MW / 2
            if excess(high) > 0:
                return most
        elif now > _SETTLED_MW and excess(now - _SETTLED_MW) <= 0:
            low, high = 0.0, now - _SETTLED_MW
            if excess(low) <= 0:
                return low
        else:
            return now
        found = _last_above_zero(excess, low, high)
        return next((float(end) for end in self.ends[sink] if abs(end - found) < _SETTLED_MW / 2), found)

    def all_sinks(self) -> Floats:
        """Each LDA in turn until none moves, since an upgrade into one changes the others' adders."""
        added_mw, last_move, stride = np.zeros_like(self.most_mw), np.zeros_like(self.most_mw), 1
        for _ in range(_MOST_ROUNDS):
            before = added_mw.copy()
            for sink in self.ends:
                added_mw[sink] = self.one_sink(added_mw, sink)
            move = added_mw - before
            if not move.any():
                return added_mw
            # Two upgrades of nearly equal worth trade places by the same small step each round: hurry them.
            repeated = np.abs(move - last_move).max() <= np.abs(move).max() / 10
            stride = 2 * stride if repeated else 1
            added_mw, last_move = (added_mw + (stride - 1) * move).clip(0, self.most_mw), move
        names = ", ".join(self.stack.tree.areas[sink] for sink in self.ends)
        raise EasError(f"The upgrades into {names} do not settle on one result. Offer them into fewer LDAs.")


def clear_with_upgrades(stack: Stack, demand: Demand, mw: Floats) -> Trial:
    """Upgrades clear cheapest first while the LDA's adder exceeds them. One cleared in part sets it."""
    if not stack.upgrades:
        areas = len(stack.tree.areas)
        return clear_flexible(stack, demand, mw, np.zeros(areas), np.full(areas, np.inf))
    search = _Search(stack, demand, mw)
    added_mw = search.all_sinks()
    trial = clear_flexible(stack, demand, mw, added_mw, search.next_spreads(added_mw))
    for sink, links in stack.upgrades.items():
        trial.offer_mw[links] = cheapest_first(stack.price[links], stack.mw[links], added_mw[sink])
    return trial
