"""What load pays after the Base Residual Auction. Att. DD 5.14(e)-(f); Manual 18, 5.9, 6 and 7."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from eas.auction.clearing import Clearing
from eas.auction.demand import nested_in, tree_of
from eas.auction.kernels import ANNUAL, SUMMER, WINTER
from eas.errors import EasError
from eas.pjm import places

ByName = Mapping[str, float]


@dataclass(frozen=True)
class LoadFigures:
    """What load's side needs beyond the clearing. Only the peak loads are required."""

    peak_load_mw: ByName  # by zone: the forecast, net of FRR load
    prd_mw: ByName = field(default_factory=dict)  # by zone, as nominated
    prd_scaling: ByName = field(default_factory=dict)  # by zone: its forecast scaling factor, or else 1
    grandfathered_mw: ByName = field(default_factory=dict)  # by LDA or zone: not available as CTRs
    incremental_ctr_mw: ByName = field(default_factory=dict)  # by LDA, as certified
    rest_of_zone_mw: ByName = field(default_factory=dict)  # cleared in DPL outside DPL SOUTH, and the like
    new_entry_usd_per_day: ByName = field(default_factory=dict)  # by the entrant's area. Att. DD 5.14(c)

    def __post_init__(self) -> None:
        if wrong := [zone for zone, mw in self.peak_load_mw.items() if zone not in places.ZONES or mw <= 0]:
            raise EasError(f"Peak loads are by zone and above 0 MW. Correct those of {', '.join(wrong)}.")
        if wrong := [
            zone
            for zone, mw in self.prd_mw.items()
            if mw and not 0 < mw * max(1, self.prd_scaling.get(zone, 1)) < self.peak_load_mw.get(zone, 0)
        ]:
            raise EasError(f"A zone's PRD is part of its peak load. Correct the PRD of {', '.join(wrong)}.")


class Outcome(NamedTuple):
    """What load's side takes from an auction, ours or PJM's. Each is by area with a curve."""

    price_usd_per_mw_day: ByName
    cleared_mw: ByName  # also for a zone that has a sub-zonal curve and none of its own
    upgrade_mw: ByName
    make_whole_usd_per_day: ByName  # where the resource is, spread over the whole year


class ZonalPrice(NamedTuple):
    zone: str
    peak_load_mw: float
    obligation_mw: float
    preliminary_price_usd_per_mw_day: float
    adjusted_price_usd_per_mw_day: float  # with the cost of PRD credits
    ctr_credit_usd_per_mw_day: float
    net_load_price_usd_per_mw_day: float
    reliability_charge_usd_per_day: float  # the Locational Reliability Charge, before credits
    prd_credit_usd_per_day: float
    load_bill_usd_per_year: float  # after CTR and PRD credits


class TransferRights(NamedTuple):
    """The Capacity Transfer Rights (CTRs) into an area with an adder, and who has their value."""

    adder_usd_per_mw_day: float  # a zone's includes its sub-zone's, weighted
    load_usd_per_day: float  # may be negative
    grandfathered_usd_per_day: float
    upgrades_usd_per_day: float
    incremental_usd_per_day: float

    @property
    def load_mw(self) -> float:
        return _rate(self.load_usd_per_day, self.adder_usd_per_mw_day)


@dataclass(frozen=True)
class Bill:
    """Preliminary: incremental auctions and final peak loads change it."""

    zones: dict[str, ZonalPrice]
    rights: dict[str, TransferRights]
    notes: tuple[str, ...] = ()

    @property
    def total_usd_per_year(self) -> float:
        """What all load pays, after its CTR and PRD credits."""
        return sum(zone.load_bill_usd_per_year for zone in self.zones.values())


@dataclass
class _Separated:
    """The RTO, or an LDA or a zone with an adder. A sub-zone has no load of its own, so it joins its zone."""

    zones: list[str]
    obligation_mw: float
    adders: dict[str, float] = field(default_factory=dict)  # its own, and its sub-zone's
    adder: float = 0  # their weighted sum; the RTO's is its whole price
    make_whole_usd_per_day: float = 0

    @property
    def charge(self) -> float:
        """What it adds to the price of its zones."""
        return self.adder + _rate(self.make_whole_usd_per_day, self.obligation_mw)


def _rate(amount: float, mw: float) -> float:
    """Where nothing cleared, there is nothing to share."""
    return amount / mw if mw else 0.0


def _separated(outcome: Outcome, figures: LoadFigures, obligation_mw: ByName) -> dict[str, _Separated]:
    """Innermost first. Att. DD 5.14(f)(i); make-whole falls as Manual 18, 5.9.1 says."""
    prices, tree = outcome.price_usd_per_mw_day, tree_of(outcome.price_usd_per_mw_day)
    adders = {lda: prices[lda] - prices[up] for lda, up in tree.parent.items() if prices[lda] > prices[up]}
    adders[places.RTO] = prices[places.RTO]
    found: dict[str, _Separated] = {}
    for lda, adder in adders.items():
        name = places.SUBZONAL_LDAS.get(lda, lda)
        zones = [zone for zone in obligation_mw if name in nested_in(zone)]
        if not zones:
            raise EasError(f"No zone of {name} has a peak load. Give the peak load of every zone.")
        area = found.setdefault(name, _Separated(zones, sum(obligation_mw[zone] for zone in zones)))
        share = 1 if name == lda else _rate(outcome.cleared_mw[lda], outcome.cleared_mw[name])
        area.adders[lda] = adder
        area.adder += adder * share
    for place, usd in (*outcome.make_whole_usd_per_day.items(), *figures.new_entry_usd_per_day.items()):
        if usd:
            lda = next(area for area in nested_in(place) if area in adders)
            found[places.SUBZONAL_LDAS.get(lda, lda)].make_whole_usd_per_day += usd
    return dict(sorted(found.items(), key=lambda item: -len(nested_in(item[0]))))


def _rights(name: str, area: _Separated, outcome: Outcome, figures: LoadFigures) -> TransferRights:
    """Upgrades come first, then incremental CTRs as far as any are left, then load. Manual 18, 6.2."""
    grandfathered = area.adder * figures.grandfathered_mw.get(name, 0)
    upgrades = sum(adder * outcome.upgrade_mw.get(lda, 0) for lda, adder in area.adders.items())
    left = area.adder * (area.obligation_mw - outcome.cleared_mw[name]) - grandfathered - upgrades
    certified = sum(adder * figures.incremental_ctr_mw.get(lda, 0) for lda, adder in area.adders.items())
    incremental = min(certified, max(left, 0))
    return TransferRights(area.adder, left - incremental, grandfathered, upgrades, incremental)


def _adjusted(
    separated: Mapping[str, _Separated], figures: LoadFigures, price: ByName, obligation: ByName, prd: ByName
) -> dict[str, float]:
    """Prices that also fund the PRD credits. No document gives the formula: it is inferred from the results.

    An area owes what it did, and the parent's price on the MW by which its obligation would differ if PRD
    were taken off peak loads. Its zones that no nested LDA has priced share one uplift to pay that.
    """
    if not any(prd.values()):
        return dict(price)
    net_peak = {zone: mw - figures.prd_mw.get(zone, 0) for zone, mw in figures.peak_load_mw.items()}
    per_net_mw = sum(obligation.values()) / sum(net_peak.values())
    paying = {zone: obligation[zone] - prd[zone] for zone in price}
    adjusted, priced = dict(price), set[str]()
    for name, area in separated.items():
        parent_price = sum(separated[outer].charge for outer in nested_in(name)[1:] if outer in separated)
        owed = sum(
            price[z] * obligation[z]
            + parent_price * (per_net_mw * net_peak[z] - obligation[z])
            - adjusted[z] * paying[z]
            for z in area.zones
        )
        sharing = [zone for zone in area.zones if zone not in priced]
        if name == places.RTO and not sharing:  # with no area further out, all share what is left
            sharing = area.zones
        uplift = _rate(owed, sum(paying[zone] for zone in sharing))
        for zone in sharing:
            adjusted[zone] += uplift
        priced.update(sharing)
    return adjusted


def scaling_factor(rto_cleared_mw: float, rto_peak_load_mw: float, fpr: float) -> float:
    """The obligation peak load scaling factor: MW cleared for each MW required. Manual 18, 7.2.2."""
    if not (rto_peak_load_mw > 0 and fpr > 0):
        raise EasError("Give a peak load and an FPR above 0.")
    return rto_cleared_mw / (rto_peak_load_mw * fpr)


def bill_for(outcome: Outcome, figures: LoadFigures, days: int, notes: tuple[str, ...] = ()) -> Bill:
    """Each zone owes the RTO's cleared MW in proportion to its peak load. Manual 18, 7.2.2 and 7.3.2."""
    per_peak_mw = outcome.cleared_mw[places.RTO] / sum(figures.peak_load_mw.values())  # FPR x scaling factor
    obligation = {zone: per_peak_mw * mw for zone, mw in figures.peak_load_mw.items()}
    prd = {z: per_peak_mw * figures.prd_mw.get(z, 0) * figures.prd_scaling.get(z, 1) for z in obligation}
    separated = _separated(outcome, figures, obligation)
    price, credit, rights = dict.fromkeys(obligation, 0.0), dict.fromkeys(obligation, 0.0), {}
    for name, area in reversed(separated.items()):
        charge, credit_rate = area.charge, 0.0
        if name != places.RTO:
            rights[name] = _rights(name, area, outcome, figures)
            credit_rate = _rate(rights[name].load_usd_per_day, area.obligation_mw)  # Manual 18, 5.9.2
        for zone in area.zones:
            price[zone] += charge
            credit[zone] += credit_rate
    zones = {}
    for zone, adjusted in _adjusted(separated, figures, price, obligation, prd).items():
        mw, net, prd_credit = obligation[zone], adjusted - credit[zone], prd[zone] * adjusted
        zones[zone] = ZonalPrice(
            zone, figures.peak_load_mw[zone], mw, price[zone], adjusted, credit[zone], net, mw * adjusted,
            prd_credit, (mw * net - prd_credit) * days,
        )  # fmt: skip
    return Bill(zones, rights, notes)


def _rest_of_zone_mw(clearing: Clearing, zone: str) -> float:
    offers = clearing.stack.rest_of_zone[zone]
    mw, product = clearing.offer_mw[offers], clearing.stack.product[offers]
    annual, summer, winter = (float(mw[product == season].sum()) for season in (ANNUAL, SUMMER, WINTER))
    return annual + min(summer, winter)


def bill(clearing: Clearing, figures: LoadFigures) -> Bill:
    """What load pays for one of our clearings."""
    areas, notes = clearing.areas, []
    cleared_mw = {name: area.cleared_mw for name, area in areas.items()}
    for lda, zone in places.SUBZONAL_LDAS.items():
        if zone in areas or lda not in areas or not areas[lda].adder_usd_per_mw_day:
            continue
        if zone in clearing.stack.rest_of_zone:
            rest_mw = _rest_of_zone_mw(clearing, zone)
        else:
            rest_mw = figures.rest_of_zone_mw.get(zone, 0)
            notes.append(
                f"{zone}'s price weights {lda}'s adder by cleared MW, but no offer has the area {zone}. "
                f"The rest of the zone is taken to clear {rest_mw:,.1f} MW. "
                f"To change that, place its offers there, or give auction.rest_of_zone_mw.{zone}."
            )
        cleared_mw[zone] = cleared_mw[lda] + rest_mw
    outcome = Outcome(
        {name: area.price_usd_per_mw_day for name, area in areas.items()},
        cleared_mw,
        {name: area.upgrade_mw for name, area in areas.items()},
        {name: area.make_whole_usd_per_day for name, area in areas.items()},
    )
    return bill_for(outcome, figures, clearing.demand.year.days, tuple(notes))
