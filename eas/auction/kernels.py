"""Flexible offers cleared in nested areas, compiled. Att. DD 5.12(a) and (d); Manual 18, 5.7.2.

The kernels take arrays only and check nothing; `eas.auction.stack` prepares them. They share one file
because numba's cache misses edits to callees elsewhere. A curve has a row for each point: MW, then price.
"""

import numpy as np

from eas.dispatch.kernels import compiled
from eas.pjm.periods import Floats, Ints

ANNUAL, SUMMER, WINTER = range(3)
# Differences below these come from floating point.
TINY_MW, TINY_USD = 1e-7, 1e-9


@compiled
def price_at(curve: Floats, mw: float) -> float:
    """Level beyond both ends. On a vertical drop it is the top, which is the highest consistent price."""
    if mw <= curve[0, 0] + TINY_MW:
        return float(curve[0, 1])
    for n in range(1, len(curve)):
        if mw <= curve[n, 0] + TINY_MW:
            along = min(1.0, (mw - curve[n - 1, 0]) / (curve[n, 0] - curve[n - 1, 0]))
            return float(curve[n - 1, 1] * (1 - along) + curve[n, 1] * along)
    return float(curve[-1, 1])


@compiled
def _wanted_mw(curve: Floats, has_floor: bool, price: float) -> float:
    """The furthest that a curve stays at or above a price. Only a floor runs past the last point."""
    if price > curve[0, 1] + TINY_USD:
        return -np.inf
    for n in range(1, len(curve)):
        if curve[n, 1] + TINY_USD < price:
            along = max(0.0, (curve[n - 1, 1] - price) / (curve[n - 1, 1] - curve[n, 1]))
            return float(curve[n - 1, 0] + (curve[n, 0] - curve[n - 1, 0]) * along)
    return np.inf if has_floor else float(curve[-1, 0])


@compiled
def _next_tie(
    members: Ints, start: int, stop: int, price: Floats, mw: Floats, bought: Floats
) -> tuple[int, int, float, float, float]:
    """The cheapest run of equal prices with MW left: its start, stop, price, MW left and MW bought."""
    while start < stop:
        end, left, held = start, 0.0, 0.0
        while end < stop and price[members[end]] == price[members[start]]:
            left += mw[members[end]] - bought[members[end]]
            held += bought[members[end]]
            end += 1
        if left > TINY_MW:
            return start, end, price[members[start]], left, held
        start = end
    return stop, stop, np.inf, 0.0, 0.0


@compiled
def _share_out(
    tied: Ints, mw: Floats, bought: Floats, more_mw: float, pair_mw: float, pair_bought_mw: float
) -> float:
    """Raise tied offers to one share of their MW; any with a larger share keeps it. Att. DD 5.12(d).

    A seasonal pair may be in the tie. Returns its part of `more_mw`.
    """
    share = 1.0
    while True:  # each pass leaves out those already above the share, which lowers it
        offered, held = 0.0, 0.0
        if pair_bought_mw < share * pair_mw:
            offered, held = pair_mw, pair_bought_mw
        for n in tied:
            if bought[n] < share * mw[n]:
                offered += mw[n]
                held += bought[n]
        if offered == 0 or (more_mw + held) / offered >= share - 1e-14:
            break
        share = (more_mw + held) / offered
    for n in tied:
        bought[n] = max(bought[n], share * mw[n])
    return max(0.0, share * pair_mw - pair_bought_mw)


@compiled
def _first_unsold(tied: Ints, mw: Floats, bought: Floats) -> int:
    for n in tied:
        if bought[n] < mw[n]:
            return int(n)
    return -1


@compiled
def _buy(
    curve: Floats,
    has_floor: bool,
    at_mw: float,
    members: Ints,
    bounds: Ints,
    price: Floats,
    mw: Floats,
    bought: Floats,
    marginal: Ints,
) -> tuple[float, float]:
    """One area buys along its curve from `at_mw`. Returns where it stops, and its cheapest offer left."""
    a, a_end, a_price, a_left, _ = _next_tie(members, bounds[0], bounds[1], price, mw, bought)
    s, s_end, s_price, s_left, s_held = _next_tie(members, bounds[1], bounds[2], price, mw, bought)
    w, w_end, w_price, w_left, w_held = _next_tie(members, bounds[2], bounds[3], price, mw, bought)
    while True:
        pair_price = (s_price + w_price) / 2
        cheapest = min(a_price, pair_price)
        if cheapest == np.inf:
            return at_mw, cheapest
        annual, paired = a_price <= cheapest + TINY_USD, pair_price <= cheapest + TINY_USD
        annual_left = a_left if annual else 0.0
        pair_left, pair_held = (min(s_left, w_left), min(s_held, w_held)) if paired else (0.0, 0.0)
        more = min(annual_left + pair_left, _wanted_mw(curve, has_floor, cheapest) - at_mw)
        if more <= TINY_MW / 2:
            if annual:
                marginal[0] = _first_unsold(members[a:a_end], mw, bought)
            else:
                marginal[0] = _first_unsold(members[s:s_end], mw, bought)
                marginal[1] = _first_unsold(members[w:w_end], mw, bought)
            return at_mw, cheapest
        at_mw += more
        if more == annual_left and not paired:  # most offers clear whole, with nothing to share
            for n in range(a, a_end):
                bought[members[n]] = mw[members[n]]
            a, a_end, a_price, a_left, _ = _next_tie(members, a_end, bounds[1], price, mw, bought)
            continue
        pair_more = more
        if annual:
            pair_more = _share_out(members[a:a_end], mw, bought, more, pair_left + pair_held, pair_held)
            a, a_end, a_price, a_left, _ = _next_tie(members, a, bounds[1], price, mw, bought)
        if paired:
            _share_out(members[s:s_end], mw, bought, pair_more, 0.0, 0.0)
            _share_out(members[w:w_end], mw, bought, pair_more, 0.0, 0.0)
            s, s_end, s_price, s_left, s_held = _next_tie(members, s, bounds[2], price, mw, bought)
            w, w_end, w_price, w_left, w_held = _next_tie(members, w, bounds[3], price, mw, bought)


@compiled
def clear_flexible(
    curves: Floats,
    has_floor: bool,
    imports_mw: Floats,
    most_adder: Floats,
    parent: Ints,
    members: Ints,
    bounds: Ints,
    price: Floats,
    mw: Floats,
    bought: Floats,
    own_price: Floats,
    area_price: Floats,
    area_mw: Floats,
    marginal: Ints,
) -> None:
    """Fills the last five arrays, which start as zeros (`marginal` as -1). Areas come innermost first.

    An area's annual, summer and winter offers are `members` between its four `bounds`, cheapest first.
    """
    areas = len(parent)
    for n in range(areas):
        start = imports_mw[n] + area_mw[n]  # so far, what its nested LDAs bought
        end, cheapest = _buy(curves[n], has_floor, start, members, bounds[n], price, mw, bought, marginal[n])
        on_curve = price_at(curves[n], end)
        own_price[n] = cheapest
        if on_curve < cheapest - TINY_USD:
            own_price[n] = on_curve
            marginal[n, 0] = marginal[n, 1] = -1
        if parent[n] >= 0:
            area_mw[parent[n]] += end - imports_mw[n]
    for n in range(areas - 1, -1, -1):
        area_price[n] = own_price[n]
        if parent[n] >= 0:
            outer = area_price[parent[n]]
            separates = own_price[n] > outer + TINY_USD
            area_price[n] = min(own_price[n], outer + most_adder[n]) if separates else outer
        annual = summer = winter = 0.0
        for m in range(bounds[n, 0], bounds[n, 1]):
            annual += bought[members[m]]
        for m in range(bounds[n, 1], bounds[n, 2]):
            summer += bought[members[m]]
        for m in range(bounds[n, 2], bounds[n, 3]):
            winter += bought[members[m]]
        area_mw[n] = annual + min(summer, winter)
