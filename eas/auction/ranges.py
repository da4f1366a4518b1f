"""Prices without offers: bounded by PJM's posted result, or read from a quantity that the user gives."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from eas.auction.clearing import Clearing, clear
from eas.auction.demand import Curves, Demand, demand_from_points, demand_of, tree_of
from eas.auction.kernels import TINY_USD
from eas.auction.load import ByName
from eas.auction.offers import MOST_MW, PRICE, offers_of
from eas.auction.posted import PostedResult, posted_result
from eas.auction.stack import prepare
from eas.capacity import vrr
from eas.capacity.net_cone import net_cone_rows
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning

_CENT = 0.01
_MOST_OFFSET_USD = 1e7  # far above any gross CONE
HELD_FIXED = "The ranges hold PJM's offers fixed, although the offset also moves sellers' offer caps."


class PriceRange(NamedTuple):
    area: str
    posted_usd_per_mw_day: float | None
    low_usd_per_mw_day: float
    high_usd_per_mw_day: float
    posted_mw: float | None
    flat_supply_usd_per_mw_day: float | None  # the posted price, kept within our curve's range
    vertical_supply_usd_per_mw_day: float | None  # our curve at the posted MW


class Ranges(NamedTuple):
    areas: list[PriceRange]  # from the RTO inward
    posted: PostedResult
    cap_statement: str | None  # where the cap, and not the offset, sets every price
    notes: list[str]


def outside_nested_mw(cleared_mw: ByName) -> dict[str, float]:
    """Each area's MW less those of its nested LDAs."""
    rest = dict(cleared_mw)
    for lda, parent in tree_of(cleared_mw).parent.items():
        rest[parent] -= cleared_mw[lda]
    if short := [area for area, mw in rest.items() if mw < -1e-6]:
        raise EasError(
            f"{', '.join(short)} has fewer MW than the LDAs inside it. An area's MW include its nested LDAs'."
        )
    return {area: max(mw, 0) for area, mw in rest.items()}


def prices_at(demand: Demand, cleared_mw: ByName) -> dict[str, float]:
    """$/MW-day if these MW clear, nested LDAs included: the higher of an area's curve and its parent's price.

    An LDA whose MW are not given has no price here.
    """
    if unknown := [area for area in cleared_mw if area not in demand.tree.areas]:
        raise EasError(
            f"{', '.join(unknown)} has no curve. Give MW for {', '.join(demand.tree.areas[::-1])}."
        )
    if places.RTO not in cleared_mw:
        raise EasError("An LDA's price is at least the RTO's, so give the RTO's cleared MW too.")
    if wrong := [area for area, mw in cleared_mw.items() if not 0 <= mw <= MOST_MW]:
        raise EasError(f"The MW of {', '.join(wrong)} are negative or too large. Give cleared UCAP in MW.")
    outside_nested_mw(cleared_mw)
    return _at_least_parents({area: demand.price_at(area, mw) for area, mw in cleared_mw.items()})


def _at_least_parents(own: ByName) -> dict[str, float]:
    tree = tree_of(own)
    return {area: max(own[outer] for outer in tree.holding(area)) for area in reversed(tree.areas)}


def clear_by_area(demand: Demand, *tiers: Mapping[str, tuple[float, float]]) -> Clearing:
    """Each tier has one offer for each of its areas: MW and price."""
    rows = [(f"{area} {n}", area, *offer) for n, tier in enumerate(tiers) for area, offer in tier.items()]
    frame = pl.DataFrame(rows, {"offer": str, "area": str, "mw": float, PRICE: float}, orient="row")
    return clear(prepare(offers_of(frame), demand.tree), demand)


def _bounds(demand: Demand, posted: PostedResult) -> dict[str, list[float]]:
    """The dearest and the cheapest offers that agree with the posted result, cleared on our curves."""
    prices = posted.price_usd_per_mw_day
    ends = dict(zip(demand.tree.areas, demand.points[:, [0, -1], 1].tolist(), strict=True))
    dearest, cleared, more = {}, {}, {}
    for area, mw in outside_nested_mw(posted.cleared_mw).items():
        cleared[area] = (mw, 0.0)
        holders = demand.tree.holding(area)
        # Without a curve of its own, an LDA that PJM priced apart can only be held at its posted MW.
        dearest[area] = (mw, prices[area]) if prices[area] == prices[holders[0]] else cleared[area]
        # Where a curve is level at the posted price, anything more at that price would have cleared.
        level = any(prices[area] in ends[outer] for outer in holders)
        more[area] = (MOST_MW, prices[area] + _CENT if level else prices[area])
    clearings = (clear_by_area(demand, dearest), clear_by_area(demand, cleared, more))
    return {area: sorted(c.areas[area].price_usd_per_mw_day for c in clearings) for area in demand.tree.areas}


def _offset_leaving_cap(planning: Planning, year: DeliveryYear, cap: float, mw: float) -> float | None:
    """The RTO's offset in $/MW-year above which its curve is below the cap at `mw`; None if it never is."""

    def capped(offset: float) -> bool:
        rows = net_cone_rows(planning, year, dict.fromkeys([*places.ZONES, places.RTO], offset))
        curves = vrr.curves(planning, year, next(row for row in rows if row.area == places.RTO))
        return float(vrr.price_at(curves.get("prd") or curves["base"], mw)) >= cap

    low, high = 0.0, _MOST_OFFSET_USD
    if capped(high):
        return None
    while high - low > 1:
        middle = (low + high) / 2
        low, high = (middle, high) if capped(middle) else (low, middle)
    return low


def _cap_statement(demand: Demand, planning: Planning, areas: list[PriceRange], mw: float) -> str | None:
    if demand.collar_usd_per_mw_day is None:
        return None
    cap = demand.collar_usd_per_mw_day[0]
    if any(area.low_usd_per_mw_day < cap - TINY_USD for area in areas):
        return None
    start = f"Every area's price is the cap, ${cap:,.2f}/MW-day."
    limit = _offset_leaving_cap(planning, demand.year, cap, mw)
    if limit is None:
        return (
            f"{start} The offset does not affect the {demand.year} price: at the {mw:,.1f} MW that PJM "
            "cleared, the RTO's curve is on the cap whatever the offset."
        )
    return (
        f"{start} At the {mw:,.1f} MW that PJM cleared, the offset does not affect the {demand.year} price "
        f"unless the RTO's is above about ${round(limit, -2):,.0f}/MW-year."
    )


def price_ranges(curves: Curves, planning: Planning, year: DeliveryYear) -> Ranges:
    """Where each price must lie on our curves, whatever the offers were that gave PJM's result."""
    posted = posted_result(year)
    if posted is None:
        raise EasError(
            f"No auction result is packaged for {year}, and PJM does not publish offers. "
            "Give a table of offers, or the MW that you expect to clear."
        )
    whole = demand_of(curves, planning, year)
    points = {area: whole.points[n].tolist() for n, area in enumerate(whole.tree.areas)}
    known = {area: mw for area, mw in posted.cleared_mw.items() if area in points}
    cetl_mw = dict(zip(whole.tree.areas, whole.cetl_mw.tolist(), strict=True))
    demand = demand_from_points(year, {a: points[a] for a in known}, cetl_mw, whole.collar_usd_per_mw_day)
    bounds, vertical, prices = _bounds(demand, posted), prices_at(demand, known), posted.price_usd_per_mw_day
    flat = _at_least_parents({a: min(max(prices[a], points[a][-1][1]), points[a][0][1]) for a in known})
    unknown = [area for area in reversed(whole.tree.areas) if area not in known]
    for lda in unknown:
        low, high = bounds[whole.tree.parent[lda]]
        bounds[lda] = [low, max(high, points[lda][0][1])]
    areas = [
        PriceRange(a, prices.get(a), bounds[a][0], bounds[a][1], known.get(a), flat.get(a), vertical.get(a))
        for a in reversed(whole.tree.areas)
    ]
    notes = [*whole.notes, HELD_FIXED]
    if unknown:
        notes.append(
            f"The MW cleared in {', '.join(unknown)} are not known. Each range there runs from the parent's "
            "low to the top of the LDA's curve, and the other ranges ignore those import limits."
        )
    return Ranges(areas, posted, _cap_statement(whole, planning, areas, known[places.RTO]), notes)
