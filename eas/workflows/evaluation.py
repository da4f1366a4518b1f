"""The one way from a market and settings to offsets, the RTO's blend, Net CONE and the auction.

A run evaluates one case and keeps its hours. Scenarios and `eas diff` evaluate many cases at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eas.auction.offers import Offers
from eas.auction.results import AuctionResult, auction_result
from eas.capacity.net_cone import NetCone, net_cone_rows, percentile_weights
from eas.capacity.tables import CapacityResult, capacity_tables, curves_of
from eas.dispatch.batch import Case, Figures, dispatcher, stacked
from eas.dispatch.settlement import mean_of_years
from eas.dispatch.simulate import Simulation, simulate_sites
from eas.forwards.plan import Site, shape_years
from eas.pjm import places
from eas.release.figures import OFFSET
from eas.settings.model import Settings


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Its methods take a case by its index."""

    settings: Sequence[Settings]
    figures: dict[str, Figures]  # by location: the offset and its components
    rto_weights: list[dict[str, float]]  # each case's zones, where the RTO's figures are their blend
    simulations: list[Simulation] = field(default_factory=list)  # where the hours were kept

    def offsets(self, case: int = 0) -> dict[str, float]:
        """$/MW-year by location."""
        return {location: float(figures[OFFSET][case]) for location, figures in self.figures.items()}

    def net_cone(self, case: int = 0) -> list[NetCone]:
        settings = self.settings[case]
        return net_cone_rows(settings.planning, settings.year, self.offsets(case))

    def capacity(self, case: int = 0) -> CapacityResult:
        """Net CONE with its curves and warnings, as tables."""
        return capacity_tables(self.settings[case], self.offsets(case))

    def auction(self, offers: Offers | None, case: int = 0) -> AuctionResult | None:
        """None unless the settings give offers or quantities, and the RTO has a curve."""
        settings = self.settings[case]
        curves = curves_of(settings, self.net_cone(case)) if settings.auction.clears else {}
        return auction_result(settings, curves, offers) if places.RTO in curves else None


def evaluate(
    cases: Sequence[Case], sites: Sequence[Site], *, blend_rto: bool = False, keep_hours: bool = False
) -> Evaluation:
    """Att. DD 5.10(a)(v) and (v-1)(A). The hours can be kept for a single case only."""
    settings, simulations = [case.settings for case in cases], []
    if keep_hours:
        [only] = cases
        simulations = simulate_sites(only.settings, only.market, list(sites))
        years = {site: [stacked([s.annual]) for s in simulations if s.site == site] for site in sites}
    else:
        batch = dispatcher(cases)
        years = {
            site: [batch.year(site, year) for year in shape_years(settings[0], site.location)]
            for site in sites
        }
    fixed_revenue = np.array([one.resource.fixed_revenue_usd_per_mw_year for one in settings])
    figures = {site.location: mean_of_years(years[site], fixed_revenue) for site in sites}
    return replace(from_locations(settings, figures, blend_rto=blend_rto), simulations=simulations)


def from_locations(
    settings: Sequence[Settings], figures: Mapping[str, Figures], *, blend_rto: bool
) -> Evaluation:
    """The second half of `evaluate`, for a caller that has evaluated each location by itself."""
    if not blend_rto:
        return Evaluation(settings, dict(figures), [])
    zones = {zone: own[OFFSET].tolist() for zone, own in figures.items() if zone in places.ZONES}
    weights = []
    blend = {name: np.zeros(len(settings)) for name in next(iter(figures.values()))}
    for case, one in enumerate(settings):
        assert one.planning is not None  # it is the planning rules that call for a blend
        weights.append(percentile_weights(one.planning, {zone: usd[case] for zone, usd in zones.items()}))
        for zone, weight in weights[case].items():
            for name, values in blend.items():
                values[case] += weight * figures[zone][name][case]
    return Evaluation(settings, {**figures, places.RTO: blend}, weights)
