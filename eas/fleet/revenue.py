"""What each unit earns in the delivery year, from energy and from capacity."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from eas.errors import some
from eas.fleet.members import SitedPlant
from eas.fleet.terms import Term
from eas.pjm import ldas, places
from eas.settings.model import Settings

_PRICE = "price_usd_per_mw_day"
_NUMBERS = (
    "capacity_mw",
    "energy_usd_per_year",
    "sold_ucap_mw",
    "capacity_price_usd_per_mw_day",
    "capacity_usd_per_year",
)
Tables = Mapping[str, pl.DataFrame]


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
    if "cleared_offers" not in auction or settings.seller.capacity_price_usd_per_mw_day is not None:
        return {}
    own = auction["cleared_offers"].filter(pl.col("offer").is_in([unit.name for unit in units]))
    return {row["offer"]: row for row in own.iter_rows(named=True)}


def unit_revenues(
    settings: Settings, units: Sequence[SitedPlant], offsets: Sequence[float], auction: Tables
) -> pl.DataFrame:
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
        figures = (mw, offset * mw, sold and sold.value, price and price.value, usd)
        rows.append((unit.name, *figures, sold.source if sold else "", price.source if price else ""))
    schema = {"unit": str, **dict.fromkeys(_NUMBERS, float), "ucap_source": str, "price_source": str}
    total = pl.col("energy_usd_per_year") + pl.col("capacity_usd_per_year")
    return pl.DataFrame(rows, schema, orient="row").with_columns(total_usd_per_year=total)


def revenue_warnings(settings: Settings, units: Sequence[SitedPlant], auction: Tables) -> list[str]:
    """Where a unit may stand in a part of its zone that has another price."""
    (whose, prices), offers, warnings = (
        _area_prices(settings, auction),
        _own_offers(settings, auction, units),
        [],
    )
    for lda, zone in places.SUBZONAL_LDAS.items():
        inside, outside = (_price(whose, prices, area) for area in (lda, zone))
        unplaced = [u.name for u in units if u.site.location == zone and not u.lda and u.name not in offers]
        if unplaced and inside and outside and inside.value != outside.value:
            warnings.append(
                f"Capacity has another price in {lda} than in the rest of {zone}, whose price is taken for"
                f" {some(unplaced)}. Write {lda} or {zone} in the fleet's lda column."
            )
    return warnings
