"""What a release is, and is not, taken for."""

import json
from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from markets import AS_OF, HUB, Market

import eas
from eas.pjm import places
from eas.release.publish import Destination
from eas.report.export.workbook import render_workbook
from eas.settings.resolve import load_run
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute
from eas.studies.verify.verdict import verify
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.refresh import refresh
from eas.workflows.run import draft_of, publish_release

BRA = date(2021, 5, 19)
SHIFT = "[shifts]\ngas_percent = -50\n"


def append(path, text):
    path.write_text(path.read_text() + text)
    return path


def scenarios(market, run_file, table, **overrides):
    with threads() as workers:
        run = load_scenario_run(run_file, {"scenarios": table, **overrides})
        return execute(run, market.workspace, Destination.of(market.workspace), workers)


def by_hand(market, run_file):
    """As if it were a run of all of PJM, which is what takes latest.json."""
    draft = draft_of(load_run(run_file), market.workspace)
    settings = draft.run.settings.model_copy(update={"locations": (*places.ZONES, "RTO")})
    draft = replace(draft, run=replace(draft.run, settings=settings))
    return publish_release(draft, Destination.of(market.workspace))


def scheduled(market, run_file, today=BRA):
    return refresh(load_run(run_file), market.workspace, None, today).release


@pytest.mark.parametrize("publish", [by_hand, scheduled])
@pytest.mark.parametrize("layer", ["run file", "rules file"])
def test_a_shift_makes_a_what_if_wherever_it_is_written(tmp_path, publish, layer):
    market = Market(tmp_path).hub()
    plain = publish(market, market.write())
    (tmp_path / "rules.toml").write_text(SHIFT)
    shifted = publish(
        market, append(market.write(), SHIFT if layer == "run file" else 'rules = "rules.toml"\n')
    )
    year = plain.path.parent
    assert shifted.manifest["series"] == "what-if"
    assert eas.open_release(year / "latest.json").path == plain.path
    assert json.loads((year / "latest-what-if.json").read_text())["departs"] is True


def test_a_schedule_with_a_shift_does_not_repeat_itself_and_verifies(tmp_path):
    market = Market(tmp_path).hub()
    run_file = append(market.write(), SHIFT)
    release = scheduled(market, run_file)
    assert scheduled(market, run_file).path == release.path
    assert verify(release, market.workspace).identical


@pytest.mark.parametrize("departs", [False, True])
def test_every_table_and_the_pointer_say_whether_the_run_departs(demo, tmp_path, departs):
    changes = {"fleet": False, "locations": ["PEPCO"], "forwards.trading_days": 5 if departs else 30}
    release = eas.run(demo.run_file, workspace=demo.workspace, overrides=changes, output=tmp_path)
    assert {mark for name in release.table_names for mark in release.table(name)["departs"]} == {departs}
    assert json.loads((release.path.parent / "latest-demo.json").read_text())["departs"] is departs


def net_cone(folder, year, offsets):
    (folder / "year.toml").write_text(f'delivery_year = "{year}"\n')
    return publish_release(net_cone_draft(load_run(folder / "year.toml"), offsets)[0], Destination.of(folder))


def test_the_demos_offsets_stay_synthetic_and_another_year_is_pointed_out(demo, tmp_path, cli):
    offsets = demo.release.path / "offsets.parquet"
    same, other = (net_cone(tmp_path, year, offsets) for year in ("2022/2023", "2026/2027"))
    assert same.manifest["synthetic"] and same.table("net_cone")["synthetic"].all()
    said = "holds offsets for 2022/2023, and this Net CONE is for 2026/2027"
    assert any(said in warning for warning in other.manifest["warnings"])
    assert not any("holds offsets for" in warning for warning in same.manifest["warnings"])
    assert "SYNTHETIC" in cli("net-cone", "year.toml", "--offsets", offsets, cwd=tmp_path).stdout


@pytest.mark.parametrize("mark", ["synthetic", "indicative", "departs"])
def test_each_mark_of_exported_offsets_reaches_net_cone(tmp_path, mark):
    (tmp_path / "offsets.csv").write_text(f"location,net_eas_usd_per_mw_year,{mark}\nRTO,16924,true\n")
    release = net_cone(tmp_path, "2022/2023", tmp_path / "offsets.csv")
    marks = {name: name == mark for name in ("synthetic", "indicative", "departs")}
    assert {name: release.manifest[name] for name in marks} == marks
    assert release.table("vrr").select(*marks).unique().to_dicts() == [marks]
    assert verify(release, tmp_path).identical


def test_the_marks_and_the_year_of_an_exported_workbook_reach_net_cone(tmp_path):
    market = Market(tmp_path).hub().lmp("PEPCO").ftr(HUB).ftr("PEPCO")
    market.tables = {name: frame.with_columns(synthetic=True) for name, frame in market.tables.items()}
    run_file = append(market.write(["PEPCO"]), 'fuel.points.PEPCO = "HENRY"\n' + SHIFT)
    (tmp_path / "book.xlsx").write_bytes(render_workbook(eas.run(run_file, workspace=market.workspace)))
    record = net_cone(tmp_path, "2026/2027", tmp_path / "book.xlsx").record
    assert record.synthetic and record.departs and not record.indicative
    for said in ("holds offsets for 2022/2023", "typed on the sheet 'Offsets' are not read"):
        assert any(said in warning for warning in record.warnings)


def test_a_notice_above_the_header_marks_the_offsets(tmp_path):
    notice = "offsets,\nSYNTHETIC DATA: made up. INDICATIVE: early.,\n"
    (tmp_path / "offsets.csv").write_text(f"{notice}location,net eas usd per mw year\nRTO,16924\n")
    record = net_cone(tmp_path, "2022/2023", tmp_path / "offsets.csv").record
    assert record.synthetic and record.indicative and not record.departs


@pytest.mark.parametrize(("key", "departs"), [("shifts.gas_percent", True), ("resource.eford", False)])
def test_a_shift_in_a_scenario_is_a_departure(tmp_path, key, departs):
    market = Market(tmp_path).hub()
    plain = scenarios(market, market.write(), {"grid": {"resource.min_run_hours": [2]}})
    release = scenarios(market, market.write(), {"grid": {key: [0, 0.1]}})
    added = set(release.record.departures) - set(plain.record.departures)
    assert added == ({f"Scenarios that change {key} depart from the tariff."} if departs else set())
    assert release.table("scenarios")["departs"].unique().to_list() == [departs or plain.record.departs]
    assert verify(release, market.workspace).identical


def zone_market(folder):
    market = Market(folder).hub().lmp("DOM").spot("TRANSCO_Z5").spot("TRANSCO_Z6_NNY").gas("TRANSCO_Z6_NNY")
    return market.ftr(HUB).ftr("DOM", on_peak=4080, off_peak=0)


def test_a_scheduled_release_is_indicative_while_an_ftr_auction_can_still_come(tmp_path):
    """2022/2023 has 4,080 on-peak hours, so the two auctions give $1 and $2 of congestion."""

    def congestion(release):
        return set(release.table("forward_monthly").filter(block="on_peak")["congestion_usd_per_mwh"])

    market = zone_market(tmp_path)
    early = scheduled(market, market.write(["DOM"]), date(2020, 12, 15))
    assert early.manifest["indicative"] and congestion(early) == {1}
    assert early.manifest["awaited"]["ftr_auction_before"] == str(BRA)
    assert verify(early, market.workspace).identical

    march = date(2021, 3, 3)
    run_file = (
        market.ftr(HUB, auction=march).ftr("DOM", auction=march, on_peak=8160, off_peak=0).write(["DOM"])
    )
    eve, final = (scheduled(market, run_file, today) for today in (date(2021, 5, 18), BRA))
    assert (eve.manifest["indicative"], final.manifest["indicative"]) == (True, False)
    assert congestion(final) == {2} and eas.open_release(final.path.parent).path == final.path


def test_a_run_that_uses_no_ftr_auction_waits_for_none(tmp_path):
    market = Market(tmp_path).hub()
    assert not scheduled(market, market.write(), AS_OF).manifest["indicative"]


def test_the_history_says_which_points_use_a_later_auction(tmp_path):
    """The auction is on 21 October 2020."""
    market = zone_market(tmp_path)
    for day in (date(2020, 10, 20), date(2020, 10, 21)):
        market.power(HUB, trade_date=day).gas("TRANSCO_Z6_NNY", trade_date=day)
    release = scenarios(market, market.write(["DOM"]), {"history": {}})
    later = dict(release.table("scenario_history").select("as_of", "later_auction").iter_rows())
    assert later == {date(2020, 10, 20): True, date(2020, 10, 21): False, AS_OF: False}
    assert any(
        "as of 2020-10-20 use the FTR auction of 2020-10-21" in w for w in release.manifest["warnings"]
    )


def test_the_days_around_juneteenth_are_trading_days(tmp_path):
    """In 2025 the holiday is Thursday the 19th, so after the 17th there are two trade dates to the 20th."""
    market = Market(tmp_path).lmp(HUB).spot("HENRY")
    market.power(HUB, trade_date=date(2025, 6, 17)).gas("HENRY", trade_date=date(2025, 6, 17))
    for name in ("power_futures", "gas_futures"):
        market.tables[name] = market.tables[name].with_columns(pl.col("month").dt.offset_by("4y"))
    changes = {"delivery_year": "2026/2027", "forwards.as_of": "2025-06-20"}
    given = {"draws": 100, "power_volatility": 0.3, "gas_volatility": 0.3, "correlation": 0}
    release = scenarios(market, market.write(), {"monte_carlo": given}, **changes)
    assert release.manifest["scenarios"]["monte_carlo"]["horizon"]["days_ahead"] == 2
    refreshed = refresh(load_run(market.write(), changes), market.workspace, None, date(2025, 6, 20))
    assert refreshed.release.manifest["indicative"]
