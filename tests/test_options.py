"""Each option of the method, from a run file to its workings, its difference and its verification."""

import json
import re
from collections import Counter
from datetime import date, timedelta
from functools import cache

import polars as pl
import pytest
from markets import HUB, Market, day, hour, local, month, one, utc, when
from report.test_diff import causes, moves
from report.test_explain import checked

import eas
from eas.cli.summary import show_release
from eas.forwards.alignment import align
from eas.pjm.periods import DeliveryYear, calendar_hours
from eas.release.publish import Destination
from eas.report.explain.workings import explain
from eas.settings.choices import AlignBy
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute
from eas.studies.verify.verdict import verify

OFFSET, OPPORTUNITY_COST = "net_eas_usd_per_mw_year", "opportunity_cost_usd_per_mwh"
BASE = {
    "locations": [HUB, "PEPCO"],
    "forwards.zonal_source": "zonal_futures",
    "ancillary.products": ["synchronized", "non_synchronized", "regulation"],
    "resource.non_synchronized_mw": 50,
    "fuel.points.PEPCO": "HENRY",
}
# Each option's setting and value, and its cause in `eas diff`.
OPTIONS = {
    "redispatch": ("dispatch.real_time", "redispatch", "dispatch"),
    "none": ("dispatch.real_time", "none", "dispatch"),
    "limit": ("resource.max_capacity_factor", 0.1, "resource"),
    "reserves": ("ancillary.scale_reserves", True, "ancillary_prices"),
    "weekday": ("forwards.alignment", "weekday", "shapes"),
    "actual": ("method", "actual", "not_split"),
}
TOGETHER = {key: value for key, value, _ in OPTIONS.values() if key != "method"}
FLEET = """\
unit,type,zone,max_capacity_factor,profile,feed_area,feed_capacity_mw
turbine,combustion_turbine,PEPCO,,,,
limited,combustion_turbine,PEPCO,5%,,,
lifted,combustion_turbine,PEPCO,1,,,
cycle,combined_cycle,PEPCO,,,,
roof,solar_fixed,PEPCO,,profile.csv,,
farm,solar_fixed,PEPCO,,,RTO,100
"""


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    made = Market(tmp_path_factory.mktemp("options"))
    da = 15 + 1.3 * hour + 1.1 * (day % 9) + 0.4 * month
    rt = da + 9 * (day % 3) - 2 * (hour % 7)
    made.hub(da=da, rt=rt).lmp("PEPCO", da + 3, rt + 4).power("PEPCO", 47.0, 28.0)
    made.tables["gas_spot"] = made.tables["gas_spot"].with_columns(
        price=2.5 + pl.col("gas_day").dt.day() / 50
    )
    made.ancillary("synchronized", 0.3 * day).ancillary("non_synchronized", 0.01 * day)
    made.ancillary("regulation", 8.0 + hour % 5)
    feed = {"area": pl.lit("RTO"), "technology": pl.lit("solar"), "generation_mw": 1.0 * day}
    made.add("generation", made.hours().with_columns(**feed))
    made.run_file = made.write()
    made.hours().with_columns(capacity_factor=day / 100).write_csv(made.folder / "profile.csv")
    (made.folder / "units.csv").write_text(FLEET)
    return made


@pytest.fixture(scope="module")
def run(market):
    @cache
    def once(changes):
        return eas.run(market.run_file, workspace=market.workspace, overrides=BASE | json.loads(changes))

    return lambda changes=None: once(json.dumps(changes or {}))


def with_option(name):
    key, value, _ = OPTIONS[name]
    return {key: value}


def taken(start, shape_year):
    """Each delivery day's historical day."""
    days = align(DeliveryYear(start), shape_year, AlignBy.WEEKDAY).day.tolist()
    return {
        date(start, 6, 1) + timedelta(n): date(shape_year, 1, 1) + timedelta(d) for n, d in enumerate(days)
    }


@pytest.mark.parametrize(
    ("start", "shape_year", "delivery", "historical"),
    [
        (2022, 2019, "2022-07-13", "2019-07-10"),  # a Wednesday: 3 days back is nearer than 4 on
        (2022, 2019, "2022-07-01", "2019-07-05"),  # 28 June is nearer, but of another month
        (2022, 2019, "2022-07-04", "2019-07-04"),  # a Monday's holiday takes a Thursday's
        (2022, 2019, "2022-07-07", "2019-07-11"),  # so a working Thursday passes it over
        (2022, 2019, "2022-11-24", "2019-11-28"),  # Thanksgiving
        (2022, 2019, "2022-12-26", "2019-12-25"),  # Christmas, kept on the Monday
        (2022, 2019, "2022-12-25", "2019-12-22"),  # which leaves a plain Sunday
        (2026, 2017, "2027-01-01", "2017-01-02"),
        (2026, 2019, "2026-07-04", "2019-07-04"),  # a Saturday's holiday
        (2027, 2019, "2028-02-29", "2019-02-26"),
    ],
)
def test_days_by_weekday_as_read_off_a_calendar(start, shape_year, delivery, historical):
    assert str(taken(start, shape_year)[date.fromisoformat(delivery)]) == historical


@pytest.mark.parametrize("start", range(2022, 2030))
def test_by_weekday_every_hour_keeps_the_delivery_calendars_month_and_block(start):
    hours = DeliveryYear(start).hours
    for shape_year in range(2015, 2025):
        mapping, history = align(DeliveryYear(start), shape_year, AlignBy.WEEKDAY), calendar_hours(shape_year)
        assert (mapping.on_peak == hours.on_peak).all() and (history.month[mapping.hour] == hours.month).all()
        assert (history.clock_hour[mapping.hour] != hours.clock_hour).sum() <= 2  # the hour that is skipped
        assert max(Counter(mapping.day.tolist()).values()) <= 3


def test_by_weekday_the_real_calendar_gives_the_forwards_and_every_series_follows_the_day(run):
    release = run(with_option("weekday") | {"fleet": "units.csv"})
    hourly = release.table("hourly").filter(location=HUB)
    working = (local.dt.weekday() < 6) & (day != 4) & hour.is_between(7, 22)
    means = hourly.filter(month == 7).group_by(on=working).agg(pl.col("rt_lmp_usd_per_mwh").mean())
    assert dict(means.rows()) == pytest.approx({True: 40, False: 25})

    noon = utc(2022, 7, 13, 16)  # it takes 10 July
    assert one(hourly, "historical_da_lmp_usd_per_mwh", noon) == pytest.approx(15 + 1.3 * 12 + 1.1 + 2.8)
    assert one(hourly, "synchronized_usd_per_mwh", noon) == pytest.approx(3)
    gas = one(release.table("gas_daily"), "historical_usd_per_mmbtu", gas_day=date(2022, 7, 13))
    assert gas == pytest.approx(2.7)
    for unit in ("roof", "farm"):
        assert one(release.table("unit_hourly"), "rt_mw", noon, unit=unit) == pytest.approx(0.1)


def test_reserves_take_the_factor_of_the_regulation_node(tmp_path):
    flat = Market(tmp_path).hub(da=32.0, rt=20.0).lmp("PEPCO").power("PEPCO", 90.0, 90.0)
    flat.ancillary("synchronized", 3.0).ancillary("non_synchronized", 1.0).ancillary("regulation", 10.0)
    overrides = BASE | with_option("reserves") | {"locations": ["PEPCO"]}
    hourly = eas.run(flat.write(), workspace=flat.workspace, overrides=overrides).table("hourly")
    prices = hourly.select("block", *(f"{p}_usd_per_mwh" for p in BASE["ancillary.products"])).unique()
    assert set(prices.rows()) == {("on_peak", 6, 2, 20), ("off_peak", 3.75, 1.25, 12.5)}  # 40 and 25, over 20


def test_reserves_are_scaled_where_no_regulation_is_sold_and_its_node_is_not_run(tmp_path):
    flat = Market(tmp_path).hub(da=32.0, rt=20.0).lmp("PEPCO").power("PEPCO", 90.0, 90.0)
    flat.ancillary("synchronized", 3.0)
    overrides = BASE | with_option("reserves") | {"locations": ["PEPCO"]}
    overrides["ancillary.products"] = ["synchronized"]
    release = eas.run(flat.write(), workspace=flat.workspace, overrides=overrides)
    prices = release.table("hourly").select("block", "synchronized_usd_per_mwh").unique()
    assert set(prices.rows()) == {("on_peak", 6), ("off_peak", 3.75)}
    assert checked(explain(release, "PEPCO", hour="2022-07-12 12:00"))["Synchronized reserve"] == 6


def test_actual_sells_regulation_without_the_prices_of_the_regulation_node(tmp_path):
    history = Market(tmp_path).lmp("PEPCO", 90.0).spot("TRANSCO_Z5").ancillary("regulation", 500.0)
    release = history.run(["PEPCO"], method="actual", ancillary__products=["regulation"])
    assert set(release.table("hourly").filter("running")["regulation_mw"]) == {61.5}


def test_actual_is_the_optimal_dispatch_of_the_year_as_it_was_and_needs_no_futures(tmp_path):
    lmp = when(hour == 17, 100.0, 0.0)
    history = (
        Market(tmp_path, (2019, 2020)).lmp("PEPCO", lmp).spot("TRANSCO_Z5").ancillary("non_synchronized", 2.0)
    )
    plain = dict.fromkeys(
        ["vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu", "offer_adder", "eford"], 0
    )
    plain |= {"max_mw": 1, "min_mw": 1, "heat_rate_mmbtu_per_mwh": 10, "planned_outage": []}
    plain |= {"min_run_hours": 1, "non_synchronized_mw": 1}
    changes = {f"resource__{key}": value for key, value in plain.items()}
    release = history.run(["PEPCO"], method="actual", ancillary__products=["non_synchronized"], **changes)
    daily = 100 - 10 * (3 + 117 * 6.82 / 2000) + 23 * 2  # with the year's CO2 price
    years = release.table("simulations")
    assert years["net_revenue_usd_per_mw_year"].to_list() == pytest.approx([365 * daily, 366 * daily])
    assert years["capacity_factor"].to_list() == pytest.approx([1 / 24] * 2, rel=1e-3)
    assert "resource.min_down_hours" in release.record.assumed
    assert (
        "forwards.trading_days has no effect: the actual method does not use forward prices."
        in release.record.warnings
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_is_declared_and_verifies(market, run, name):
    key, _, _ = OPTIONS[name]
    release, base = run(with_option(name)), run()
    assert one(release.table("offsets"), OFFSET, location=HUB) != one(
        base.table("offsets"), OFFSET, location=HUB
    )
    departs = [text for text in release.record.departures if text.startswith(f"{key} is")]
    is_assumption = name in ("limit", "weekday")
    assert (len(departs), key in release.record.assumed) == (not is_assumption, is_assumption)
    assert key not in base.record.assumed and not [w for w in release.record.warnings if key in w.split()[0]]
    assert verify(release, market.workspace).problems == []


@pytest.mark.parametrize("name", OPTIONS)
def test_diff_gives_an_option_its_own_cause(run, name):
    base, release = run(), run(with_option(name))
    assert causes(moves(base, release)) == causes(moves(release, base)) == {OPTIONS[name][2]}


def test_diff_of_several_options_and_of_actual_prices(run):
    assert causes(moves(run(), run(TOGETHER))) == {"dispatch", "resource", "ancillary_prices", "shapes"}
    actual = with_option("actual")
    other = run(actual | {"ancillary.products": ["regulation"], "dispatch.real_time": "redispatch"})
    assert causes(moves(run(actual), other)) == {"ancillary_prices", "dispatch"}
    assert causes(moves(run({"method": "historical"}), run(actual))) == {"dispatch", "allowance_prices"}


@pytest.mark.parametrize("changes", [*map(with_option, OPTIONS), TOGETHER], ids=[*OPTIONS, "together"])
def test_the_workings_add_up(run, changes):
    release = run(changes)
    running = release.table("hourly").filter("running", location="PEPCO").row(50, named=True)
    lines = checked(explain(release, "PEPCO", hour=running["time_utc"].isoformat()))
    usd = one(release.table("simulations"), OPPORTUNITY_COST, location="PEPCO")
    assert lines.get("Opportunity cost", 0) == usd and bool(usd) == (
        "resource.max_capacity_factor" in changes
    )
    offer = 1.1 * (9.134 * running["fuel_usd_per_mmbtu"] + 1.95) + usd
    assert lines["Offer at minimum load"] == pytest.approx(offer)
    checked(explain(release, "PEPCO"))


def test_each_scenario_is_its_single_run(market, run):
    cases = {name: with_option(name) for name in OPTIONS} | {"together": TOGETHER, "base": {}}
    cases["shifted"] = with_option("reserves") | {"shifts.power_percent": 20}
    cases["actual, limited"] = with_option("actual") | with_option("limit") | with_option("redispatch")
    resolved = load_scenario_run(market.run_file, BASE | {"scenarios": {"cases": cases}})
    with threads() as workers:
        release = execute(resolved, market.workspace, Destination.of(market.workspace), workers)
    for name, changes in cases.items():
        figures = "location", OFFSET, "run_hours", "starts"
        rows = release.table("scenarios").filter(scenario=name).select(figures).rows()
        assert sorted(rows) == sorted(run(changes).table("offsets").select(figures).rows()), name
    assert verify(release, market.workspace).problems == []


@pytest.mark.parametrize("method", ["forward", "actual"])
def test_a_fleet_takes_the_options(market, run, method):
    release = run(with_option("limit") | with_option("redispatch") | {"fleet": "units.csv", "method": method})
    units = {row["unit"]: row for row in release.table("unit_offsets").to_dicts()}
    assert units["turbine"][OFFSET] == one(release.table("offsets"), OFFSET, location="PEPCO")
    factors = [units[name]["capacity_factor"] for name in ("limited", "turbine", "lifted")]
    assert 0.04 < factors[0] <= 0.05 < factors[1] <= 0.1 < factors[2]
    assert units["cycle"][OPPORTUNITY_COST] == 0 and units["cycle"]["capacity_factor"] > 0.1
    thermal = release.table("unit_hourly").filter(pl.col("heat_input_mmbtu") > 0)
    assert thermal["da_committed"].all()
    assert (
        "max_capacity_factor has no effect on lifted: it binds in no shape year." in release.record.warnings
    )
    when_on = thermal.filter(unit="limited")["time_utc"][0].isoformat()
    assert (
        checked(explain(release, "limited", hour=when_on))["Opportunity cost"]
        == units["limited"][OPPORTUNITY_COST]
    )
    assert verify(release, market.workspace).problems == []


def test_a_limit_that_never_binds_says_so_and_changes_nothing(run):
    release = run({"resource.max_capacity_factor": 0.99})
    assert release.table("offsets").equals(run().table("offsets"))
    assert any(w.startswith("resource.max_capacity_factor has no effect") for w in release.record.warnings)


def test_a_summary_gives_the_capacity_factor_and_remarks_on_a_high_one(tmp_path, capsys):
    dear = Market(tmp_path).lmp(HUB).power(HUB, 90.0, 90.0).spot("HENRY").gas("HENRY")
    show_release(dear.run(), as_json=False)
    shown = capsys.readouterr().out  # at full load on every day but the outage's 14: 351 of 365
    assert re.search(rf"^{HUB} .* 96%", shown, re.MULTILINE) and f"usually reach, for {HUB} (96%)" in shown
    show_release(dear.run(resource__max_capacity_factor=0.6), as_json=False)
    assert "usually reach" not in capsys.readouterr().out
