import json
import re
from datetime import UTC, datetime

import polars as pl
import pytest
from markets import HUB, Market, one

from eas.errors import EasError
from eas.report.explain.workings import explain

OFFSET = "net_eas_usd_per_mw_year"


def calculate(working):
    """What a calculator gives."""
    expression = re.sub(r"(?<=\d),(?=\d)", "", working).replace(" x ", " * ")
    assert re.fullmatch(r"([-+*/(), .\d]|max)+", expression), working
    return eval(expression)


def checked(workings):
    """The lines by name, once every one's arithmetic has given its figure."""
    lines = [line for step in workings.steps for line in step.lines]
    worked = [line for line in lines if line.working]
    assert worked
    assert all(step.source for step in workings.steps)
    for line in worked:
        slack = {"$/MW-day": 0.00501, "$": 0.005}.get(line.unit, 2e-5)
        assert calculate(line.working) == pytest.approx(line.value, rel=2e-6, abs=slack), line
    return {line.name: line.value for line in lines}


def telling_hours(hours):
    """The best and worst hours, a start, part load, the outage, and a month's first hour."""
    kinds = [
        pl.col("net_revenue_usd") == pl.col("net_revenue_usd").max(),
        pl.col("net_revenue_usd") == pl.col("net_revenue_usd").min(),
        pl.col("start"),
        pl.col("regulation_mw") > 0,
        ~pl.col("available"),
        pl.int_range(pl.len()).is_in([0, 720]),
    ]
    return pl.concat(hours.filter(kind).head(2 if kind is kinds[-1] else 1) for kind in kinds).to_dicts()


def test_an_hour_worked_on_paper(tmp_path):
    # History is flat, so every on-peak hour is priced at the forward, 40, and gas at its forward, 3.
    changes = {"resource__offer_adder": 0, "resource__max_mw": 100, "resource__min_mw": 100}
    release = Market(tmp_path).hub(da=32.0).run(**changes, resource__heat_rate_mmbtu_per_mwh=10)
    lines = checked(explain(release, "western hub", hour="2022-07-10 12:00"))  # a Wednesday in 2019
    assert lines["Day-ahead factor"] == pytest.approx(40 / 32)
    assert lines["Day-ahead LMP"] == pytest.approx(40)
    assert lines["Offer at minimum load"] == pytest.approx(10 * 3 + 1.95)
    assert explain(release, HUB).name == HUB


@pytest.mark.parametrize(
    ("name", "location"),
    [("some", "PEPCO"), ("shifted", "PEPCO"), ("shifted", "RTO"), ("historical", "RTO"), ("hub", HUB)],
)
def test_every_line_can_be_checked_on_a_calculator(variant, name, location):
    release = variant(name)
    year = checked(explain(release, location))
    assert year["With fixed revenue"] == one(release.table("offsets"), OFFSET, location=location)
    checked(explain(release, location, month="2019-01" if name == "historical" else "2023-01"))
    for hour in telling_hours(release.table("hourly").filter(location=location, shape_year=2019)):
        lines = checked(explain(release, location, hour=hour["time_utc"].isoformat(), shape_year=2019))
        assert lines["Revenues - costs"] == hour["net_revenue_usd"]
        assert lines["Real-time LMP"] == hour["rt_lmp_usd_per_mwh"]


def test_the_months_sum_to_the_year(variant):
    release = variant("some")
    months = release.table("forward_monthly")["month"].unique()
    total = sum(
        checked(explain(release, "OVEC", month=f"{month:%Y-%m}"))["2019 revenues - costs"] for month in months
    )
    assert total == pytest.approx(
        one(release.table("offsets"), "net_revenue_usd_per_mw_year", location="OVEC")
    )


def test_a_mean_under_a_dollar_is_shown_as_a_shift(tmp_path):
    lines = checked(explain(Market(tmp_path).hub(da=0.0).run(), HUB, hour="2022-07-10T12"))
    assert lines["Day-ahead shift (mean under $1)"] == 40


def test_every_type_of_unit(demo):
    hourly = demo.release.table("unit_hourly").filter(shape_year=2018)
    for unit in demo.release.table("unit_offsets").to_dicts():
        name = unit["unit"]
        assert checked(explain(demo.release, name))["With fixed revenue"] == unit[OFFSET]
        checked(explain(demo.release, name, month="2022-07"))
        best = hourly.filter(unit=name).sort("net_revenue_usd").row(-1, named=True)
        lines = checked(explain(demo.release, name, hour=best["time_utc"].isoformat(), shape_year=2018))
        assert lines["Revenues - costs"] == best["net_revenue_usd"]


def test_every_kind_of_area_reaches_its_net_cone(variant, given):
    floored = given("2028/2029", {"PEPCO": 300_000.0, "BGE": 50_000.0})
    oldest = given(
        "2015/2016",
        {"PEPCO": 30_000.0, "BGE": 50_000.0},
        {"planning.reference_zones.2": "BGE", "planning.pool_eford": 0.06},
    )
    cases = [(variant("some"), "SWMAAC"), (variant("some"), "RTO"), (floored, "PEPCO"), (floored, "SWMAAC")]
    cases += [(variant("percentile"), area) for area in ("RTO", "MAAC", "PS NORTH")]
    for release, area in [*cases, (oldest, "PEPCO"), (oldest, "SWMAAC")]:
        published = one(release.table("net_cone"), "net_cone_ucap_usd_per_mw_day", area=area)
        assert checked(explain(release, area))["Net CONE, UCAP"] == published


def test_the_repeated_hour_of_autumn_needs_its_offset(variant):
    with pytest.raises(EasError, match=r"twice.*01:00-04:00 or .*01:00-05:00"):
        explain(variant("hub"), HUB, hour="2022-11-06T01")
    second = explain(variant("hub"), HUB, hour="2022-11-06T01:00-05:00")
    assert second.period.endswith("01:00 EST")
    at = datetime(2022, 11, 6, 6, tzinfo=UTC)
    assert checked(second)["Day-ahead LMP"] == one(
        variant("hub").table("hourly"), "da_lmp_usd_per_mwh", time_utc=at
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("PEPKO", {}, "Did you mean PEPCO"),
        ("PEPCO", {"month": "July"}, "Write it as"),
        ("PEPCO", {"month": "2024-07"}, "within 2022-06-01 to 2023-05-31"),
        ("PEPCO", {"hour": "2022-07-01"}, "not an hour"),
        ("PEPCO", {"hour": "2022-07-01T10:30"}, "Leave out the minutes"),
        ("PEPCO", {"hour": "2023-03-12T02"}, "skip that hour"),
        ("PEPCO", {"hour": "2023-06-01T00"}, "outside"),
        ("PEPCO", {"hour": "2022-07-01T10", "month": "2022-07"}, "not both"),
        ("OVEC", {"shape_year": 2018}, "Give 2019"),
        ("SWMAAC", {"month": "2022-07"}, "not simulated"),
    ],
)
def test_a_question_without_an_answer_is_refused(variant, name, options, message):
    with pytest.raises(EasError, match=message):
        explain(variant("some"), name, **options)


def test_the_command(cli, variant):
    arguments = ("explain", variant("shifted").path, "pep", "--hour", "2022-07-20T17")
    text, result = cli(*arguments).stdout, json.loads(cli(*arguments, "--json").stdout)
    for expected in (
        "SYNTHETIC DATA",
        "(C)(3)]",
        "power_futures.csv, line",
        "shape year 2017",
        "departs from",
    ):
        assert expected in text
    assert result["synthetic"] is True
    assert result["steps"][0]["lines"][0]["working"] in text


def test_names_stay_text_and_a_unit_may_be_named_like_a_zone(cli, hostile):
    release, names = hostile
    assert f"Workings of {names[2]} for" in cli("explain", release.path, names[2]).stdout
    assert explain(release, "unit:PEPCO").steps[0].title == "The unit"
    assert explain(release, "PEPCO").steps[-1].title == "PEPCO's Net CONE"
