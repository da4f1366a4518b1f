"""The reference resource under many settings at once, for each year's totals without its hours."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from eas.dispatch import kernels
from eas.dispatch.settlement import annual, charged_adder, fuel_adders, per_mw, with_net
from eas.dispatch.simulate import simulate
from eas.dispatch.thermal import Curves, outage, shaped_totals, unit_record
from eas.forwards import shaping
from eas.forwards.market import PRODUCTS, ForwardMarket, Market
from eas.forwards.plan import MARKETS, Site
from eas.pjm import places
from eas.pjm.periods import Flags, Floats, Ints
from eas.settings.choices import scaled_products
from eas.settings.model import Settings

T = TypeVar("T", bound=Hashable)
Figures = dict[str, Floats]  # each figure's value in each case
Problems = tuple[Ints, Flags, Ints, NDArray[Any]]  # what `shaped_totals` takes after the curves


class Case(NamedTuple):
    """Settings, and the market after their shifts. Cases of one batch share their history."""

    settings: Settings
    market: Market


class Dispatcher(Protocol):
    def year(self, site: Site, shape_year: int) -> Figures: ...


def dispatcher(cases: Sequence[Case]) -> Dispatcher:
    markets = [case.market for case in cases if isinstance(case.market, ForwardMarket)]
    return _OnCurves([case.settings for case in cases], markets) if markets else _OnActualPrices(cases)


def stacked(years: Sequence[dict[str, float]]) -> Figures:
    return {name: np.array([year[name] for year in years]) for name in years[0]}


def _numbered(items: Iterable[T]) -> tuple[list[T], list[int]]:
    """The distinct items, and each item's position among them."""
    positions: dict[T, int] = {}
    numbers = [positions.setdefault(item, len(positions)) for item in items]
    return list(positions), numbers


class _OnActualPrices:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.settings, self.market = [case.settings for case in cases], cases[0].market

    def year(self, site: Site, shape_year: int) -> Figures:
        hours, prices = self.market.hours(shape_year), self.market.prices(site, shape_year)
        return stacked(
            [simulate(s, s.resource, site, shape_year, hours, prices).annual for s in self.settings]
        )


class _OnCurves:
    """The kernel shapes the hourly prices itself, once for all the cases that have one market."""

    def __init__(self, settings: list[Settings], markets: list[ForwardMarket]) -> None:
        self.market, self.settings = markets[0], settings
        _, self.curve_of = _numbered(map(id, markets))
        distinct = {id(market): market for market in markets}.values()
        self.power = {name: np.stack([m.power[name].price for m in distinct]) for name in self.market.power}
        self.gas = {point: np.stack([m.gas[point] for m in distinct]) for point in self.market.gas}

        resources = [settings.resource for settings in self.settings]
        outages, self.outage_of = _numbered(resource.planned_outage for resource in resources)
        firsts = (resources[self.outage_of.index(n)] for n in range(len(outages)))
        self.outages = np.stack([outage(resource, self.market.year.hours) for resource in firsts])
        self.adder, self.scale = (np.array(list(map(f, resources))) for f in (charged_adder, per_mw))
        self.full_load_mwh = np.array([r.capacity_mw for r in resources]) * len(self.market.year.hours)
        self.gas_day = self.market.year.hours.gas_day
        self.problems: dict[object, tuple[Problems, Ints]] = {}
        self.by_site: dict[Site, tuple[Problems, Ints]] = {}

    def _problems(self, site: Site) -> tuple[Problems, Ints]:
        """The distinct dispatch problems at a site, and each case's. Most sites share theirs."""
        if site in self.by_site:
            return self.by_site[site]
        adders = tuple(fuel_adders(s, s.resource, site.location) for s in self.settings)
        if (found := self.problems.get((site.products, adders))) is None:
            records = [
                unit_record(s.resource, own, site.products, s.dispatch.real_time)
                for s, own in zip(self.settings, adders, strict=True)
            ]
            # Many settings leave the dispatch as it is: EFORd does, and CO2's price where none is paid.
            distinct, problem_of = _numbered(zip(self.curve_of, self.outage_of, records, strict=True))
            curve_of, outage_of, records = map(list, zip(*distinct, strict=True))
            problems = np.array(curve_of), self.outages, np.array(outage_of), np.array(records, kernels.UNIT)
            found = self.problems[site.products, adders] = problems, np.array(problem_of)
        self.by_site[site] = found
        return found

    def year(self, site: Site, shape_year: int) -> Figures:
        problems, of_case = self._problems(site)
        totals = shaped_totals(self._curves(site, shape_year), *problems)
        by_case = {name: values[of_case] for name, values in totals.items()}
        return annual(with_net(by_case, self.adder), self.scale, self.full_load_mwh)

    def _curves(self, site: Site, year: int) -> Curves:
        """The parts of `ForwardMarket.prices`, for every curve at once. The kernel multiplies them out."""
        shapes, forward = self.market.shapes[year], self.power[site.location]
        lmps = [shapes.lmp[places.node_of(site.location), market] for market in MARKETS]
        none, regulation_k = np.zeros(len(self.gas_day)), np.ones_like(forward)
        if scaled_products(site.products, self.market.scale_reserves):
            node = self.market.regulation_node
            regulation_k, _ = shaping.lmp_factors(shapes.lmp[places.node_of(node), "RT"], self.power[node])
        ancillary = [shapes.ancillary[p] if p in site.products else none for p in PRODUCTS]
        history = np.stack([*(shape.values for shape in lmps), none, *ancillary])
        factors = [factor for shape in lmps for factor in shaping.lmp_factors(shape, forward)]
        daily = [
            shape.values * (self.gas[point] / shape.means)[:, shape.group]
            for point in site.gas_points
            for shape in [shapes.gas[point]]
        ]
        gas = np.ascontiguousarray(np.mean(daily, axis=0))
        return Curves(
            history,
            lmps[0].group,
            self.gas_day,
            np.stack([*factors, regulation_k], axis=1),
            gas,
            self.market.scale_reserves,
        )
