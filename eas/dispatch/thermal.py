"""Projected EAS Dispatch of thermal units: the checked way into the kernels."""

import threading
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eas.dispatch import kernels
from eas.dispatch.settlement import FuelAdders, Schedule, annual, charged_adder, per_mw, with_net
from eas.errors import EasError
from eas.forwards.market import Prices
from eas.pjm.periods import Flags, Floats, Hours, Ints
from eas.settings.choices import RealTime
from eas.settings.resource import Resource

_NO_DETAIL = np.empty((kernels.SCHEDULE_ROWS, 0))
_per_thread = threading.local()
_copied = attrgetter(*kernels.COPIED)


def outage(resource: Resource, hours: Hours) -> Flags:
    return (
        hours.within(*resource.planned_outage) if resource.planned_outage else np.zeros(len(hours), np.bool_)
    )


def unit_record(
    resource: Resource, adders: FuelAdders, products: Sequence[str], real_time: RealTime = RealTime.RECOMMIT
) -> tuple[float, ...]:
    """A resource in the order of `kernels.UNIT`."""
    r = resource
    room_mw = r.max_mw - r.min_mw
    worked = kernels.Worked(
        heat_slope_mmbtu_per_mwh=(r.max_heat_mmbtu - r.min_heat_mmbtu) / room_mw if room_mw else 0.0,
        markup=1 + r.offer_adder,
        transport_usd_per_mmbtu=adders.transport,
        allowances_usd_per_mmbtu=adders.allowances,
        synchronized_mw=r.synchronized_mw if "synchronized" in products else 0.0,
        non_synchronized_mw=r.non_synchronized_mw if "non_synchronized" in products else 0.0,
        regulation_mw=r.regulation_mw if "regulation" in products and real_time.redispatches else 0.0,
        recommits=float(real_time.recommits),
        final_market=kernels.RT_LMP if real_time.redispatches else kernels.DA_LMP,
    )
    return (*_copied(resource), *worked)


def price_matrix(prices: Prices) -> Floats:
    matrix = np.stack(list(vars(prices).values()), dtype=np.float64)
    if not np.isfinite(matrix).all():
        row, hour = np.argwhere(~np.isfinite(matrix))[0]
        raise EasError(
            f"{list(vars(prices))[row]} is {matrix[row, hour]} in hour {hour}. Every price must be finite."
        )
    return matrix


def _scratch(hours: int) -> tuple[Floats, Flags]:
    if getattr(_per_thread, "hours", None) != hours:
        _per_thread.hours, _per_thread.space = hours, kernels.scratch(hours)
    space: tuple[Floats, Flags] = _per_thread.space
    return space


def unit_totals(
    matrix: Floats, unavailable: Flags, units: NDArray[Any], detail: Floats = _NO_DETAIL
) -> dict[str, Floats]:
    """Each of `kernels.TOTALS`, for each of many units at the same prices."""
    if matrix.shape != (6, len(unavailable)):
        raise ValueError("prices and outage flags cover different hours")
    totals = np.empty((len(units), len(kernels.TOTALS)))
    kernels.dispatch_units(matrix, unavailable, units, *_scratch(len(unavailable)), totals, detail)
    return dict(zip(kernels.TOTALS, totals.T, strict=True))


def load_kernels() -> None:
    """The first call loads or compiles the kernels, which takes far longer than any dispatch."""
    unit_totals(np.zeros((6, 1)), np.zeros(1, np.bool_), np.empty(0, kernels.UNIT))


class Curves(NamedTuple):
    """One shape year's hourly prices under each of several forward curves, not yet multiplied out."""

    history: Floats  # like a price matrix; its gas row is not read
    cell: Ints  # each hour's month and block
    gas_day: Ints  # each hour's gas day
    factors: Floats  # by curve: day-ahead k and shift, real-time k and shift, regulation's k; by cell
    daily_gas: Floats  # by curve and gas day
    scale_reserves: bool  # by regulation's k


def shaped_totals(
    curves: Curves, curve_of: Ints, outages: Flags, outage_of: Ints, units: NDArray[Any]
) -> dict[str, Floats]:
    """Like `unit_totals`, for units that each have their own curve and row of `outages`."""
    hours = len(curves.cell)
    indexed = (
        (curves.cell, hours, curves.factors.shape[2]),
        (curves.gas_day, hours, curves.daily_gas.shape[1]),
        (curve_of, len(units), min(len(curves.factors), len(curves.daily_gas))),
        (outage_of, len(units), len(outages)),
    )
    sizes = (*curves.history.shape, outages.shape[1], curves.factors.shape[1])
    if sizes != (6, hours, hours, kernels.FACTOR_ROWS) or any(
        len(index) != length or index.min() < 0 or index.max() >= end for index, length, end in indexed
    ):
        raise ValueError("the curves, outages and units do not fit one another")
    totals, prices = np.empty((len(units), len(kernels.TOTALS))), curves.history.copy()
    kernels.dispatch_shaped(
        *curves, curve_of, outages, outage_of, units, prices, *_scratch(hours), totals, _NO_DETAIL
    )
    return dict(zip(kernels.TOTALS, totals.T, strict=True))


def _annual(resource: Resource, totals: dict[str, Floats], hours: int) -> dict[str, float]:
    only = {name: float(values[0]) for name, values in totals.items()}
    return annual(with_net(only, charged_adder(resource)), per_mw(resource), resource.capacity_mw * hours)


def annual_figures(
    resource: Resource,
    adders: FuelAdders,
    products: Sequence[str],
    prices: Prices,
    unavailable: Flags,
    real_time: RealTime,
) -> dict[str, float]:
    """The figures of `dispatch_year`, without its schedule."""
    units = np.array([unit_record(resource, adders, products, real_time)], kernels.UNIT)
    return _annual(resource, unit_totals(price_matrix(prices), unavailable, units), len(unavailable))


def dispatch_year(
    resource: Resource,
    adders: FuelAdders,
    products: Sequence[str],
    prices: Prices,
    unavailable: Flags,
    real_time: RealTime = RealTime.RECOMMIT,
) -> tuple[Schedule, dict[str, float]]:
    """The optimal schedule, and its year's figures."""
    hours = len(unavailable)
    units = np.array([unit_record(resource, adders, products, real_time)], kernels.UNIT)
    detail = np.zeros((kernels.SCHEDULE_ROWS, hours))
    totals = unit_totals(price_matrix(prices), unavailable, units, detail)
    flags = _scratch(hours)[1][:, :hours].copy()
    rt_on = flags[kernels.RT_ON]
    schedule = Schedule(
        unavailable=unavailable,
        da_on=flags[kernels.DA_ON],
        rt_on=rt_on,
        start=rt_on & ~np.r_[False, rt_on[:-1]],
        da_mw=detail[kernels.DA_MW],
        rt_mw=detail[kernels.RT_MW],
        synchronized_mw=detail[kernels.SYNCHRONIZED_MW],
        non_synchronized_mw=np.where(rt_on | unavailable, 0.0, units["non_synchronized_mw"][0]),
        regulation_mw=detail[kernels.REGULATION_MW],
        heat_mmbtu=detail[kernels.HEAT],
    )
    return schedule, _annual(resource, totals, hours)
