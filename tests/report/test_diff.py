import json
import shutil

import polars as pl
import pytest
from markets import HUB, Market, hour, when

import eas
from eas.report.comparison import render_comparison
from eas.studies.attribution.shapley import shapley, within_group
from eas.studies.diff import diff as compare

OFFSET, NET_CONE = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"
# A unit that always runs, with no cost but 10 MMBtu/MWh.
PLAIN = {
    f"resource__{key}": value
    for key, value in {
        **{"max_mw": 1, "min_mw": 1, "heat_rate_mmbtu_per_mwh": 10, "planned_outage": []},
        **dict.fromkeys(("vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu", "offer_adder", "eford"), 0),
    }.items()
}


def moves(before, after):
    """The comparison's moves, once their parts have been seen to sum to the published change."""
    found = compare(before, after).attribution.moves
    assert found
    for area, figures in found.items():
        for move in figures.values():
            assert sum(move.parts.values()) == pytest.approx(move.after - move.before, abs=1e-5), area
    for release, end in ((before, "before"), (after, "after")):
        for row in release.table("net_cone").to_dicts():
            if row["area"] in found:
                assert getattr(found[row["area"]][NET_CONE], end) == row[NET_CONE]
    return found


def causes(found):
    return {cause for figures in found.values() for move in figures.values() for cause in move.parts}


def flat(folder, power, gas):
    folder.mkdir()
    return Market(folder).lmp(HUB).power(HUB, power, power).spot("HENRY").gas("HENRY", gas)


def test_shapley_values_of_the_glove_game():
    # One left glove and two right ones: the textbook values are 2/3, 1/6 and 1/6.
    values = shapley(["left", "a", "b"], lambda held: float("left" in held and len(held) > 1))
    assert values == pytest.approx({"left": 2 / 3, "a": 1 / 6, "b": 1 / 6})


def test_three_causes_worked_on_paper(tmp_path):
    before = flat(tmp_path / "a", 50.0, 3.0).run(**PLAIN)
    after = flat(tmp_path / "b", 56.0, 4.0).run(**PLAIN | {"resource__heat_rate_mmbtu_per_mwh": 9})
    # Power: +6. Gas: -1 at the mean heat rate, 9.5. Heat rate: +1 at the mean gas price, 3.5.
    expected = {"power_forwards": 6 * 8760, "gas": -9.5 * 8760, "resource": 3.5 * 8760}
    assert moves(before, after)[HUB][OFFSET].parts == pytest.approx(expected)
    assert {c["file"] for c in compare(before, after).inputs} == {
        "power_futures.parquet",
        "gas_futures.parquet",
    }


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"shifts.power_percent": 5}, "power_forwards"),  # losses move too, but not as a cause
        ({"shifts.basis_percent": 50}, "basis"),
        ({"fuel.points.PEPCO": "TCO", "fuel.transport_usd_per_mmbtu": 0.2}, "gas"),
        ({"ancillary.products": ["synchronized"]}, "ancillary_prices"),
        ({"ancillary.regulation_node": "COMED"}, "ancillary_prices"),
        ({"emissions.co2_usd_per_short_ton": 20}, "allowance_prices"),
        ({"resource.regulation_mw": 0}, "resource"),
        ({"planning.pool_eford": 0.1}, "rules"),
    ],
)
def test_a_lone_cause_gets_all_of_the_change(variant, changes, cause):
    name = (
        "some" if cause in ("power_forwards", "basis") else "one"
    )  # those two reach the RTO through its zones
    assert causes(moves(variant(name), variant(name, changes))) == {cause}


def test_a_revised_history_is_a_change_of_shapes(tmp_path):
    (tmp_path / "b").mkdir()
    spiky = Market(tmp_path / "b").hub(da=when(hour.is_between(14, 18), 90.0, 30.0)).run()
    assert causes(moves(Market(tmp_path).hub().run(), spiky)) == {"shapes"}


def test_another_delivery_year_with_a_leap_day(tmp_path):
    later = flat(tmp_path / "b", 60.0, 3.0)
    for table in ("power_futures", "gas_futures"):
        later.tables[table] = later.tables[table].with_columns(pl.col("month").dt.offset_by("1y"))
    after = later.run(
        **PLAIN,
        delivery_year="2023/2024",
        method="forward",
        emissions__co2_usd_per_short_ton=0,
        forwards__as_of="2020-11-20",
    )
    # Power: +10 over the mean of 8,760 and 8,784 hours. The calendar: 24 hours at the mean margin, 25.
    expected = {"power_forwards": 10 * 8772, "shapes": 24 * 25}
    assert moves(flat(tmp_path / "a", 50.0, 3.0).run(**PLAIN), after)[HUB][OFFSET].parts == pytest.approx(
        expected
    )


def test_the_split_is_the_same_backwards(variant):
    before, after = (
        variant("some"),
        variant("shifted", {"shape_years": [2018, 2019], "planning.pool_eford": 0.07}),
    )
    forwards, backwards = moves(before, after), moves(after, before)
    assert causes(forwards) == {"power_forwards", "basis", "gas", "shapes", "resource", "rules"}
    for area, figures in forwards.items():
        for name, move in figures.items():
            assert {c: -usd for c, usd in backwards[area][name].parts.items()} == pytest.approx(move.parts)
    assert "rules" not in forwards["PEPCO"][OFFSET].parts


def test_a_percentile_is_split_through_its_zones(variant):
    found = moves(
        variant("percentile"), variant("percentile", {"shifts.gas_percent": 5, "resource.eford": 0.1})
    )
    assert set(found["RTO"][OFFSET].parts) == set(found["MAAC"][NET_CONE].parts) == {"gas", "resource"}


def test_an_rto_that_becomes_a_percentile_is_not_split(variant):
    before, after = variant("some"), variant("percentile")
    found = moves(before, after)
    assert set(found["RTO"][OFFSET].parts) == {"not_split"}
    assert "shapes" in found["PEPCO"][OFFSET].parts
    assert "rules" in found["SWMAAC"][OFFSET].parts
    notes = " ".join(compare(before, after).notes)
    assert "Not split for RTO: it is simulated in one release" in notes
    assert "Only B has AECO" in notes


def test_historical_releases(variant):
    after = variant("historical", {"shape_years": [2019], "resource.vom_usd_per_mwh": 5})
    found = moves(variant("historical"), after)
    assert set(found["PEPCO"][OFFSET].parts) == {"shapes", "resource"}
    assert set(found["OVEC"][OFFSET].parts) == {"resource"}  # it has only 2019 in both


def test_where_there_is_no_split_the_reason_and_the_differences_remain(variant):
    comparison = compare(variant("some"), variant("historical"))
    assert {"key": "method", "before": "forward", "after": "historical"} in comparison.settings
    assert causes(moves(variant("some"), variant("historical"))) == {"not_split"}
    assert "historical method" in comparison.notes[0]
    without_reserves = variant("one", {"shape_years": [2018], "ancillary.products": []})
    assert "needs the history of" in compare(variant("one"), without_reserves).notes[0]


def test_given_offsets_still_show_what_the_rules_did(given):
    before = given("2022/2023", {"PEPCO": 36_700.0}, {"planning.pool_eford": 0})
    after = given("2022/2023", {"PEPCO": 73_200.0}, {"planning.pool_eford": 0.5})
    # Net CONE is 200 before and after; 100 with the new offset alone, and 400 with the new rule alone.
    assert moves(before, after)["PEPCO"][NET_CONE].parts == pytest.approx({"not_split": -150, "rules": 150})


def test_the_rules_are_split_and_keep_their_total(given):
    cone = "planning.gross_cone_usd_per_mw_year.2"
    before = given("2022/2023", {"PEPCO": 36_500.0}, {cone: 109_500, "planning.pool_eford": 0})
    after = given("2022/2023", {"PEPCO": 36_500.0}, {cone: 146_000, "planning.pool_eford": 0.5})
    # Net CONE is 200; 300 with the new gross CONE alone, 400 with the new divisor alone, and 600 with both.
    found = compare(before, after)
    [pepco] = [area[NET_CONE] for area in found.to_dict()["areas"] if area["area"] == "PEPCO"]
    assert pepco["parts"]["rules"] == pytest.approx(400)
    assert pepco["rules_parts"] == pytest.approx({"gross_cone": 150, "ucap_divisor": 250})
    [row] = found.table().filter(area="PEPCO", figure=NET_CONE).to_dicts()
    assert (row["rules"], row["gross_cone"], row["ucap_divisor"]) == pytest.approx((0, 150, 250))
    assert found.answer[0] == (
        "PEPCO's Net CONE (UCAP) rose by $400.00/MW-day, from $200.00 to $600.00."
        " The parts: UCAP divisor +$250.00, gross CONE +$150.00."
    )


def test_the_parts_of_a_group_sum_to_its_value_as_one_cause():
    def value(held):  # the left glove needs either right one, which always arrive together
        return float("left" in held and len(held) > 1)

    assert within_group(["left"], ["a", "b"], value) == pytest.approx({"a": 1 / 4, "b": 1 / 4})


def test_units_worked_on_paper(tmp_path):
    def run(name, power, gas, bus, units):
        (tmp_path / name).mkdir()
        market = Market(tmp_path / name).lmp("PECO", 30.0).lmp("BUS", 30.0 + bus).power("PECO", power, power)
        market.spot("TETCO_M3").gas("TETCO_M3", gas)
        (tmp_path / name / "u.csv").write_text(
            f"unit,zone,type,bus,heat_rate_mmbtu_per_mwh,ucap_factor\n{units}"
        )
        plain = PLAIN | {"resource__fixed_revenue_usd_per_mw_year": 0}
        return market.run(["PECO"], forwards__zonal_source="zonal_futures", fleet="u.csv", **plain)

    sea = "Sea,PECO,wind_offshore,,,\n"
    before = run("a", 50.0, 3.0, 1, f"Gas,PECO,,BUS,10,1\n{sea}Old,PECO,,,,\n")
    found = compare(before, run("b", 56.0, 4.0, 3, f"Gas,PECO,,BUS,9,1\n{sea}"))
    hourly = {"power_forwards": 6, "basis": 2, "gas": -9.5, "resource": 3.5}
    assert found.units.moves["Gas"][OFFSET].parts == pytest.approx(
        {c: 8760 * usd for c, usd in hourly.items()}
    )
    assert found.units.moves["Sea"][OFFSET].parts == pytest.approx({"power_forwards": 0.45 * 6 * 8760})
    gas = found.to_dict()["units"][0]
    assert sum(gas["components"].values()) == pytest.approx(2 * 8760)
    assert {"key": "heat_rate_mmbtu_per_mwh", "before": "10", "after": "9"} in gas["parameters"]
    assert found.answer[-1].startswith("For 1 unit, the total from energy and capacity rose by $17,520/year")
    assert "Only A has 1 unit: Old." in found.notes
    assert b"Gas: revenues and costs" in render_comparison(found)


def test_between_two_years_the_answer_comes_first_and_lists_fold(cli, variant):
    later = {"delivery_year": "2027/2028", "forwards.as_of": "2020-11-20"}
    paths = variant("one").path, variant("one", later).path
    short, whole = (cli("diff", *paths, *flag).stdout.splitlines() for flag in ((), ("--all",)))
    assert short[0].startswith("PEPCO's Net CONE (UCAP) rose by")
    assert "gross CONE +$" in " ".join(short[:2])
    assert max(map(len, short)) <= 110 and len(short) < 60 < len(whole)
    assert any("Add --all" in line for line in short) and not any("Add --all" in line for line in whole)


def test_a_release_that_cannot_be_reproduced_is_not_split(variant, tmp_path):
    copy = shutil.copytree(variant("hub").path, tmp_path / "copy")
    variant("hub").table("offsets").with_columns(pl.col(OFFSET) + 1).write_parquet(copy / "offsets.parquet")
    comparison = compare(variant("hub"), eas.open_release(copy))
    assert comparison.attribution.moves[HUB][OFFSET].parts == pytest.approx({"not_split": 1})
    assert "does not give the published offset" in comparison.notes[0]


def test_a_release_does_not_differ_from_itself(demo):
    comparison = compare(demo.release, demo.release)
    assert (comparison.settings, comparison.inputs, causes(comparison.attribution.moves)) == ([], [], set())


def test_the_command(cli, variant):
    paths = variant("some").path, variant("shifted").path
    result = json.loads(cli("diff", *paths, "--json").stdout)
    assert result["synthetic"] is True
    assert {"key": "shifts.gas_percent", "before": 0, "after": -5} in result["settings"]
    rto = result["areas"][0][OFFSET]
    assert rto["parts"]["shapes"] == 0
    text = cli("diff", *paths).stdout
    assert "SYNTHETIC DATA" in text
    net_cone, offset = (line for line in text.splitlines() if line.startswith("RTO"))
    assert f"{rto['parts']['gas']:+,.0f}" in offset
    assert f"{result['areas'][0][NET_CONE]['parts']['gas']:+,.2f}" in net_cone


def test_a_release_of_scenarios_is_refused(variant, scenarios):
    for pair in ((scenarios, variant("one")), (variant("one"), scenarios)):
        with pytest.raises(eas.EasError, match="is a release of `eas scenarios`"):
            compare(*pair)
