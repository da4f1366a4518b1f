"""A fleet in scenarios, on paper. At $50 power and $3 gas the plain turbine earns $20 an hour."""

from datetime import date

import numpy as np
import pytest
from markets import Market

from eas import EasError
from eas.pjm.places import SUBZONAL_LDAS, ZONES
from eas.report.scenario_sections import scenario_sections
from eas.settings.resolve import load_run
from eas.studies.scenarios.summary import unit_summaries
from eas.studies.verify.verdict import verify
from eas.workflows.run import OpenRun, draft_of

OFFSET, HOURS = "net_eas_usd_per_mw_year", 8760
COSTS = ("vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu", "offer_adder", "eford")
PLAIN = dict.fromkeys((*COSTS, "fixed_revenue_usd_per_mw_year"), 0)
PLAIN |= {"max_mw": 100, "min_mw": 100, "heat_rate_mmbtu_per_mwh": 10, "planned_outage": []}
UNITS = (
    "unit,zone,type,ucap_factor,avoidable_cost_usd_per_mw_day\nGas,PECO,,0.8,560\nSea,PECO,wind_offshore,,\n"
)


@pytest.fixture(scope="module")
def fleet_job(tmp_path_factory, run_scenarios):
    market = Market(tmp_path_factory.mktemp("fleet")).lmp("PECO").power("PECO", 50.0, 50.0)
    market.spot("TETCO_M3").gas("TETCO_M3")
    market.power("PECO", 50.0, 50.0, date(2020, 11, 13)).gas("TETCO_M3", trade_date=date(2020, 11, 13))
    sea = {"wind_offshore": {"fixed_revenue_usd_per_mw_year": 0}}
    run_file = market.write(["PECO"])
    given = {"forwards.zonal_source": "zonal_futures", "resource": PLAIN, "types": sea}

    def run(table, units=UNITS):
        (run_file.parent / "units.csv").write_text(units)
        fleet = {"fleet": str(run_file.parent / "units.csv")}
        return run_scenarios(run_file, market.workspace, table, given | fleet)

    run.workspace, run.fleet = market.workspace, run_file.parent / "units.csv"
    return run


def by_scenario(release, unit, column):
    return dict(release.table("scenario_units").filter(unit=unit).select("scenario", column).rows())


def test_cases_move_each_units_offset_dollars_and_cap(fleet_job):
    cases = {
        "dear gas": {"shifts.gas_usd_per_mmbtu": 1},
        "windy": {"types.wind_offshore.capacity_factor": 0.5},
        "paid more": {"seller.capacity_price_usd_per_mw_day": 200},
    }
    release = fleet_job({"cases": cases})
    assert list(by_scenario(release, "Gas", OFFSET).values()) == pytest.approx(np.array([10, 20, 20]) * HOURS)
    assert list(by_scenario(release, "Sea", OFFSET).values()) == pytest.approx(
        np.array([22.5, 25, 22.5]) * HOURS
    )
    assert list(by_scenario(release, "Gas", "offer_cap_ucap_usd_per_mw_day").values()) == [400, 100, 100]
    capacity = by_scenario(release, "Gas", "capacity_usd_per_year")
    assert (capacity["windy"], capacity["paid more"]) == pytest.approx((80 * 97.86 * 365, 80 * 200 * 365))
    assert set(by_scenario(release, "Sea", "total_usd_per_year").values()) == {None}  # it has no UCAP factor
    assert not [warning for warning in release.record.warnings if "types." in warning or "seller." in warning]
    [summary] = unit_summaries(release, 12)
    assert summary.rows[0] == ["Gas", "87,600", "175,200", "11,617,512", "23,360,000"]

    fleet_job.fleet.unlink()  # the release keeps it
    verdict = verify(release, fleet_job.workspace)
    assert verdict.problems == [] and "scenario_units" in verdict.recomputed


def test_the_tornado_and_the_monte_carlo_of_units(fleet_job):
    model = {"draws": 100, "power_volatility": 0.2, "gas_volatility": 0.2, "correlation": 0}
    table = {"sensitivity": {"shifts.gas_percent": [-10, 20]}, "monte_carlo": model | {"today": "2020-11-13"}}
    release = fleet_job(table)
    bars = release.table("scenario_unit_sensitivity").filter(setting="shifts.gas_percent", measure=OFFSET)
    assert bars["unit"].to_list() == ["Gas", "Sea"]
    hourly = bars.select("base", "at_low", "at_high").to_numpy() / HOURS
    assert hourly == pytest.approx(np.array([[20, 23, 14], [22.5] * 3]))
    draws = release.table("scenario_draws")
    sea = 0.45 * 50 * HOURS * (1 + draws["power_percent"].to_numpy() / 100)
    found = release.table("scenario_unit_percentiles").filter(unit="Sea", measure=OFFSET)
    assert found["value"].to_list() == pytest.approx(np.percentile(sea, [10, 50, 90]))
    assert scenario_sections(release)[-1].title == "Units"


@pytest.mark.parametrize(
    ("units", "reason"),
    [
        ("unit,zone\nA,Mars\n", "is not a zone"),
        ("unit,zone,type\nA,PECO,nuclear\n", "needs availability"),
        ("unit,zone,bus\nA,PECO,Nowhere\n", "Nowhere"),
    ],
)
def test_a_fleet_that_cannot_run_stops_only_a_scenario_that_is_about_it(fleet_job, units, reason):
    release = fleet_job({"grid": {"shifts.gas_usd_per_mmbtu": [1]}}, units)
    assert release.table("scenarios")[OFFSET].to_list() == pytest.approx([10 * HOURS])
    [warning] = [one for one in release.record.warnings if "units are left out" in one]
    assert reason.lower() in warning.lower()
    assert unit_summaries(release, 12) == []
    with pytest.raises(EasError, match=f"(?is)In the scenario 'grid 1'.*{reason}"):
        fleet_job({"grid": {"seller.capacity_price_usd_per_mw_day": [1]}}, units)


@pytest.mark.parametrize("key", ["fleet", "floors.rules"])
def test_the_fleet_file_and_default_floors_cannot_vary(fleet_job, key):
    with pytest.raises(EasError, match=f"{key} cannot vary"):
        fleet_job({"grid": {key: ["a"]}})


def test_a_run_and_its_scenarios_pay_units_by_their_own_clearing(demo, run_scenarios, tmp_path):
    # Every area has far more at $123 than it needs, so that is the price everywhere.
    offers = "offer,area,mw,price_usd_per_mw_day\nOwn,AEP,10,0\nDear,AEP,10,900\n"
    offers += "".join(f"{zone},{zone},20000,123\n" for zone in (*ZONES, *SUBZONAL_LDAS))
    (tmp_path / "offers.csv").write_text(offers)
    (tmp_path / "units.csv").write_text("unit,zone,ucap_factor\nOwn,AEP,\nDear,AEP,\nOther,AEP,0.5\n")
    given = {"fleet": str(tmp_path / "units.csv"), "auction.offers": str(tmp_path / "offers.csv")}
    given |= {"shape_years": [2019], "types": {}}
    single = draft_of(load_run(demo.run_file, given), demo.workspace).tables["unit_revenues"]
    varied = run_scenarios(demo.run_file, demo.workspace, {"cases": {"same": {}}}, given)
    for table in (single, varied.table("scenario_units")):
        assert table["capacity_usd_per_year"].to_list() == pytest.approx(
            [10 * 123 * 365, 0, 183.5 * 123 * 365]
        )


def test_each_type_has_in_a_scenario_the_very_figures_of_its_own_run(demo, run_scenarios):
    # In this order a case must undo what the one before it did to a unit, and keep the other units.
    cases = {
        "same": {},
        "long runs": {"resource.min_run_hours": 9},
        "no adder": {"resource.offer_adder": 0, "resource.fixed_revenue_usd_per_mw_year": 500},
        "dear gas": {"shifts.gas_percent": 30, "emissions.nox_usd_per_short_ton": 900},
    }
    given = {"locations": ["PECO"], "shape_years": [2019]}
    varied = run_scenarios(demo.run_file, demo.workspace, {"cases": cases}, given).table("scenario_units")
    opened = OpenRun(load_run(demo.run_file, given), demo.workspace)
    for name, changes in cases.items():
        tables = opened.draft(opened.run.with_overrides(changes)).tables
        single = tables["unit_offsets"].join(tables["unit_revenues"], "unit")
        columns = ("unit", OFFSET, "run_hours", "starts", "total_usd_per_year")
        assert single.height == 9
        assert set(varied.filter(scenario=name).select(columns).rows()) == set(single.select(columns).rows())
