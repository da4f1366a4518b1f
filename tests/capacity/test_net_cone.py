from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eas
from eas.capacity.cone import gross_cone_by_area
from eas.capacity.net_cone import net_cone_rows, percentile_weights, rto_is_percentile
from eas.capacity.performance import Part, aggregate_charge
from eas.capacity.posted import posted_net_cone, posted_offsets
from eas.capacity.queries import payable_rates
from eas.capacity.rounding import cents, exact
from eas.errors import EasError
from eas.pjm import places
from eas.settings.resolve import default_run

POSTED_YEARS = [f"{year}/{year + 1}" for year in range(2021, 2029)]
SETTINGS = {year: default_run(year).settings for year in POSTED_YEARS}
LOCATIONS = [*places.ZONES, "RTO"]
ALL_OFFSETS = st.fixed_dictionaries(dict.fromkeys(LOCATIONS, st.floats(-1e4, 4e5)))


def column(result, name="net_cone_ucap_usd_per_mw_day"):
    return dict(result.net_cone.select("area", name).iter_rows())


def test_halves_round_away_from_zero_in_decimal():
    assert cents(exact(1.5) * exact(242.95)) == Decimal("364.43")
    assert cents(exact(-2.675)) == Decimal("-2.68")
    assert str(cents(exact(-0.001))) == "0"


def test_the_rto_in_2022_is_as_pjm_posted(tables):
    (row,) = tables("2022/2023", {"RTO": 16924, "WESTERN HUB": 1}).net_cone.to_dicts()
    assert (row["area"], row["kind"], row["gross_cone_usd_per_mw_year"]) == ("RTO", "rto", 107175)
    assert (row["net_cone_icap_usd_per_mw_day"], row["net_cone_ucap_usd_per_mw_day"]) == (247.26, 260.50)
    assert row["non_performance_charge_usd_per_mwh"] == 3008.33  # 247.26 x 365 / 30


@pytest.mark.parametrize("year", POSTED_YEARS)
def test_posted_offsets_give_posted_net_cone_but_for_pjms_two_slips(tables, year):
    result = tables(year, posted_offsets(year))
    icap, ucap = column(result, "net_cone_icap_usd_per_mw_day"), column(result)
    differing = {a: ucap[a] for a, posted in posted_net_cone(year).items() if posted != (icap[a], ucap[a])}
    assert differing == {"2025/2026": {"COMED": 303.39}, "2028/2029": {"MAAC": 429.63}}.get(year, {})
    assert len(ucap) == result.net_cone.height == (27 if year == "2021/2022" else 28)


def test_nothing_in_the_capacity_calculation_reads_posted_results():
    folder = Path(eas.__file__).parent
    sources = [
        path for part in ("capacity", "settings", "dispatch") for path in (folder / part).rglob("*.py")
    ]
    readers = [
        p.name for p in sources if any(s in p.read_text("utf-8") for s in ("capacity.posted", "posted.toml"))
    ]
    assert readers == ["posted.py"]


def test_an_lda_appears_only_with_all_its_zones(tables):
    assert set(column(tables("2022/2023", {"BGE": 1e4, "PSEG": 1e4}))) == {"BGE", "PSEG", "PS NORTH"}
    # (109,700 - 31,273) and (109,700 - 19,786) over 365 x 0.9492 are 226.37 and 259.52: the mean is 242.945.
    assert column(tables("2022/2023", {"BGE": 31273, "PEPCO": 19786}))["SWMAAC"] == 242.95


def test_a_leap_delivery_year_has_366_days(tables):
    figures = {"gross_cone_usd_per_mw_year.2": 183000, "reference_elcc": 0.8}
    result = tables("2027/2028", {"BGE": 0}, figures | {"charge_rate_from": "modelled_lda"})
    assert column(result) == {"BGE": 625}
    assert column(result, "non_performance_charge_usd_per_mwh") == {"BGE": 6100}


def test_net_cone_is_floored_at_zero_only_from_2026(tables):
    before, after = tables("2022/2023", {"BGE": 146200}), tables("2026/2027", {"BGE": 146200})
    assert column(before, "net_cone_icap_usd_per_mw_day") == {"BGE": -100}
    assert column(after) == {"BGE": 0}
    assert "negative" in before.warnings[0] and "floored" in after.warnings[0]
    assert before.vrr["price_usd_per_mw_day"].min() == 0


def test_a_zone_that_pjm_did_not_yet_have_is_named(tables):
    result = tables("2021/2022", {"OVEC": 1e4, "AEP": 1e4})
    assert list(column(result)) == ["AEP"]
    assert "OVEC" in result.warnings[0]


def test_the_percentile_is_inclusive(tables):
    offsets = {zone: 1000.0 * n for n, zone in enumerate(places.ZONES)}
    ranked, planning = list(offsets), SETTINGS["2028/2029"].planning
    assert percentile_weights(planning, offsets) == {ranked[13]: 0.6, ranked[14]: 0.4}  # 0.67 x 20 = 13.4
    result = tables("2028/2029", offsets | {"RTO": 5})
    assert column(result, "net_eas_usd_per_mw_year")["RTO"] == 13400
    assert "is not used" in result.warnings[0]
    assert not any("not used" in w for w in tables("2028/2029", offsets | {"RTO": 13400}).warnings)
    assert rto_is_percentile(planning)
    assert not rto_is_percentile(SETTINGS["2027/2028"].planning) and not rto_is_percentile(None)


def test_without_every_zone_a_given_rto_offset_is_used(tables):
    result = tables("2028/2029", {"PEPCO": 1e5, "RTO": 77800})
    assert column(result, "net_cone_icap_usd_per_mw_day")["RTO"] == 400  # (223,800 - 77,800) / 365
    assert "used as given" in result.warnings[0]
    with pytest.raises(EasError, match="Add AECO"):
        percentile_weights(SETTINGS["2028/2029"].planning, {"PEPCO": 1e5})


@given(ALL_OFFSETS)
def test_the_percentile_agrees_with_numpy(offsets):
    settings = SETTINGS["2028/2029"]
    rto = net_cone_rows(settings.planning, settings.year, offsets)[-1]
    expected = np.percentile([offsets[zone] for zone in places.ZONES], 67)
    assert rto.net_eas_usd_per_mw_year == pytest.approx(expected, abs=1e-6)


@given(st.sampled_from(POSTED_YEARS), ALL_OFFSETS, st.sampled_from(LOCATIONS), st.floats(0, 2e5))
def test_a_higher_offset_never_raises_net_cone(year, offsets, location, rise):
    planning, period = SETTINGS[year].planning, SETTINGS[year].year
    before = net_cone_rows(planning, period, offsets)
    after = net_cone_rows(planning, period, offsets | {location: offsets[location] + rise})
    assert len(before) >= 27
    for old, new in zip(before, after, strict=True):
        assert new.net_cone_ucap_usd_per_mw_day <= old.net_cone_ucap_usd_per_mw_day
        assert new.net_cone_icap_usd_per_mw_day <= old.net_cone_icap_usd_per_mw_day


def test_under_the_2013_text_an_lda_takes_its_lowest_cone_and_that_areas_offset(tables):
    offsets = {"AECO": 30200, "BGE": 57400, "PEPCO": 1, "METED": 1, "RTO": 18200}
    named = {"pool_eford": 0.2, "reference_zones": {"1": "AE", "2": "BGE", "4": "METED"}}
    icap = column(tables("2015/2016", offsets, named), "net_cone_icap_usd_per_mw_day")
    assert icap["MAAC"] == icap["SWMAAC"] == icap["PEPCO"] == 200  # (130,600 - 57,400) / 366
    assert icap["EMAAC"] == icap["PS NORTH"] == 300  # (140,000 - 30,200) / 366
    assert icap["RTO"] == 300  # the stated 128,000, not the mean
    unnamed = tables("2015/2016", offsets, {"pool_eford": 0.2})
    assert "SWMAAC" not in column(unnamed)
    assert "planning.reference_zones.2" in unnamed.warnings[0]


@pytest.mark.parametrize(
    ("year", "key"),
    [
        ("2015/2016", "pool_eford"),
        ("2019/2020", "gross_cone_usd_per_mw_year"),
        ("2020/2021", "pool_eford"),
    ],
)
def test_a_year_without_figures_says_what_to_supply(tables, year, key):
    result, full = tables(year, {"RTO": 1e4}), tables("2022/2023", {"RTO": 1e4})
    assert result.net_cone.is_empty() and result.vrr.is_empty()
    assert (result.net_cone.schema, result.vrr.schema) == (full.net_cone.schema, full.vrr.schema)
    assert f"planning.{key}" in result.warnings[0]


def test_the_rto_needs_every_cone_area(tables):
    result = tables(
        "2019/2020", {"BGE": 1e4, "RTO": 1e4}, {"pool_eford": 0.05, "gross_cone_usd_per_mw_year.2": 2e5}
    )
    assert list(column(result)) == ["BGE"]
    assert "planning.gross_cone_usd_per_mw_year.4" in result.warnings[0]


def test_escalation_from_index_values():
    wages = {"1": [100, 110], "2": [100, 105], "3": [100, 100], "4": [100, 100]}
    indices = {"wages": wages, "materials": [200, 208], "turbines": [50, 49]}
    gross = gross_cone_by_area(
        default_run("2023/2024", {"planning.escalation.indices": indices}).settings.planning
    )
    assert gross["1"] == Decimal("114459.912")  # 108,000 x (0.2 x 1.1 + 0.55 x 1.04 + 0.25 x 0.98) x 1.022
    assert gross["2"] == Decimal("115140.4618")  # 109,700 x 1.027 x 1.022


def test_area_5_follows_area_3_unless_it_is_stated():
    indices = {"wages": [100, 110], "materials": [100, 100], "turbines": [100, 100]}
    run = default_run("2027/2028", {"planning.escalation.indices": indices})
    assert gross_cone_by_area(run.settings.planning)["5"] == Decimal("159275.7504")  # 147,600 x 1.04 x 1.0376
    stated = run.with_overrides({"planning.gross_cone_usd_per_mw_year.5": 150000})
    assert gross_cone_by_area(stated.settings.planning)["5"] == 150000


def test_escalation_names_what_it_lacks(tables):
    with pytest.raises(EasError, match=r"indices\.handy_whitman has no values for CONE area 2"):
        tables("2016/2017", {}, {"pool_eford": 0.06, "escalation.indices.handy_whitman.1": [100, 103]})
    with pytest.raises(EasError, match=r"benchmark_usd_per_mw_year\.1"):
        tables("2017/2018", {}, {"pool_eford": 0.06, "escalation.indices.handy_whitman": [100, 103]})


def test_a_zone_pays_the_charge_rate_of_its_modelled_lda(tables):
    result = tables("2022/2023", posted_offsets("2022/2023"))
    lda, rate = column(result, "modelled_lda"), payable_rates(result)
    assert [lda[zone] for zone in ("AECO", "METED", "AEP", "PEPCO", "DPL")] == [
        "EMAAC",
        "MAAC",
        "RTO",
        "PEPCO",
        "EMAAC",
    ]
    assert rate["AECO"] == rate["EMAAC"] == 2995.19  # 246.18 x 365 / 30
    assert payable_rates(tables("2022/2023", {"AECO": 1e4})) == {}


def test_an_aggregate_resource_nets_its_parts():
    # 4 MW short, at 3/10 of 3,000 and 7/10 of 2,000
    assert aggregate_charge([Part(6, 9999), Part(-3, 3000), Part(-7, 2000)]) == (4, 2300, 9200)
    assert aggregate_charge([Part(6, 9999), Part(-3, 3000)]) == (0, 3000, 0)
    assert aggregate_charge([Part(6, 9999)]) == (0, None, 0)


def test_an_offset_must_be_finite(tables):
    with pytest.raises(EasError, match="PEPCO is not a finite"):
        tables("2022/2023", {"PEPCO": float("nan")})
