"""Prices without offers, bounded by PJM's posted result."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from eas.auction.cap import cap_remark
from eas.auction.clearing import Clearing, clear
from eas.auction.demand import Curves, Demand, demand_of, tree_of
from eas.auction.load import ByName
from eas.auction.offers import PRICE, Offers, offers_of
from eas.auction.posted import PostedResult, posted_result
from eas.auction.stack import prepare
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.auction import MOST_MW
from eas.settings.planning import Planning

_CENT = 0.01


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
    cap_remark: str | None  # where the cap, and not the offset, sets every price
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


def _at_least_parents(own: ByName) -> dict[str, float]:
    tree = tree_of(own)
    return {area: max(own[outer] for outer in tree.holding(area)) for area in reversed(tree.areas)}


def offers_by_area(*tiers: Mapping[str, tuple[float, float]]) -> Offers:
    """Each tier has one offer for each of its areas: MW and price."""
    rows = [(f"{area} {n}", area, *offer) for n, tier in enumerate(tiers) for area, offer in tier.items()]
    return offers_of(pl.DataFrame(rows, {"offer": str, "area": str, "mw": float, PRICE: float}, orient="row"))


def clear_by_area(demand: Demand, *tiers: Mapping[str, tuple[float, float]]) -> Clearing:
    return clear(prepare(offers_by_area(*tiers), demand.tree), demand)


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


def price_ranges(curves: Curves, planning: Planning, year: DeliveryYear) -> Ranges:
    """Where each price must lie on our curves, whatever the offers were that gave PJM's result."""
    posted = posted_result(year)
    if posted is None:
        raise EasError(
            f"No auction result is packaged for {year}, and PJM does not publish offers. "
            "Give a table of offers with --offers FILE, or the quantity that you expect to clear with "
            "--quantity RTO=MW."
        )
    whole = demand_of(curves, planning, year)
    points = {area: whole.points[n].tolist() for n, area in enumerate(whole.tree.areas)}
    known = {area: mw for area, mw in posted.cleared_mw.items() if area in points}
    demand, prices = whole.only(known), posted.price_usd_per_mw_day
    bounds = _bounds(demand, posted)
    vertical = _at_least_parents({area: demand.price_at(area, mw) for area, mw in known.items()})
    flat = _at_least_parents({a: min(max(prices[a], points[a][-1][1]), points[a][0][1]) for a in known})
    unknown = [area for area in reversed(whole.tree.areas) if area not in known]
    for lda in unknown:
        low, high = bounds[whole.tree.parent[lda]]
        bounds[lda] = [low, max(high, points[lda][0][1])]
    areas = [
        PriceRange(a, prices.get(a), bounds[a][0], bounds[a][1], known.get(a), flat.get(a), vertical.get(a))
        for a in reversed(whole.tree.areas)
    ]
    notes = list(whole.notes)
    if posted.status != "posted":
        notes.append(f"PJM's result for {year} is {posted.status}, not confirmed. {posted.source}.")
    if unknown:
        notes.append(
            f"The MW cleared in {', '.join(unknown)} are not known. Each range there runs from the parent's "
            "low to the top of the LDA's curve, and the other ranges ignore those import limits."
        )
    lowest = min(area.low_usd_per_mw_day for area in areas)
    return Ranges(areas, posted, cap_remark(planning, year, lowest, known[places.RTO]), notes)
