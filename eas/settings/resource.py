"""A dispatchable resource's parameters, each declared once.

A new one defaults to None, which means what eas did without it, so that stored releases load and repeat.
"""

import re
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from eas.settings.fields import Amount, Count, Number, Positive, Section
from eas.settings.parameters import FLAG, FRACTION, Traits, traits_of

HOURS_IN_LEAP_YEAR = 8784
AT_MIN_RATE, FIRED_MW, FIRED_RATE = (
    "heat_rate_at_min_mmbtu_per_mwh",
    "duct_fired_mw",
    "duct_fired_heat_rate_mmbtu_per_mwh",
)
RUN_LIMIT = "max_capacity_factor"
# Points of one heat curve. Whoever changes a key must restate those after it, which fit only the old value.
RESTATED_WITH = {
    "heat_rate_mmbtu_per_mwh": (AT_MIN_RATE, FIRED_RATE),
    "max_mw": (FIRED_MW,),
    FIRED_MW: (FIRED_RATE,),
}


def _outage(value: Any) -> tuple[str, ...]:
    remedy = 'give the first and last day as ["10-01", "10-14"], or [] for none'
    if not isinstance(value, list | tuple) or len(value) not in (0, 2):
        raise ValueError(remedy)
    days = []
    for text in value:
        match = re.fullmatch(r"(\d\d?)-(\d\d?)", str(text).strip())
        if not match:
            raise ValueError(remedy)
        try:
            days.append(date(2000, int(match[1]), int(match[2])))
        except ValueError:
            raise ValueError(f"{text} is no month and day; {remedy}") from None
    if days and 0 < (days[0] - days[1]).days < 183:
        raise ValueError("that runs over the new year and lasts most of a year; put the first day first")
    return tuple(f"{day:%m-%d}" for day in days)


RunTime = Annotated[Count, Field(le=HOURS_IN_LEAP_YEAR), Traits(optimised_only=True)]
AncillaryCap = Annotated[Amount, Traits(optimised_only=True, grows_with_size=True, differs_by_type=True)]
FixedRevenue = Annotated[
    Number,
    Field(description="Added to the offset, as for reactive service"),
    Traits(least_plausible=100, differs_by_type=True),
]


class Resource(Section):
    """A thermal unit. A run's defaults are the delivery year's reference turbine."""

    max_mw: Positive = Field(description="Full load, without duct firing")
    min_mw: Annotated[Amount, Traits(optimised_only=True)] = Field(description="Lowest stable output")
    heat_rate_mmbtu_per_mwh: Positive = Field(description="Average heat rate at full load")
    heat_rate_at_min_mmbtu_per_mwh: Annotated[Positive | None, Traits(optimised_only=True)] = Field(
        None, description="Average heat rate at min_mw; the full-load rate if not given"
    )
    duct_fired_mw: Positive | None = Field(None, description="Output with duct burners on")
    duct_fired_heat_rate_mmbtu_per_mwh: Positive | None = Field(
        None, description="Average heat rate at duct_fired_mw"
    )
    vom_usd_per_mwh: Amount = Field(description="Variable operation and maintenance cost")
    start_cost_usd: Annotated[
        Amount, Traits(least_plausible=100, grows_with_size=True, differs_by_type=True)
    ] = Field(description="Cost of a start, besides its fuel")
    start_fuel_mmbtu: Annotated[Amount, Traits(grows_with_size=True, differs_by_type=True)] = Field(
        description="Fuel burnt by a start"
    )
    min_run_hours: RunTime = Field(description="Shortest run")
    min_down_hours: RunTime = Field(description="Shortest gap between runs")
    synchronized_mw: AncillaryCap = Field(description="Most synchronized reserve while running")
    non_synchronized_mw: AncillaryCap = Field(description="Non-synchronized reserve while off")
    regulation_mw: AncillaryCap = Field(description="Most regulation while running")
    max_capacity_factor: Annotated[Positive | None, Traits("fraction", optimised_only=True)] = Field(
        None, le=1, description="Most output in a year, as a share of capacity in every hour: 0.4 is 40%"
    )
    offer_adder: Annotated[Amount, Traits("fraction", differs_by_type=True)] = Field(
        le=1, description="Share added to all costs in the offer: 0.1 is 10%"
    )
    adder_is_cost: Annotated[bool, FLAG] = Field(
        description="false lets the adder steer dispatch without being charged"
    )
    eford: Annotated[Amount, FRACTION] = Field(
        lt=1, description="Forced outage rate that derates revenue: 0.063 is 6.3%"
    )
    planned_outage: Annotated[tuple[str, ...], BeforeValidator(_outage), Traits("outage")] = Field(
        description="First and last day (MM-DD) of the yearly outage; [] for none"
    )
    co2_lb_per_mmbtu: Amount = Field(description="CO2 emitted")
    nox_lb_per_mmbtu: Amount = Field(description="NOx emitted")
    so2_lb_per_mmbtu: Amount = Field(description="SO2 emitted")
    fixed_revenue_usd_per_mw_year: FixedRevenue

    @property
    def capacity_mw(self) -> float:
        """The MW that annual figures are divided by."""
        return self.duct_fired_mw or self.max_mw

    @property
    def max_heat_mmbtu(self) -> float:
        return self.max_mw * self.heat_rate_mmbtu_per_mwh

    @property
    def min_heat_mmbtu(self) -> float:
        return self.min_mw * (self.heat_rate_at_min_mmbtu_per_mwh or self.heat_rate_mmbtu_per_mwh)

    @property
    def fired_heat_mmbtu(self) -> float:
        return self.capacity_mw * (self.duct_fired_heat_rate_mmbtu_per_mwh or self.heat_rate_mmbtu_per_mwh)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g}); set both")
        if self.non_synchronized_mw > self.max_mw:
            raise ValueError("non_synchronized_mw is above max_mw; lower it")
        for name, rate in self:
            if "heat_rate" in name and rate is not None and rate > 100:
                raise ValueError(f"{name} is {rate:g}, which looks like Btu/kWh; divide it by 1,000")
        if self.min_mw == self.max_mw and self.min_heat_mmbtu != self.max_heat_mmbtu:
            raise ValueError("min_mw equals max_mw, so the two heat rates must be equal too")
        if self.min_heat_mmbtu > self.max_heat_mmbtu:
            raise ValueError("the unit would burn more at min_mw than at max_mw; check the two heat rates")
        if (self.duct_fired_mw is None) != (self.duct_fired_heat_rate_mmbtu_per_mwh is None):
            raise ValueError("give duct_fired_mw and duct_fired_heat_rate_mmbtu_per_mwh together")
        if self.duct_fired_mw is not None and self.duct_fired_mw <= self.max_mw:
            raise ValueError("duct_fired_mw is the whole output with burners on, so it must be above max_mw")
        if self.fired_heat_mmbtu < self.capacity_mw * self.heat_rate_mmbtu_per_mwh:
            raise ValueError(f"{FIRED_RATE} is below the unfired rate, but duct firing only worsens it")
        return self


RESOURCE_TRAITS = traits_of(Resource)
# The keys that Peak-Hour Dispatch ignores.
OPTIMISED_ONLY = frozenset(key for key, traits in RESOURCE_TRAITS.items() if traits.optimised_only)
