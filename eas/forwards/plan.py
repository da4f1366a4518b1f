"""Which series a run needs: only those that its locations and settings call for."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from eas.errors import EasError
from eas.pjm import places
from eas.settings.model import Settings
from eas.settings.resource import Resource
from eas.warehouse.history import Series, lmp, series

MARKETS = ("DA", "RT")


@dataclass(frozen=True)
class Site:
    """Where a resource sells power, and what else it needs prices for."""

    location: str
    gas_points: tuple[str, ...] = ()
    products: tuple[str, ...] = ()
    bus: str | None = None
    generation: tuple[str, str] | None = None  # area and technology of a PJM feed


def products_sold(settings: Settings, resource: Resource) -> tuple[str, ...]:
    if not settings.method.optimises:
        return ()
    return tuple(p for p in settings.ancillary.products if getattr(resource, f"{p}_mw") > 0)


def reference_site(settings: Settings, location: str) -> Site:
    return Site(location, settings.fuel.points_of(location), products_sold(settings, settings.resource))


def shape_years(settings: Settings, location: str) -> list[int]:
    """The years of history that a location uses. Att. DD 5.10(a)(v-1)(B)(2)."""
    if not settings.shape_years:
        raise EasError(f"No years of history are set for {settings.year}. Give shape_years, or bra_date.")
    return places.whole_years(location, sorted(settings.shape_years))


def required_date(value: date | None, key: str, settings: Settings) -> date:
    if value is None:
        raise EasError(f"{key} has no default for {settings.year}. Give it in the run file.")
    return value


@dataclass
class Plan:
    history: dict[Series, set[int]] = field(default_factory=lambda: defaultdict(set))
    curves: list[str] = field(default_factory=list)  # locations that get monthly forwards
    futures_node: dict[str, str] = field(default_factory=dict)  # whose contracts each zone or hub reads
    rto_zones: list[str] = field(default_factory=list)
    gas_years: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    @property
    def basis_zones(self) -> list[str]:
        return [location for location, node in self.futures_node.items() if node != location]


def plan(settings: Settings, sites: list[Site]) -> Plan:
    needs = Plan()
    for site in sites:
        years = _years_or_stop(settings, site.location)
        zone = None if site.bus and not settings.method.uses_forwards else places.node_of(site.location)
        wanted = [lmp(node, market) for node in (zone, site.bus) if node for market in MARKETS]
        wanted += [series("ancillary", product) for product in site.products]
        wanted += [series("gas_spot", point) for point in site.gas_points]
        wanted += [series("generation", *site.generation)] if site.generation else []
        if settings.scaled(site.products):
            node = settings.ancillary.regulation_node
            if not set(years) <= set(shape_years(settings, node)):
                raise EasError(
                    f"ancillary.regulation_node: {node} was not in PJM in every shape year. Name another."
                )
            wanted.append(lmp(places.node_of(node), "RT"))
            _add_curve(needs, settings, node)
        for one in wanted:
            needs.history[one].update(years)
        for point in site.gas_points:
            needs.gas_years[point].update(years)
        if settings.method.uses_forwards:
            _add_curve(needs, settings, site.location)
    return needs


def _years_or_stop(settings: Settings, location: str) -> list[int]:
    if years := shape_years(settings, location):
        return years
    raise EasError(
        f"{location} joined PJM on {places.ZONES[location].joined}, so it has no whole year among"
        f" shape_years {list(settings.shape_years)}. Leave it out of locations, or add a later year."
    )


def _add_curve(needs: Plan, settings: Settings, location: str) -> None:
    if location in needs.curves:
        return
    needs.curves.append(location)
    years = shape_years(settings, location)
    if location == places.RTO:
        needs.rto_zones = [zone for zone in places.ZONES if shape_years(settings, zone)]
        for zone in needs.rto_zones:
            needs.history[series("load", zone)].update(shape_years(settings, zone))
            _add_curve(needs, settings, zone)
    elif location in places.HUBS or settings.forwards.zonal_source == "zonal_futures":
        needs.futures_node[location] = location
    else:
        hub = needs.futures_node[location] = places.ZONES[location].hub
        needs.history[lmp(hub, "DA")].update(years)
        for node in (location, hub):
            for column in ("congestion", "loss"):
                needs.history[lmp(node, "DA", column)].update(years)
