"""Turbines and combined cycles, dispatched as the reference resource is."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import model_validator

from eas.dispatch.feasibility import violations
from eas.dispatch.peak_hour import COMBINED_CYCLE, TURBINE, Blocks
from eas.dispatch.settlement import FuelAdders, Schedule, fuel_adders, per_mw, settle
from eas.dispatch.simulate import simulate
from eas.dispatch.thermal import annual_figures, outage
from eas.dispatch.types.base import DispatchedYear, Plant, SiteYear, YearTotals
from eas.forwards.market import Prices
from eas.forwards.plan import Site, products_sold
from eas.settings.choices import RealTime
from eas.settings.model import Settings
from eas.settings.resource import AT_MIN_RATE, FIRED_MW, FIRED_RATE, RESTATED_WITH, RUN_LIMIT, Resource


def thermal_year(
    resource: Resource,
    adders: FuelAdders,
    prices: Prices,
    schedule: Schedule,
    annual: dict[str, float],
    real_time: RealTime | None,
) -> DispatchedYear:
    """`real_time` is None after Peak-Hour Dispatch."""
    dollars, fuel = (
        settle(resource, adders, prices, schedule),
        prices.gas + (adders.transport + adders.allowances),
    )
    return DispatchedYear(
        annual, schedule, dollars, per_mw(resource), fuel, violations(schedule, resource, real_time)
    )


class Thermal(Resource, Plant):
    goes_with: ClassVar = RESTATED_WITH

    @classmethod
    def lacking(cls, parameters: Mapping[str, Any], displaced: Collection[str]) -> list[str]:
        fired = parameters.get(FIRED_MW) not in (0, parameters.get("max_mw"))
        wanted = [key for key in displaced if key != FIRED_RATE]
        if fired and (FIRED_MW in parameters or FIRED_MW in wanted):
            wanted.append(FIRED_RATE)
        notes = {FIRED_MW: f"{FIRED_MW} (0 for none)"}
        return super().lacking(parameters, displaced) + [
            notes.get(key, key) for key in wanted if key not in parameters
        ]

    def _committed_totals(self, year: SiteYear, adders: FuelAdders, prices: Prices) -> YearTotals:
        """No schedule is kept, so none is checked, as for the reference resource in scenarios."""
        unavailable, real_time = outage(self, year.hours), year.settings.dispatch.real_time
        annual = annual_figures(self, adders, year.site.products, prices, unavailable, real_time)
        return YearTotals(annual, [])


class Turbine(Thermal):
    inherits = tuple(Resource.model_fields)
    burns_gas = True
    blocks: ClassVar[Blocks] = TURBINE

    @model_validator(mode="before")
    @classmethod
    def _no_burners(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("duct_fired_mw") in (0, given.get("max_mw")):
            return {key: value for key, value in given.items() if key not in (FIRED_MW, FIRED_RATE)}
        return given

    def site(self, settings: Settings, place: Site) -> Site:
        return replace(place, products=products_sold(settings, self))

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        done = simulate(year.settings, self, year.site, year.shape_year, year.hours, year.prices, self.blocks)
        return thermal_year(
            self, done.adders, year.prices, done.schedule, done.annual, year.settings.real_time
        )

    def totals(self, year: SiteYear) -> YearTotals:
        if not year.settings.method.optimises:
            return super().totals(year)
        return self._committed_totals(year, fuel_adders(year.settings, self, year.site.location), year.prices)


class CombinedCycle(Turbine):
    inherits = tuple(
        key for key in Turbine.inherits if key not in (AT_MIN_RATE, FIRED_MW, FIRED_RATE, RUN_LIMIT)
    )
    blocks = COMBINED_CYCLE

    @classmethod
    def lacking(cls, parameters: Mapping[str, Any], displaced: Collection[str]) -> list[str]:
        # A unit of another size must not take the reference plant's burners, nor lose them unawares.
        return super().lacking(parameters, dict.fromkeys([*displaced, FIRED_MW]))


TYPES = {"combustion_turbine": Turbine, "combined_cycle": CombinedCycle}
