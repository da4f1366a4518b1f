"""Runs by hand before `as_of`, which is Friday 20 November 2020."""

from datetime import date

import polars as pl
import pytest
from markets import AS_OF, HUB, Market, day, hour, one, year

import eas
from eas.pjm import places
from eas.release.publish import Destination
from eas.report.page import render_report
from eas.studies.scenarios import stages
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.summary import title
from eas.studies.verify.verdict import verify
from eas.workflows import indicative

OFFSET = "net_eas_usd_per_mw_year"
DECEMBER = date(2019, 12, 23)
FRIDAY = date(2019, 12, 20)
GIVEN = {"draws": 100, "power_volatility": 0.5, "gas_volatility": 0.6, "correlation": 0.7}


@pytest.fixture
def today(monkeypatch):
    return lambda day: monkeypatch.setattr(indicative, "eastern_today", lambda: day)


@pytest.fixture
def early(tmp_path, today):
    """In December 2019, the run wants 2019's history and a window that is eleven months away."""
    today(DECEMBER)
    market = Market(tmp_path, (2017, 2018)).lmp(HUB, 20 + hour * (year - 2016) + day % 5).spot("HENRY")
    for traded in (date(2019, 12, 19), FRIDAY):
        market.power(HUB, on=20.0 + traded.day, trade_date=traded).gas("HENRY", trade_date=traded)
    market.years = [2018, 2019]
    market.run_file = market.write()
    return market


def scenarios(market, table, *, flag=True, **overrides):
    run = load_scenario_run(market.run_file, {"scenarios": table, **overrides})
    with threads() as workers:
        return stages.execute(
            run, market.workspace, Destination.of(market.workspace), workers, indicative=flag
        )


def test_an_indicative_run_is_the_plain_run_on_the_latest_window_and_years(early):
    release = eas.run(early.run_file, workspace=early.workspace, indicative=True)
    plain = early.run(forwards__as_of=FRIDAY, shape_years=[2017, 2018])
    assert one(release.table("offsets"), OFFSET) == one(plain.table("offsets"), OFFSET) > 2199
    assert (release.record.awaited.as_of, release.record.awaited.shape_years) == (AS_OF, [2018, 2019])
    assert all(release.table(name)["indicative"].all() for name in release.table_names)
    assert not any("as_of" in departure for departure in release.record.departures)
    assert verify(release, early.workspace).identical


def test_the_refusal_points_to_the_flag_only_while_it_would_help(early, today):
    advice = "window ends on 2020-11-20, and the shape year 2019 has not ended.*--indicative"
    with pytest.raises(eas.EasError, match=advice):
        early.run()
    for table in ({"grid": {"resource.eford": [0.1]}}, {"monte_carlo": GIVEN}):
        with pytest.raises(eas.EasError, match=r"2019 has not ended.*--indicative"):
            scenarios(early, table, flag=False)
    today(date(2021, 1, 4))
    with pytest.raises(eas.EasError) as refusal:
        early.run()
    assert "--indicative" not in str(refusal.value)


def test_the_flag_says_when_nothing_is_awaited(tmp_path, today, caplog):
    today(date(2021, 6, 1))
    market = Market(tmp_path).hub()
    assert not eas.run(market.write(), workspace=market.workspace, indicative=True).record.indicative
    assert "--indicative has no effect" in caplog.text


def test_an_indicative_run_never_displaces_a_final_one(tmp_path, today):
    market = Market(tmp_path).lmp("PJM-RTO").spot("HENRY")
    for zone in places.ZONES:
        market.lmp(zone)
    path = market.write([*places.ZONES, "RTO"])
    points = "".join(f'fuel.points.{zone} = "HENRY"\n' for zone in places.ZONES)
    text = f'{path.read_text()}{points}method = "historical"\n'

    def run(shape_year):
        path.write_text(text.replace("[2019]", f"[{shape_year}]"))
        return eas.run(path, workspace=market.workspace, indicative=True)

    def named(pointer):
        return eas.open_release(market.workspace / "releases" / "2022-2023" / pointer).path

    today(AS_OF)
    first = run(2020)
    assert first.record.indicative and named("latest.json") == first.path
    final, second = run(2019), run(2020)
    assert (named("latest.json"), named("latest-manual.json")) == (final.path, second.path)


def test_each_scenario_is_its_own_indicative_run(early):
    cases = {"dear": {"resource.vom_usd_per_mwh": 5}, "wide": {"forwards.trading_days": 2}}
    release = scenarios(early, {"cases": cases, "history": {}})
    offsets = release.table("scenarios")
    for name, changes in cases.items():
        single = eas.run(early.run_file, workspace=early.workspace, overrides=changes, indicative=True)
        assert one(offsets, OFFSET, scenario=name) == one(single.table("offsets"), OFFSET)
    assert offsets["indicative"].all() and "INDICATIVE" in title(release)
    assert b"INDICATIVE" in render_report(release)
    assert release.record.job.history == [date(2019, 12, 19), FRIDAY]
    assert verify(release, early.workspace).identical


def test_the_tornado_drops_one_of_the_years_that_are_used(early):
    bars = scenarios(early, {"sensitivity": {}}).record.job.sensitivity
    assert [(bar["low"], bar["high"]) for bar in bars if bar["setting"] == "shape_years"] == [
        ([2017], [2018])
    ]


def test_one_early_scenario_marks_the_release(early):
    base = {"forwards.as_of": FRIDAY, "shape_years": [2018]}
    release = scenarios(early, {"cases": {"now": {}, "due": {"forwards.as_of": AS_OF}}}, **base)
    assert release.record.indicative and verify(release, early.workspace).identical
    assert any(text.startswith("In due: INDICATIVE") for text in release.record.warnings)


def test_the_monte_carlo_looks_ahead_to_the_true_as_of(early):
    release = scenarios(early, {"monte_carlo": GIVEN})
    horizon = release.record.job.monte_carlo["horizon"]
    # 48 weeks, less Christmas, New Year, King, Presidents, Good Friday, Memorial, 3 July and Labor Day.
    assert (horizon["today"], horizon["days_ahead"]) == (str(FRIDAY), 48 * 5 - 8)
    name, power, gas = release.table("scenario_draws").row(3)[:3]
    shifts = {"shifts.power_percent": power, "shifts.gas_percent": gas}
    single = eas.run(early.run_file, workspace=early.workspace, overrides=shifts, indicative=True)
    drawn = release.table("scenarios").filter(pl.col("scenario") == name)
    assert one(drawn, OFFSET) == one(single.table("offsets"), OFFSET)
    assert release.record.indicative and verify(release, early.workspace).identical
