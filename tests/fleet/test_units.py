"""Each type on paper. PECO's forward is $40 in 4,080 peak hours and $25 in 4,680 others; gas is $3."""

import polars as pl
import pytest
from markets import Market, at, hour, month, one, when

from eas import EasError

YEAR_USD = 4080 * 40 + 4680 * 25
PLAIN = {"offer_adder": 0, "start_cost_usd": 0, "start_fuel_mmbtu": 0, "planned_outage": []}
COAL = {
    "fuel_usd_per_mmbtu": 2.5, "min_mw": 260, "min_run_hours": 8, "min_down_hours": 4, "start_cost_usd": 6500,
    "start_fuel_mmbtu": 0, "synchronized_mw": 0, "regulation_mw": 0, "eford": 0.1, "co2_lb_per_mmbtu": 205,
    "nox_lb_per_mmbtu": 0, "so2_lb_per_mmbtu": 0,
}  # fmt: skip


def peco(tmp_path, **lmp):
    return Market(tmp_path).lmp("PECO", **lmp).power("PECO").spot("TETCO_M3").gas("TETCO_M3")


def run(market, fleet=None, **overrides):
    if fleet:
        (market.folder / "units.csv").write_text(fleet)
        overrides["fleet"] = "units.csv"
    return market.run(["PECO"], forwards__zonal_source="zonal_futures", **({"resource": PLAIN} | overrides))


def offsets(release):
    return dict(release.table("unit_offsets").select("unit", "net_eas_usd_per_mw_year").iter_rows())


def test_the_reference_unit_at_a_bus_equal_to_its_zone_has_the_zones_offset_exactly(tmp_path):
    prices = {"da": 20.0 + hour * 1.7 + month, "rt": 50.0 - hour * 1.3}
    market = peco(tmp_path, **prices).lmp("Oak", **prices).ancillary("regulation", hour * 1.1)
    settings = {"resource": {}, "ancillary__products": ["regulation"], "ancillary__regulation_node": "PECO"}
    release = run(market, "unit,zone,bus\nA,PE,oak\nB,PECO,\n", **settings)
    zone = one(release.table("offsets"), "net_eas_usd_per_mw_year")
    assert zone > 10_000
    assert offsets(release) == {"A": zone, "B": zone}


def test_a_buss_historical_basis_is_added_unscaled_in_each_market(tmp_path):
    market = peco(tmp_path, da=20.0).lmp("OAK", da=when(at(2019, 7, 9, 15), 27.0, 20.0), rt=17.0)
    hourly = run(market, "unit,zone,bus\nA,PECO,OAK\n").table("unit_hourly")
    assert [one(hourly, f"{m}_lmp_usd_per_mwh", at(2022, 7, 9, 15)) for m in ("da", "rt")] == [47, 37]


def test_a_unit_has_its_own_gas_point_and_heat_rate(tmp_path):
    market = peco(tmp_path).spot("TCO").gas("TCO", 4.0)
    release = run(market, "Unit;Zone;Gas Point;Heat Rate MMBtu per MWh;EFORd\nA;PECO;tco;8,5;10%\n")
    assert offsets(release)["A"] == pytest.approx(4080 * (40 - 34 - 1.95) * 0.9 + 2199)
    assert "heat_rate_at_min_mmbtu_per_mwh" not in release.table("unit_parameters")["parameter"].to_list()


def test_combined_cycle(tmp_path):
    # Duct firing costs 8.42 x 3 + 2.11 = $27.36/MWh: it pays at $40 and not at $25.
    peak, off_peak = 1188 * (40 - 6.501 * 3 - 2.11), 1060 * (25 - 6.269 * 3 - 2.11)
    expected = (4080 * peak + 4680 * off_peak) * 0.97 / 1188 + 3350
    assert offsets(run(peco(tmp_path), "unit,zone,type\nA,PECO,CC\n"))["A"] == pytest.approx(expected)


def test_coal(tmp_path):
    # $31.095/MWh. A night at minimum loses 260 x 6.095 x 8 = $12,678, so it starts on each of 255 days.
    expected = 255 * (16 * (40 - 8.638 * 2.5 - 9.5) - 10) * 0.9 + 3350
    release = run(peco(tmp_path), "unit,zone,type\nA,PECO,coal\n", types__coal=COAL)
    assert offsets(release)["A"] == pytest.approx(expected)


def test_nuclear_and_offshore_wind(tmp_path):
    fleet = "unit,zone,type,availability,several_units\nA,PECO,nuclear,0.9,no\nB,PECO,nuclear,0.9,yes\n"
    market = peco(tmp_path).lmp("OAK", da=30.0, rt=32.0)
    assert offsets(run(market, fleet)) == pytest.approx(
        {"A": 0.9 * (YEAR_USD - 8760 * 9.02) + 3350, "B": 0.9 * (YEAR_USD - 8760 * 7.66) + 3350}
    )
    wind = run(market, "unit,zone,type,bus,max_mw\nC,PECO,Offshore wind,OAK,800\n")
    assert offsets(wind)["C"] == pytest.approx(0.45 * (YEAR_USD + 8760 * 2) + 3350)


def test_profiles_long_wide_and_hourly(tmp_path):
    # Half of capacity from 07:00 to 08:00 in July, which in 2019 has 22 peak days and 9 others.
    share = {(m, h): 0.5 * ((m, h) == (7, 7)) for m in range(1, 13) for h in range(24)}
    (tmp_path / "long.csv").write_text(
        "month,hour,capacity_factor\n" + "".join(f"{m},{h},{s}\n" for (m, h), s in share.items())
    )
    rows = [
        ["Month", *range(1, 25)],
        *([m, *(f"{share[m, h]:.0%}" for h in range(24))] for m in range(1, 13)),
    ]
    (tmp_path / "wide.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    market = peco(tmp_path)
    market.hours().with_columns(capacity_factor=when((month == 7) & (hour == 7), 0.5, 0.0)).write_csv(
        tmp_path / "hourly.csv"
    )
    fleet = "unit,zone,type,profile\nA,PECO,solar_fixed,long.csv\n"
    fleet += "B,PECO,solar_tracking,wide.csv\nC,PECO,wind_onshore,hourly.csv\n"
    release = run(market, fleet)
    assert offsets(release) == pytest.approx(dict.fromkeys("ABC", 0.5 * (22 * 40 + 9 * 25) + 3350))
    assert [file["layout"] for file in release.manifest["inputs"]].count("profile") == 3
    (tmp_path / "long.csv").write_text("month,hour,capacity_factor\n1,0,45\n")
    with pytest.raises(EasError, match=r"long.csv, line 2, column capacity_factor: .*45.* is not a share"):
        run(market, fleet)


def test_a_feed_is_divided_by_its_capacity_and_is_never_negative(tmp_path):
    market = peco(tmp_path)
    output = when(at(2019, 7, 9, 15), 500.0, -3.0)
    market.add(
        "generation",
        market.hours().with_columns(area=pl.lit("RTO"), technology=pl.lit("solar"), generation_mw=output),
    )
    fleet = "unit,zone,type,feed_area,feed_capacity_mw\nA,PECO,solar_fixed,rto,{}\n"
    assert offsets(run(market, fleet.format(2000)))["A"] == pytest.approx(0.25 * 40 + 3350)
    with pytest.raises(EasError, match="reaches 500 MW in 2019, above feed_capacity_mw"):
        run(market, fleet.format(400))


def test_battery(tmp_path):
    # One cycle of 3.6 MWh on each of 255 peak days.
    release = run(peco(tmp_path), "unit,zone,type,max_mw\nA,PECO,battery,50\n")
    assert offsets(release)["A"] == pytest.approx(255 * 3.6 * (40 - 25 / 0.85) + 3350)
    months = release.table("unit_monthly")["net_revenue_usd_per_mw"].sum()
    assert months == pytest.approx(offsets(release)["A"] - 3350)


def test_all_that_the_user_must_give_is_asked_for_at_once(tmp_path):
    fleet = "unit,zone,type,max_mw\nA,PECO,coal,\nB,PECO,nuclear,\nC,PECO,solar_fixed,\nD,PECO,cc,600\n"
    with pytest.raises(EasError) as error:
        run(peco(tmp_path), fleet, floors={"rules": "2020", "types": ["battery"]})
    for wanted in (
        "fuel_usd_per_mmbtu",
        "min_down_hours",
        "availability",
        "profile",
        "duct_fired_mw",
        "ucap_factor",
    ):
        assert wanted in str(error.value)


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ("unit,zone\nA,PEKO\n", "line 2, column zone: .* Did you mean PECO"),
        ("unit,zone\nA,PECO\nA,PECO\n", "line 3, column unit: .* listed twice"),
        ("unit,zone,type\nA,PECO,fusion\n", "is not a type"),
        ("unit,zone,max_mws\nA,PECO,1\n", "Did you mean max_mw"),
        ("unit,zone,max_mw\nA,PECO,lots\n", "line 2, column max_mw"),
        ("unit,zone,max_mw,min_mw\nA,PECO,100,120\n", r"line 2: min_mw \(120\) is above max_mw"),
        ("unit,zone,type,eford\nA,PECO,battery,0.1\n", "a battery has no eford"),
        ("unit,zone,bus\nA,PECO,NOWHERE\n", "lmp NOWHERE DA"),
    ],
)
def test_bad_fleets(tmp_path, fleet, message):
    with pytest.raises(EasError, match=message):
        run(peco(tmp_path), fleet)


def test_default_floors_and_a_units_own(tmp_path):
    types = {"battery": {"ucap_factor": 0.8}, "generation_backed_demand": {"ucap_factor": 1.27}}
    fleet = "unit,zone,type,gross_cone_usd_per_mw_day\nA,PECO,battery,400\n"
    release = run(peco(tmp_path), fleet, types=types, floors={"rules": ["2020"], "types": list(types)})
    # The battery earns $13,070/MW-year, or $35.808/MW-day.
    assert release.table("offer_floors")["floor_ucap_usd_per_mw_day"].to_list() == [1550.60, 200.00]
    assert one(release.table("unit_floors"), "floor_ucap_usd_per_mw_day") == 455.24


def test_the_2011_rule_takes_the_best_zone_of_an_area(tmp_path):
    market = (
        Market(tmp_path).lmp("BGE", da=40.0).lmp("PEPCO", da=30.0).spot("TRANSCO_Z5").spot("TRANSCO_Z6_NNY")
    )
    old = {"rules": 2011, "escalation": 1.1, "turbine": {"heat_rate_mmbtu_per_mwh": 10}}
    # The run's own adder, start cost and CO2 price are not that text's, and must not count.
    resource = {"start_fuel_mmbtu": 0, "planned_outage": [], "eford": 0}
    settings = {
        "method": "historical",
        "resource": resource,
        "floors": old,
        "emissions__co2_usd_per_short_ton": 9,
    }
    floors = market.run(["BGE", "PEPCO"], **settings).table("asset_class_floors")
    turbine_net = 123_700 * 1.1 - (5840 * (40 - 30 - 6.47) + 2199)
    combined_net = 147_600 * 1.1 - (5840 * (40 - 6.722 * 3 - 3.23) + 3198)
    expected = [0.9 * turbine_net / 365, 0.9 * combined_net / 365, 0.7 * turbine_net / 365]
    assert floors["floor_icap_usd_per_mw_day"].to_list() == pytest.approx(expected, abs=0.005)
    assert set(floors["best_zone"]) == {"BGE"}


@pytest.mark.parametrize(
    ("fleet", "settings", "asked"),
    [
        ("type,heat_rate_mmbtu_per_mwh\nA,PECO,cc,7", {}, "needs duct_fired_heat_rate"),
        ("type,max_mw,min_mw,duct_fired_mw\nA,PECO,cc,600,300,680", {}, "needs duct_fired_heat_rate"),
        (
            "type\nA,PECO,cc",
            {"types__combined_cycle__heat_rate_mmbtu_per_mwh": 6.4},
            "needs duct_fired_heat_rate",
        ),
        ("type,duct_fired_heat_rate_mmbtu_per_mwh\nA,PECO,cc,6", {}, "below the unfired rate"),
        (
            "heat_rate_mmbtu_per_mwh\nA,PECO,9.2",
            {"resource__heat_rate_at_min_mmbtu_per_mwh": 11},
            "needs heat_rate_at_min",
        ),
        ("planned_outage\nA,PECO,10-14 to 10-01", {}, "put the first day first"),
        ("gross_cone_usd_per_mw_day,ucap_factor\nA,PECO,300,0.063", {}, "one less its EFORd"),
    ],
)
def test_parameters_that_do_not_fit_together(tmp_path, fleet, settings, asked):
    with pytest.raises(EasError, match=asked):
        run(peco(tmp_path), f"unit,zone,{fleet}\n", **settings)


def test_a_combined_cycle_without_burners_and_a_warning_of_unscaled_figures(tmp_path):
    fleet = "unit,zone,type,max_mw,heat_rate_mmbtu_per_mwh,duct_fired_mw\nA,PECO,cc,600,7,0\n"
    release = run(peco(tmp_path), fleet)
    assert offsets(release)["A"] == pytest.approx((YEAR_USD - 8760 * 23.11) * 0.97 + 3350)
    assert any(
        "unit A, synchronized_mw, regulation_mw were taken" in text for text in release.manifest["warnings"]
    )


def test_a_fleet_as_people_type_it(tmp_path):
    fleet = 'unit,zone,start_cost_usd,planned_outage,Remarks\nA,PECO,"21,170",2026-10-01 to 2026-10-14,new\n'
    given = run(peco(tmp_path), fleet).table("unit_parameters").filter(origin="unit")
    assert given["value"].to_list() == ["21170", "10-01 to 10-14"]
