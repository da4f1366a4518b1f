"""What each unit earns in the delivery year, from energy and from capacity."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from eas.errors import some
from eas.fleet.members import SitedPlant
from eas.fleet.terms import Term
from eas.pjm import ldas, places
from eas.settings.model import Settings

_PRICE = "price_usd_per_mw_day"
_TEXTS = ("unit", "ucap_source", "price_source")
Tables = Mapping[str, pl.DataFrame]


class Revenue(NamedTuple):
    """A row of `unit_revenues`. Capacity's figures are None without a UCAP factor or a price."""

    unit: str
    capacity_mw: float
    energy_usd_per_year: float
    sold_ucap_mw: float | None
    capacity_price_usd_per_mw_day: float | None
    capacity_usd_per_year: float | None
    ucap_source: str
    price_source: str
    total_usd_per_year: float | None


def _area_prices(settings: Settings, auction: Tables) -> tuple[str, dict[str, float]]:
    """Whose prices they are, and the price in each area that has one."""
    if (given := settings.seller.capacity_price_usd_per_mw_day) is not None:
        return "given", {places.RTO: given}
    if "clearing" in auction:
        return "this run's clearing", dict(auction["clearing"].select("area", _PRICE).iter_rows())
    return "PJM's result", settings.seller.posted_prices_usd_per_mw_day


def _price(whose: str, prices: Mapping[str, float], area: str) -> Term | None:
    """That of the smallest priced area that holds `area`. Att. DD 5.14(a)."""
    priced = next((one for one in ldas.nested_in(area) if one in prices), None)
    return None if priced is None else Term(prices[priced], f"{whose}, {priced}")


def _own_offers(
    settings: Settings, auction: Tables, units: Sequence[SitedPlant]
) -> dict[str, dict[str, Any]]:
    """By name, the resources that are named as a unit is, in any case. Only an exact name is a unit's."""
    if "cleared_offers" not in auction or settings.seller.capacity_price_usd_per_mw_day is not None:
        return {}
    named = pl.col("offer").str.to_lowercase().is_in([unit.name.lower() for unit in units])
    own = auction["cleared_offers"].filter(named, kind="resource")
    return {row["offer"]: row for row in own.iter_rows(named=True)}


def revenue_rows(
    settings: Settings, units: Sequence[SitedPlant], offsets: Sequence[float], auction: Tables
) -> list[Revenue]:
    """A unit sells all its UCAP at its area's price, unless an offer of its name says what it cleared."""
    (whose, prices), offers, rows = _area_prices(settings, auction), _own_offers(settings, auction, units), []
    for unit, offset in zip(units, offsets, strict=True):
        mw, factor = float(unit.plant.capacity_mw), unit.terms.ucap_factor
        if offer := offers.get(unit.name):
            sold: Term | None = Term(offer["cleared_mw"], "its offer")
            price: Term | None = Term(offer[_PRICE], f"{whose}, its offer")
            usd = offer["revenue_usd_per_year"]
        else:
            sold = factor and Term(mw * factor.value, factor.source)
            price = _price(whose, prices, unit.lda or unit.site.location)
            usd = sold.value * price.value * settings.year.days if sold and price else None
        rows.append(
            Revenue(
                unit=unit.name,
                capacity_mw=mw,
                energy_usd_per_year=offset * mw,
                sold_ucap_mw=sold.value if sold else None,
                capacity_price_usd_per_mw_day=price.value if price else None,
                capacity_usd_per_year=usd,
                ucap_source=sold.source if sold else "",
                price_source=price.source if price else "",
                total_usd_per_year=None if usd is None else offset * mw + usd,
            )
        )
    return rows


def unit_revenues(
    settings: Settings, units: Sequence[SitedPlant], offsets: Sequence[float], auction: Tables
) -> pl.DataFrame:
    schema = {name: str if name in _TEXTS else float for name in Revenue._fields}
    return pl.DataFrame(revenue_rows(settings, units, offsets, auction), schema, orient="row")


def _mismatches(units: Sequence[SitedPlant], offers: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Units and offers come from two files, and only their names join them."""
    lower_names = {name.lower() for name in offers}
    misspelt, elsewhere, larger = [], [], []
    for unit in units:
        if (offer := offers.get(unit.name)) is None:
            if unit.name.lower() in lower_names:
                misspelt.append(unit.name)
            continue
        zone, area = unit.site.location, offer["area"]
        if area not in ldas.nested_in(zone) and zone not in ldas.nested_in(area):
            elsewhere.append(unit.name)
        if offer["offered_mw"] > unit.plant.capacity_mw:
            larger.append(unit.name)
    faults = (
        (misspelt, "differs from the unit's name in case, so it is not used. Spell the two alike."),
        (elsewhere, "is in an area outside the unit's zone, and earns the price there. Check its area."),
        (larger, "is for more MW than the unit has, and all that clear are paid. Check its mw, in UCAP."),
    )
    return [f"The offer for {some(names)} {fault}" for names, fault in faults if names]


def revenue_warnings(settings: Settings, units: Sequence[SitedPlant], auction: Tables) -> list[str]:
    """Where a unit's offer does not fit it, or it may stand in a part of its zone with another price."""
    (whose, prices), offers = _area_prices(settings, auction), _own_offers(settings, auction, units)
    warnings = _mismatches(units, offers)
    for lda, zone in places.SUBZONAL_LDAS.items():
        inside, outside = (_price(whose, prices, area) for area in (lda, zone))
        unplaced = [u.name for u in units if u.site.location == zone and not u.lda and u.name not in offers]
        if unplaced and inside and outside and inside.value != outside.value:
            warnings.append(
                f"Capacity has another price in {lda} than in the rest of {zone}, whose price is taken for"
                f" {some(unplaced)}. Write {lda} or {zone} in the fleet's lda column."
            )
    return warnings
