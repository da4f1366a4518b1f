from decimal import Decimal

import pytest

from eas.capacity import floors
from eas.capacity.vrr import Point
from eas.errors import EasError
from eas.pjm.periods import DeliveryYear

Y2014, Y2022, Y2023, Y2026 = map(DeliveryYear, (2014, 2022, 2023, 2026))
SOUTHWEST = {"BGE": 50700, "PEPCO": 40000, "AECO": 99999}


@pytest.mark.parametrize(
    ("kind", "year", "factor", "floor"),
    [  # an offset of 36,500 is 100 a day
        ("nuclear", Y2022, 0.95, 2000),
        ("coal", Y2022, 0.88, 1100),
        ("combined_cycle", Y2022, 0.97, 226.80),
        ("combustion_turbine", Y2022, 0.97, 200),
        ("solar_fixed", Y2022, 0.38, 450),
        ("solar_tracking", Y2026, 0.1, 2210),
        ("wind_onshore", Y2022, 0.16, 2000),
        ("wind_offshore", Y2026, 0.6, 2085),
        ("battery", Y2022, 0.4, 2700),  # (532 - 100) x 2.5 / 0.4
    ],
)
def test_default_floors(kind, year, factor, floor):
    assert floors.default_floor(kind, year, 36500, factor).floor_ucap_usd_per_mw_day == floor


def test_demand_is_converted_by_the_forecast_pool_requirement():
    assert (
        floors.default_floor("generation_backed_demand", Y2022, 0, 1.0868).floor_ucap_usd_per_mw_day == 233.71
    )


def test_a_floor_is_never_negative():
    assert floors.default_floor("combustion_turbine", Y2022, 146000, 0.9) == (294, 400, 1, -106, 0)


def test_a_year_without_a_table_needs_the_users_gross_cone():
    with pytest.raises(EasError, match="battery in 2023/2024 is not known"):
        floors.default_floor("battery", Y2023, 36600, 0.5)
    assert floors.default_floor("battery", Y2023, 36600, 0.5, 600) == (600, 100, 2.5, 1250, 2500)


def test_a_units_own_floor():
    assert floors.unit_floor(250, Y2022, 18250, 0.8) == (250, 50, 1, 200, 250)


def test_net_asset_class_cone_takes_the_best_zone_of_the_area():
    cone = floors.net_asset_class_cone("combined_cycle", "2", SOUTHWEST, 1.1)
    assert cone == ("combined_cycle", "2", "BGE", 162360, 50700, 111660)  # 147,600 x 1.1 - 50,700
    assert (
        floors.net_asset_class_cone("combustion_turbine", "5", {"DOM": 11000}, 1).net_cone_usd_per_mw_year
        == 1e5
    )


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("combustion_turbine", (0.9, 180, 200)),  # (123,700 - 50,700) / 365 is 200
        ("combined_cycle", (0.9, 238.93, 265.48)),  # (147,600 - 50,700) / 365 is 265.479
        ("battery", (0.7, 140, 155.56)),
        ("coal", (0, 0, 0)),
        ("hydro", (0, 0, 0)),
    ],
)
def test_the_90_and_70_percent_floors(kind, expected):
    asset_class = floors.asset_class_of(kind)
    cone = asset_class and floors.net_asset_class_cone(asset_class, "2", SOUTHWEST, 1)
    assert floors.asset_class_floor(kind, cone, Y2014, 0.9) == expected


def test_the_new_entry_price_adjustment():
    curve = [
        Point(Decimal(mw), Decimal(usd)) for mw, usd in ((9700, 450), (10100, 300), (10500, 60), (10500, 0))
    ]
    thresholds = floors.new_entry_thresholds(300, curve)
    assert thresholds == (120, 10400, 270)  # 120 is three quarters of the way from 300 to 60
    assert thresholds.is_met(10000, 9999, 10400)
    assert not thresholds.is_met(10000, 10000, 10400) and not thresholds.is_met(10000, 9999, 10399)
    assert [thresholds.later_offer_usd_per_mw_day(offer) for offer in (250, 280)] == [250, 270]
    assert floors.new_entry_thresholds(300, curve[:2]).ucap_mw is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: floors.default_floor("batery", Y2022, 0, 0.5), "Did you mean battery"),
        (lambda: floors.default_floor("coal", Y2022, 0, 95), "Give a fraction"),
        (lambda: floors.default_floor("coal", Y2022, 0, 0), "Give a fraction"),
        (lambda: floors.unit_floor(-1, Y2022, 0, 0.9), "zero or more"),
        (lambda: floors.unit_floor(1, Y2022, float("nan"), 0.9), "finite"),
        (lambda: floors.net_asset_class_cone("combined_cycle", "2", {"BGE": 1}, 1), "Add PEPCO"),
        (lambda: floors.net_asset_class_cone("combined_cycle", "2", SOUTHWEST, 0.08), "Give a factor"),
        (lambda: floors.net_asset_class_cone("combined_cycle", "6", SOUTHWEST, 1), "not a CONE area"),
        (lambda: floors.net_asset_class_cone("coal", "2", SOUTHWEST, 1), "no asset class"),
    ],
)
def test_bad_figures_are_refused(call, message):
    with pytest.raises(EasError, match=message):
        call()
