"""Dispatching again, with some causes taken from the later release and the rest from the earlier."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eas.dispatch import kernels
from eas.dispatch.peak_hour import peak_hour_year
from eas.dispatch.settlement import FuelAdders, charged_adder, fuel_adders, per_mw, with_net
from eas.dispatch.thermal import outage, price_matrix, unit_record, unit_totals
from eas.forwards.alignment import align
from eas.forwards.market import PRODUCTS, ForwardMarket, PowerCurve, Prices, ShapeYear
from eas.forwards.plan import MARKETS, Site, products_sold
from eas.forwards.shaping import Shape
from eas.pjm import places
from eas.pjm.periods import calendar_hours
from eas.settings.model import Settings
from eas.studies.attribution.ingredients import (
    ALLOWANCES,
    ANCILLARY,
    BASIS,
    GAS,
    POWER,
    PRICE_CAUSES,
    RESOURCE,
    SHAPES,
    Ingredients,
)
from eas.studies.attribution.shapley import Swapped, subsets


class CannotMix(Exception):
    """A mixture needs a series that neither release holds."""


@dataclass(frozen=True)
class Mixture:
    before: Ingredients
    after: Ingredients
    swapped: Swapped

    def settings(self, cause: str) -> Settings:
        return (self.after if cause in self.swapped else self.before).settings

    def take(self, cause: str, *key: Any) -> Any:
        """A series that only one release holds, such as a new gas point's, counts as the same in both."""
        for side in (self.after, self.before) if cause in self.swapped else (self.before, self.after):
            if key in side.by_cause[cause]:
                return side.by_cause[cause][key]
        name, *years = key[1:]
        raise CannotMix(
            f"swapping the causes needs the history of {name} ({', '.join(map(str, years))}),"
            " which neither release holds"
        )

    def curve(self, location: str) -> PowerCurve:
        if location == places.RTO:  # Att. DD 5.10(a)(v-1)(C)(7)
            zones = [(self.take(BASIS, "weight", z), self.curve(z)) for z in self.take(BASIS, "rto_zones")]
            return PowerCurve(
                *np.sum([w * np.stack([c.hub, c.congestion, c.loss]) for w, c in zones], axis=0)
            )
        hub = self.take(POWER, "hub", location)
        loss = hub * self.take(BASIS, "loss_share", location)
        return PowerCurve(hub, self.take(BASIS, "congestion", location), loss)

    def forward_prices(self, site: Site, shape_year: int) -> Prices:
        year, node = self.settings(SHAPES).year, self.settings(ANCILLARY).ancillary.regulation_node
        mapping, when, shapes = align(year, shape_year), (shape_year, year), ShapeYear()
        power = {site.location: self.curve(site.location)}
        if "regulation" in site.products:  # of its node, only the means are used
            power[node] = self.curve(node)
            means = self.take(SHAPES, "means", node, "RT", *when)
            shapes.lmp[places.node_of(node), "RT"] = Shape(means[mapping.cell], mapping.cell, means)
        for market in MARKETS:
            values, means = (
                self.take(SHAPES, part, site.location, market, *when) for part in ("lmp", "means")
            )
            shapes.lmp[places.node_of(site.location), market] = Shape(values, mapping.cell, means)
        shapes.gas = {
            p: Shape.of(self.take(SHAPES, "spot", p, *when), mapping.day_month) for p in site.gas_points
        }
        shapes.ancillary = {p: self.take(ANCILLARY, "price", p, *when) for p in site.products}
        gas = {point: self.take(GAS, "curve", point) for point in site.gas_points}
        return ForwardMarket(year, node, power, gas, {shape_year: shapes}).prices(site, shape_year)

    def historical_prices(self, location: str, year: int) -> Prices:
        da_lmp, rt_lmp = (self.take(POWER, "lmp", location, market, year) for market in MARKETS)
        gas = self.take(GAS, "hourly", location, year)
        return Prices(da_lmp, rt_lmp, gas, **dict.fromkeys(PRODUCTS, np.zeros(len(gas))))


def _offset(mixture: Mixture, location: str, matrices: dict[Any, Any]) -> float:
    resource = mixture.settings(RESOURCE).resource
    allowances = fuel_adders(mixture.settings(ALLOWANCES), resource, location).allowances
    adders = FuelAdders(mixture.take(GAS, "transport", location), allowances)
    products = products_sold(mixture.settings(ANCILLARY), resource)
    site, shapes = Site(location, mixture.take(GAS, "points", location), products), mixture.settings(SHAPES)
    revenues = []
    for year in mixture.take(SHAPES, "years", location):
        if not shapes.method.optimises:
            prices = mixture.historical_prices(location, year)
            _, annual = peak_hour_year(resource, adders, prices, calendar_hours(year))
            revenues.append(annual["net_revenue_usd_per_mw_year"])
            continue
        key = (mixture.swapped.intersection(PRICE_CAUSES), products, year)
        if key not in matrices:
            matrices[key] = price_matrix(mixture.forward_prices(site, year))
        unit = np.array([unit_record(resource, adders, products)], kernels.UNIT)
        totals = unit_totals(matrices[key], outage(resource, shapes.year.hours), unit)
        revenues.append(with_net(totals, charged_adder(resource))["net_revenue"][0] * per_mw(resource))
    return float(sum(revenues) / len(revenues) + resource.fixed_revenue_usd_per_mw_year)


def mixed_offsets(
    before: Ingredients, after: Ingredients, causes: Sequence[str], location: str
) -> dict[Swapped, float]:
    """A location's offset in $/MW-year for each set of causes that could be swapped."""
    matrices: dict[Any, Any] = {}
    return {s: _offset(Mixture(before, after, s), location, matrices) for s in subsets(causes)}
