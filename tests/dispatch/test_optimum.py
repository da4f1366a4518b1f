"""Seeded random cases against HiGHS."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from solver import optimum

import eas
from eas.dispatch.feasibility import violations
from eas.dispatch.settlement import COSTS, REVENUES, FuelAdders, settle
from eas.dispatch.thermal import dispatch_year
from eas.forwards.market import PRODUCTS, Prices

REFERENCE = eas.reference_resource("2022/2023")


def random_case(seed):
    rng = np.random.default_rng(seed)
    hours = int(rng.choice([1, 3, 30, 72]))
    min_mw = float(rng.choice([0, 40, 70, 100]))
    changes = {
        "max_mw": 100.0,
        "min_mw": min_mw,
        "heat_rate_mmbtu_per_mwh": 9.0,
        "heat_rate_at_min_mmbtu_per_mwh": 9.0 if min_mw == 100 else rng.uniform(8, 12),
        "start_cost_usd": rng.choice([0, 300, 3000]),
        "start_fuel_mmbtu": rng.choice([0, 100]),
        "min_run_hours": int(rng.integers(0, 9)),
        "min_down_hours": int(rng.integers(0, 7)),
        "synchronized_mw": rng.choice([0, 10, 80]),
        "non_synchronized_mw": rng.choice([0, 50]),
        "regulation_mw": rng.choice([0, 10, 40]),
        "offer_adder": rng.choice([0, 0.1]),
    }
    if seed % 4 == 0:
        changes |= {"duct_fired_mw": 115.0, "duct_fired_heat_rate_mmbtu_per_mwh": rng.uniform(9, 10)}
    swing = 18 * np.sin(np.arange(hours) / rng.uniform(1, 5))
    rows = [
        30 + swing + rng.normal(0, 12, hours),
        30 + swing + rng.normal(0, 30, hours),
        rng.uniform(2, 4, hours),
        *(rng.exponential(scale, hours) * (rng.random(hours) < 0.7) for scale in (10, 3, 25)),
    ]
    if seed % 3 == 0:  # round prices make ties
        rows = [row.round() for row in rows]
    resource = eas.Resource(**(REFERENCE.model_dump() | changes))
    return resource, Prices(*rows), rng.random(hours) < rng.choice([0, 0.05])


def earned(resource, prices, schedule):
    """At one market's prices alone, which is what that market's dispatch maximises."""
    as_one_market = replace(schedule, da_mw=schedule.rt_mw)
    return settle(resource, FuelAdders(), replace(prices, da_lmp=prices.rt_lmp), as_one_market)[
        "net_revenue"
    ].sum()


@pytest.mark.parametrize("seed", range(120))
def test_both_markets_reach_the_solvers_optimum(seed):
    r, p, unavailable = random_case(seed)
    schedule, annual = dispatch_year(r, FuelAdders(), PRODUCTS, p, unavailable)
    common = (p.gas, p.synchronized, p.non_synchronized)

    real_time = optimum(r, p.rt_lmp, *common, p.regulation, unavailable, schedule.da_on)
    assert earned(r, p, schedule) == pytest.approx(real_time, abs=1e-3)

    # The day-ahead schedule is optimal if fixing it loses nothing against the free problem.
    free = optimum(r, p.da_lmp, *common, None, unavailable, np.zeros_like(unavailable))
    standby = (r.non_synchronized_mw * p.non_synchronized)[~schedule.da_on & ~unavailable].sum()
    fixed = optimum(r, p.da_lmp, *common, None, ~schedule.da_on, schedule.da_on) + standby
    assert fixed == pytest.approx(free, abs=1e-3)
    day_ahead_only = replace(p, rt_lmp=p.da_lmp, regulation=0 * p.regulation)
    alone, _ = dispatch_year(r, FuelAdders(), PRODUCTS[:2], day_ahead_only, unavailable)
    assert earned(r, day_ahead_only, alone) == pytest.approx(free, abs=1e-3)
    assert np.array_equal(alone.rt_mw[schedule.da_on], schedule.da_mw[schedule.da_on])

    assert violations(schedule, r) == []
    for on in (schedule.da_on, schedule.rt_on):
        stretches = [(state, len(list(group))) for state, group in groupby(on)]
        assert all(length >= r.min_run_hours for state, length in stretches if state)
        assert all(length >= r.min_down_hours for state, length in stretches[1:-1] if not state)

    hourly = settle(r, FuelAdders(), p, schedule)
    for name, dollars in hourly.items():
        assert annual[f"{name}_usd_per_mw_year"] == pytest.approx(
            dollars.sum() * 0.937 / r.capacity_mw, abs=1e-6
        )
    net = sum(hourly[name] for name in REVENUES) - sum(hourly[name] for name in COSTS)
    assert net == pytest.approx(hourly["net_revenue"])
