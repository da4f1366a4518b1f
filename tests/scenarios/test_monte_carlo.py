from datetime import date
from math import exp, sqrt
from statistics import NormalDist

import numpy as np
import pytest
from markets import HUB, one

import eas
from eas.errors import EasError
from eas.studies.scenarios.monte_carlo import Horizon, Model, draw_moves, estimate, percentile_with_error

OFFSET = "net_eas_usd_per_mw_year"
GIVEN = {"draws": 100, "power_volatility": 0.5, "gas_volatility": 0.6, "correlation": 0.7}


def moves(days_ahead, open_days, draws=20_000, seed=0):
    horizon = Horizon(date(2020, 1, 2), days_ahead, 30 - open_days, open_days)
    return np.array(list(draw_moves(Model(horizon, 0.3, 0.5, 0.7, [], 0, draws, seed)))) / 100


@pytest.mark.parametrize(("ahead", "open_days"), [(100, 30), (5, 5)])
def test_the_moves_have_the_moments_of_a_mean_of_lognormals(ahead, open_days):
    days = range(ahead - open_days + 1, ahead + 1)

    def covariance(rate):
        return np.mean([exp(rate * min(s, t) / 252) - 1 for s in days for t in days])

    drawn = moves(ahead, open_days)
    cross = covariance(0.7 * 0.3 * 0.5)
    expected = np.array([[covariance(0.3**2), cross], [cross, covariance(0.5**2)]])
    assert np.cov(drawn.T) == pytest.approx(expected, rel=0.04)
    assert (abs(drawn.mean(axis=0)) < 3 * np.sqrt(expected.diagonal() / len(drawn))).all()


def test_a_seed_fixes_the_draws_and_more_draws_extend_them():
    assert np.array_equal(moves(40, 30, 50), moves(40, 30, 80)[:50])
    assert not np.array_equal(moves(40, 30, 50), moves(40, 30, 50, seed=1))


@pytest.mark.parametrize("percentile", [10, 50, 90])
def test_the_sampling_error_is_the_spread_of_repeated_samples(percentile):
    samples = np.random.default_rng(1).standard_normal((400, 1000))
    value, error, low, high = np.array([percentile_with_error(row, percentile) for row in samples]).T
    truth = NormalDist().inv_cdf(percentile / 100)
    assert error.mean() == pytest.approx(value.std(), rel=0.12)
    assert 0.91 < np.mean((low <= truth) & (truth <= high)) < 0.98


def test_a_move_over_a_gap_counts_as_several_days():
    monday_tuesday_monday = [date(2020, 11, 2), date(2020, 11, 3), date(2020, 11, 9)]
    found = estimate(monday_tuesday_monday, np.exp([[0, 0], [0.01, -0.02], [0.03, -0.06]]))
    daily = {"power_volatility": 0.01 * sqrt(252), "gas_volatility": 0.02 * sqrt(252), "correlation": -1}
    assert found == pytest.approx(daily, abs=1e-6)


def test_estimates_and_a_draw_as_a_single_run(small, run_scenarios, trade_dates):
    base = {"forwards.as_of": "2020-12-18", "forwards.trading_days": 10}
    release = run_scenarios(small.run_file, small.workspace, {"monte_carlo": {"draws": 100}}, base)
    model = release.manifest["scenarios"]["monte_carlo"]
    # Four weeks less Thanksgiving; of 25 moves, 20 go the same way and 5 opposite ways.
    assert model["horizon"] == {"today": "2020-11-20", "days_ahead": 19, "settled_days": 0, "open_days": 10}
    figures = [
        model[name] for name in ("power_volatility", "gas_volatility", "correlation", "moves_observed")
    ]
    assert figures == pytest.approx([0.02 * sqrt(252), 0.03 * sqrt(252), 0.6, 25], abs=1e-6)

    name, power, gas = release.table("scenario_draws").row(6)[:3]
    shifts = {"shifts.power_percent": power, "shifts.gas_percent": gas}
    single = eas.run(small.run_file, workspace=small.workspace, overrides=shifts).table("offsets")
    assert release.table("scenarios").filter(scenario=name)[OFFSET].equals(single[OFFSET])

    ranked = release.table("scenarios").filter(location=HUB)[OFFSET].sort()
    percentiles = release.table("scenario_percentiles").filter(area=HUB)
    assert one(percentiles, "value", percentile=50) == pytest.approx((ranked[49] + ranked[50]) / 2)
    assert ranked[9] <= one(percentiles, "value", percentile=10) <= ranked[10]


def test_a_draw_in_an_open_window_is_the_run_once_those_settlements_arrive(hub_market, run_scenarios):
    power, gas = list(np.linspace(0.8, 1.1, 22)), list(np.linspace(1.2, 0.9, 22))
    overrides = {"forwards.trading_days": 10, "shifts.gas_usd_per_mmbtu": 0.1}
    before = hub_market(power, gas)
    release = run_scenarios(before.run_file, before.workspace, {"monte_carlo": GIVEN}, overrides)
    assert release.manifest["scenarios"]["monte_carlo"]["horizon"]["settled_days"] == 6

    name, power_percent, gas_percent = release.table("scenario_draws").row(0)[:3]
    after = hub_market(
        power + [1.1 * (1 + power_percent / 100)] * 4, gas + [0.9 * (1 + gas_percent / 100)] * 4
    )
    single = eas.run(after.run_file, workspace=after.workspace, overrides=overrides).table("offsets")
    drawn = release.table("scenarios").filter(scenario=name)
    assert drawn[OFFSET].to_list() == pytest.approx(single[OFFSET].to_list(), rel=1e-9)


def test_a_closed_window_looks_ahead_from_before_it_and_says_so(small, run_scenarios, trade_dates):
    release = run_scenarios(
        small.run_file, small.workspace, {"monte_carlo": GIVEN}, {"forwards.trading_days": 5}
    )
    assert release.manifest["scenarios"]["monte_carlo"]["horizon"]["today"] == str(trade_dates[-6])
    assert any("window closed on 2020-11-20" in warning for warning in release.manifest["warnings"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"today": "2020-11-20"}, "nothing is left to simulate"),
        ({"today": "2020-01-01"}, "has no start"),
        (
            {"today": "2020-10-20", "correlation": 0},
            "needs 21 trade dates.*give power_volatility, gas_volatility",
        ),
    ],
)
def test_what_cannot_be_simulated(small, run_scenarios, table, message):
    with pytest.raises(EasError, match=message):
        run_scenarios(small.run_file, small.workspace, {"monte_carlo": table})
