"""Questions put to a year's Net CONE and curves: the price at a quantity, and an aggregate's charge."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from eas.capacity.performance import AggregateCharge, Part, aggregate_charge
from eas.capacity.tables import CapacityResult
from eas.capacity.vrr import price_at
from eas.errors import EasError
from eas.pjm import ldas, places


class Price(NamedTuple):
    area: str
    curve: str
    ucap_mw: float
    price_usd_per_mw_day: float


def area_and_mw(option: str, text: str) -> tuple[str, float]:
    """An argument such as RTO=135000 or RTO=135,000."""
    name, _, number = (part.strip() for part in text.rpartition("="))
    if not name or not re.fullmatch(r"[-+]?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?", number):
        raise EasError(f"{option} {text} is not an area and its MW. Write it as {option} PEPCO=7500")
    area, mw = ldas.known_area(name), float(number.replace(",", ""))
    if area is None:
        raise EasError(f"{option} {text}: {ldas.not_an_area(name)}")
    if not math.isfinite(mw):
        raise EasError(f"{option} {text}: that number is too large. Give MW.")
    return area, mw


def prices_at(result: CapacityResult, area: str, ucap_mw: float) -> list[Price]:
    """The price on each of an area's curves."""
    if ucap_mw < 0:
        raise EasError(f"{area}'s curve has no price at {ucap_mw:g} MW. Give a quantity of zero or more.")
    if area not in result.curves:
        raise EasError(
            f"{area} has no VRR curve here; those with one are: {', '.join(result.curves) or 'none'}. "
            f"A curve needs its zones' offsets, and planning.areas.{area}.reliability_requirement_mw."
        )
    return [
        Price(area, name, ucap_mw, float(price_at(points, ucap_mw)))
        for name, points in result.curves[area].items()
    ]


def payable_rates(result: CapacityResult) -> dict[str, float]:
    """The $/MWh that a resource in each area pays for non-performance, where that is known."""
    rows = result.net_cone.select("area", "modelled_lda", "non_performance_charge_usd_per_mwh").rows()
    own = {area: rate for area, _, rate in rows if rate is not None}
    if result.rate_is_the_rtos:
        return dict.fromkeys(ldas.AREAS, own[places.RTO]) if places.RTO in own else {}
    return {area: own[lda] for area, lda, _ in rows if lda in own}


def charge_for_parts(result: CapacityResult, parts: Sequence[tuple[str, float]]) -> AggregateCharge:
    """An aggregate resource's charge, from each part's area and its performance in MW."""
    rates = payable_rates(result)
    if lacking := [area for area, mw in parts if mw < 0 and area not in rates]:
        remedy = (
            "This year's rate is the RTO's, so give the offsets that the RTO's Net CONE needs."
            if result.rate_is_the_rtos
            else "Give its offset, and those that the modelled LDA around it needs."
        )
        raise EasError(
            f"{', '.join(dict.fromkeys(lacking))} has no non-performance charge rate here. {remedy}"
        )
    return aggregate_charge([Part(mw, rates[area] if mw < 0 else 0) for area, mw in parts])
