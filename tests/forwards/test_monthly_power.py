"""Att. DD 5.10(a)(v-1)(C), a step at a time."""

from datetime import date, timedelta

import polars as pl
import pytest
from markets import AS_OF, HUB, Market, month, on_peak, one, when, year

from eas import EasError
from eas.pjm import places

JULY, AUGUST = date(2022, 7, 1), date(2022, 8, 1)


def figure(release, column, location="PECO", month=JULY, block="on_peak"):
    return one(
        release.table("forward_monthly"), f"{column}_usd_per_mwh", location=location, month=month, block=block
    )


def peco(tmp_path, years=(2019,), hub=None, **lmp):
    return Market(tmp_path, years).hub(**(hub or {})).lmp("PECO", **lmp).spot("TETCO_M3").gas("TETCO_M3")


def test_the_hub_is_the_mean_of_the_last_trade_dates_up_to_as_of(tmp_path):
    market = Market(tmp_path).hub()
    for days, price in [(-1, 999.0), (1, 43.0), (2, 46.0), (3, 999.0)]:
        market.power(HUB, on=price, trade_date=AS_OF - timedelta(days)).gas(
            "HENRY", trade_date=AS_OF - timedelta(days)
        )
    release = market.run(forwards__trading_days=3)
    assert [figure(release, part, HUB) for part in ("price", "congestion", "loss")] == [43, 0, 0]


def test_a_bad_window_stops_the_run(tmp_path):
    market = Market(tmp_path).hub()
    with pytest.raises(EasError, match=r"1 trade dates are held .* forwards\.trading_days is 2"):
        market.run(forwards__trading_days=2)
    assert figure(market.run(forwards__as_of=AS_OF + timedelta(7)), "price", HUB) == 40
    with pytest.raises(EasError, match="2020-11-20, is over a week before as_of"):
        market.run(forwards__as_of=AS_OF + timedelta(8))
    market.drop("power_futures", (pl.col("month") == JULY) & (pl.col("block") == "off_peak"))
    with pytest.raises(
        EasError, match="WESTERN HUB off_peak: no settlement for July 2022 on trade date 2020-11-20"
    ):
        market.run()


def test_a_hub_that_lacks_a_whole_trade_date_is_noticed(tmp_path):
    market = Market(tmp_path).hub().power("N ILLINOIS HUB", trade_date=AS_OF + timedelta(3))
    with pytest.raises(EasError, match="on trade date 2020-11-23"):
        market.run(forwards__as_of=AS_OF + timedelta(3))


def test_ftr_prices_are_divided_by_their_own_periods_hours(tmp_path):
    # 2027/2028 has 4,128 on-peak and 4,656 off-peak hours.
    market = peco(tmp_path).ftr(HUB, "2027/2028", on_peak=4128, off_peak=0)
    release = market.ftr(
        "PECO", "2027/2028", on_peak=3 * 4128, weekend_on_peak=-1656, daily_off_peak=-3000
    ).run(["PECO"])
    assert (figure(release, "congestion"), figure(release, "congestion", block="off_peak")) == (2, -1)
    assert figure(release, "price") == 42


def test_the_latest_auction_before_the_bra_and_the_later_of_two_equally_near_periods(tmp_path):
    market = peco(tmp_path)
    for auction, period, price in [
        (date(2020, 6, 1), "2022/2023", 1),
        (date(2021, 5, 18), "2021/2022", 2),
        (date(2021, 5, 18), "2023/2024", 3),
        (date(2021, 5, 19), "2022/2023", 4),
    ]:
        market.ftr(HUB, period, auction).ftr("PECO", period, auction, on_peak=price, off_peak=0)
    assert one(market.run(["PECO"]).table("basis"), "ftr_zone_usd_per_mw", month=JULY, block="on_peak") == 3


def test_a_missing_ftr_class_is_named(tmp_path):
    with pytest.raises(EasError, match=r"ftr PECO: .* no 2022/2023 price for off_peak"):
        peco(tmp_path).ftr(HUB).ftr("PECO", on_peak=1, daily_off_peak=1).run(["PECO"])


def test_congestion_takes_its_monthly_shape_from_pooled_hours_of_the_block(tmp_path):
    # July has 21 peak days in 2018 and 22 in 2019; each year has 255.
    spike = when((month == 7) & on_peak & (year == 2019), 52.0, 1.0)
    market = peco(tmp_path, (2018, 2019), hub={"congestion": 1.0}, congestion=spike)
    release = market.ftr(HUB).ftr("PECO", on_peak=4080, off_peak=0).run(["PECO"])
    annual = 51 * 22 / 510
    assert figure(release, "congestion") == pytest.approx(1 + 51 * 22 / 43 - annual)
    assert figure(release, "congestion", month=AUGUST) == pytest.approx(1 - annual)
    assert figure(release, "congestion", block="off_peak") == 0


def test_losses_scale_with_the_hubs_forward(tmp_path):
    market = peco(tmp_path, hub={"da": when(month == 7, 20.0, 50.0), "rt": 99.0, "loss": 0.5}, loss=2.0)
    release = market.ftr(HUB).ftr("PECO").run(["PECO"])
    assert figure(release, "loss") == 1.5 * 40 / 20
    assert figure(release, "price", month=AUGUST, block="off_peak") == 25 + 1.5 * 25 / 50


def test_zonal_futures_skip_the_basis_and_are_a_departure(tmp_path):
    market = Market(tmp_path).lmp("PECO").power("PECO", on=47.0).spot("TETCO_M3").gas("TETCO_M3")
    release = market.run(["PECO"], forwards__zonal_source="zonal_futures")
    assert figure(release, "price") == 47
    assert any("zonal_futures" in text for text in release.manifest["departures"])


def all_zones(tmp_path, years):
    market = Market(tmp_path, years).lmp("PJM-RTO", da=when(on_peak, 50.0, 10.0))
    for zone in places.ZONES:
        market.power(zone, on={"PECO": 100.0, "OVEC": 10.0}.get(zone, 40.0))
        market.load(
            zone,
            {"PECO": when((month == 7) & on_peak, 600.0, 100.0), "OVEC": when(year == 2019, 500.0, 9e4)}.get(
                zone, 100.0
            ),
        )
    for n, point in enumerate(places.GAS_POINTS):
        market.spot(point).gas(point, 2.0 + n)
    return market


def test_the_rto_weights_zones_by_load_and_a_late_zone_by_its_whole_years(tmp_path):
    release = all_zones(tmp_path, (2018, 2019)).run(["RTO"], forwards__zonal_source="zonal_futures")
    assert figure(release, "price", "RTO") == pytest.approx((1900 * 40 + 600 * 100 + 500 * 10) / 3000)
    assert figure(release, "price", "RTO", AUGUST) == pytest.approx((1900 * 40 + 100 * 100 + 500 * 10) / 2500)
    # Eight points: $3 to $8, and two illiquid ones that follow the $8 point. Henry Hub is not among them.
    assert release.table("hourly")["gas_usd_per_mmbtu"].to_numpy() == pytest.approx((33 + 16) / 8)


def test_a_zone_with_no_whole_year_has_no_weight_and_cannot_be_asked_for(tmp_path):
    market = all_zones(tmp_path, (2018,))
    release = market.run(["RTO"], forwards__zonal_source="zonal_futures")
    assert figure(release, "price", "RTO", AUGUST) == pytest.approx((1900 * 40 + 100 * 100) / 2000)
    with pytest.raises(EasError, match="OVEC joined PJM on 2018-12-01"):
        market.run(["OVEC"])


def test_a_late_zone_uses_only_its_whole_years_for_the_hub_too(tmp_path):
    hub = "AEP-DAYTON HUB"
    market = Market(tmp_path, (2018, 2019)).lmp("OVEC", loss=1.0).drop("lmp", year == 2018)
    market.lmp(hub, da=when(year == 2018, 500.0, 20.0)).power(hub).spot("TCO").gas("TCO").ftr(hub).ftr("OVEC")
    release = market.run(["OVEC"])
    assert figure(release, "loss", "OVEC") == 2
    assert release.table("simulations")["shape_year"].to_list() == [2019]
