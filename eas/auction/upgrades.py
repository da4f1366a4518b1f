"""Transmission upgrades, which offer more import limit at a price spread. Att. DD 5.6.1(f), 5.14(d)."""

import numpy as np

from eas.auction.demand import Demand
from eas.auction.kernels import TINY_USD
from eas.auction.stack import Stack, Trial, cheapest_first, clear_flexible
from eas.errors import EasError
from eas.pjm.periods import Floats

_PRECISION_MW, _SETTLED_MW, _MOST_ROUNDS = 1e-8, 1e-6, 500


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

    def wants_more(self, added_mw: Floats, sink: int, at_mw: float) -> bool:
        tried = added_mw.copy()
        tried[sink] = at_mw
        spreads = self.next_spreads(tried)
        trial = clear_flexible(self.stack, self.demand, self.mw, tried, spreads)
        adder = trial.own_price[sink] - trial.price[self.stack.tree.parent_index[sink]]
        return bool(adder > spreads[sink] + TINY_USD)

    def one_sink(self, added_mw: Floats, sink: int) -> float:
        """With the other LDAs' upgrades held. The adder falls as the limit rises, so bisection finds it."""
        now, most = float(added_mw[sink]), float(self.most_mw[sink])
        if now < most and self.wants_more(added_mw, sink, now + _SETTLED_MW):
            low, high = now, most
            if self.wants_more(added_mw, sink, most - _SETTLED_MW):
                return most
        elif now > 0 and not self.wants_more(added_mw, sink, now - _SETTLED_MW):
            low, high = 0.0, now
        else:
            return now
        while high - low > _PRECISION_MW * max(1, high / 1e6):
            middle = (low + high) / 2
            low, high = (middle, high) if self.wants_more(added_mw, sink, middle) else (low, middle)
        return next((float(end) for end in self.ends[sink] if abs(end - low) < _SETTLED_MW / 2), low)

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
