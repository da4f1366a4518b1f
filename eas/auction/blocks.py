"""Minimum blocks: made whole if partly needed, or passed over. Att. DD 5.12(a), 5.14(b)."""

import numpy as np

from eas.auction.demand import Demand
from eas.auction.kernels import TINY_MW
from eas.auction.stack import Stack, Trial, pricing_areas
from eas.auction.upgrades import clear_with_upgrades
from eas.pjm.periods import Floats, Ints

_LEAST_GAIN_USD = 1e-6


def short_blocks(stack: Stack, trial: Trial) -> tuple[Ints, Floats]:
    """The blocks that cleared below their minimum, in the order of testing, and their make-whole in $/day."""
    cleared_mw = trial.offer_mw[stack.blocks]
    short = stack.blocks[(cleared_mw > 0) & (cleared_mw < stack.min_mw[stack.blocks] - TINY_MW)]
    return short, trial.price[stack.home[short]] * (stack.min_mw[short] - trial.offer_mw[short])


def _under_curve_usd(curve: Floats, from_mw: float, to_mw: float) -> float:
    """Between its points a curve is straight, so each stretch is worth its width times its middle price."""
    left, right = sorted((from_mw, to_mw))
    edges = np.sort(np.append(curve[:, 0].clip(left, right), [left, right]))
    prices = np.interp((edges[:-1] + edges[1:]) / 2, curve[:, 0], curve[:, 1])
    return float(np.sign(to_mw - from_mw) * (np.diff(edges) * prices).sum())


def _surplus_gain_usd(stack: Stack, demand: Demand, area: int, old: Trial, new: Trial) -> float:
    """The change in the area under one curve, less offered cost and make-whole inside that area, in $/day."""
    inside = stack.holds[area]
    from_mw, to_mw = (t.area_mw[area] + demand.cetl_mw[area] + t.upgrade_mw[area] for t in (old, new))
    changed = np.flatnonzero(old.offer_mw != new.offer_mw)
    changed = changed[inside[stack.home[changed]]]
    # Summer and winter MW each bear half of a pair's cost.
    weight = np.array([1, 0.5, 0.5, 1])[stack.product[changed]]
    cost = (weight * stack.price[changed] * (new.offer_mw[changed] - old.offer_mw[changed])).sum()
    # What a further upgrade brings in is bought at the parent's price.
    cost += (new.upgrade_mw[area] - old.upgrade_mw[area]) * old.price[stack.tree.parent_index[area]]
    for sign, trial in ((-1, old), (1, new)):
        short, usd = short_blocks(stack, trial)
        cost += sign * usd[inside[stack.home[short]]].sum()
    return _under_curve_usd(demand.points[area], from_mw, to_mw) - float(cost)


def clear_with_blocks(stack: Stack, demand: Demand) -> tuple[Trial, list[int]]:
    """The clearing, and the blocks dropped. Each short block is tested once, in the area that it prices."""
    mw, tested, dropped = stack.mw, set(), []
    trial = clear_with_upgrades(stack, demand, mw)
    while untested := [n for n in short_blocks(stack, trial)[0].tolist() if n not in tested]:
        block = untested[0]
        tested.add(block)
        without = mw.copy()
        without[block] = 0
        other = clear_with_upgrades(stack, demand, without)
        area = pricing_areas(stack, trial.price)[stack.home[block]]
        if _surplus_gain_usd(stack, demand, area, trial, other) > _LEAST_GAIN_USD:
            mw, trial = without, other
            dropped.append(block)
    return trial, dropped
