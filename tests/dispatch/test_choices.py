"""The real-time rule and the limit on the capacity factor, against HiGHS and on paper."""

from dataclasses import replace

import numpy as np
import pytest
from dispatch.test_optimum import earned, random_case
from run_limit_gap import ours_and_best
from solver import optimum

import eas
from eas.dispatch.feasibility import violations
from eas.dispatch.settlement import FuelAdders, per_mw, settle
from eas.dispatch.thermal import dispatch_year
from eas.forwards.market import PRODUCTS
from eas.settings.choices import RealTime

OPPORTUNITY_COST = "opportunity_cost_usd_per_mwh"


def dispatched(r, prices, unavailable, real_time=RealTime.RECOMMIT):
    schedule, annual = dispatch_year(r, FuelAdders(), PRODUCTS, prices, unavailable, real_time)
    assert violations(schedule, r, real_time) == []
    for name, usd in settle(r, FuelAdders(), prices, schedule).items():
        assert annual[f"{name}_usd_per_mw_year"] == pytest.approx(usd.sum() * per_mw(r), abs=1e-6)
    return schedule, annual


def best_real_time(r, p, unavailable, on, *, only):
    """With the hours `on` committed; `only` forbids any other."""
    prices = p.rt_lmp, p.gas, p.synchronized, p.non_synchronized, p.regulation
    if not only:
        return optimum(r, *prices, unavailable, on)
    return (
        optimum(r, *prices, ~on, on) + (r.non_synchronized_mw * p.non_synchronized)[~on & ~unavailable].sum()
    )


def lowered(prices, usd_per_mwh):
    return replace(prices, da_lmp=prices.da_lmp - usd_per_mwh, rt_lmp=prices.rt_lmp - usd_per_mwh)


@pytest.mark.parametrize("seed", range(40))
def test_none_is_the_day_ahead_optimum_and_redispatch_the_best_use_of_its_hours(seed):
    r, p, unavailable = random_case(seed)
    final, annual = dispatched(r, p, unavailable, RealTime.NONE)
    day_ahead = p.da_lmp, p.gas, p.synchronized, p.non_synchronized, None
    best = optimum(r, *day_ahead, unavailable, np.zeros_like(unavailable))
    assert annual["net_revenue_usd_per_mw_year"] / per_mw(r) == pytest.approx(best, abs=1e-3)
    assert annual["rt_energy_revenue_usd_per_mw_year"] == annual["regulation_revenue_usd_per_mw_year"] == 0

    schedule, _ = dispatched(r, p, unavailable, RealTime.REDISPATCH)
    assert np.array_equal(schedule.rt_on, final.rt_on) and np.array_equal(schedule.da_mw, final.da_mw)
    best = best_real_time(r, p, unavailable, final.da_on, only=True)
    assert earned(r, p, schedule) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("seed", range(60))
def test_the_opportunity_cost_meets_the_limit_and_a_cent_less_does_not(seed):
    free, p, unavailable = random_case(seed)
    real_time, limit = list(RealTime)[seed // 20], [0.1, 0.3, 0.5, 0.2, 0.9][seed % 5]
    r = free.model_copy(update={"max_capacity_factor": limit})
    most_mwh = limit * r.capacity_mw * len(unavailable)
    schedule, annual = dispatched(r, p, unavailable, real_time)
    usd = annual[OPPORTUNITY_COST]
    assert schedule.rt_mw.sum() <= most_mwh + 1e-9 and usd == round(usd, 2) >= 0
    assert annual["capacity_factor"] == pytest.approx(schedule.rt_mw.mean() / r.capacity_mw)
    same, _ = dispatched(free, lowered(p, usd), unavailable, real_time)
    assert np.array_equal(schedule.rt_mw, same.rt_mw) and np.array_equal(schedule.da_mw, same.da_mw)
    if usd:
        looser, _ = dispatched(free, lowered(p, round(usd - 0.01, 2)), unavailable, real_time)
        assert looser.rt_mw.sum() > most_mwh

    if real_time.redispatches:
        best = best_real_time(r, lowered(p, usd), unavailable, schedule.da_on, only=not real_time.recommits)
        assert earned(r, lowered(p, usd), schedule) == pytest.approx(best, abs=1e-3)
    else:  # by weak duality, the gap is at most the opportunity cost of the MWh left unused
        ours, best = ours_and_best(r, p, unavailable)
        assert -1e-3 <= best - ours <= usd * (most_mwh - schedule.rt_mw.sum()) + 1e-3


def block_loaded(**changes):
    """100 MW or nothing, at 30 $/MWh on gas at 3."""
    sizes = {"max_mw": 100, "min_mw": 100, "heat_rate_mmbtu_per_mwh": 10, "min_run_hours": 1}
    free = dict.fromkeys(["vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu", "offer_adder", "eford"], 0)
    return eas.reference_resource("2022/2023", planned_outage=[], **sizes | free | changes)


def on_prices(resource, lmp):
    return eas.dispatch_resource(
        resource, da_lmp_usd_per_mwh=lmp, rt_lmp_usd_per_mwh=lmp, fuel_usd_per_mmbtu=3
    )


def test_the_limit_keeps_the_best_hours_and_its_cost_takes_no_adder_and_is_not_charged():
    resource = block_loaded(max_capacity_factor=0.5, offer_adder=0.1, eford=0.2)
    done = on_prices(resource, [40.004, 90, 45.504, 60])
    assert done.hourly["rt_mw"].to_list() == [0, 100, 0, 100]
    assert done.opportunity_cost_usd_per_mwh == 12.51  # 45.504 less an offer of 33, up to the cent
    assert done.capacity_factor == 0.5
    assert done.net_revenue_usd == pytest.approx(100 * (90 - 33 + 60 - 33))


def test_a_limit_under_one_hours_output_keeps_the_unit_off():
    done = on_prices(block_loaded(max_capacity_factor=0.01), [3000.005, 50])
    assert (done.net_revenue_usd, done.opportunity_cost_usd_per_mwh) == (0, 2970.01)


@pytest.mark.parametrize("limit", [0, -0.1, 40, True])
def test_a_limit_is_a_fraction(limit):
    with pytest.raises(eas.EasError, match="max_capacity_factor"):
        block_loaded(max_capacity_factor=limit)


def test_the_gate_sees_a_schedule_that_breaks_a_choice():
    r, p, unavailable = next(case for case in map(random_case, range(40)) if len(case[2]) == 72)
    schedule, _ = dispatched(r, p, unavailable)
    limited = r.model_copy(update={"max_capacity_factor": 0.01})
    assert violations(schedule, limited, RealTime.NONE) == [
        "its output exceeds max_capacity_factor",
        "it runs in an hour that was not committed day-ahead",
        "it leaves a day-ahead schedule that is final",
    ]
