"""Offers sorted once, to be cleared against any number of curves of the same areas."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from eas.auction import kernels
from eas.auction.demand import Demand, Tree, nested_in
from eas.auction.offers import PRICE, SEASONS, Offers
from eas.pjm import places
from eas.pjm.periods import Flags, Floats, Ints

UPGRADE = len(SEASONS)  # a product beside the kernels' ANNUAL, SUMMER and WINTER


@dataclass(frozen=True, eq=False)
class Stack:
    """Offers run by price and then name, so that the order of the user's rows changes nothing."""

    offers: Offers
    tree: Tree
    row: Ints  # each offer's row in `offers.table`
    price: Floats
    mw: Floats
    min_mw: Floats
    product: Ints
    home: Ints  # the smallest area with a curve that holds the offer
    holds: Flags  # whether the row's area is, or holds, the column's
    members: Ints
    bounds: Ints
    blocks: Ints  # the offers with a minimum: innermost first, then by price and name
    upgrades: dict[int, Ints]  # by the area that they feed
    rest_of_zone: dict[str, Ints]  # resources placed in a zone that has a sub-zonal curve and none of its own

    def name(self, offer: int) -> str:
        return str(self.offers.table["offer"][int(self.row[offer])])

    def inside(self, area: int, product: int) -> Ints:
        """The resources of one season in an area and its nested LDAs, cheapest first."""
        return self.members[self.bounds[area, product] : self.bounds[area, product + 1]]


def prepare(offers: Offers, tree: Tree) -> Stack:
    """`tree` is that of any `Demand` that the offers will be cleared against."""
    upgrade = pl.col("kind") == "upgrade"
    table = offers.table.with_row_index("row")
    if stray := table.filter(upgrade & ~pl.col("area").is_in(list(tree.parent)))["row"].to_list():
        choice = f"Name one of {', '.join(sorted(tree.parent))}, or remove" if tree.parent else "Remove"
        raise offers.error(
            stray[0], "area", f"has no curve, so no import limit to raise. {choice} the upgrade."
        )
    homes = {area: tree.areas.index(tree.holding(area)[0]) for area in table["area"].unique()}
    table = table.sort(PRICE, "offer").with_columns(
        home=pl.col("area").replace_strict(homes, return_dtype=pl.Int64),
        product=pl.when(upgrade)
        .then(UPGRADE)
        .otherwise(pl.col("season").replace_strict(SEASONS, range(UPGRADE), return_dtype=pl.Int64)),
    )
    row, home, product = (np.array(table[name].to_numpy(), np.int64) for name in ("row", "home", "product"))
    price, mw, min_mw = (np.array(table[name].to_numpy(), np.float64) for name in (PRICE, "mw", "min_mw"))
    holds = np.array([[outer in nested_in(inner) for inner in tree.areas] for outer in tree.areas])
    by_season = [np.flatnonzero(product == season) for season in range(UPGRADE)]
    located = [(listed, home[listed]) for listed in by_season]
    lists = [listed[held[where]] for held in holds for listed, where in located]
    edges = np.cumsum([0, *map(len, lists)])
    blocks, links = np.flatnonzero(min_mw > 0), np.flatnonzero(product == UPGRADE)
    depth = holds.sum(axis=0)
    split = {zone for lda, zone in places.SUBZONAL_LDAS.items() if lda in tree.areas} - set(tree.areas)
    return Stack(
        offers,
        tree,
        row,
        price,
        mw,
        min_mw,
        product,
        home,
        holds,
        members=np.concatenate(lists),
        bounds=np.array([edges[n : n + UPGRADE + 1] for n in range(0, len(lists), UPGRADE)]),
        blocks=blocks[np.argsort(-depth[home[blocks]], kind="stable")],
        upgrades={int(sink): links[home[links] == sink] for sink in np.unique(home[links])},
        rest_of_zone={z: np.flatnonzero((table["area"] == z).to_numpy()) for z in sorted(split & set(homes))},
    )


class Trial(NamedTuple):
    """One clearing of the stack as flexible offers. All but `offer_mw` are by area."""

    offer_mw: Floats
    own_price: Floats
    price: Floats
    area_mw: Floats
    marginal: Ints  # the offer, or the summer and winter offers, at the area's own price; else -1
    upgrade_mw: Floats


def clear_flexible(stack: Stack, demand: Demand, mw: Floats, upgrade_mw: Floats, most_adder: Floats) -> Trial:
    """`mw` stands in for the offers' own, so that a block can be left out."""
    areas = len(stack.tree.areas)
    found = (np.zeros(len(mw)), np.zeros(areas), np.zeros(areas), np.zeros(areas))
    marginal = np.full((areas, 2), -1, np.int64)
    kernels.clear_flexible(
        demand.points,
        demand.collar_usd_per_mw_day is not None,
        demand.cetl_mw + upgrade_mw,
        most_adder,
        stack.tree.parent_index,
        stack.members,
        stack.bounds,
        stack.price,
        mw,
        *found,
        marginal,
    )
    return Trial(*found, marginal, upgrade_mw)


def cheapest_first(price: Floats, mw: Floats, total_mw: float) -> Floats:
    """Each offer's part of a total. Prices are in rising order, and ties share by MW."""
    reached = np.concatenate([[0.0], np.cumsum(mw)])
    before, after = (reached[price.searchsorted(price, side)] for side in ("left", "right"))
    share = np.divide(total_mw - before, after - before, out=np.zeros(len(mw)), where=after > before)
    return np.where(after <= total_mw + kernels.TINY_MW, mw, mw * share.clip(0, 1))


def pricing_areas(stack: Stack, price: Floats) -> Ints:
    """For each area, the smallest that holds it and has an adder, or else the RTO."""
    found = list(range(len(price)))
    for n, parent in reversed(list(enumerate(stack.tree.parent_index[:-1].tolist()))):
        if price[n] == price[parent]:
            found[n] = found[parent]
    return np.array(found)
