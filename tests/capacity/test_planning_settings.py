import json

import pytest

from eas.capacity.tables import capacity_tables
from eas.errors import EasError
from eas.pjm.rules import known_years
from eas.settings.model import Settings
from eas.settings.resolve import default_run, load_run

NEXT_YEAR = 'extends = "2028/29"\n[emissions]\nco2_usd_per_short_ton = 30\n'


def load(folder, run, rules=None):
    if rules is not None:
        (folder / "rules.toml").write_text(rules)
        run = f'rules = "rules.toml"\n{run}'
    (folder / "run.toml").write_text(run)
    return load_run(folder / "run.toml")


def round_trip(settings):
    return Settings.model_validate(json.loads(json.dumps(settings.model_dump(mode="json"))))


@pytest.mark.parametrize("year", known_years(), ids=str)
def test_every_year_is_cited_and_survives_a_manifest(year):
    run = default_run(str(year))
    cited = [value for key, value in run.cited.items() if key[0] == "planning"]
    assert len(cited) > 10
    assert not [value for value in cited if value.source.startswith("data/")]  # what a bare value gets
    assert round_trip(run.settings) == run.settings


@pytest.mark.parametrize(
    ("spelling", "area"),
    [
        ("ps", "PSEG"),
        ("PSEG North", "PS NORTH"),
        ("dpl_south", "DPL SOUTH"),
        ("pjm", "RTO"),
        ("emaac", "EMAAC"),
    ],
)
def test_an_override_replaces_one_figure_under_any_spelling(spelling, area):
    before = default_run("2026/2027").settings.planning.areas
    run = default_run("2026/2027", {f"planning.areas.{spelling}.prd_mw": 7})
    assert run.settings.planning.areas == before | {area: before[area].model_copy(update={"prd_mw": 7})}
    assert run.cited["planning", "areas", area, "prd_mw"].status == "user"


def test_a_cone_area_may_be_spelt_out():
    run = default_run("2022/2023", {"planning.gross_cone_usd_per_mw_year.CONE Area 2": 120000})
    assert run.settings.planning.gross_cone_usd_per_mw_year == {
        "1": 108000,
        "2": 120000,
        "3": 105500,
        "4": 105500,
    }


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("areas.PEPKO.prd_mw", 1, "Did you mean PEPCO"),
        ("areas.BGE.prd", 1, "Did you mean planning.areas.NAME.prd_mw"),
        ("areas", {"PS": {"prd_mw": 1}, "PSEG": {"prd_mw": 2}}, "two spellings"),
        ("gross_cone_usd_per_mw_year.1", 400, "looks like"),
        ("gross_cone_usd_per_mw_year.6", 1e5, "names CONE area 6"),
        ("gross_cone_usd_per_mw_year", 1e5, "give a table"),
        ("cone_areas.5", ["COMED", "DOM"], "DOM in two areas"),
        ("collar", True, "or false"),
        ("collar.floor_icap_usd_per_mw_day", 300, "below the cap"),
        ("curve.quantities", [0.99, 0.98, 1.04], "must rise"),
        ("curve.quantity_basis", "reserve_margin", "change one or the other"),
        ("escalation.indices.wages", [1, 2], "wages, materials, turbines"),
        ("escalation.weights.wages", 0.5, "sum to 1"),
        ("lda_rule", "percentile", "needs offset_percentile"),
        ("pool_eford", 0.05, "no effect in this year: UCAP prices use planning.reference_elcc"),
        ("irm", 0.2, "no effect"),
        ("areas.RTO.short_term_target_mw", 100, "no effect"),
    ],
)
def test_a_bad_planning_setting_is_explained(key, value, message):
    with pytest.raises(EasError, match=message):
        default_run("2027/2028", {f"planning.{key}": value})


def test_a_year_without_rules_says_what_to_write():
    with pytest.raises(EasError, match=r'no rules for 2013/2014.*extends = "2015/2016"'):
        default_run("2013/2014")


def test_extending_a_year_takes_its_rules_as_assumed_and_none_of_its_figures(tmp_path):
    run = load(tmp_path, 'delivery_year = "2037/38"', NEXT_YEAR)
    planning = run.settings.planning
    assert planning.curve == default_run("2028/2029").settings.planning.curve
    assert (planning.gross_cone_usd_per_mw_year, planning.areas) == ({}, {})
    assert planning.collar is planning.reference_elcc is planning.fpr is run.settings.bra_date is None
    assert run.cited["planning", "lda_rule"].status == "assumed"
    assert "planning.collar" in capacity_tables(run.settings, {"RTO": 1e5}).warnings[0]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('extends = "2028/29"', "co2_usd_per_short_ton has no default"),
        ('extends = "2040/41"', "extends 2040/2041, which has no rules"),
        ('extends = "last"', "extends: 'last' is not a delivery year"),
        ("max_gap_hours = 2", "when the auction for 2037/2038 is held"),
        ('delivery_year = "2041/42"', "holds rules for 2041/2042"),
        ('posting = "a.xlsx"', "Move it to the run file"),
        ('method = { value = "forward", status = "sure", source = "me" }', "and a status"),
    ],
)
def test_a_bad_rules_file_is_explained(tmp_path, rules, message):
    with pytest.raises(EasError, match=message):
        load(tmp_path, 'delivery_year = "2037/38"', rules)


def test_a_posting_supplies_a_new_years_figures_and_is_not_needed_again(tmp_path, made_up_posting):
    path = made_up_posting("2037/2038", collar=True)
    rules = NEXT_YEAR.replace("2028/29", "2026/27")
    run = load(tmp_path, 'delivery_year = "2037/38"\nposting = "posting.xlsx"', rules)
    assert run.cited["planning", "gross_cone_usd_per_mw_year", "1"].source == "posting.xlsx 'Net CONE'!D5"
    assert run.with_overrides({"planning.fpr": 0.9}).settings.planning.fpr == 0.9
    path.unlink()
    result = capacity_tables(round_trip(run.settings), {"RTO": 14600})
    assert result.vrr.filter(curve="base")["ucap_mw"].to_list() == [120300, 121800, 122400, 125400]


def test_a_posting_replaces_all_the_packaged_figures(tmp_path, made_up_posting):
    made_up_posting("2027/2028")
    planning = load(tmp_path, 'delivery_year = "2027/28"\nposting = "posting.xlsx"').settings.planning
    assert list(planning.areas) == ["RTO", "SWMAAC"]
    assert (planning.cone_multiples, planning.collar, planning.reference_elcc) == ({}, False, None)
    with pytest.raises(EasError, match="posting for 2027/2028, but the run is for 2026/2027"):
        load(tmp_path, 'delivery_year = "2026/27"\nposting = "posting.xlsx"')
