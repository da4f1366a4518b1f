"""Sensitivity and history."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from markets import HUB, one

import eas
from eas.errors import EasError
from eas.pjm.keys import join_key
from eas.settings.resolve import default_run
from eas.studies.scenarios.sensitivity import choose_bars
from eas.studies.scenarios.variants import Variants

OFFSET, ICAP = "net_eas_usd_per_mw_year", "net_cone_icap_usd_per_mw_day"


@pytest.fixture(scope="module")
def tornado(small, run_scenarios):
    own = {"resource.fixed_revenue_usd_per_mw_year": [1834, 2929], "resource.max_mw": False}
    return run_scenarios(small.run_file, small.workspace, {"sensitivity": own})


def test_bars_against_paper_arithmetic(tornado):
    bars = tornado.table("scenario_sensitivity").filter(area="PEPCO")

    def changes(setting, measure):
        bar = bars.filter(setting=setting, measure=measure).row(0, named=True)
        assert bar["swing"] == pytest.approx(abs(bar["at_high"] - bar["at_low"]))
        return [bar["at_low"] - bar["base"], bar["at_high"] - bar["base"]]

    # From $2,199: $365 less is $1 a day more of Net CONE.
    assert changes("resource.fixed_revenue_usd_per_mw_year", OFFSET) == pytest.approx([-365, 730])
    assert changes("resource.fixed_revenue_usd_per_mw_year", ICAP) == pytest.approx([1, -2])
    simulated = one(bars, "base", setting="resource.eford", measure=OFFSET) - 2199
    assert simulated > 100
    assert changes("resource.eford", OFFSET) == pytest.approx(simulated * np.array([0.0315, -0.0315]) / 0.937)
    assert changes("planning.gross_cone_usd_per_mw_year", ICAP) == pytest.approx([-15.03, 15.03], abs=0.011)

    offsets = bars.filter(measure=OFFSET)
    assert offsets["swing"].is_sorted(descending=True)
    assert "resource.max_mw" not in offsets["setting"]
    stated = offsets.filter(setting="resource.eford")
    assert stated.select("status", "base_setting", "low_setting", "high_setting").row(0) == (
        "assumed", "0.063", "0.0315", "0.0945",
    )  # fmt: skip
    assert set(tornado.table("scenario_sensitivity").filter(area=HUB)["measure"]) == {OFFSET}


def test_a_setting_with_no_range_is_named(tornado):
    assert any("no range for shape_years" in warning for warning in tornado.manifest["warnings"])


def test_a_stated_range_that_cannot_run_is_left_out_but_the_users_own_stops(small, run_scenarios):
    overrides = {"resource.min_mw": 360}  # 25% more is above max_mw
    release = run_scenarios(small.run_file, small.workspace, {"sensitivity": {}}, overrides)
    assert "resource.min_mw" not in release.table("scenario_sensitivity")["setting"]
    assert "resource.min_mw low" not in release.table("scenarios")["scenario"]
    assert any(
        "leaves out resource.min_mw" in w and "above max_mw" in w for w in release.manifest["warnings"]
    )
    with pytest.raises(EasError, match=r"'resource\.min_mw high'.*above max_mw"):
        run_scenarios(small.run_file, small.workspace, {"sensitivity": {"resource.min_mw": [100, 400]}})


@pytest.mark.parametrize("year", ["2022/2023", "2024/2025", "2026/2027", "2027/2028", "2028/2029"])
def test_every_assumed_default_has_a_bar_whose_ends_are_valid(year):
    run = default_run(year)
    bars, warnings = choose_bars(run, {})
    idle = ("max_gap_", "forwards.as_of", "types.", "planning.curve", "planning.collar", "planning.areas")
    idle += ("fuel.points.",)  # another point needs its own market data
    if run.settings.method == "forward":
        assumed = {join_key(key) for key, cited in run.cited.items() if cited.status == "assumed"}
        assert {key for key in assumed if not key.startswith(idle)} <= {bar.setting for bar in bars}
    assert not warnings
    for bar in bars:
        for end in (bar.low, bar.high):
            Variants(run).settings({bar.setting: end})


def test_history_is_the_run_as_of_each_trade_date(small, run_scenarios, trade_dates):
    window = {"forwards.trading_days": 22}
    release = run_scenarios(small.run_file, small.workspace, {"history": {}}, window)
    history = release.table("scenario_history").filter(area="PEPCO")
    assert history.filter(measure=OFFSET)["as_of"].to_list() == trade_dates[21:]
    assert any("21 earlier trade dates" in warning for warning in release.manifest["warnings"])
    for as_of in trade_dates[22:24]:
        single = eas.run(
            small.run_file, workspace=small.workspace, overrides=window | {"forwards.as_of": as_of}
        )
        for measure in (OFFSET, ICAP):
            expected = one(single.table("net_cone"), measure, area="PEPCO")
            assert one(history, "value", as_of=as_of, measure=measure) == expected


def test_a_trade_date_that_lacks_a_contract_is_left_out_with_its_reason(
    hub_market, run_scenarios, trade_dates
):
    market = hub_market([1] * 3, [1] * 3)
    market.drop(
        "power_futures", (pl.col("trade_date") == trade_dates[1]) & (pl.col("month") == date(2022, 7, 1))
    )
    run_file = market.write()
    release = run_scenarios(run_file, market.workspace, {"history": {}})
    assert release.table("scenario_history")["as_of"].to_list() == [trade_dates[0], trade_dates[2]]
    assert (
        "no settlement for July 2022" in release.manifest["scenarios"]["left_out"][f"as of {trade_dates[1]}"]
    )
    assert any(f"leaves out as of {trade_dates[1]}" in warning for warning in release.manifest["warnings"])
    with pytest.raises(EasError, match="No trade date of the history can run"):
        run_scenarios(
            run_file, market.workspace, {"history": {"first": trade_dates[1], "last": trade_dates[1]}}
        )
