"""A batch: scenarios that share their market data. It runs alike on a thread and on a Dask worker."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from eas.capacity.net_cone import net_cone_rows, percentile_weights
from eas.dispatch import kernels
from eas.dispatch.settlement import annual, charged_adder, fuel_adders, mean_of_years, per_mw, with_net
from eas.dispatch.simulate import simulate
from eas.dispatch.thermal import Curves, outage, shaped_totals, unit_record
from eas.errors import EasError
from eas.forwards import shaping
from eas.forwards.market import PRODUCTS, ForwardMarket, Market
from eas.forwards.plan import MARKETS, Site, shape_years
from eas.forwards.shifts import shifted
from eas.pjm import places
from eas.pjm.periods import Flags, Floats, Ints
from eas.settings.model import Settings
from eas.studies.scenarios.markets import Pricing
from eas.studies.scenarios.monte_carlo import Move, Settled, moved
from eas.studies.scenarios.variants import in_scenario

OFFSET = "net_eas_usd_per_mw_year"
FIGURES = (OFFSET, "run_hours", "starts")
CONE_FIGURES = (
    "gross_cone_usd_per_mw_year",
    OFFSET,
    "net_cone_icap_usd_per_mw_day",
    "net_cone_ucap_usd_per_mw_day",
)
LOCATION = "location"  # the kind of the rows that hold offsets; the others hold Net CONE

T = TypeVar("T")
Years = list[dict[str, Floats]]  # for each shape year, each figure of each scenario
Problems = tuple[Ints, Flags, Ints, NDArray[Any]]  # what `shaped_totals` takes after the curves


class Member(NamedTuple):
    number: int
    name: str
    settings: Settings
    move: Move | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    pricing: Pricing
    members: list[Member]
    settled: Settled | None = None


def _numbered(items: Iterable[T]) -> tuple[list[T], list[int]]:
    """The distinct items, and each item's position among them."""
    positions: dict[T, int] = {}
    numbers = [positions.setdefault(item, len(positions)) for item in items]
    return list(positions), numbers


class _Forward:
    """Dispatches a batch on forward prices. Scenarios with equal curves share their hourly prices."""

    def __init__(self, batch: Batch, market: ForwardMarket) -> None:
        self.market, self.settings = market, [member.settings for member in batch.members]
        distinct, self.curve_of = _numbered((m.move, m.settings.shifts) for m in batch.members)
        markets = []
        for n, (move, shifts) in enumerate(distinct):
            try:
                markets.append(shifted(moved(market, move, batch.settled) if move else market, shifts))
            except EasError as error:
                raise in_scenario(batch.members[self.curve_of.index(n)].name, error) from None
        self.power = {name: np.stack([m.power[name].price for m in markets]) for name in market.power}
        self.gas = {point: np.stack([m.gas[point] for m in markets]) for point in market.gas}
        resources = [settings.resource for settings in self.settings]
        outages, self.outage_of = _numbered(resource.planned_outage for resource in resources)
        firsts = (resources[self.outage_of.index(n)] for n in range(len(outages)))
        self.outages = np.stack([outage(resource, market.year.hours) for resource in firsts])
        self.adder, self.scale = (np.array(list(map(f, resources))) for f in (charged_adder, per_mw))
        self.gas_day = market.year.hours.gas_day
        self.problems: dict[object, tuple[Problems, Ints]] = {}

    def not_positive(self, site: Site) -> Flags:
        curves = [self.power[site.location], *(self.gas[point] for point in site.gas_points)]
        flags: Flags = np.hstack(curves).min(axis=1)[self.curve_of] <= 0
        return flags

    def _problems(self, site: Site) -> tuple[Problems, Ints]:
        """The distinct dispatch problems at a site, and each scenario's. Most sites share theirs."""
        adders = tuple(fuel_adders(s, s.resource, site.location) for s in self.settings)
        if (found := self.problems.get((site.products, adders))) is None:
            records = [
                unit_record(s.resource, own, site.products)
                for s, own in zip(self.settings, adders, strict=True)
            ]
            # Many settings leave the dispatch as it is: EFORd does, and CO2's price where none is paid.
            distinct, problem_of = _numbered(zip(self.curve_of, self.outage_of, records, strict=True))
            curve_of, outage_of, records = map(list, zip(*distinct, strict=True))
            problems = np.array(curve_of), self.outages, np.array(outage_of), np.array(records, kernels.UNIT)
            found = self.problems[site.products, adders] = problems, np.array(problem_of)
        return found

    def years(self, site: Site) -> Years:
        (problems, of_scenario), years = self._problems(site), []
        for year in shape_years(self.settings[0], site.location):
            totals = shaped_totals(self._curves(site, year), *problems)
            by_scenario = {name: values[of_scenario] for name, values in totals.items()}
            years.append(annual(with_net(by_scenario, self.adder), self.scale))
        return years

    def _curves(self, site: Site, year: int) -> Curves:
        """The parts of `ForwardMarket.prices`, for every curve at once. The kernel multiplies them out."""
        shapes, forward = self.market.shapes[year], self.power[site.location]
        lmps = [shapes.lmp[places.node_of(site.location), market] for market in MARKETS]
        none, regulation_k = np.zeros(len(self.gas_day)), np.ones_like(forward)
        if "regulation" in site.products:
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
        return Curves(history, lmps[0].group, self.gas_day, np.stack([*factors, regulation_k], axis=1), gas)


def _historical_years(settings: Sequence[Settings], market: Market, site: Site) -> Years:
    years = []
    for year in shape_years(settings[0], site.location):
        hours, prices = market.hours(year), market.prices(site, year)
        results = [simulate(s, s.resource, site, year, hours, prices).annual for s in settings]
        years.append({name: np.array([result[name] for result in results]) for name in results[0]})
    return years


def _blend(settings: Sequence[Settings], by_zone: dict[str, dict[str, Floats]]) -> dict[str, Floats]:
    """The RTO's figures, in a year that takes its offset as a percentile of the zones'."""
    blend = {name: np.zeros(len(settings)) for name in FIGURES}
    for n, one in enumerate(settings):
        assert one.planning is not None
        offsets = {zone: float(figures[OFFSET][n]) for zone, figures in by_zone.items()}
        for zone, weight in percentile_weights(one.planning, offsets).items():
            for name, values in blend.items():
                values[n] += weight * by_zone[zone][name][n]
    return blend


def run_batch(batch: Batch) -> pl.DataFrame:
    """A row for each scenario's offset at each location, and for its Net CONE in each area."""
    market, settings = batch.pricing.market, [member.settings for member in batch.members]
    forward = _Forward(batch, market) if isinstance(market, ForwardMarket) else None
    fixed_revenue = np.array([s.resource.fixed_revenue_usd_per_mw_year for s in settings])
    by_location, not_positive = {}, np.zeros(len(settings), np.bool_)
    for site in batch.pricing.sites:
        years = forward.years(site) if forward else _historical_years(settings, market, site)
        figures = by_location[site.location] = mean_of_years(years, fixed_revenue)
        for n in np.flatnonzero(~np.isfinite(figures[OFFSET])):
            raise EasError(
                f"In the scenario {batch.members[n].name!r}, the offset of {site.location} is not a finite"
                " number. Look for an extreme setting."
            )
        if forward:
            not_positive = not_positive | forward.not_positive(site)
    if batch.pricing.blend_rto:
        by_location[places.RTO] = _blend(settings, by_location)

    locations = list(by_location)
    columns = {name: np.stack([f[name] for f in by_location.values()], axis=1) for name in FIGURES}
    offsets = pl.DataFrame(
        {
            "number": np.repeat([member.number for member in batch.members], len(locations)),
            "area": locations * len(settings),
            "kind": LOCATION,
            "not_positive": np.repeat(not_positive, len(locations)),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )
    kept = attrgetter("area", "kind", *CONE_FIGURES)
    rows = [
        (member.number, *kept(row))
        for member, one, usd in zip(batch.members, settings, columns[OFFSET].tolist(), strict=True)
        for row in net_cone_rows(one.planning, one.year, dict(zip(locations, usd, strict=True)))
    ]
    schema = pl.Schema({"number": int, "area": str, "kind": str, **dict.fromkeys(CONE_FIGURES, float)})
    return pl.concat([offsets, pl.DataFrame(rows, schema, orient="row")], how="diagonal")
