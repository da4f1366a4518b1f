"""One day on paper. A 100 MW unit costs $30/MWh at $3 gas."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from markets import HUB, Market, at, hour, one, when

import eas
from eas.dispatch.peak_hour import COMBINED_CYCLE, TURBINE, peak_hour_year
from eas.dispatch.settlement import FuelAdders
from eas.forwards.market import Prices
from eas.pjm.periods import hours_between

PLAIN = {
    "max_mw": 100, "min_mw": 50, "heat_rate_mmbtu_per_mwh": 10, "vom_usd_per_mwh": 0, "start_cost_usd": 0,
    "start_fuel_mmbtu": 0, "eford": 0,
}  # fmt: skip


def day(da=None, rt=None, gas=None, blocks=TURBINE, on=date(2019, 7, 6), **changes):
    def prices(by_hour, otherwise):
        return np.array([(by_hour or {}).get(n, otherwise) for n in range(24)], float)

    resource = eas.reference_resource("2021/2022", **(PLAIN | changes))
    hourly = Prices(prices(da, 20), prices(rt, 20), prices(gas, 3), *np.zeros((3, 24)))
    _, annual = peak_hour_year(resource, FuelAdders(), hourly, hours_between(on, on), blocks)
    return annual["net_revenue_usd_per_mw_year"], annual["starts"]


def test_two_hours_at_or_above_cost_run_the_block_losses_included():
    assert day(da={7: 30, 8: 60}) == (0 + 30 - 10 - 10, 1)


def test_one_hour_is_not_enough_and_blocks_are_independent():
    assert day(da={10: 500, 11: 500}) == (0, 0)
    assert day(da={5: 500, 6: 500, 23: 500}) == (0, 0)


def test_real_time_counts_only_where_day_ahead_does_not_run():
    assert day(da={7: 50, 8: 50}, rt={7: 900, 8: 900, 19: 100, 22: 40}) == (20 + 60, 2)


def test_the_start_is_spread_over_the_block_at_its_first_hours_fuel():
    # (500 + 100 x 3) / 400 = $2/MWh. Gas is $4 from 10:00, so the costs are 32, 32, 32, 42.
    unit = {"start_cost_usd": 500, "start_fuel_mmbtu": 100, "gas": {10: 4}}
    assert day(da={7: 31.9, 8: 100}, **unit) == (0, 0)
    assert day(da={7: 32, 8: 100}, **unit) == (0 + 68 - 12 - 22, 1)


def test_adder_eford_and_outage():
    assert day(da={7: 63, 8: 63}, offer_adder=0.1, eford=0.5)[0] == pytest.approx((30 + 30 - 13 - 13) / 2)
    assert day(da={7: 63, 8: 63}, on=date(2019, 10, 14)) == (0, 0)


def test_the_combined_cycle_runs_sixteen_hours_on_eight_economic_ones():
    unit = {"blocks": COMBINED_CYCLE, "start_cost_usd": 1600}
    assert day(da=dict.fromkeys(range(7, 14), 60), **unit) == (0, 0)
    assert day(da=dict.fromkeys(range(7, 15), 60), **unit) == (8 * 30 - 8 * 10 - 16, 1)


def test_a_historical_run_needs_no_futures_and_averages_actual_years(tmp_path):
    market = Market(tmp_path, [2018, 2019]).spot(
        "HENRY", when(pl.col("gas_day") == date(2019, 1, 2), 4.0, 3.0)
    )
    market.lmp(HUB, da=when(at(2019, 1, 2, 9) | at(2019, 1, 2, 10), 130.0, 20.0))
    unit = {f"resource__{key}": value for key, value in PLAIN.items()}
    release = market.run(method="historical", resource__offer_adder=0, **unit)
    # -10 - 10 + 100, then 90 at the new gas day's price; nothing in 2018.
    assert one(release.table("offsets"), "net_eas_usd_per_mw_year") == 170 / 2 + 2199
    assert release.table("hourly").filter("running").select(hour).to_series().to_list() == [7, 8, 9, 10]
    assert release.manifest["settings"]["emissions.co2_usd_per_short_ton"]["value"] == 0
