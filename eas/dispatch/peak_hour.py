"""Peak-Hour Dispatch, the historical method. Att. DD 5.10(a)(v) and 5.14(h)(3)."""

from dataclasses import dataclass

import numpy as np

from eas.dispatch.settlement import FuelAdders, Schedule, annual, per_mw, settle
from eas.dispatch.thermal import outage
from eas.forwards.market import Prices
from eas.pjm.periods import FIRST_PEAK_HOUR, LAST_PEAK_HOUR, Flags, Floats, Hours
from eas.settings.resource import Resource


@dataclass(frozen=True)
class Blocks:
    hours: int
    economic_hours: int  # how many must cover their cost for the block to run


TURBINE = Blocks(hours=4, economic_hours=2)
COMBINED_CYCLE = Blocks(hours=16, economic_hours=8)

# A price typed equal to the cost must pass the test, whatever binary rounding does to the sum.
_TOLERANCE_USD_PER_MWH = 1e-9


def peak_hour_year(
    resource: Resource, adders: FuelAdders, prices: Prices, hours: Hours, blocks: Blocks = TURBINE
) -> tuple[Schedule, dict[str, float]]:
    """Each block runs at full load, day-ahead if it passes the test there, and else in real time."""
    peak = (hours.clock_hour >= FIRST_PEAK_HOUR) & (hours.clock_hour <= LAST_PEAK_HOUR)
    index = np.flatnonzero(peak).reshape(-1, blocks.hours)
    mw, unavailable = resource.capacity_mw, outage(resource, hours)
    fuel = (prices.gas + (adders.transport + adders.allowances))[index]
    start_usd = resource.start_cost_usd + resource.start_fuel_mmbtu * fuel[:, :1]
    cost = (1 + resource.offer_adder) * (
        resource.fired_heat_mmbtu / mw * fuel + resource.vom_usd_per_mwh + start_usd / (blocks.hours * mw)
    )

    def running(lmp: Floats) -> Flags:
        economic = (lmp[index] >= cost - _TOLERANCE_USD_PER_MWH).sum(axis=1) >= blocks.economic_hours
        on = np.zeros(len(hours), np.bool_)
        on[index[economic]] = True
        return on & ~unavailable

    da_on = running(prices.da_lmp)
    rt_on = da_on | running(prices.rt_lmp)
    start = np.zeros(len(hours), np.bool_)
    start[index[:, 0]] = rt_on[index[:, 0]]  # blocks are independent: each pays for a start
    none = np.zeros(len(hours))
    da_mw, rt_mw = np.where(da_on, mw, 0.0), np.where(rt_on, mw, 0.0)
    heat = np.where(rt_on, resource.fired_heat_mmbtu, 0.0)
    schedule = Schedule(unavailable, da_on, rt_on, start, da_mw, rt_mw, none, none, none, heat)
    totals = {name: float(usd.sum()) for name, usd in settle(resource, adders, prices, schedule).items()}
    totals |= {
        "run_hours": float(rt_on.sum()),
        "starts": float(start.sum()),
        "generation_mwh": rt_on.sum() * mw,
        "opportunity_cost_usd_per_mwh": 0.0,
    }
    return schedule, annual(totals, per_mw(resource), mw * len(hours))
