"""The study of the readings of the method."""

import json
import re
import tomllib
from pathlib import Path

import polars as pl
import pytest
from markets import HUB, one

import eas
from eas.errors import EasError
from eas.report.page import render_report
from eas.settings.resolve import default_run
from eas.studies.scenarios.readings import choose_readings
from eas.studies.scenarios.summary import summaries
from eas.studies.verify.verdict import verify

ROOT = Path(__file__).parents[2]
STATED = tomllib.loads((ROOT / "data" / "readings.toml").read_text("utf-8"))
OFFSET, UCAP = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"
BUSY = {"resource.start_cost_usd": 500, "resource.heat_rate_mmbtu_per_mwh": 8}
OWN = {
    "richer": {"resource.fixed_revenue_usd_per_mw_year": 2199 + 90_000},
    "poorer": {"resource.eford": 0.5},
    "aligned by weekday": False,
}


@pytest.fixture(scope="module")
def study(small, run_scenarios):
    return run_scenarios(small.run_file, small.workspace, {"readings": OWN}, BUSY)


def chosen(year, overrides=None, own=None):
    readings, _ = choose_readings(default_run(year, overrides), own or {})
    return {reading.name: reading for reading in readings}


def test_each_reading_is_its_single_run_and_the_range_names_its_ends(small, study):
    ran = study.table("scenario_reading_list").filter(pl.col("left_out").is_null())
    assert {"as run", "day-ahead only", "no CO2", "capacity factor of 40%", "actual prices"} < set(
        ran["reading"]
    )
    single = {
        name: eas.run(small.run_file, workspace=small.workspace, overrides=BUSY | json.loads(changes))
        for name, changes in ran.select("reading", "changes").rows()
    }
    for area, measure in ((HUB, OFFSET), ("PEPCO", OFFSET), ("PEPCO", UCAP)):
        table, key = ("offsets", "location") if measure == OFFSET else ("net_cone", "area")
        expected = {name: one(run.table(table), measure, **{key: area}) for name, run in single.items()}
        rows = study.table("scenario_readings").filter(area=area, measure=measure)
        assert dict(rows.select("reading", "value").rows()) == expected
        ends = study.table("scenario_reading_ranges").filter(area=area, measure=measure).row(0, named=True)
        assert ends["low"] == expected[ends["low_reading"]] == min(expected.values()) < ends["base"]
        assert ends["high"] == expected[ends["high_reading"]] == max(expected.values()) > ends["base"]
    richer = study.table("scenario_readings").filter(reading="richer", measure=OFFSET)
    assert dict(richer.select("area", "change").rows()) == pytest.approx({HUB: 90_000, "PEPCO": 90_000})


def test_a_reading_that_lacks_data_is_left_out_and_named(study):
    listed = study.table("scenario_reading_list")
    lacking = dict(listed.filter("lacks_data").select("reading", "left_out").rows())
    assert set(lacking) == {"regulation sold", "history by default", "history before the posting"}
    assert "ancillary regulation" in lacking["regulation sold"]
    (warning,) = [text for text in study.record.warnings if text.startswith("For want of data")]
    assert all(name in warning for name in lacking) and "weekday" not in warning
    shown = {summary.study: summary.rows for summary in summaries(study, "PEPCO")}
    assert ["aligned by weekday", "The run file drops it."] in shown["readings-left-out"]
    assert not set(lacking) & set(study.table("scenario_readings")["reading"])
    assert b"Readings left out" in render_report(study)


def test_a_study_of_readings_verifies(small, study):
    assert verify(study, small.workspace).problems == []


def test_the_readings_follow_the_year():
    assert "PEPCO on Transco Z6 non-NY" in chosen("2025/2026")
    assert chosen("2023/2024")["history of the delayed auctions"].changes == {
        "shape_years": [2018, 2019, 2020]
    }
    latest = chosen("2030/2031")
    assert "PEPCO on Transco Z6 non-NY" not in latest and latest["a larger turbine"].lacks_data
    assert latest["history before the posting"].changes == {"shape_years": [2024, 2025, 2026]}
    assert latest["doubts of 2028/2029 together"].changes == {
        "ancillary.products": ["synchronized", "non_synchronized"],
        "ancillary.scale_reserves": True,
        "resource.max_capacity_factor": 0.4,
        "resource.start_cost_usd": 0,
    }
    assert latest["day-ahead only"].departs_further and not latest["aligned by weekday"].departs_further


def test_a_run_that_has_made_a_choice_gets_the_default_as_a_reading():
    assert "commitment in real time" not in chosen("2026/2027")
    readings = chosen("2026/2027", {"dispatch.real_time": "none"})
    assert readings["commitment in real time"].left_out is None
    assert readings["day-ahead only"].left_out == "The run file already reads the method so."


def test_co2_is_switched_by_zone():
    readings = chosen("2026/2027", {"locations": ["PEPCO", "DOM"], "emissions.co2_locations": ["PEPCO"]})
    paid = {name: r.changes["emissions.co2_locations"] for name, r in readings.items() if "CO2" in name}
    both = ["PEPCO", "DOM"]
    assert paid == {"no CO2": [], "CO2 everywhere": both, "CO2 in DOM": both, "no CO2 in DOM": ["PEPCO"]}


@pytest.mark.parametrize("stand_in", [{"stand_ins.lmp.default": HUB}, {"stand_ins.gas.default": "HENRY"}])
def test_a_stand_ins_actual_prices_are_not_passed_off_as_the_zones(stand_in):
    assert chosen("2026/2027")["actual prices"].left_out is None
    assert chosen("2026/2027", stand_in)["actual prices"].lacks_data


@pytest.mark.parametrize(
    ("own", "why"),
    [
        ({"no regulaton": False}, "which is no reading.*no regulation"),
        ({"as run": {"resource.eford": 0.1}}, "the run itself"),
        ({"mine": {"resource.eford": 7}}, "mine.*eford"),
        ({"mine": {"locations": ["PEPCO"]}}, "no reading of the method"),
        ({"mine": {}}, "give the settings that it changes"),
    ],
)
def test_bad_readings_are_refused(small, run_scenarios, own, why):
    with pytest.raises(EasError, match=f"(?s){why}"):
        run_scenarios(small.run_file, small.workspace, {"readings": own})


def test_the_page_lists_every_reading_and_its_example_runs():
    page = (ROOT / "docs" / "readings.md").read_text("utf-8")
    assert [name for name in STATED if f"`{name}`" not in page] == []
    (example,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    readings = chosen("2030/2031", own=tomllib.loads(example)["scenarios"]["readings"])
    assert readings["a larger turbine"].left_out is None and readings["CO2 everywhere"].left_out
