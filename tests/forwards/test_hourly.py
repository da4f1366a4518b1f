"""Alignment, shaping, ancillary prices and gaps."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from markets import HUB, Market, at, day, hour, month, on_peak, one, utc, when

from eas import EasError
from eas.forwards.alignment import align
from eas.pjm.periods import DeliveryYear, calendar_hours
from eas.settings.choices import AlignBy


@pytest.mark.parametrize(
    ("start", "shape_year", "delivery_utc", "historical_utc"),
    [
        (2022, 2019, "2022-07-04T16", "2019-07-04T16"),
        (2022, 2019, "2023-03-10T06", "2019-03-10T06"),
        (2022, 2019, "2023-03-10T07", "2019-03-10T06"),  # 02:00, which 2019 skipped
        (2022, 2019, "2023-03-10T08", "2019-03-10T07"),
        (2022, 2019, "2023-03-12T07", "2019-03-12T07"),  # 03:00, just after the delivery year's change
        (2022, 2019, "2022-11-03T05", "2019-11-03T05"),  # 01:00, which 2019 repeated
        (2022, 2019, "2022-11-03T06", "2019-11-03T07"),
        (2022, 2019, "2022-11-06T05", "2019-11-06T06"),  # both of the delivery year's 01:00s
        (2022, 2019, "2022-11-06T06", "2019-11-06T06"),
        (2027, 2019, "2028-02-29T17", "2019-02-28T17"),
        (2027, 2020, "2028-02-29T17", "2020-02-29T17"),
        (2022, 2020, "2023-03-01T17", "2020-03-01T17"),
    ],
)
def test_alignment(start, shape_year, delivery_utc, historical_utc):
    year = DeliveryYear(start)
    index = np.flatnonzero(year.hours.time_utc == np.datetime64(delivery_utc)).item()
    assert calendar_hours(shape_year).time_utc[
        align(year, shape_year, AlignBy.DATE).hour[index]
    ] == np.datetime64(historical_utc)


def test_each_market_is_scaled_to_the_forward_and_an_hour_keeps_its_historical_block(tmp_path):
    # July 2019 has 352 peak hours. One at 724 among 20s makes the mean 22; one at -684, 18.
    spike = at(2019, 7, 9, 15)
    hourly = (
        Market(tmp_path).hub(da=when(spike, 724.0, 20.0), rt=when(spike, -684.0, 20.0)).run().table("hourly")
    )
    saturday = at(2022, 7, 9, 15)
    assert one(hourly, "block", saturday) == "on_peak"
    assert one(hourly, "da_lmp_usd_per_mwh", saturday) == pytest.approx(724 * 40 / 22)
    assert one(hourly, "rt_lmp_usd_per_mwh", saturday) == pytest.approx(-684 * 40 / 18)
    assert one(hourly, "da_lmp_usd_per_mwh", at(2022, 7, 9, 3)) == 25


def test_the_mean_is_of_the_mapped_hours(tmp_path):
    # 2022/2023 has no 29 February, so that day's prices must not count.
    hourly = (
        Market(tmp_path, [2020]).hub(da=when((month == 2) & (day == 29), 900.0, 20.0)).run().table("hourly")
    )
    assert one(hourly, "da_lmp_usd_per_mwh", at(2023, 2, 10, 3)) == 25


def test_a_mean_under_a_dollar_is_shifted_and_leaves_regulation_unscaled(tmp_path):
    real_time = when((month == 7) & on_peak, when(hour < 15, 10.5, -9.5), 20.0)
    release = (
        Market(tmp_path)
        .hub(rt=real_time)
        .ancillary("regulation", 7.0)
        .run(ancillary__products=["regulation"])
    )
    hourly = release.table("hourly")
    assert one(hourly, "rt_lmp_usd_per_mwh", at(2022, 7, 9, 8)) == 10.5 + 39.5
    assert one(hourly, "regulation_usd_per_mwh", at(2022, 7, 9, 8)) == 7
    assert any("RT on_peak LMPs of July 2019 average 0.50" in text for text in release.manifest["warnings"])


def test_reserves_are_unscaled_and_regulation_follows_its_nodes_real_time_factor(tmp_path):
    market = Market(tmp_path).hub(da=5.0, rt=when(hour < 15, 0.0, 32.0)).ancillary("regulation", 7.0)
    market.ancillary("synchronized", hour * 1.0).ancillary("non_synchronized", 0.5)
    market.lmp("PECO").ftr(HUB).ftr("PECO").spot("TETCO_M3").gas("TETCO_M3")
    products = ["synchronized", "non_synchronized", "regulation"]
    hourly = market.run(["PECO"], ancillary__products=products, resource__non_synchronized_mw=10).table(
        "hourly"
    )
    assert [one(hourly, f"{name}_usd_per_mwh", at(2022, 7, 9, 8)) for name in products] == [
        8,
        0.5,
        7 * 40 / 16,
    ]


def test_a_product_that_the_resource_cannot_sell_needs_no_prices(tmp_path):
    release = Market(tmp_path).hub().run(ancillary__products=["non_synchronized"])
    assert one(release.table("offsets"), "non_synchronized_revenue_usd_per_mw_year") == 0


def test_fuel_carries_transport_and_allowances_and_co2_only_where_it_is_paid(tmp_path):
    market = Market(tmp_path).hub()
    prices = {"emissions__co2_usd_per_short_ton": 20, "emissions__nox_usd_per_short_ton": 2000}
    prices |= {
        "emissions__so2_usd_per_short_ton": 4000,
        "fuel__transport_usd_per_mmbtu": {"western hub": 0.25},
    }
    without = 3 + 0.25 + 0.0093 + 2 * 0.0006
    assert market.run(**prices).table("hourly")["fuel_usd_per_mmbtu"][0] == pytest.approx(without)
    paid = market.run(emissions__co2_locations=[HUB], **prices)
    assert paid.table("hourly")["fuel_usd_per_mmbtu"][0] == pytest.approx(without + 1.17)


def test_the_offset_on_paper(tmp_path):
    # $40 peak against a $30 cost, on 255 peak days less the 10 in the outage, with one start a day.
    unit = {"heat_rate_mmbtu_per_mwh": 10, "vom_usd_per_mwh": 0, "offer_adder": 0, "start_fuel_mmbtu": 0}
    unit |= {"start_cost_usd": 3670, "eford": 0.1}
    release = Market(tmp_path).hub().run(resource=unit)
    assert one(release.table("offsets"), "net_eas_usd_per_mw_year") == pytest.approx(
        245 * (160 - 10) * 0.9 + 2199
    )


def test_short_gaps_take_the_day_before_or_on_the_first_day_the_day_after(tmp_path):
    market = Market(tmp_path).hub(da=20.0 + day)
    gap = (month == 7) & (day == 9) & hour.is_between(1, 3)
    release = market.drop("lmp", (pl.col("market") == "DA") & (gap | utc(2019, 1, 1, 5))).run()
    hourly, fills = release.table("hourly"), release.manifest["fills"]
    assert one(hourly, "historical_da_lmp_usd_per_mwh", at(2022, 7, 9, 2)) == 28
    assert one(hourly, "historical_da_lmp_usd_per_mwh", at(2023, 1, 1, 0)) == 22
    assert len(fills) == 4
    assert fills[0]["series"] == "lmp WESTERN HUB DA"
    assert datetime.fromisoformat(fills[0]["taken_from"]).date() == date(2019, 1, 2)


def test_a_long_gap_names_the_series_the_range_and_the_setting(tmp_path):
    market = Market(tmp_path, [2018, 2019]).hub()
    new_year = (
        pl.col("time_utc")
        .dt.replace_time_zone(None)
        .is_between(datetime(2019, 1, 1, 3), datetime(2019, 1, 1, 6))
    )
    market.drop("lmp", (pl.col("market") == "RT") & new_year)
    with pytest.raises(
        EasError,
        match=r"lmp WESTERN HUB RT: missing 2019-01-01 03:00 to 2019-01-01 06:00 UTC.*max_gap_hours = 3",
    ):
        market.run()
    assert len(market.run(max_gap_hours=4).manifest["fills"]) == 4


def test_missing_components_are_an_error_only_where_a_basis_needs_them(tmp_path):
    market = Market(tmp_path).hub().lmp("PECO").ftr(HUB).ftr("PECO").spot("TETCO_M3").gas("TETCO_M3")
    market.tables["lmp"] = market.tables["lmp"].drop("congestion", "loss")
    assert market.run().table("offsets").height == 1
    with pytest.raises(EasError, match="lmp PECO DA congestion"):
        market.run(["PECO"])
