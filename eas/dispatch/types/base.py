"""What every resource type gives: its parameters, the prices that it needs, and a year's dispatch."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from eas.dispatch.settlement import COMPONENTS, Schedule, annual, with_net
from eas.forwards.market import Market, Prices
from eas.forwards.plan import Site
from eas.pjm.periods import Floats, Hours
from eas.settings.fields import Positive, Section
from eas.settings.fleet import Profile
from eas.settings.model import Settings
from eas.settings.resource import FixedRevenue


@dataclass(frozen=True, eq=False)
class SiteYear:
    """One shape year at one site."""

    settings: Settings
    market: Market
    site: Site
    shape_year: int
    hours: Hours
    prices: Prices
    profiles: Mapping[str, Profile]


@dataclass(frozen=True, eq=False)
class DispatchedYear:
    """What a plant did and earned in a `SiteYear`."""

    annual: dict[str, float]
    schedule: Schedule
    dollars: dict[str, Floats]  # each hour's components and net, for the whole unit
    per_mw: float  # what turns those into $/MW-year
    fuel_usd_per_mmbtu: Floats
    faults: list[str]  # limits that the schedule breaks


class YearTotals(NamedTuple):
    """A `DispatchedYear` without its hours."""

    annual: dict[str, float]
    faults: list[str]


class Plant(Section):
    fixed_revenue_usd_per_mw_year: FixedRevenue

    # The keys taken from the run's [resource] where neither the unit nor its type gives them.
    inherits: ClassVar[tuple[str, ...]] = ("fixed_revenue_usd_per_mw_year",)
    burns_gas: ClassVar[bool] = False
    least_ucap_factor: ClassVar[float] = 0.2  # a lower one is an EFORd typed by mistake
    # Keys that describe one thing: a source that gives the first displaces the rest of those below it.
    goes_with: ClassVar[dict[str, tuple[str, ...]]] = {}

    @property
    @abstractmethod
    def capacity_mw(self) -> float: ...

    @classmethod
    def lacking(cls, parameters: Mapping[str, Any], displaced: Collection[str]) -> list[str]:
        """What the user still has to give. `displaced` is the keys that `goes_with` took away."""
        return [
            name for name, field in cls.model_fields.items() if field.is_required() and name not in parameters
        ]

    def site(self, settings: Settings, place: Site) -> Site:
        """`place` has the zone, bus and gas points. Keep the last only if gas is burnt."""
        return Site(place.location, bus=place.bus)

    @abstractmethod
    def dispatch(self, year: SiteYear) -> DispatchedYear: ...

    def totals(self, year: SiteYear) -> YearTotals:
        """For scenarios. A type overrides this if it can get the same figures without settling each hour."""
        done = self.dispatch(year)
        return YearTotals(done.annual, done.faults)


class EnergySeller(Plant):
    """A plant that buys no fuel and sells no ancillary service."""

    max_mw: Positive = Field(1, description="Nameplate capacity; figures per MW do not depend on it")

    @property
    def capacity_mw(self) -> float:
        return self.max_mw

    def sell(
        self, year: SiteYear, output: Floats, market: str, cost_usd_per_mwh: float = 0.0
    ) -> DispatchedYear:
        """Settle `output`, a share of capacity in each hour, in one market. A negative share is bought."""
        zero, never = np.zeros(len(output)), np.zeros(len(output), np.bool_)
        rt_mw = output * self.max_mw
        da_mw = rt_mw if market == "DA" else zero
        parts = dict.fromkeys(COMPONENTS, zero) | {
            "da_energy_revenue": da_mw * year.prices.da_lmp,
            "rt_energy_revenue": (rt_mw - da_mw) * year.prices.rt_lmp,
            "vom_cost": rt_mw * cost_usd_per_mwh,
        }
        dollars = with_net(parts, 0.0)
        totals = {name: float(usd.sum()) for name, usd in dollars.items()}
        totals |= {
            "run_hours": float((rt_mw > 0).sum()),
            "starts": 0.0,
            "generation_mwh": float(rt_mw.clip(0).sum()),
            "opportunity_cost_usd_per_mwh": 0.0,
        }
        schedule = Schedule(never, da_mw > 0, rt_mw > 0, never, da_mw, rt_mw, zero, zero, zero, zero)
        faults = ["output is beyond the capacity"] if (np.abs(output) > 1 + 1e-9).any() else []
        figures = annual(totals, 1 / self.max_mw, self.max_mw * len(output))
        return DispatchedYear(figures, schedule, dollars, 1 / self.max_mw, zero, faults)
