"""A scenario gives the figures of the single run with its settings, to the bit."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from eas.errors import EasError
from eas.settings.resolve import default_run, load_run
from eas.studies.scenarios.variants import Variants
from eas.workflows import run as pipeline

FEW = {"locations": ["PEPCO", "BGE", "OVEC"], "shape_years": [2018, 2019]}
CASES = {
    "unit": {
        "resource.heat_rate_mmbtu_per_mwh": 8.7,
        "resource.min_run_hours": 5,
        "resource.min_down_hours": 3,
        "resource.planned_outage": ["04-01", "04-30"],
    },
    "same dispatch": {"resource.eford": 0.2, "resource.adder_is_cost": False},
    "as it is": {},
    "curves": {
        "shifts.power_percent": 7,
        "shifts.power_usd_per_mwh": -1,
        "shifts.gas_usd_per_mmbtu": 0.2,
        "shifts.basis_percent": 50,
    },
    "fuel": {"fuel.transport_usd_per_mmbtu.pepco": 0.4, "emissions.co2_locations": ["OVEC"]},
    "planning": {"planning.pool_eford": 0.1, "planning.gross_cone_usd_per_mw_year.2": 90000},
    "other products": {"resource.non_synchronized_mw": 50, "resource.regulation_mw": 0},
    "other window": {"forwards.as_of": "2020-10-01", "forwards.trading_days": 5},
    "other gas": {"fuel.points.BGE": "TCO", "shape_years": [2019]},
    "units": {"types.coal.fuel_usd_per_mmbtu": 2.5, "seller.capacity_price_usd_per_mw_day": 200},
    "historical": {"method": "historical"},
    "other year": {"delivery_year": "2027/2028", "forwards.as_of": "2020-11-20"},
}


def assert_single_runs_agree(release, demo, overrides):
    for name, changes in release.table("scenario_list").select("scenario", "changes").iter_rows():
        run = load_run(demo.run_file, overrides).with_overrides(json.loads(changes))
        single = pipeline.draft_of(run, demo.workspace).tables
        for table, peer in (("scenarios", "offsets"), ("scenario_net_cone", "net_cone")):
            rows = release.table(table).filter(scenario=name)
            shared = [column for column in rows.columns if column in single[peer].columns]
            assert len(shared) >= 4 and rows.height
            assert_frame_equal(rows.select(shared), single[peer].select(shared), check_exact=True)
        units = release.table("scenario_units").filter(scenario=name)
        for peer in ("unit_offsets", "unit_revenues", "unit_offer_caps", "unit_floors"):
            shared = [c for c in units.columns if c in single[peer].columns]
            own = units.filter(units["unit"].is_in(single[peer]["unit"].to_list()))
            assert len(shared) >= 3 and own.height
            assert_frame_equal(own.select(shared), single[peer].select(shared), check_exact=True)


def test_cases_of_every_kind(demo, run_scenarios):
    release = run_scenarios(demo.run_file, demo.workspace, {"cases": CASES}, FEW)
    assert release.table("scenario_list")["scenario"].to_list() == list(CASES)
    assert_single_runs_agree(release, demo, FEW)

    pepco = {row["scenario"]: row for row in release.table("scenarios").filter(location="PEPCO").to_dicts()}
    assert pepco["fuel"]["fuel.transport_usd_per_mmbtu.pepco"] == 0.4
    assert pepco["unit"]["fuel.transport_usd_per_mmbtu.pepco"] == 0
    assert pepco["unit"]["resource.planned_outage"] == '["04-01", "04-30"]'
    assert pepco["curves"]["resource.eford"] == 0.063
    assert pepco["other year"]["resource.heat_rate_mmbtu_per_mwh"] == 9.189  # that year's default
    for table in ("scenarios", "scenario_list", "scenario_net_cone"):
        years = set(release.table(table).select("scenario", "delivery_year").rows())
        assert years >= {("other year", "2027/2028"), ("fuel", "2022/2023")}
        assert len(years) == len(CASES)


@pytest.mark.parametrize("year", ["2022/2023", "2028/2029"])  # the RTO simulated, and as a percentile
def test_all_of_pjm(demo, run_scenarios, year):
    overrides = {"delivery_year": year, "forwards.as_of": "2020-11-20", "shape_years": [2019]}
    table = {"grid": {"shifts.gas_percent": [-25, 10]}}
    release = run_scenarios(demo.run_file, demo.workspace, table, overrides)
    assert release.table("scenario_net_cone").filter(area="RTO").height == 2
    assert_single_runs_agree(release, demo, overrides)


VALUES = {
    "resource.heat_rate_mmbtu_per_mwh": [8, 9.5, "10", 9134],
    "resource.heat_rate_at_min_mmbtu_per_mwh": [9.5, 11, 20],
    "resource.min_mw": [100, 367, 400],
    "resource.min_run_hours": [1, 4.0, 2.5, True],
    "resource.planned_outage": [[], ["3-1", "3-9"]],
    "resource": [{"min_mw": 50}, {"heat_rate_mmbtu_per_mwh": 7}],
    "emissions.co2_locations": [[], "pepco, dom", ["Mars"]],
    "emissions.co2_usd_per_short_ton": [0, 30, -1],
    "fuel.transport_usd_per_mmbtu": [0.1, 0.2, {"BGE": 0.5}],
    "fuel.transport_usd_per_mmbtu.dom": [0.3, 0.6],
    "shifts.gas_percent": [0, 10],
    "method": ["forward", "historical"],
    "delivery_year": ["2026/2027", "2028/2029"],
    "forwards.as_of": ["2021-01-04"],
    "planning.pool_eford": [0.07],
}


@settings(max_examples=40)
@given(st.lists(st.sampled_from(list(VALUES)), min_size=1, max_size=4, unique=True), st.booleans(), st.data())
def test_quick_settings_are_those_of_with_overrides(keys, part_load_given, data):
    given = {"resource.heat_rate_at_min_mmbtu_per_mwh": 9.134} if part_load_given else {}
    run = default_run("2022/2023", given)
    variants = Variants(run)

    def outcome(resolve, changes):
        try:
            return resolve(changes).model_dump()
        except EasError as error:
            return str(error)

    for _ in range(5):  # the first sets the template, and the others take the quick way
        changes = {key: data.draw(st.sampled_from(VALUES[key])) for key in keys}
        assert outcome(variants.settings, changes) == outcome(
            lambda c: run.with_overrides(c).settings, changes
        )
