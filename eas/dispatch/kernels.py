"""Projected EAS Dispatch, compiled. Att. DD 5.10(a)(v-1)(A).

The kernels take arrays only, check nothing and allocate nothing; `eas.dispatch.thermal` is their
checked wrapper. They share one file because numba's cache misses edits to callees elsewhere.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from eas.dispatch.kernel_cache import keep_compiled
from eas.pjm.periods import Flags, Floats, Ints

F = TypeVar("F", bound=Callable[..., Any])

# A unit's record. These are copied by name from its `Resource`, and one that is not given arrives as NaN.
COPIED = (
    "min_mw", "max_mw", "capacity_mw", "min_heat_mmbtu", "fired_heat_mmbtu", "vom_usd_per_mwh",
    "start_cost_usd", "start_fuel_mmbtu", "min_run_hours", "min_down_hours", "max_capacity_factor",
)  # fmt: skip


class Worked(NamedTuple):
    """The rest of the record, which `eas.dispatch.thermal` works out."""

    heat_slope_mmbtu_per_mwh: float
    markup: float
    transport_usd_per_mmbtu: float
    allowances_usd_per_mmbtu: float
    synchronized_mw: float
    non_synchronized_mw: float
    regulation_mw: float
    recommits: float  # 1 if real time may add to the day-ahead hours
    final_market: float  # the row of the LMPs that decide the output


UNIT = np.dtype([(name, np.float64) for name in (*COPIED, *Worked._fields)])

# Rows of the price matrix, of the schedule and of the scratch space; columns of the totals.
DA_LMP, RT_LMP, GAS, SYNCHRONIZED, NON_SYNCHRONIZED, REGULATION = range(6)
DA_MW, RT_MW, SYNCHRONIZED_MW, REGULATION_MW, HEAT = range(5)
SCHEDULE_ROWS = 5
# The scratch space opens with the schedule's rows, as they would be if the unit ran in every hour.
_GAIN, _START, _SUM, _ON, _OFF, _WORK_ROWS = range(SCHEDULE_ROWS, SCHEDULE_ROWS + 6)
NEVER, DA_ON, RT_ON, _FRESH = range(4)
# Rows of the factors that shape a month and block: LMP = historical x k + shift.
_DA_K, _DA_SHIFT, _RT_K, _RT_SHIFT, _REGULATION_K = range(5)
FACTOR_ROWS = 5
TOTALS = (
    "da_energy_revenue", "rt_energy_revenue", "synchronized_revenue", "non_synchronized_revenue",
    "regulation_revenue", "fuel_cost", "emissions_cost", "vom_cost", "start_cost", "run_hours", "starts",
    "generation_mwh", "opportunity_cost_usd_per_mwh",
)  # fmt: skip
_GENERATION = TOTALS.index("generation_mwh")
_MOST_CENTS = 2**53  # beyond it, a float cannot tell one cent from the next


def compiled(function: F, inline: str = "never") -> F:
    """Serial and `nogil`, so that threads are safe; without fastmath, so that results repeat to the bit."""
    kernel = numba.njit(nogil=True, error_model="numpy", inline=inline)(function)
    keep_compiled(kernel, function)
    return cast(F, kernel)


def inlined(function: F) -> F:
    return compiled(function, "always")


def scratch(hours: int) -> tuple[Floats, Flags]:
    """Working space for one thread."""
    return np.empty((_WORK_ROWS, 2 * hours + 2)), np.zeros((4, hours + 1), np.bool_)


@inlined
def _limits(unit: Any, regulation_mw: float) -> tuple[float, ...]:
    """A unit's figures as plain values, which the compiler can keep in registers."""
    return (
        unit.min_mw, unit.max_mw, unit.capacity_mw, unit.min_heat_mmbtu, unit.heat_slope_mmbtu_per_mwh,
        unit.fired_heat_mmbtu, unit.vom_usd_per_mwh, unit.markup, unit.synchronized_mw, regulation_mw,
    )  # fmt: skip


@inlined
def _best_hour(
    limits: tuple[float, ...], lmp: float, fuel: float, synchronized: float, regulation: float
) -> tuple[float, float, float, float, float]:
    """A running hour's best margin in $, with its output, reserve, regulation and heat input.

    The range above minimum load is a knapsack. A MW of it earns the energy margin, or the reserve
    price, or half of regulation's value, since regulating takes room both up and down.
    Ties go to the lower output.
    """
    min_mw, max_mw, fired_mw, min_heat, slope, fired_heat, vom, markup, reserve_cap, regulation_cap = limits
    room = max_mw - min_mw
    margin = lmp - markup * (slope * fuel + vom)
    regulating = 0.5 * (margin + regulation)
    reserve = reserve_cap if (synchronized > 0) & (synchronized >= margin) else 0.0
    band = 2 * regulation_cap if (regulating > 0) & (regulating >= margin) else 0.0
    reserve = min(reserve, room if synchronized >= regulating else room - min(band, room))
    band = min(band, room - reserve)
    above_min = (room - reserve - band if margin > 0 else 0.0) + 0.5 * band
    at_min = lmp * min_mw - markup * (min_heat * fuel + vom * min_mw)
    gain = at_min + margin * above_min + synchronized * reserve + regulation * 0.5 * band
    fired_gain = lmp * fired_mw - markup * (fired_heat * fuel + vom * fired_mw)
    fired = (fired_mw > max_mw) & (fired_gain > gain)
    return (
        fired_gain if fired else gain,
        fired_mw if fired else min_mw + above_min,
        0.0 if fired else reserve,
        0.0 if fired else 0.5 * band,
        fired_heat if fired else min_heat + slope * above_min,
    )


@compiled
def hourly_gains(prices: Floats, market: int, unit: Any, work: Floats, steer: float = 0.0) -> None:
    """What running earns over standing by in each hour, its best output then, and what starting costs.

    `steer` is an opportunity cost in $/MWh. Adding it to the cost of energy is taking it off the LMP.
    """
    limits = _limits(unit, unit.regulation_mw if market == RT_LMP else 0.0)
    fuel_adder = unit.transport_usd_per_mmbtu + unit.allowances_usd_per_mmbtu
    standby_mw = unit.non_synchronized_mw
    markup, start_cost, start_fuel = unit.markup, unit.start_cost_usd, unit.start_fuel_mmbtu
    lmp, gas, gain, start = prices[market], prices[GAS], work[_GAIN], work[_START]
    synchronized, standby, regulation = prices[SYNCHRONIZED], prices[NON_SYNCHRONIZED], prices[REGULATION]
    mw = work[RT_MW if market == RT_LMP else DA_MW]
    reserve_mw, regulation_mw, heat = work[SYNCHRONIZED_MW], work[REGULATION_MW], work[HEAT]
    for t in range(len(lmp)):  # this loop vectorises, and one over the running hours alone would not
        margin, mw[t], reserve_mw[t], regulation_mw[t], heat[t] = _best_hour(
            limits, lmp[t] - steer, gas[t] + fuel_adder, synchronized[t], regulation[t]
        )
        gain[t] = margin - standby_mw * standby[t]
    for t in range(len(lmp)):
        start[t] = markup * (start_cost + start_fuel * (gas[t] + fuel_adder))


@compiled
def commit(
    unavailable: Flags, must_run: Flags, min_run: int, min_down: int, work: Floats, fresh: Flags, on: Flags
) -> float:
    """The best on/off schedule for the gains in `work`, as a shortest path. Returns its value in $, or NaN.

    `best_on[t]` is the best value of hours before t that end in a run of at least `min_run`.
    `best_off[t]` is the best that leaves the unit free to start at t.
    """
    hours = len(unavailable)
    min_down = min(min_down, hours)
    gain, start, total, best_on, best_off = work[_GAIN], work[_START], work[_SUM], work[_ON], work[_OFF]
    total[0], best_on[0], best_off[0] = 0.0, -np.inf, 0.0
    running_total, value_on, value_off = 0.0, -np.inf, 0.0
    available_for, free_for = 0, 0
    t = 0
    while t < hours:  # unsigned indices spare numba's test for negative ones
        # Most hours are far from an outage or a commitment. They take the step below without its tests.
        if available_for >= min_run and free_for >= min_down:
            begin = t
            while t < hours and not (unavailable[np.uint64(t)] | must_run[np.uint64(t)]):
                last, now, first = np.uint64(t), np.uint64(t + 1), np.uint64(t + 1 - min_run)
                running_total += gain[last]
                total[now] = running_total
                stopped = value_on if min_down == 1 else best_on[np.uint64(t + 1 - min_down)]
                value_on += gain[last]
                started = best_off[first] + (running_total - total[first] - start[first])
                fresh[now] = started >= value_on
                value_on = started if started > value_on else value_on
                value_off = stopped if stopped > value_off else value_off
                best_on[now], best_off[now] = value_on, value_off
                t += 1
            available_for += t - begin
            free_for += t - begin
            if t == hours:
                break
        t += 1
        now, last = np.uint64(t), np.uint64(t - 1)
        available_for = 0 if unavailable[last] else available_for + 1
        free_for = 0 if must_run[last] else free_for + 1
        running_total += gain[last]
        total[now] = running_total
        value_on = value_on + gain[last] if available_for else -np.inf
        started = -np.inf
        if available_for >= min_run:
            first = np.uint64(t - min_run)
            started = best_off[first] + (running_total - total[first] - start[first])
        fresh[now] = started >= value_on
        stopped = best_on[np.uint64(t - min_down)] if free_for >= min_down else -np.inf
        value_on = max(value_on, started)
        value_off = max(value_off, stopped) if free_for else -np.inf
        best_on[now], best_off[now] = value_on, value_off
    # The last down time may run past the year's end.
    for t in range(hours + 1, hours + min_down + 1):
        free_for += 1
        if free_for >= min_down:
            value_off = max(value_off, best_on[t - min_down])
        best_off[t] = value_off

    on[:] = False
    if not np.isfinite(running_total + value_off):  # an overflow leaves no path to walk back along
        return np.nan
    t = hours + min_down
    while t > 0:
        if best_off[t] == best_off[t - 1] and (t > hours or not must_run[t - 1]):
            t -= 1
            continue
        t -= min_down
        while not fresh[t]:
            t -= 1
            on[t] = True
        on[t - min_run : t] = True
        t -= min_run
    return value_off


@compiled
def _settle(
    prices: Floats,
    unavailable: Flags,
    unit: Any,
    steer: float,
    work: Floats,
    flags: Flags,
    totals: Floats,
    detail: Floats,
) -> None:
    """Sum the year in $, before the adder, in the order of `TOTALS`. `detail` is filled unless empty."""
    da_on, rt_on, keep = flags[DA_ON], flags[RT_ON], detail.shape[1] > 0
    final_mw = work[RT_MW if unit.final_market == RT_LMP else DA_MW]
    da_usd = rt_usd = reserve_usd = standby_usd = regulation_usd = fuel_usd = start_usd = 0.0
    heat_mmbtu = mwh = run_hours = starts = 0.0
    for t in range(len(unavailable)):
        if not rt_on[t]:
            continue
        fuel = prices[GAS, t] + (unit.transport_usd_per_mmbtu + unit.allowances_usd_per_mmbtu)
        synchronized, regulation = prices[SYNCHRONIZED, t], prices[REGULATION, t]
        da_mw, mw, heat = work[DA_MW, t] if da_on[t] else 0.0, final_mw[t], work[HEAT, t]
        reserve_mw, regulation_mw = work[SYNCHRONIZED_MW, t], work[REGULATION_MW, t]
        da_usd += da_mw * prices[DA_LMP, t]
        rt_usd += (mw - da_mw) * prices[RT_LMP, t]
        reserve_usd += reserve_mw * synchronized
        regulation_usd += regulation_mw * regulation
        fuel_usd += heat * (prices[GAS, t] + unit.transport_usd_per_mmbtu)
        heat_mmbtu += heat
        mwh += mw
        run_hours += 1
        if t == 0 or not rt_on[t - 1]:
            starts += 1
            start_usd += unit.start_cost_usd + unit.start_fuel_mmbtu * fuel
        if keep:
            detail[DA_MW, t], detail[RT_MW, t], detail[HEAT, t] = da_mw, mw, heat
            detail[SYNCHRONIZED_MW, t], detail[REGULATION_MW, t] = reserve_mw, regulation_mw
    if unit.non_synchronized_mw > 0:
        for t in range(len(unavailable)):
            if not (rt_on[t] or unavailable[t]):
                standby_usd += unit.non_synchronized_mw * prices[NON_SYNCHRONIZED, t]
    sums = (
        da_usd, rt_usd, reserve_usd, standby_usd, regulation_usd, fuel_usd,
        heat_mmbtu * unit.allowances_usd_per_mmbtu, mwh * unit.vom_usd_per_mwh, start_usd,
        run_hours, starts, mwh, steer,
    )  # fmt: skip
    for n in range(len(sums)):
        totals[n] = sums[n]


@compiled
def _dispatch(
    prices: Floats,
    unavailable: Flags,
    unit: Any,
    steer: float,
    work: Floats,
    flags: Flags,
    totals: Floats,
    detail: Floats,
) -> None:
    """One unit's year at one opportunity cost: day-ahead, then real time on top of it."""
    # Nothing is shorter than an hour.
    run, down = max(int(unit.min_run_hours), 1), max(int(unit.min_down_hours), 1)
    hourly_gains(prices, DA_LMP, unit, work, steer)
    value = commit(unavailable, flags[NEVER], run, down, work, flags[_FRESH], flags[DA_ON])
    if unit.final_market == RT_LMP:
        hourly_gains(prices, RT_LMP, unit, work, steer)
    if unit.recommits:
        value += commit(unavailable, flags[DA_ON], run, down, work, flags[_FRESH], flags[RT_ON])
    else:
        for t in range(len(unavailable)):
            flags[RT_ON, t] = flags[DA_ON, t]
    _settle(prices, unavailable, unit, steer, work, flags, totals, detail)
    if np.isnan(value):
        totals[:] = np.nan


@compiled
def _opportunity_cost(
    prices: Floats, unavailable: Flags, unit: Any, work: Floats, flags: Flags, totals: Floats, detail: Floats
) -> float:
    """A cost in $/MWh that keeps the unit within its capacity factor, while a cent less does not; or NaN."""
    most_mwh = unit.max_capacity_factor * unit.capacity_mw * len(unavailable)
    too_low, enough, cents = -1, -1, 0  # until a cost is enough, the trials double
    while enough != too_low + 1:
        if cents > _MOST_CENTS:
            return np.nan
        _dispatch(prices, unavailable, unit, cents / 100, work, flags, totals, detail)
        if totals[_GENERATION] > most_mwh:
            too_low = cents
        else:
            enough = cents
        cents = max(2 * too_low, 1024) if enough < 0 else (too_low + enough) // 2
    return enough / 100


@compiled
def dispatch_units(
    prices: Floats,
    unavailable: Flags,
    units: NDArray[Any],
    work: Floats,
    flags: Flags,
    totals: Floats,
    detail: Floats,
) -> None:
    """Dispatch each unit against one year's prices."""
    for n in range(len(units)):
        unit, steer = units[n], 0.0
        if not np.isnan(unit.max_capacity_factor):
            steer = _opportunity_cost(prices, unavailable, unit, work, flags, totals[n], detail)
            detail[:] = 0.0  # the trials ran in other hours
        _dispatch(prices, unavailable, unit, steer, work, flags, totals[n], detail)


@compiled
def shape_prices(
    history: Floats,
    cell: Ints,
    gas_day: Ints,
    factors: Floats,
    daily_gas: Floats,
    scale_reserves: bool,
    prices: Floats,
) -> None:
    """The rows of `prices` that follow the forwards, in the arithmetic of `eas.forwards.shaping`."""
    for t in range(len(cell)):
        at = np.uint64(cell[t])
        prices[DA_LMP, t] = history[DA_LMP, t] * factors[_DA_K, at] + factors[_DA_SHIFT, at]
        prices[RT_LMP, t] = history[RT_LMP, t] * factors[_RT_K, at] + factors[_RT_SHIFT, at]
        prices[REGULATION, t] = history[REGULATION, t] * factors[_REGULATION_K, at]
        prices[GAS, t] = daily_gas[np.uint64(gas_day[t])]
    if scale_reserves:
        for row in (SYNCHRONIZED, NON_SYNCHRONIZED):
            for t in range(len(cell)):
                prices[row, t] = history[row, t] * factors[_REGULATION_K, np.uint64(cell[t])]


@compiled
def dispatch_shaped(
    history: Floats,
    cell: Ints,
    gas_day: Ints,
    factors: Floats,
    daily_gas: Floats,
    scale_reserves: bool,
    curve_of: Ints,
    outages: Flags,
    outage_of: Ints,
    units: NDArray[Any],
    prices: Floats,
    work: Floats,
    flags: Flags,
    totals: Floats,
    detail: Floats,
) -> None:
    """Dispatch each unit on its own curve and outage. Prices are shaped anew only when the curve changes."""
    for n in range(len(units)):
        curve = curve_of[n]
        if n == 0 or curve != curve_of[n - 1]:
            shape_prices(history, cell, gas_day, factors[curve], daily_gas[curve], scale_reserves, prices)
        dispatch_units(
            prices, outages[outage_of[n]], units[n : n + 1], work, flags, totals[n : n + 1], detail
        )
