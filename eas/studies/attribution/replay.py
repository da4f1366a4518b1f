"""Dispatching again, with some causes taken from the later release and the rest from the earlier."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eas.dispatch.batch import Case
from eas.forwards.alignment import align
from eas.forwards.market import PRODUCTS, ForwardMarket, Market, PowerCurve, Prices, ShapeYear
from eas.forwards.plan import MARKETS, Site, reference_site, shape_years
from eas.forwards.shaping import Shape
from eas.pjm import places
from eas.pjm.periods import Floats, Hours, calendar_hours
from eas.settings.choices import scaled_products
from eas.settings.model import Settings
from eas.studies.attribution.ingredients import (
    ALLOWANCES,
    ANCILLARY,
    BASIS,
    DISPATCH,
    GAS,
    POWER,
    PRICE_CAUSES,
    RESOURCE,
    SHAPES,
    Ingredients,
    calendar_of,
)
from eas.studies.attribution.shapley import Swapped, subsets
from eas.workflows.evaluation import evaluate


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

    def mixed_settings(self) -> Settings:
        tables = {"resource": RESOURCE, "emissions": ALLOWANCES, "fuel": GAS, "ancillary": ANCILLARY}
        tables |= {"method": DISPATCH, "dispatch": DISPATCH}
        taken = {table: getattr(self.settings(cause), table) for table, cause in tables.items()}
        return self.settings(SHAPES).model_copy(update=taken)

    def _scaling_nodes(self, site: Site) -> list[str]:
        """The regulation node, if it scales any of that site's prices."""
        ancillary = self.settings(ANCILLARY).ancillary
        return [ancillary.regulation_node] if scaled_products(site.products, ancillary.scale_reserves) else []

    def _shapes(self, site: Site, shape_year: int) -> ShapeYear:
        calendar = calendar_of(self.settings(SHAPES))
        mapping = align(calendar.year, shape_year, calendar.align_by)
        when, shapes = (shape_year, calendar), ShapeYear()
        for node in self._scaling_nodes(site):  # only their means are used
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
        return shapes

    def market(self, site: Site) -> Market:
        """As far as that site needs it."""
        settings, ancillary = self.settings(SHAPES), self.settings(ANCILLARY).ancillary
        if not settings.method.uses_forwards:
            return _MixedActualPrices(self)
        priced = [site.location, *self._scaling_nodes(site)]
        return ForwardMarket(
            settings.year,
            ancillary.regulation_node,
            {location: self.curve(location) for location in priced},
            {point: self.take(GAS, "curve", point) for point in site.gas_points},
            {year: self._shapes(site, year) for year in shape_years(settings, site.location)},
            align_by=settings.forwards.alignment,
            scale_reserves=ancillary.scale_reserves,
        )


@dataclass(frozen=True)
class _MixedActualPrices:
    mixture: Mixture

    def hours(self, shape_year: int) -> Hours:
        return calendar_hours(shape_year)

    def prices(self, site: Site, shape_year: int) -> Prices:
        take = self.mixture.take
        da_lmp, rt_lmp = (take(POWER, "lmp", site.location, market, shape_year) for market in MARKETS)
        gas = take(GAS, "hourly", site.location, shape_year)
        sold = {product: take(ANCILLARY, "price", product, shape_year) for product in site.products}
        return Prices(da_lmp, rt_lmp, gas, **dict.fromkeys(PRODUCTS, np.zeros(len(gas))) | sold)

    def generation_mw(self, feed: tuple[str, str], shape_year: int) -> Floats:
        raise CannotMix("a release does not hold PJM's generation feeds")


def mixed_offsets(
    before: Ingredients, after: Ingredients, causes: Sequence[str], location: str
) -> dict[Swapped, float]:
    """A location's offset in $/MW-year for each set of causes that could be swapped."""
    on_same_prices: dict[tuple[Swapped, Site], dict[Swapped, Settings]] = defaultdict(dict)
    for swapped in subsets(causes):
        settings = Mixture(before, after, swapped).mixed_settings()
        site = reference_site(settings, location)
        on_same_prices[swapped.intersection(PRICE_CAUSES), site][swapped] = settings
    offsets: dict[Swapped, float] = {}
    for (prices, site), alike in on_same_prices.items():
        market = Mixture(before, after, prices).market(site)
        evaluation = evaluate([Case(settings, market) for settings in alike.values()], [site])
        offsets |= {swapped: evaluation.offsets(n)[location] for n, swapped in enumerate(alike)}
    return offsets
