"""From a schedule to dollars: day-ahead MW at the day-ahead price, and all else from real time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eas.forwards.market import Prices
from eas.pjm.periods import Flags, Floats
from eas.settings.model import Settings
from eas.settings.resource import Resource

LB_PER_SHORT_TON = 2000
REVENUES = (
    "da_energy_revenue",
    "rt_energy_revenue",
    "synchronized_revenue",
    "non_synchronized_revenue",
    "regulation_revenue",
)
COSTS = ("fuel_cost", "emissions_cost", "vom_cost", "start_cost", "adder_cost")
COMPONENTS = (*REVENUES, *COSTS)


@dataclass(frozen=True)
class FuelAdders:
    """What a MMBtu costs on top of the gas price, in $."""

    transport: float = 0.0
    allowances: float = 0.0


def fuel_adders(settings: Settings, resource: Resource, location: str) -> FuelAdders:
    emissions = settings.emissions
    co2_price = emissions.co2_usd_per_short_ton if location in emissions.co2_locations else 0.0
    allowances = (
        resource.co2_lb_per_mmbtu * co2_price
        + resource.nox_lb_per_mmbtu * emissions.nox_usd_per_short_ton
        + resource.so2_lb_per_mmbtu * emissions.so2_usd_per_short_ton
    ) / LB_PER_SHORT_TON
    return FuelAdders(settings.fuel.transport(location), allowances)


@dataclass(frozen=True, eq=False)
class Schedule:
    """What a unit does in each hour. All but `da_on` and `da_mw` is real time."""

    unavailable: Flags
    da_on: Flags
    rt_on: Flags
    start: Flags
    da_mw: Floats
    rt_mw: Floats
    synchronized_mw: Floats
    non_synchronized_mw: Floats
    regulation_mw: Floats
    heat_mmbtu: Floats

    def columns(self) -> dict[str, Flags | Floats]:
        """Under the names that hourly tables use."""
        return {
            "available": ~self.unavailable,
            "da_committed": self.da_on,
            "running": self.rt_on,
            "start": self.start,
            **{name: values for name, values in vars(self).items() if name.endswith("_mw")},
            "heat_input_mmbtu": self.heat_mmbtu,
        }


def with_net(dollars: Mapping[str, Any], charged_adder: Any) -> dict[str, Any]:
    """Add the adder's cost and the net to the other components, which may be numbers or arrays."""
    costs = sum(dollars[name] for name in COSTS[:-1])
    adder_cost = charged_adder * costs
    net = sum(dollars[name] for name in REVENUES) - costs - adder_cost
    return {**dollars, "adder_cost": adder_cost, "net_revenue": net}


def charged_adder(resource: Resource) -> float:
    return resource.offer_adder if resource.adder_is_cost else 0.0


def per_mw(resource: Resource) -> float:
    """What turns the whole unit's dollars into $/MW-year, after forced outages."""
    return (1 - resource.eford) / resource.capacity_mw


def settle(resource: Resource, adders: FuelAdders, prices: Prices, schedule: Schedule) -> dict[str, Floats]:
    """Each component and the net, in $ for each hour, for the whole unit."""
    fuel = prices.gas + (adders.transport + adders.allowances)
    dollars = {
        "da_energy_revenue": schedule.da_mw * prices.da_lmp,
        "rt_energy_revenue": (schedule.rt_mw - schedule.da_mw) * prices.rt_lmp,
        "synchronized_revenue": schedule.synchronized_mw * prices.synchronized,
        "non_synchronized_revenue": schedule.non_synchronized_mw * prices.non_synchronized,
        "regulation_revenue": schedule.regulation_mw * prices.regulation,
        "fuel_cost": schedule.heat_mmbtu * (prices.gas + adders.transport),
        "emissions_cost": schedule.heat_mmbtu * adders.allowances,
        "vom_cost": schedule.rt_mw * resource.vom_usd_per_mwh,
        "start_cost": np.where(
            schedule.start, resource.start_cost_usd + resource.start_fuel_mmbtu * fuel, 0.0
        ),
    }
    return with_net(dollars, charged_adder(resource))


def annual(totals: Mapping[str, Any], scale: Any, full_load_mwh: Any) -> dict[str, Any]:
    """A year's dollars as $/MW-year, with its run hours, starts and output, under their column names.

    `full_load_mwh` is the capacity times the year's hours.
    """
    return {
        **{f"{name}_usd_per_mw_year": totals[name] * scale for name in ("net_revenue", *COMPONENTS)},
        "run_hours": totals["run_hours"],
        "starts": totals["starts"],
        "generation_mwh_per_mw_year": totals["generation_mwh"] * scale,
        "capacity_factor": totals["generation_mwh"] / full_load_mwh,
        "opportunity_cost_usd_per_mwh": totals["opportunity_cost_usd_per_mwh"],
    }


def mean_of_years(years: Sequence[Mapping[str, Any]], fixed_revenue: Any) -> dict[str, Any]:
    """The offset and its components from each shape year's figures. Att. DD 5.10(a)(v-1)(A)."""
    means = {name: sum(year[name] for year in years) / len(years) for name in years[0]}
    offset = means["net_revenue_usd_per_mw_year"] + fixed_revenue
    return {"net_eas_usd_per_mw_year": offset, "fixed_revenue_usd_per_mw_year": fixed_revenue, **means}
