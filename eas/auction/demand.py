"""What the auction buys against: the nested areas, their VRR curves and their import limits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import polars as pl

from eas.auction import kernels
from eas.capacity.cone import ucap_divisor
from eas.capacity.rounding import cents, exact
from eas.errors import EasError
from eas.pjm import ldas, places, rules
from eas.pjm.periods import DeliveryYear, Floats, Ints
from eas.settings.planning import Collar, Planning

Points = Sequence[Sequence[Any]]  # each starts with MW and $/MW-day, as `vrr.Point` does
Curves = Mapping[str, Mapping[str, Points]]  # by area, then "base" or "prd"

nested_in = cache(ldas.nested_in)


@dataclass(frozen=True)
class Tree:
    """The areas that have curves, innermost first. The RTO is last. Manual 18, 2.3.1."""

    areas: tuple[str, ...]

    def holding(self, place: str) -> list[str]:
        """The areas that hold a zone or an LDA, from the smallest outward."""
        return [area for area in nested_in(place) if area in self.areas]

    @cached_property
    def parent(self) -> dict[str, str]:
        return {area: self.holding(area)[1] for area in self.areas[:-1]}

    @cached_property
    def parent_index(self) -> Ints:
        return np.array([*map(self.areas.index, self.parent.values()), -1], np.int64)


@cache
def _tree(areas: frozenset[str]) -> Tree:
    return Tree(tuple(sorted(areas, key=lambda area: (-len(nested_in(area)), area))))


def tree_of(areas: Iterable[str]) -> Tree:
    tree = _tree(frozenset(areas))
    if places.RTO not in tree.areas:
        raise EasError(
            "The auction needs the RTO's VRR curve, and there is none. "
            "Include the locations that the RTO's offset needs, and give any planning figures that its "
            "curve lacks."
        )
    return tree


def smallest_holding(parts: Sequence[str]) -> str:
    """Where a commercial aggregate offers: the smallest area with all its parts. Att. DD 5.6.1(h)."""
    return next(area for area in nested_in(parts[0]) if all(area in nested_in(part) for part in parts))


@dataclass(frozen=True, eq=False)
class Demand:
    """Arrays follow `tree.areas`."""

    year: DeliveryYear
    tree: Tree
    points: Floats  # by area and point: MW and $/MW-day. A short curve repeats its last point
    cetl_mw: Floats
    collar_usd_per_mw_day: tuple[float, float] | None  # the cap and the floor, in UCAP
    notes: tuple[str, ...] = ()

    def price_at(self, area: str, cleared_mw: float) -> float:
        """An area's curve in $/MW-day, read at the MW cleared inside it plus its import limit."""
        n = self.tree.areas.index(area)
        return kernels.price_at(self.points[n], cleared_mw + self.cetl_mw[n])

    def only(self, areas: Iterable[str]) -> "Demand":
        """Without the other LDAs' curves and import limits."""
        tree = tree_of(areas)
        kept = [self.tree.areas.index(area) for area in tree.areas]
        return replace(self, tree=tree, points=self.points[kept], cetl_mw=self.cetl_mw[kept])


def demand_from_points(
    year: DeliveryYear,
    points: Mapping[str, Points],
    cetl_mw: Mapping[str, float | None],
    collar_usd_per_mw_day: tuple[float, float] | None = None,
    notes: Sequence[str] = (),
) -> Demand:
    """From one curve for each area, and each LDA's import limit."""
    tree = tree_of(points)
    if lacking := [f"planning.areas.{lda}.cetl_mw" for lda in tree.parent if cetl_mw.get(lda) is None]:
        raise EasError(f"An LDA with a curve needs its import limit to clear. Give {', '.join(lacking)}.")
    width = max(map(len, points.values()))
    rows = [[(float(point[0]), float(point[1])) for point in points[area]] for area in tree.areas]
    return Demand(
        year,
        tree,
        np.array([row + row[-1:] * (width - len(row)) for row in rows]),
        np.array([*(cetl_mw[lda] for lda in tree.parent), 0], np.float64),
        collar_usd_per_mw_day,
        (*_unmodelled_products(year), *notes),
    )


def demand_of(curves: Curves, planning: Planning, year: DeliveryYear) -> Demand:
    """From the curves of `vrr.curves`. PRD moves the curve and is not supply. Manual 18, 3.4.1."""
    notes = []
    modelled = [name for name, area in planning.areas.items() if area.reliability_requirement_mw is not None]
    if absent := [name for name in modelled if name not in curves]:
        notes.append(
            f"There is no curve for {', '.join(absent)}, which the planning figures model. The auction is "
            "cleared without those import limits, so any price may differ. Include their zones in the run."
        )
    return demand_from_points(
        year,
        {area: by_name.get("prd") or by_name["base"] for area, by_name in curves.items()},
        {name: area.cetl_mw for name, area in planning.areas.items()},
        collar_of(planning),
        notes,
    )


def curves_in(vrr: pl.DataFrame) -> Curves:
    """The curves of a release's `vrr` table."""
    curves: dict[str, dict[str, list[tuple[float, float]]]] = {}
    rows = vrr.sort("point").select("area", "curve", "ucap_mw", "price_usd_per_mw_day")
    for area, curve, mw, price in rows.iter_rows():
        curves.setdefault(area, {}).setdefault(curve, []).append((mw, price))
    return curves


def collar_of(planning: Planning) -> tuple[float, float] | None:
    """The cap and the floor in $/MW-day of UCAP, as they stand on the curves."""
    collar, divisor = planning.collar, ucap_divisor(planning)
    if not isinstance(collar, Collar) or divisor is None:
        return None
    icap = (collar.cap_icap_usd_per_mw_day, collar.floor_icap_usd_per_mw_day)
    cap, floor = (float(cents(exact(usd) / divisor)) for usd in icap)
    return cap, floor


def _unmodelled_products(year: DeliveryYear) -> list[str]:
    cited = rules.packaged("results/rules")[("years_with_product_rules",)]
    if str(year) not in cited.value:
        return []
    return [
        f"The {year} auction also had limits or minimums by product, with their own price adders "
        f"({cited.source}). They are not modelled: every offer is cleared as one product."
    ]
