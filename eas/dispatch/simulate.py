"""The reference resource at each location, over each shape year."""

from dataclasses import dataclass

from eas.dispatch.peak_hour import TURBINE, Blocks, peak_hour_year
from eas.dispatch.settlement import FuelAdders, Schedule, fuel_adders
from eas.dispatch.thermal import dispatch_year, outage
from eas.forwards.market import Market, Prices
from eas.forwards.plan import Site, shape_years
from eas.pjm.periods import Hours
from eas.runtime import thread_map, track
from eas.settings.model import Settings
from eas.settings.resource import Resource


@dataclass(frozen=True, eq=False)
class Simulation:
    site: Site
    shape_year: int
    hours: Hours
    prices: Prices
    adders: FuelAdders
    schedule: Schedule
    annual: dict[str, float]


def simulate(
    settings: Settings,
    resource: Resource,
    site: Site,
    shape_year: int,
    hours: Hours,
    prices: Prices,
    blocks: Blocks = TURBINE,
) -> Simulation:
    """One thermal unit's year, by the run's method. `blocks` counts only in Peak-Hour Dispatch."""
    adders = fuel_adders(settings, resource, site.location)
    if not settings.method.optimises:
        schedule, annual = peak_hour_year(resource, adders, prices, hours, blocks)
    else:
        schedule, annual = dispatch_year(
            resource, adders, site.products, prices, outage(resource, hours), settings.dispatch.real_time
        )
    return Simulation(site, shape_year, hours, prices, adders, schedule, annual)


def simulate_sites(settings: Settings, market: Market, sites: list[Site]) -> list[Simulation]:
    def one(job: tuple[Site, int]) -> Simulation:
        site, year = job
        return simulate(
            settings, settings.resource, site, year, market.hours(year), market.prices(site, year)
        )

    jobs = [(site, year) for site in sites for year in shape_years(settings, site.location)]
    return list(track(thread_map(one, jobs), len(jobs), "Dispatching"))
