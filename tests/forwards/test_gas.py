"""Att. DD 5.10(a)(v-1)(E)."""

from datetime import date, timedelta

import polars as pl
import pytest
from markets import AS_OF, HUB, Market, at, one, when

from eas import EasError

gas_day = pl.col("gas_day")
JANUARY = date(2023, 1, 1)


def forward(release, point, month=JANUARY):
    return one(release.table("gas_monthly"), "price_usd_per_mmbtu", point=point, month=month)


def test_a_basis_quote_adds_henry_hub_of_the_same_date(tmp_path):
    before = AS_OF - timedelta(1)
    market = Market(tmp_path).hub().power(HUB, trade_date=before).gas("HENRY", 4.0, trade_date=before)
    market.gas("HENRY", 0.5, "basis").spot("TCO").gas("TCO", -0.5, "basis").gas("TCO", -0.25, "basis", before)
    settings = {"fuel__points": {HUB: "TCO"}, "forwards__trading_days": 2}
    assert forward(market.run(**settings), "TCO") == (2.5 + 3.75) / 2
    market.drop("gas_futures", (pl.col("point") == "HENRY") & (pl.col("quote") == "outright"))
    with pytest.raises(EasError, match="gas_futures HENRY: no outright settlement"):
        market.run(**settings)


def test_an_illiquid_point_takes_the_mean_of_yearly_ratios(tmp_path):
    first = gas_day.dt.year() == 2018
    market = Market(tmp_path, [2018, 2019]).hub().gas("TRANSCO_Z6_NNY", 5.0).gas("TRANSCO_Z5", 99.0)
    market.spot("TRANSCO_Z6_NNY", when(first, 2.0, 8.0)).spot(
        "TRANSCO_Z5", when(gas_day.dt.month() == 1, when(first, 4.0, 8.0), 1.0)
    )
    # January's ratios are 2 and 1; the ratio of the pooled means would be 1.2.
    assert forward(market.run(fuel__points={HUB: "TRANSCO_Z5"}), "TRANSCO_Z5") == 5 * 1.5


def test_an_unmapped_point_follows_the_best_correlated_liquid_one(tmp_path):
    odd = gas_day.dt.ordinal_day() % 2
    market = Market(tmp_path).hub().spot("Leidy", 1.0 + odd).spot("TCO", 2.0 + 2 * odd).gas("TCO", 6.0)
    release = market.spot("CHICAGO", 4.0 - odd).gas("CHICAGO").run(fuel__points={HUB: "leidy"})
    assert forward(release, "LEIDY") == 3
    assert any("follows TCO" in text for text in release.manifest["warnings"])


def test_a_days_price_is_shaped_and_holds_from_ten(tmp_path):
    # 33 among thirty 2s makes January's mean 3; 32 among twenty-nine makes June's 3.
    spot = when(gas_day == date(2019, 1, 15), 33.0, when(gas_day == date(2019, 6, 1), 32.0, 2.0))
    hourly = Market(tmp_path).lmp(HUB).power(HUB).gas("HENRY", 6.0).spot("HENRY", spot).run().table("hourly")
    clocks = [(2023, 1, 15, 9), (2023, 1, 15, 10), (2023, 1, 16, 9), (2023, 1, 16, 10), (2022, 6, 1, 0)]
    assert [one(hourly, "gas_usd_per_mmbtu", at(*clock)) for clock in clocks] == [4, 66, 66, 4, 64]


def test_four_missing_days_take_the_last_price_and_five_stop_the_run(tmp_path):
    market = Market(tmp_path).lmp(HUB).power(HUB).gas("HENRY").spot("HENRY", gas_day.dt.day() * 0.25)
    fills = (
        market.drop("gas_spot", gas_day.is_between(date(2019, 3, 9), date(2019, 3, 12)))
        .run()
        .manifest["fills"]
    )
    assert [(fill["taken_from"], fill["value"]) for fill in fills] == [("2019-03-08", 2.0)] * 4
    with pytest.raises(
        EasError, match=r"gas_spot HENRY: missing 2019-03-09 to 2019-03-13.*max_gap_gas_days = 4"
    ):
        market.drop("gas_spot", gas_day == date(2019, 3, 13)).run()


def test_a_gap_that_opens_history_needs_a_price_before_it(tmp_path):
    market = Market(tmp_path).hub().drop("gas_spot", gas_day == date(2019, 1, 1))
    with pytest.raises(EasError, match="2019-01-01 is missing, with no price to fill it from"):
        market.run()
    market.add("gas_spot", pl.DataFrame({"gas_day": [date(2018, 12, 31)], "point": "HENRY", "price": 2.5}))
    assert [fill["value"] for fill in market.run().manifest["fills"]] == [2.5]


def test_the_ratio_does_not_depend_on_which_zones_use_the_point(tmp_path):
    market = Market(tmp_path, [2018, 2019]).lmp("OVEC").power("OVEC").gas("TRANSCO_Z6_NNY", 5.0)
    market.spot("TRANSCO_Z6_NNY", 2.0).spot("TRANSCO_Z5", when(gas_day.dt.year() == 2018, 4.0, 2.0))
    release = market.run(
        ["OVEC"], fuel__points={"OVEC": "TRANSCO_Z5"}, forwards__zonal_source="zonal_futures"
    )
    assert forward(release, "TRANSCO_Z5") == 5 * 1.5
