"""The auction cleared: each area's price and the reason for it. Att. DD 5.12(a), 5.14(a)."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from eas.auction import kernels
from eas.auction.blocks import clear_with_blocks
from eas.auction.demand import Demand
from eas.auction.payments import Payments, days_paid, payments
from eas.auction.stack import Stack, Trial
from eas.pjm import places
from eas.pjm.periods import Floats

SetBy = Literal["offer", "curve", "shortage", "cap", "floor", "upgrade", "parent"]


class AreaPrice(NamedTuple):
    area: str
    parent: str | None
    price_usd_per_mw_day: float
    adder_usd_per_mw_day: float  # over the parent's price
    cleared_mw: float  # nested LDAs included
    cetl_mw: float
    upgrade_mw: float
    curve_price_usd_per_mw_day: float  # the curve at the sum of the three figures above
    make_whole_usd_per_day: float  # of offers here and in no nested LDA, spread over the whole year
    set_by: SetBy  # "shortage" is the top of a curve that no cap holds down
    marginal_offer: str | None  # the first by name, if several tie
    paired_offer: str | None  # the winter offer, where a seasonal pair sets the price


@dataclass(frozen=True, eq=False)
class Clearing:
    stack: Stack
    demand: Demand
    areas: dict[str, AreaPrice]  # from the RTO inward
    offer_mw: Floats  # these three follow the stack's order
    paid: Payments
    dropped: list[int]

    @property
    def notes(self) -> list[str]:
        """What a reader of the result should know."""
        notes = [*self.demand.notes, *self.stack.offers.warnings]
        if above := [
            name
            for name, area in self.areas.items()
            if area.adder_usd_per_mw_day > 0
            and area.price_usd_per_mw_day > area.curve_price_usd_per_mw_day + 0.005
        ]:
            notes.append(
                f"The price of {', '.join(above)} is above its curve. After it was set, areas further out "
                "bought summer and winter MW there that match each other, and so count in the LDA."
            )
        return notes

    @property
    def on_the_cap(self) -> bool:
        """Whether every area's price is the cap. The RTO's is the lowest."""
        collar, lowest = self.demand.collar_usd_per_mw_day, self.areas[places.RTO].price_usd_per_mw_day
        return collar is not None and lowest >= collar[0] - kernels.TINY_USD

    @property
    def resource_credits_usd_per_year(self) -> float:
        """Cleared MW times price, with make-whole: the total that PJM announces. It needs no load."""
        rto = self.areas[places.RTO]
        usd_per_day = rto.price_usd_per_mw_day * rto.cleared_mw + sum(
            area.adder_usd_per_mw_day * area.cleared_mw + area.make_whole_usd_per_day
            for area in self.areas.values()
        )
        return usd_per_day * self.demand.year.days


def _marginal_upgrade(stack: Stack, trial: Trial, area: int, adder: float) -> int | None:
    for link in stack.upgrades.get(area, ()):
        if trial.offer_mw[link] < stack.mw[link]:
            # Its MW come from a search, so the adder meets it only to a small fraction of a cent.
            return int(link) if abs(stack.price[link] - adder) < 1e-4 else None
    return None


def _reason(stack: Stack, demand: Demand, trial: Trial, area: int, adder: float) -> tuple[SetBy, list[int]]:
    """What sets an area's price, with the offers that do."""
    if adder == 0 and stack.tree.areas[area] != places.RTO:
        return "parent", []
    if (link := _marginal_upgrade(stack, trial, area, adder)) is not None:
        return "upgrade", [link]
    if offers := [offer for offer in trial.marginal[area].tolist() if offer >= 0]:
        return "offer", offers
    cap, floor = demand.collar_usd_per_mw_day or (np.inf, -np.inf)
    if trial.price[area] >= cap - kernels.TINY_USD:
        return "cap", []
    if trial.price[area] <= floor + kernels.TINY_USD:
        return "floor", []
    return ("shortage" if trial.price[area] == demand.points[area, 0, 1] else "curve"), []


def clear(stack: Stack, demand: Demand) -> Clearing:
    """Changes neither argument, so threads may share a stack."""
    tree = demand.tree
    if stack.tree != tree:
        raise ValueError("the offers were prepared for other areas; prepare them with this demand's tree")
    trial, dropped = clear_with_blocks(stack, demand)
    paid = payments(stack, trial)
    owed = np.flatnonzero(paid.make_whole_usd_per_day > 0)
    share_of_year = days_paid(demand.year)[stack.product[owed]] / demand.year.days
    make_whole = np.bincount(
        stack.home[owed], paid.make_whole_usd_per_day[owed] * share_of_year, len(tree.areas)
    )
    figures = np.array([trial.price, trial.area_mw, demand.cetl_mw, trial.upgrade_mw, make_whole]).T.tolist()
    areas: dict[str, AreaPrice] = {}
    for n, area in reversed(list(enumerate(tree.areas))):
        price, cleared_mw, cetl_mw, upgrade_mw, make_whole_usd = figures[n]
        parent = tree.parent.get(area)
        adder = price - areas[parent].price_usd_per_mw_day if parent else 0.0
        set_by, offers = _reason(stack, demand, trial, n, adder)
        marginal, paired, *_ = [*map(stack.name, offers), None, None]
        on_curve = kernels.price_at(demand.points[n], cleared_mw + cetl_mw + upgrade_mw)
        areas[area] = AreaPrice(
            area, parent, price, adder, cleared_mw, cetl_mw, upgrade_mw, on_curve, make_whole_usd,
            set_by, marginal, paired,
        )  # fmt: skip
    return Clearing(stack, demand, areas, trial.offer_mw, paid, dropped)
