"""One small case for each rule. The unit is 100 MW, 50 at minimum, and costs $30/MWh at $3 gas."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import eas
from eas.dispatch.feasibility import violations
from eas.dispatch.settlement import FuelAdders
from eas.dispatch.thermal import dispatch_year
from eas.forwards.market import PRODUCTS, Prices

PLAIN = {
    "max_mw": 100, "min_mw": 50, "heat_rate_mmbtu_per_mwh": 10, "vom_usd_per_mwh": 0, "start_cost_usd": 0,
    "start_fuel_mmbtu": 0, "min_run_hours": 1, "min_down_hours": 1, "synchronized_mw": 0, "regulation_mw": 0,
    "eford": 0, "planned_outage": [],
}  # fmt: skip


def go(da, rt=None, fuel=3, sync=0, standby=0, regulation=0, first_hour=None, **changes):
    return eas.dispatch_resource(
        eas.reference_resource("2026/2027", **(PLAIN | changes)),
        da_lmp_usd_per_mwh=da,
        rt_lmp_usd_per_mwh=da if rt is None else rt,
        fuel_usd_per_mmbtu=fuel,
        synchronized_usd_per_mwh=sync,
        non_synchronized_usd_per_mwh=standby,
        regulation_usd_per_mwh=regulation,
        first_hour=first_hour,
    )


def mw(result, column="rt_mw"):
    return result.hourly[column].to_list()


def test_it_runs_above_cost_and_a_tie_stays_off():
    result = go([20, 30, 40])
    assert (mw(result), result.net_revenue_usd) == ([0, 0, 100], 1000)


def test_a_tie_while_running_takes_the_minimum():
    assert mw(go([50, 30, 50], start_cost_usd=100)) == [100, 50, 100]


def test_a_start_must_pay_for_itself_at_its_own_hours_fuel_price():
    assert mw(go([40], start_cost_usd=701, start_fuel_mmbtu=100)) == [0]
    # 1,000 + 2,000 of margin, less 600 + 100 x $3.
    assert go([40, 60], fuel=[3, 4], start_cost_usd=600, start_fuel_mmbtu=100).net_revenue_usd == 2100


def test_minimum_run_holds_at_the_years_end():
    result = go([0, 28, 60], min_run_hours=2)
    assert (mw(result), result.net_revenue_usd) == ([0, 50, 100], 3000 - 100)


def test_minimum_down_time_bridges_a_short_dip():
    assert mw(go([60, 20, 60])) == [100, 0, 100]
    assert mw(go([60, 20, 60], min_down_hours=2)) == [100, 50, 100]


def test_minimum_run_holds_before_the_outage():
    eleven = datetime(2026, 9, 30, 23, tzinfo=ZoneInfo("America/New_York"))
    outage = {"planned_outage": ["10-01", "10-14"], "first_hour": eleven}
    assert mw(go([90, 90, 90], **outage)) == [100, 0, 0]
    assert mw(go([90, 90, 90], min_run_hours=2, **outage)) == [0, 0, 0]
    assert go([0, 0], standby=2, non_synchronized_mw=40, **outage).net_revenue_usd == 80


def test_part_load_heat_input():
    # 600 MMBtu at minimum: 1,800 of fuel against 50 x 20 of revenue.
    result = go([90, 20], min_run_hours=2, heat_rate_at_min_mmbtu_per_mwh=12)
    assert (mw(result, "heat_input_mmbtu"), result.net_revenue_usd) == ([1000, 600], 6000 - 800)


def test_reserve_takes_room_only_when_it_beats_the_energy_margin():
    result = go([35, 45], sync=10, synchronized_mw=20)
    assert (mw(result), mw(result, "synchronized_mw")) == ([80, 100], [20, 0])


def test_regulation_needs_room_both_ways_and_is_real_time_only():
    result = go([35], regulation=20, regulation_mw=40)
    assert (mw(result, "da_mw"), mw(result), mw(result, "regulation_mw")) == ([100], [75], [25])
    assert result.net_revenue_usd == 75 * 5 + 25 * 20


def test_real_time_keeps_the_commitment_and_settles_the_difference():
    result = go(da=[50, 0], rt=[10, 70])
    assert (mw(result, "da_mw"), mw(result)) == ([100, 0], [50, 100])
    assert mw(result, "rt_energy_revenue_usd") == [-500, 7000]
    assert result.net_revenue_usd == 5000 - 500 - 1500 + 7000 - 3000


def test_the_adder_steers_and_may_be_a_cost():
    assert mw(go([32, 40], offer_adder=0.1)) == [0, 100]
    assert go([32, 40], offer_adder=0.1).net_revenue_usd == pytest.approx(700)
    assert go([32, 40], offer_adder=0.1, adder_is_cost=False).net_revenue_usd == 1000


def test_forced_outages_derate_the_figure_per_mw():
    assert go([40], eford=0.1).net_revenue_usd_per_mw == pytest.approx(9)


def test_duct_burners_light_only_above_their_own_cost():
    # 120 x 10.5 - 1,000 = 260 MMBtu for 20 MW more: $39/MWh.
    result = go([38, 50], duct_fired_mw=120, duct_fired_heat_rate_mmbtu_per_mwh=10.5)
    assert (mw(result), result.net_revenue_usd) == ([100, 120], 800 + 6000 - 3780)
    assert result.net_revenue_usd_per_mw == pytest.approx(3020 / 120)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"da": [1, np.nan]}, "da_lmp_usd_per_mwh is nan in hour 1"),
        ({"da": [1, 2], "rt": [1]}, "rt_lmp_usd_per_mwh has shape"),
        ({"da": []}, "a price for each hour"),
        ({"da": [1], "planned_outage": ["10-01", "10-14"]}, "first_hour"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(eas.EasError, match=message):
        go(**arguments)


@pytest.mark.parametrize(
    ("field", "values", "message"),
    [
        ("rt_mw", [101, 100, 0, 0], "exceed the maximum"),
        ("rt_mw", [49, 100, 0, 0], "below the minimum"),
        ("da_mw", [100, 100, 1, 0], "day-ahead output is above"),
        ("regulation_mw", [1, 0, 0, 0], "regulation exceeds its cap"),
        ("unavailable", [True, False, False, False], "outage"),
        ("rt_on", [True, False, False, False], "shorter than min_run_hours"),
        ("rt_on", [True, True, False, True], "closer than min_down_hours"),
        ("rt_on", [False, False, False, False], "committed day-ahead"),
    ],
)
def test_the_checker_catches_a_broken_schedule(field, values, message):
    resource = eas.reference_resource("2026/2027", **(PLAIN | {"min_run_hours": 2, "min_down_hours": 2}))
    lmp, zero = np.array([60.0, 60, 0, 0]), np.zeros(4)
    schedule, _ = dispatch_year(
        resource, FuelAdders(), PRODUCTS, Prices(lmp, lmp, zero + 3, zero, zero, zero), zero > 0
    )
    assert violations(schedule, resource) == []
    assert any(
        message in text for text in violations(replace(schedule, **{field: np.array(values)}), resource)
    )
