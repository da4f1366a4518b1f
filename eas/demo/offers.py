"""A made-up stack of offers, sized to a year's reliability requirements. It says nothing of real offers."""

import numpy as np
import polars as pl

from eas.auction.demand import Tree, tree_of
from eas.auction.offers import PRICE, SCHEMA
from eas.capacity.net_cone import zones_of
from eas.capacity.vrr import missing_keys, net_requirement_mw
from eas.pjm import places
from eas.settings.planning import Planning

_SHORT_LDA = "BGE"  # so that one price separates
# What is offered in an area, as a multiple of its requirement less its imports.
_OFFERED = {places.RTO: 1.14, _SHORT_LDA: 1.08}
_OFFERED_ELSEWHERE, _LEAST_MW = 1.3, 200
_SHARE_AT_ZERO, _STEPS, _TOP_USD_PER_MW_DAY = 0.8, 20, 400


def _outside_nested_mw(planning: Planning, tree: Tree) -> dict[str, float]:
    own, nested = {}, dict.fromkeys(tree.areas, 0.0)
    for area in tree.areas:
        needed = float(net_requirement_mw(planning, area)) - (planning.areas[area].cetl_mw or 0)
        own[area] = max(_OFFERED.get(area, _OFFERED_ELSEWHERE) * needed - nested[area], _LEAST_MW)
        if area in tree.parent:
            nested[tree.parent[area]] += own[area] + nested[area]
    return own


def made_up_offers(planning: Planning | None, rng: np.random.Generator) -> pl.DataFrame | None:
    """With every form of offer. None for a year whose curves are not packaged."""
    if planning is None or missing_keys(planning, places.RTO):
        return None
    tree = tree_of(area for area in planning.areas if not missing_keys(planning, area))
    rows: list[tuple[object, ...]] = []
    for area, area_mw in _outside_nested_mw(planning, tree).items():
        zones = [zone for zone in zones_of(planning) if tree.holding(zone)[0] == area] or [area]
        for zone in zones:
            name, mw = f"Demo {zone}", area_mw / len(zones)
            rows.append((f"{name} price takers", zone, _SHARE_AT_ZERO * mw, 0, 0, "annual", "resource"))
            step_mw = (1 - _SHARE_AT_ZERO) * mw / _STEPS
            for n, along in enumerate(rng.random(_STEPS), 1):
                price, min_mw = _TOP_USD_PER_MW_DAY * (n - along) / _STEPS, step_mw if n % 5 == 0 else 0
                rows.append((f"{name} {n:02}", zone, step_mw, price, min_mw, "annual", "resource"))
    rows += [
        ("Demo summer demand response", "PECO", 150, 230, 0, "summer", "resource"),
        ("Demo winter wind", "AEP", 100, 20, 0, "winter", "resource"),
    ]
    if _SHORT_LDA in tree.areas:
        rows.append(("Demo line", _SHORT_LDA, 25, 15, 0, "annual", "upgrade"))
    offers = pl.DataFrame(rows, SCHEMA, orient="row")
    return offers.with_columns(pl.col("mw", "min_mw").round(1), pl.col(PRICE).round(2))
