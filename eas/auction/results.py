"""From settings and curves to an auction's result. Runs, scenarios and `eas clear` all come through here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from eas.auction.clearing import Clearing, clear
from eas.auction.demand import Curves, Demand, Tree, demand_of
from eas.auction.load import Bill, bill
from eas.auction.offers import Offers
from eas.auction.posted import load_figures
from eas.auction.ranges import offers_by_area, outside_nested_mw
from eas.auction.stack import Stack, prepare
from eas.errors import EasError
from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.planning import Planning

_prepared = lru_cache(8)(prepare)  # scenarios clear the same offers on many curves


@dataclass(frozen=True, eq=False)
class AuctionResult:
    clearing: Clearing
    bill: Bill | None  # None where no peak loads are known
    notes: tuple[str, ...]  # about the inputs

    @property
    def warnings(self) -> list[str]:
        return [*self.clearing.notes, *self.notes, *(self.bill.notes if self.bill else ())]


def not_cleared(settings: Settings, areas: Collection[str]) -> str | None:
    """The warning for settings that give a supply where `areas`, those with curves, lack the RTO."""
    if places.RTO in areas or not settings.auction.clears:
        return None
    return (
        f"auction.{'offers' if settings.auction.offers else 'cleared_mw'} has no effect: the auction needs "
        "the RTO's VRR curve, and there is none. Include the RTO and its zones, and any planning figures."
    )


def planning_of(settings: Settings) -> Planning:
    if settings.planning is None:
        raise EasError(
            f"The auction needs VRR curves, and {settings.year} has no [planning] figures. Give them."
        )
    return settings.planning


@lru_cache(8)
def _at_no_cost(cleared_mw: tuple[tuple[str, float], ...], tree: Tree) -> Stack:
    rest = outside_nested_mw(dict(cleared_mw))
    return prepare(offers_by_area({area: (mw, 0.0) for area, mw in rest.items()}), tree)


def _from_quantities(whole: Demand, cleared_mw: Mapping[str, float]) -> tuple[Clearing, list[str]]:
    """Vertical supply: each area's price is its curve at its MW, or its parent's price if that is higher."""
    areas, notes = whole.tree.areas[::-1], []
    if unknown := [area for area in cleared_mw if area not in areas]:
        raise EasError(f"{', '.join(unknown)} has no curve. Give cleared MW only for {', '.join(areas)}.")
    if absent := [area for area in areas if area not in cleared_mw]:
        notes.append(
            f"No cleared MW are given for {', '.join(absent)}, so they are taken to have no adder. "
            "One that is short of capacity would have a higher price."
        )
    demand = whole.only(cleared_mw)
    clearing = clear(_at_no_cost(tuple(cleared_mw.items()), demand.tree), demand)
    if clearing.areas[places.RTO].cleared_mw < cleared_mw[places.RTO] - 0.05:
        notes.append(
            f"Fewer than the {cleared_mw[places.RTO]:,.1f} MW given are bought, since the RTO's curve "
            "comes down to $0 before that."
        )
    # The offers only stand for the quantities, so none is named as setting a price.
    priced = {
        name: area._replace(set_by="curve", marginal_offer=None) if area.set_by == "offer" else area
        for name, area in clearing.areas.items()
    }
    return replace(clearing, areas=priced), notes


@lru_cache(8)
def _without_offers(stack: Stack) -> list[str]:
    return [
        area
        for n, area in enumerate(stack.tree.areas)
        if not stack.mw[stack.members[stack.bounds[n, 0] : stack.bounds[n, -1]]].any()
    ]


def _from_offers(demand: Demand, offers: Offers) -> tuple[Clearing, list[str]]:
    stack, notes = _prepared(offers, demand.tree), []
    if empty := _without_offers(stack):
        notes.append(
            f"No MW are offered in {', '.join(reversed(empty))}. An LDA without offers has only its imports, "
            "which may put its price at the top of its curve. Give each offer its zone or LDA."
        )
    return clear(stack, demand), notes


def auction_result(settings: Settings, curves: Curves, offers: Offers | None) -> AuctionResult:
    """`offers` are those of `auction.offers`, as read; None where the settings give quantities."""
    planning, given = planning_of(settings), settings.auction
    demand = demand_of(curves, planning, settings.year)
    clearing, notes = _from_offers(demand, offers) if offers else _from_quantities(demand, given.cleared_mw)
    figures, about_load = load_figures(settings.year, planning, given.load_figures)
    paid = bill(clearing, figures) if figures else None
    return AuctionResult(clearing, paid, (*notes, *about_load))
