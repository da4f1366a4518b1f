"""Charges that follow the auction, from figures that the user gives. Att. DD 5.14(e)-(g) and (i).

This module is public.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from eas.errors import EasError


def _refuse_negative(**figures: float) -> None:
    if wrong := [name for name, value in figures.items() if not 0 <= value < math.inf]:
        raise EasError(f"Give a number of 0 or more for {', '.join(wrong)}.")


def supplier_obligation_mw(peak_load_mw: float, zonal_scaling_factor: float, fpr: float) -> float:
    """A load-serving entity's daily UCAP obligation. Manual 18, 7.5."""
    _refuse_negative(peak_load_mw=peak_load_mw, zonal_scaling_factor=zonal_scaling_factor, fpr=fpr)
    return peak_load_mw * zonal_scaling_factor * fpr


def reliability_charge_usd_per_day(obligation_mw: float, zonal_price_usd_per_mw_day: float) -> float:
    """The Locational Reliability Charge. Att. DD 5.14(e)."""
    _refuse_negative(obligation_mw=obligation_mw, zonal_price_usd_per_mw_day=zonal_price_usd_per_mw_day)
    return obligation_mw * zonal_price_usd_per_mw_day


class AuctionRound(NamedTuple):
    """The Base Residual Auction or an incremental one, as it bears on one zone."""

    cleared_mw: float
    system_price_usd_per_mw_day: float
    adder_usd_per_mw_day: float = 0  # the zone's, over the system price
    replacement_mw: float = 0  # the part of `cleared_mw` that was bought as replacement capacity


def price_after_auctions_usd_per_mw_day(
    rounds: Sequence[AuctionRound], make_whole_usd_per_mw_day: float = 0
) -> float:
    """The Adjusted Zonal Capacity Price: a mean by cleared MW, less replacement. Att. DD 5.14(f)(ii)."""
    for held in rounds:
        _refuse_negative(**held._asdict(), make_whole_usd_per_mw_day=make_whole_usd_per_mw_day)
    weights = [held.cleared_mw - held.replacement_mw for held in rounds]
    if not any(weights) or min(weights) < 0:
        raise EasError("Give auctions whose cleared MW cover their replacement MW, and exceed them in one.")
    prices = [held.system_price_usd_per_mw_day + held.adder_usd_per_mw_day for held in rounds]
    mean = sum(mw * price for mw, price in zip(weights, prices, strict=True)) / sum(weights)
    return mean + make_whole_usd_per_mw_day


def substitution_charge_usd_per_day(replacement_mw: float, price_usd_per_mw_day: float) -> float:
    """The Resource Substitution Charge, at the incremental auction's price. Att. DD 5.14(g)."""
    _refuse_negative(replacement_mw=replacement_mw, price_usd_per_mw_day=price_usd_per_mw_day)
    return replacement_mw * price_usd_per_mw_day


class Interface(NamedTuple):
    """A zone through which an export leaves PJM."""

    price_usd_per_mw_day: float  # its final zonal price
    obligation_mw: float
    path_import_mw: float  # imported into the zone along the export's path
    flow_share: float = 1


class Export(NamedTuple):
    charge_usd_per_day: float
    credit_usd_per_day: float
    to_load_usd_per_day: float  # the rest of the charge, which the zone's load shares by obligation


def export_charges(
    reserved_mw: float, source_price_usd_per_mw_day: float, interfaces: Mapping[str, Interface]
) -> dict[str, Export]:
    """The Capacity Export Charge and its credit, by interface zone. Att. DD 5.14(i); Manual 18, 9.3.6."""
    _refuse_negative(reserved_mw=reserved_mw, source_price_usd_per_mw_day=source_price_usd_per_mw_day)
    if not math.isclose(sum(zone.flow_share for zone in interfaces.values()), 1):
        raise EasError("The interface zones' flow shares must sum to 1. Give fractions, such as 0.6 and 0.4.")
    found = {}
    for name, zone in interfaces.items():
        _refuse_negative(**zone._asdict())
        mw = reserved_mw * zone.flow_share
        spread = max(0, zone.price_usd_per_mw_day - source_price_usd_per_mw_day)
        credit = spread * zone.path_import_mw * mw / (mw + zone.obligation_mw) if mw else 0
        found[name] = Export(mw * spread, credit, mw * spread - credit)
    return found
