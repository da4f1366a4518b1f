"""Turbines and combined cycles, dispatched as the reference resource is."""

from dataclasses import replace
from typing import Any, ClassVar

from pydantic import model_validator

from eas.dispatch.feasibility import violations
from eas.dispatch.peak_hour import COMBINED_CYCLE, TURBINE, Blocks
from eas.dispatch.settlement import FuelAdders, Schedule, per_mw, settle
from eas.dispatch.simulate import simulate
from eas.dispatch.types.base import Outcome, Plant, Year
from eas.forwards.market import Prices
from eas.forwards.plan import Site, products_sold
from eas.settings.model import Settings
from eas.settings.resource import Resource

_DUCT_FIRING = ("duct_fired_mw", "duct_fired_heat_rate_mmbtu_per_mwh")


def thermal_outcome(
    resource: Resource,
    adders: FuelAdders,
    prices: Prices,
    schedule: Schedule,
    annual: dict[str, float],
    timed: bool,
) -> Outcome:
    dollars, fuel = (
        settle(resource, adders, prices, schedule),
        prices.gas + (adders.transport + adders.allowances),
    )
    return Outcome(
        annual, schedule, dollars, per_mw(resource), fuel, violations(schedule, resource, timed=timed)
    )


class Turbine(Resource, Plant):
    inherits = tuple(Resource.model_fields)
    burns_gas = True
    goes_with: ClassVar = {
        "heat_rate_mmbtu_per_mwh": ("heat_rate_at_min_mmbtu_per_mwh",),
        "max_mw": _DUCT_FIRING[:1],
    }
    blocks: ClassVar[Blocks] = TURBINE

    @model_validator(mode="before")
    @classmethod
    def _no_burners(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("duct_fired_mw") in (0, given.get("max_mw")):
            return {key: value for key, value in given.items() if key not in _DUCT_FIRING}
        return given

    def site(self, settings: Settings, place: Site) -> Site:
        return replace(place, products=products_sold(settings, self))

    def dispatch(self, year: Year) -> Outcome:
        done = simulate(year.settings, self, year.site, year.shape_year, year.hours, year.prices, self.blocks)
        timed = year.settings.method == "forward"
        return thermal_outcome(self, done.adders, year.prices, done.schedule, done.annual, timed)


class CombinedCycle(Turbine):
    blocks = COMBINED_CYCLE

    @classmethod
    def lacking(cls, parameters: Any) -> list[str]:
        # A unit of another size must not take the reference plant's burners, nor lose them unawares.
        return super().lacking(parameters) + ["duct_fired_mw (0 for none)"] * (
            "duct_fired_mw" not in parameters
        )


TYPES = {"combustion_turbine": Turbine, "combined_cycle": CombinedCycle}
