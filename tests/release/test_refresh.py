"""What the schedule publishes, day by day. The as_of date is Friday 20 November 2020."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import polars as pl
import pytest
from markets import AS_OF, HUB, Market, one

import eas
from eas.report.page import report_attachment
from eas.settings.resolve import load_run
from eas.studies.verify.verdict import verify
from eas.workflows import refresh as refreshing

LATER = date(2021, 3, 1)


def november(day):
    return date(2020, 11, day)


def market_of(folder, *days, years=(2019,)):
    """The on-peak settlement of each trade date is its day of the month."""
    market = Market(folder, years).lmp(HUB).spot("HENRY")
    for day in days:
        market.power(HUB, on=float(day.day), trade_date=day).gas("HENRY", trade_date=day)
    return market


def refresh(market, today, **overrides):
    return refreshing.refresh(
        load_run(market.write(), overrides), market.workspace, None, today, attachments=report_attachment
    )


def recompute(market, changes, today=LATER):
    return refreshing.recompute(
        load_run(market.write()), changes, market.workspace, None, today, attachments=report_attachment
    )


def on_peak(outcome):
    monthly = outcome.release.table("forward_monthly")
    return one(monthly, "price_usd_per_mwh", block="on_peak", month=date(2022, 6, 1))


def latest(market):
    return eas.open_release(market.workspace / "releases" / "2022-2023").path


def notices(outcome):
    return " ".join(text for text in outcome.release.manifest["warnings"] if text.startswith("INDICATIVE"))


def test_an_offset_is_followed_into_its_auction(tmp_path):
    market = market_of(tmp_path, november(16), november(17))
    early = refresh(market, november(18))
    manifest = early.release.manifest
    assert (manifest["series"], manifest["indicative"], on_peak(early)) == ("scheduled", True, 17)
    assert "ends on 2020-11-20" in notices(early) and "ends on 2020-11-17" in notices(early)
    assert manifest["settings"]["forwards.as_of"]["source"].startswith("Indicative")
    assert not any("as_of" in departure for departure in manifest["departures"])
    assert "INDICATIVE" in (early.release.path / "report.html").read_text("utf-8").upper()

    # On the morning of as_of, and the day after, its settlements have not come.
    for today in (november(19), AS_OF, november(21)):
        again = refresh(market, today)
        assert not again.is_new and again.release.path == early.release.path

    final = refresh(market_of(tmp_path, november(16), november(17), AS_OF), november(21))
    assert final.is_new and not final.release.manifest["indicative"] and not notices(final)
    assert on_peak(final) == 20 and latest(market) == final.release.path
    assert verify(early.release, market.workspace).identical


def test_a_day_that_lacks_a_contract_or_its_gas_is_passed_over(tmp_path):
    market = market_of(tmp_path, november(10), november(11), november(12)).power(HUB, trade_date=november(13))
    market.drop(
        "power_futures", (pl.col("trade_date") == november(12)) & (pl.col("month") == date(2023, 1, 1))
    )
    outcome = refresh(market, november(16), **{"forwards.trading_days": 2})
    assert on_peak(outcome) == 10.5
    assert "held up to 2020-11-13, but some are lacking" in notices(outcome)


def test_with_no_complete_window_the_run_names_what_is_lacking(tmp_path):
    with pytest.raises(eas.EasError, match="1 trade dates are held on or before as_of"):
        refresh(market_of(tmp_path, november(10)), november(16), **{"forwards.trading_days": 2})


def test_power_and_gas_that_share_no_trade_date_do_not_pass_for_final(tmp_path):
    market = market_of(tmp_path).power(HUB, trade_date=november(16)).gas("HENRY", trade_date=november(17))
    assert refresh(market, november(18)).release.manifest["indicative"]


def test_a_stale_window_is_warned_of(tmp_path, caplog):
    refresh(market_of(tmp_path, november(2)), november(18))
    assert "ended on 2020-11-02. Ingest newer settlements" in caplog.text


def test_an_indicative_release_gives_way_to_a_final_one_with_the_same_figures(tmp_path):
    market = market_of(tmp_path, november(17))
    early = refresh(market, november(18))
    final = refresh(market, LATER, **{"forwards.as_of": november(17)})
    assert early.release.manifest["fingerprint"] == final.release.manifest["fingerprint"]
    assert final.is_new and not final.release.manifest["indicative"] and latest(market) == final.release.path


def test_shape_years_are_those_of_the_true_as_of_once_they_have_ended(tmp_path):
    market = market_of(tmp_path, date(2019, 12, 30), years=(2018, 2019))
    december, january = (
        refresh(market, today, shape_years=[2019]) for today in (date(2019, 12, 31), date(2020, 1, 2))
    )
    assert december.release.table("simulations")["shape_year"].to_list() == [2018]
    assert "2019 has not ended, so these use [2018]" in notices(december)
    assert january.release.table("simulations")["shape_year"].to_list() == [2019]
    assert january.is_new and "shape years" not in notices(january)


def test_the_historical_method_is_indicative_only_while_a_year_is_unfinished(tmp_path):
    market, settings = market_of(tmp_path), {"method": "historical", "shape_years": [2020]}
    assert "these use [2019]" in notices(refresh(market, november(2), **settings))
    assert not refresh(market, november(2), method="historical").release.manifest["indicative"]


def test_only_a_change_or_a_damaged_release_is_published_anew(tmp_path):
    market = market_of(tmp_path, AS_OF)
    first = refresh(market, LATER)
    assert first.is_new and not refresh(market, LATER).is_new
    assert refresh(market, LATER, max_gap_hours=1).is_new
    back = refresh(market, LATER)
    assert back.is_new and latest(market) == back.release.path
    (back.release.path / "offsets.parquet").unlink()
    assert refresh(market, LATER).is_new
    (first.release.path.parent / "latest.json").unlink()
    assert refresh(market, LATER).release.path == latest(market)


def test_overlapping_refreshes_publish_once(tmp_path):
    market = market_of(tmp_path, AS_OF)
    shutil.rmtree(refresh(market, LATER).release.path.parent)
    run = load_run(tmp_path / "run.toml")
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda _: refreshing.refresh(run, market.workspace, None, LATER), range(2)))
    assert sorted(outcome.is_new for outcome in outcomes) == [False, True]
    assert {outcome.release.path for outcome in outcomes} == {latest(market)}


def test_an_on_demand_run_is_a_what_if_only_if_it_changes_a_setting(tmp_path):
    market = market_of(tmp_path, november(17), AS_OF)
    same = recompute(market, refreshing.requested_changes("2022/2023", AS_OF, {}))
    assert same.release.manifest["series"] == "scheduled" and not refresh(market, LATER).is_new
    earlier = recompute(market, refreshing.requested_changes("", november(17), None))
    assert (earlier.release.manifest["series"], on_peak(earlier)) == ("what-if", 17)
    early = recompute(market, {"resource.eford": 0.5}, today=november(18)).release.manifest
    assert (early["series"], early["indicative"]) == ("what-if", True)
    assert latest(market) == same.release.path


def test_a_parameter_may_not_be_given_twice():
    with pytest.raises(eas.EasError, match=r"forwards.as_of is given both"):
        refreshing.requested_changes(None, AS_OF, {"forwards.as_of": "2020-11-19"})


def test_a_what_if_loads_nothing_that_the_schedule_would_draw_on(tmp_path):
    market = market_of(tmp_path, AS_OF)
    Market(tmp_path).power(HUB, on=99.0).tables["power_futures"].write_parquet(tmp_path / "guess.parquet")
    guess, open_run = {"inputs": ["in", "guess.parquet"]}, load_run(market.write(), {"only_inputs": False})
    for changes in (guess, {"ingest.date_order": "day_first"}):
        with pytest.raises(eas.EasError, match="would stay in the warehouse"):
            refreshing.recompute(open_run, changes, market.workspace, None, LATER)
    assert not market.workspace.exists()
    assert (on_peak(recompute(market, guess)), on_peak(refresh(market, LATER))) == (99, 20)
