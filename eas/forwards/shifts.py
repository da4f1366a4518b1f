"""What-if moves of the monthly forward curves. The hourly and daily shapes stay."""

from dataclasses import replace

import polars as pl

from eas.errors import EasError
from eas.forwards.market import ForwardMarket, PowerCurve
from eas.forwards.monthly import Monthly
from eas.pjm import places
from eas.pjm.periods import BLOCKS
from eas.settings.model import Shifts


def shifted(market: ForwardMarket, shifts: Shifts) -> ForwardMarket:
    """Percentages apply first, then amounts."""
    if shifts == Shifts():
        return market
    power_factor, basis_factor = 1 + shifts.power_percent / 100, 1 + shifts.basis_percent / 100
    power = {}
    for location, curve in market.power.items():
        # Losses are a share of the hub's forward, Att. DD 5.10(a)(v-1)(C)(4), so they move with it.
        loss = curve.loss * power_factor + market.loss_share[location] * shifts.power_usd_per_mwh
        added = 0.0 if location in places.HUBS else shifts.basis_usd_per_mwh
        hub = curve.hub * power_factor + shifts.power_usd_per_mwh
        power[location] = PowerCurve(hub, curve.congestion * basis_factor + added, loss * basis_factor)
    gas = {
        p: curve * (1 + shifts.gas_percent / 100) + shifts.gas_usd_per_mmbtu
        for p, curve in market.gas.items()
    }
    for point, prices in gas.items():
        if prices.min() <= 0 < market.gas[point].min():
            raise EasError(
                f"shifts take the gas forward of {point} to {prices.min():.2f} $/MMBtu. Shift it less."
            )
    return replace(market, power=power, gas=gas)


def with_curves(monthly: Monthly, market: ForwardMarket) -> Monthly:
    """The monthly tables with the market's curves in place of their own. The workings stay as they were."""
    power = monthly.power.sort("location", "month", pl.col("block") != BLOCKS[0])
    curves = [market.power[location] for location in power["location"].unique(maintain_order=True)]
    power = power.with_columns(
        pl.concat(pl.Series(f"{part}_usd_per_mwh", getattr(curve, part)) for curve in curves)
        for part in ("hub", "congestion", "loss", "price")
    )
    gas = monthly.gas
    if gas is not None:
        points = gas["point"].unique(maintain_order=True)
        gas = gas.with_columns(
            pl.concat(pl.Series("price_usd_per_mmbtu", market.gas[point]) for point in points)
        )
    return replace(monthly, power=power, gas=gas)
