"""Minimum offer prices under the 2020 and 2011 rules, offer caps, and the New Entry Price Adjustment.

The tariff does not say where to round these, so each result is rounded once, to the cent.
`ucap_factor` is UCAP per MW of nameplate: one less EFORd, a capacity value, an ELCC rating or the FPR.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from eas.capacity.cone import escalate
from eas.capacity.rounding import ZERO, cents, exact
from eas.capacity.vrr import Point, quantity_at
from eas.errors import EasError, suggest
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Cited, packaged

TURBINE = "combustion_turbine"
OTHER = "other"  # under the 2011 rule, a type with no asset class of its own
_MOST_UCAP_FACTOR = 1.5  # above 1 only for demand, whose factor is the Forecast Pool Requirement


def cited(*table: str) -> dict[str, Cited]:
    """The values of one table of data/floors.toml, each with its status and source."""
    return {key[-1]: value for key, value in packaged("floors").items() if key[:-1] == table}


def resource_types() -> list[str]:
    """The types that the 2020 text gives a default floor."""
    return list(dict.fromkeys(key[-1] for key in packaged("floors") if key[0] == "gross_cone"))


def _check_type(resource_type: str, known: Sequence[str]) -> None:
    if resource_type not in known:
        hint = suggest(resource_type, known) or f" Use one of {', '.join(known)}."
        raise EasError(f"{resource_type!r} is not a resource type.{hint}")


def _number(name: str, value: float) -> Decimal:
    if not math.isfinite(value):
        raise EasError(f"{name} is {value}. Give a finite number.")
    return exact(value)


def _ucap(ucap_factor: float) -> Decimal:
    if not 0 < ucap_factor <= _MOST_UCAP_FACTOR:
        raise EasError(f"A UCAP factor of {ucap_factor:g} is not possible. Give a fraction: 0.95 is 95%.")
    return exact(ucap_factor)


class Floor(NamedTuple):
    gross_cone_usd_per_mw_day: float
    net_eas_usd_per_mw_day: float
    multiplier: float
    net_cone_usd_per_mw_day: float  # of nameplate, after the multiplier; may be negative
    floor_ucap_usd_per_mw_day: float


def _floor(
    gross_usd_per_mw_day: float,
    offset_usd_per_mw_year: float,
    days: int,
    ucap_factor: float,
    multiplier: float,
) -> Floor:
    gross, offset = (
        _number("Gross CONE", gross_usd_per_mw_day),
        _number("The offset", offset_usd_per_mw_year) / days,
    )
    if gross < 0:
        raise EasError(f"Gross CONE is {gross_usd_per_mw_day:g}. Give a cost of zero or more, in $/MW-day.")
    net = (gross - offset) * exact(multiplier)
    floor = max(net, ZERO) / _ucap(ucap_factor)
    return Floor(
        float(cents(gross)), float(cents(offset)), multiplier, float(cents(net)), float(cents(floor))
    )


def default_gross_cone(resource_type: str, year: DeliveryYear) -> Cited | None:
    """A type's gross CONE in $/MW-day of nameplate; None for a year whose figure the user must give."""
    _check_type(resource_type, resource_types())
    return cited("gross_cone", str(year)).get(resource_type)


def default_floor(
    resource_type: str,
    year: DeliveryYear,
    offset_usd_per_mw_year: float,
    ucap_factor: float,
    gross_cone_usd_per_mw_day: float | None = None,
) -> Floor:
    """A type's default New Entry floor, from its zone's offset. Att. DD 5.14(h-1), 2020 text."""
    known = default_gross_cone(resource_type, year)
    if gross_cone_usd_per_mw_day is None:
        if known is None:
            raise EasError(f"The gross CONE of {resource_type} in {year} is not known. Give it in $/MW-day.")
        gross_cone_usd_per_mw_day = float(known.value)
    multiplier = cited("net_cone_multiplier").get(resource_type)
    times = float(multiplier.value) if multiplier else 1.0
    return _floor(gross_cone_usd_per_mw_day, offset_usd_per_mw_year, year.days, ucap_factor, times)


def unit_floor(
    gross_cost_usd_per_mw_day: float, year: DeliveryYear, offset_usd_per_mw_year: float, ucap_factor: float
) -> Floor:
    """A unit's floor from its own cost. The text ties the battery's multiplier to the default table alone."""
    return _floor(gross_cost_usd_per_mw_day, offset_usd_per_mw_year, year.days, ucap_factor, 1.0)


class OfferCap(NamedTuple):
    avoidable_cost_usd_per_mw_day: float
    net_eas_usd_per_mw_day: float
    net_avoidable_cost_usd_per_mw_day: float  # of nameplate; may be negative
    offer_cap_ucap_usd_per_mw_day: float


def offer_cap(
    avoidable_usd_per_mw_day: float, year: DeliveryYear, offset_usd_per_mw_year: float, ucap_factor: float
) -> OfferCap:
    """The Market Seller Offer Cap, which is also the floor of a resource that has cleared before.

    Manual 18, 5.4.1 and 5.4.8.4(B). That it stops at zero is our reading.
    """
    gross, offset, _, net, cap = unit_floor(
        avoidable_usd_per_mw_day, year, offset_usd_per_mw_year, ucap_factor
    )
    return OfferCap(gross, offset, net, cap)


class AssetClassCone(NamedTuple):
    asset_class: str
    cone_area: str
    best_zone: str
    gross_cone_usd_per_mw_year: float
    net_eas_usd_per_mw_year: float
    net_cone_usd_per_mw_year: float


class AssetClassFloor(NamedTuple):
    share: float  # of the Net Asset Class CONE: 0 for an exempt type
    floor_icap_usd_per_mw_day: float
    floor_ucap_usd_per_mw_day: float | None  # None without a UCAP factor


def asset_class_zones() -> dict[str, list[str]]:
    """The zones of the five CONE areas that the 2011 rule uses, in which area 5 is Dominion."""
    return {area: list(zones.value) for area, zones in cited("asset_class_zones").items()}


def net_asset_class_cone(
    asset_class: str, cone_area: str, offsets_by_zone: Mapping[str, float], escalation: float
) -> AssetClassCone:
    """Gross CONE less the highest Peak-Hour offset in the CONE area. Att. DD 5.14(h)(1)-(3), 2012 text.

    The offsets are the class's own, in $/MW-year with its ancillary revenue. `escalation` is the area's
    Handy-Whitman index for the delivery year over that for 2014/2015.
    """
    gross_by_area, zones = cited("asset_class", "gross_cone", asset_class), asset_class_zones().get(cone_area)
    if not gross_by_area:
        raise EasError(f"{asset_class!r} has no asset class cost. Use {TURBINE} or combined_cycle.")
    if zones is None:
        raise EasError(f"{cone_area!r} is not a CONE area of the 2011 rule. Use {', '.join(gross_by_area)}.")
    if missing := [zone for zone in zones if zone not in offsets_by_zone]:
        raise EasError(f"CONE area {cone_area} takes its best zone's offset. Add {', '.join(missing)}.")
    if not 0.5 <= escalation <= 10:
        raise EasError(f"An escalation of {escalation:g} is not plausible. Give a factor: 1.08 is 8% up.")
    offsets = {zone: _number(f"The offset of {zone}", offsets_by_zone[zone]) for zone in zones}
    best = max(zones, key=offsets.__getitem__)
    gross = escalate(gross_by_area[cone_area].value, escalation)
    return AssetClassCone(
        asset_class, cone_area, best, float(gross), float(offsets[best]), float(gross - offsets[best])
    )


def asset_class_of(resource_type: str) -> str | None:
    """The class whose cost sets a type's floor under the 2011 rule; None where that cost is zero."""
    exempt = cited("asset_class")["exempt"].value
    _check_type(resource_type, list(dict.fromkeys([*resource_types(), *exempt, OTHER])))
    if resource_type in exempt:
        return None
    return resource_type if cited("asset_class", "gross_cone", resource_type) else TURBINE


def asset_class_floor(
    resource_type: str, cone: AssetClassCone | None, year: DeliveryYear, ucap_factor: float | None = None
) -> AssetClassFloor:
    """90% of the type's own class, or 70% of the turbine's. Att. DD 5.14(h)(4), 2012 text.

    `cone` is that of `asset_class_of(resource_type)`.
    """
    asset_class, share, icap = asset_class_of(resource_type), 0.0, ZERO
    if asset_class is not None:
        if cone is None or cone.asset_class != asset_class:
            raise ValueError(f"the floor of {resource_type} needs the net CONE of {asset_class}")
        share = cited("asset_class")[
            "share_of_own_class" if asset_class == resource_type else "share_of_turbine"
        ].value
        icap = max(exact(cone.net_cone_usd_per_mw_year), ZERO) * exact(share) / year.days
    ucap = None if ucap_factor is None else float(cents(icap / _ucap(ucap_factor)))
    return AssetClassFloor(share, float(cents(icap)), ucap)


class NewEntryThresholds(NamedTuple):
    price_usd_per_mw_day: float  # 0.40 times Net CONE
    ucap_mw: float | None  # where the curve has that price; None if it never does, as under a higher floor
    offer_cap_usd_per_mw_day: float  # 0.90 times Net CONE

    def is_met(self, requirement_mw: float, before_mw: float, after_mw: float) -> bool:
        """Whether an offer takes its LDA from below its requirement to the threshold. Att. DD 5.14(c)(3)."""
        return self.ucap_mw is not None and before_mw < requirement_mw and after_mw >= self.ucap_mw

    def later_offer_usd_per_mw_day(self, first_offer_usd_per_mw_day: float) -> float:
        """The offer that keeps the adjustment in the next two auctions. Att. DD 5.14(c)(4)."""
        return min(first_offer_usd_per_mw_day, self.offer_cap_usd_per_mw_day)


def new_entry_thresholds(net_cone_ucap_usd_per_mw_day: float, curve: Sequence[Point]) -> NewEntryThresholds:
    """An LDA's thresholds, from its Net CONE and its VRR curve. Att. DD 5.14(c)(3)-(4), 2012 text."""
    net, shares = max(_number("Net CONE", net_cone_ucap_usd_per_mw_day), ZERO), cited("new_entry")
    price, cap = (cents(net * exact(shares[name].value)) for name in ("quantity_share", "offer_share"))
    mw = quantity_at(curve, price)
    return NewEntryThresholds(float(price), None if mw is None else float(mw), float(cap))
