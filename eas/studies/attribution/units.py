"""Each unit's change in offset, split among the causes as a location's is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eas.dispatch.settlement import mean_of_years
from eas.dispatch.types.base import SiteYear
from eas.errors import EasError
from eas.fleet.members import SitedPlant, assemble
from eas.forwards.plan import MARKETS, Site, shape_years
from eas.release.figures import OFFSET, keyed
from eas.release.reading import Release, query_table
from eas.runtime import thread_map
from eas.settings.fleet import Floors, Profile
from eas.settings.resource import Resource
from eas.studies.attribution.ingredients import (
    BASIS,
    DISPATCH_CAUSES,
    GAS,
    POWER,
    RESOURCE,
    SHAPES,
    Ingredients,
    calendar_of,
    ingredients_of,
)
from eas.studies.attribution.replay import CannotMix, Mixture
from eas.studies.attribution.shapley import Swapped
from eas.studies.attribution.split import NOT_REPEATED, Attribution, Change, obstacle, split, unsplit

_WITHOUT_FUEL = (POWER, BASIS, SHAPES, RESOURCE)
_BASIS_COLUMNS = [f"{market.lower()}_bus_basis_usd_per_mwh" for market in MARKETS]


@dataclass(frozen=True)
class _Side:
    release: Release
    ingredients: Ingredients
    units: Mapping[str, SitedPlant]
    profiles: Mapping[str, Profile]

    def for_unit(self, name: str) -> Ingredients:
        """The release's ingredients, with the unit's own in place of the reference resource's."""
        unit, settings = self.units[name], self.ingredients.settings
        parts = {cause: dict(own) for cause, own in self.ingredients.by_cause.items()}
        profile = self.profiles.get(str(getattr(unit.plant, "profile", None)))
        parts[RESOURCE] = {("unit",): (unit.plant.model_dump(exclude={"profile"}), profile)}
        parts[GAS]["unit_points",] = unit.site.gas_points
        if settings.method.uses_forwards:
            for year in shape_years(settings, unit.site.location):
                parts[BASIS]["bus", name, year, calendar_of(settings)] = self._bus_basis(unit, year)
        return Ingredients(settings, parts)

    def _bus_basis(self, unit: SitedPlant, year: int) -> np.ndarray:
        """A row for each market."""
        if not unit.site.bus:
            return np.zeros((len(MARKETS), len(self.ingredients.settings.year.hours)))
        hours = query_table(
            self.release,
            "unit_hourly",
            lambda rows: rows.filter(unit=unit.name, shape_year=year).sort("time_utc").select(_BASIS_COLUMNS),
        )
        return hours.to_numpy().T


def _side(release: Release) -> _Side:
    ingredients = ingredients_of(release)
    fleet = assemble(ingredients.settings.model_copy(update={"floors": Floors()}), [])
    return _Side(release, ingredients, {unit.name: unit for unit in fleet.units}, fleet.read.profiles)


def _why_not(name: str, sides: tuple[_Side, _Side]) -> str | None:
    old, new = (side.units[name] for side in sides)
    if (old.type, old.site.location) != (new.type, new.site.location):
        return "its type or its zone is another"
    for side in sides:
        site, settings = side.units[name].site, side.ingredients.settings
        if ("years", site.location) not in side.ingredients.by_cause[SHAPES]:
            return "its zone is not among the locations of both runs"
        if site.generation:
            return "a release does not hold PJM's generation feeds"
        own_gas = site.gas_points not in ((), settings.fuel.points_of(site.location))
        if not settings.method.uses_forwards and (site.bus or own_gas):
            return (
                "a release of actual prices holds the history of zones, and not of a unit's bus or gas point"
            )
    return None


def _offset(name: str, sides: tuple[_Side, _Side], mixture: Mixture) -> float:
    def side(cause: str) -> _Side:
        return sides[cause in mixture.swapped]

    settings, unit = mixture.mixed_settings(), side(RESOURCE).units[name]
    site = unit.plant.site(settings, Site(unit.site.location, side(GAS).units[name].site.gas_points))
    market, years = mixture.market(site), []
    for year in shape_years(settings, site.location):
        prices = market.prices(site, year)
        if settings.method.uses_forwards and any(one.units[name].site.bus for one in sides):
            da, rt = mixture.take(BASIS, "bus", name, year, calendar_of(settings))
            prices = replace(prices, da_lmp=prices.da_lmp + da, rt_lmp=prices.rt_lmp + rt)
        at = SiteYear(settings, market, site, year, market.hours(year), prices, side(RESOURCE).profiles)
        years.append(unit.plant.dispatch(at).annual)
    return float(mean_of_years(years, unit.plant.fixed_revenue_usd_per_mw_year)[OFFSET])


def _split_unit(name: str, sides: tuple[_Side, _Side], ends: tuple[float, float]) -> Change | str:
    """The split, or why there is none."""
    if reason := _why_not(name, sides):
        return reason
    old, new = (side.for_unit(name) for side in sides)
    possible = DISPATCH_CAUSES if isinstance(sides[0].units[name].plant, Resource) else _WITHOUT_FUEL
    causes = [cause for cause in possible if old.differs(new, cause)]

    def value(swapped: Swapped) -> float:
        return _offset(name, sides, Mixture(old, new, swapped))

    try:
        return split(causes, value, *ends) or NOT_REPEATED
    except (CannotMix, EasError) as error:
        return str(error)


def attribute_units(before: Release, after: Release) -> Attribution:
    old, new = (keyed(release, "unit_offsets", "unit") for release in (before, after))
    ends = {name: (row[OFFSET], new[name][OFFSET]) for name, row in old.items() if name in new}
    moved = [name for name, (first, last) in ends.items() if first != last]
    reason = obstacle(before, after)
    if not reason and any("unit_hourly" not in release.table_names for release in (before, after)):
        reason = "a fleet above fleet_hourly_limit has no hours in its release"
    found: dict[str, Change | str] = {}
    if reason:
        found = dict.fromkeys(moved, reason)
    elif moved:
        sides = _side(before), _side(after)
        found = dict(zip(moved, thread_map(lambda n: _split_unit(n, sides, ends[n]), moved), strict=True))
    moves = {
        name: {OFFSET: change if isinstance(change := found.get(name), Change) else unsplit(*ends[name])}
        for name in ends
    }
    return Attribution(moves, {name: why for name, why in found.items() if isinstance(why, str)})
