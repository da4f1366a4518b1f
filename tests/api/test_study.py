"""A study's what-ifs against runs from nothing, and against figures worked on paper."""

import logging
import shutil
import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest
from markets import ALWAYS_ON, HUB, Market, day, hour, one, year

import eas
from eas.studies.verify.verdict import verify
from eas.workflows import indicative

OFFSET = "net_eas_usd_per_mw_year"


@pytest.fixture
def flat(tmp_path):
    market = Market(tmp_path).lmp(HUB).power(HUB, on=50.0, off=50.0)
    market.spot("HENRY").gas("HENRY").spot("TCO").gas("TCO", 2.0)
    market.run_file = market.write()
    market.study = eas.Study(market.run_file, market.workspace, overrides=tomllib.loads(ALWAYS_ON))
    return market


@pytest.fixture(scope="module")
def whole(demo, tmp_path_factory):
    return eas.Study(demo.run_file, demo.workspace, output=tmp_path_factory.mktemp("releases"))


def test_what_ifs_start_from_the_study_and_need_no_file(flat):
    shutil.rmtree(flat.workspace)
    shutil.rmtree(flat.folder / "in")
    margins = [
        ({}, 50 - 30),
        ({"shifts.gas_usd_per_mmbtu": np.int64(1)}, 50 - 40),
        ({"resource": {"vom_usd_per_mwh": np.float32(2.5)}}, 50 - 32.5),
        ({"shifts.power_percent": 10}, 55 - 30),
    ]
    for changes, margin in margins:
        case = flat.study.what_if(changes)
        assert one(case.table("offsets"), OFFSET) == pytest.approx(8760 * margin)
        assert one(case.comparison(), f"change_in_{OFFSET}") == pytest.approx(8760 * (margin - 20))
        assert case.table("hourly").height == 8760
    assert not flat.workspace.exists()


def test_a_what_if_that_needs_other_prices_reads_them_from_the_studys_files(flat):
    flat.drop("gas_futures", pl.lit(True)).gas("HENRY", 1.0).gas("TCO", 1.0)
    flat.run()
    case = flat.study.what_if({f'fuel.points."{HUB}"': "TCO"})
    assert one(case.table("offsets"), OFFSET) == pytest.approx(8760 * (50 - 20))


@pytest.mark.parametrize(
    "changes",
    [
        {"shifts.gas_usd_per_mmbtu": 1, "resource.offer_adder": 0.05, "resource.min_run_hours": 4},
        {"emissions.co2_usd_per_short_ton": 20, "resource.regulation_mw": 0, "dispatch.real_time": "none"},
    ],
)
def test_every_table_of_all_of_pjm_and_a_fleet_is_the_runs_to_the_bit(whole, demo, tmp_path, changes):
    case = whole.what_if(changes)
    run = eas.run(demo.run_file, workspace=demo.workspace, overrides=changes, output=tmp_path)
    assert case.table_names == run.table_names
    assert [name for name in run.table_names if not case.table(name).equals(run.table(name))] == []
    assert case.warnings == run.manifest["warnings"]


def test_a_published_what_if_verifies_and_never_takes_the_years_pointer(flat):
    case = flat.study.what_if({"shifts.gas_usd_per_mmbtu": 1})
    assert one(case.table("offsets"), "departs")
    assert not (flat.workspace / "releases").exists()
    release = case.publish(label="gas +1")
    assert release.manifest["series"] == "what-if"
    assert not (release.path.parent / "latest.json").exists()
    assert eas.open_release("gas +1", workspace=flat.workspace).path == release.path
    assert verify(release, flat.workspace).identical


def test_what_ifs_of_an_indicative_study_stay_indicative(tmp_path, monkeypatch):
    monkeypatch.setattr(indicative, "eastern_today", lambda: date(2019, 12, 23))
    market = Market(tmp_path, (2017, 2018)).lmp(HUB, 20 + hour * (year - 2016) + day % 5).spot("HENRY")
    market.power(HUB, trade_date=date(2019, 12, 20)).gas("HENRY", trade_date=date(2019, 12, 20))
    market.years = [2018, 2019]
    run_file, changes = market.write(), {"resource.vom_usd_per_mwh": 3}
    case = eas.Study(run_file, market.workspace, indicative=True).what_if(changes)
    run = eas.run(run_file, workspace=market.workspace, overrides=changes, indicative=True)
    assert one(case.table("offsets"), "indicative") and "INDICATIVE" in repr(case)
    assert case.table("offsets").equals(run.table("offsets"))
    published = case.publish().manifest
    for entry in ("fingerprint", "awaited", "settings", "warnings", "departures"):
        assert published[entry] == run.manifest[entry]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resource.vom": 1}, "vom_usd_per_mwh"),
        ({"inputs": ["other"]}, "Open another Study"),
        ({"ingest": {"date_order": "day_first"}}, "cannot change ingest.date_order"),
        ({"shifts.gas_usd_per_mmbtu": -5}, "Shift it less"),
        ("shifts.gas_percent=1", "as a dict"),
    ],
)
def test_a_bad_what_if_stops_at_once(whole, changes, message):
    with pytest.raises(eas.EasError, match=message):
        whole.what_if(changes)


def test_a_change_with_no_effect_is_warned_of(flat, caplog):
    with caplog.at_level(logging.WARNING, "eas"):
        flat.study.what_if({"emissions.co2_usd_per_short_ton": 50})
    assert "co2_usd_per_short_ton has no effect" in caplog.text


def test_an_edited_rules_file_is_not_passed_off_as_a_what_if(flat):
    rules = flat.folder / "rules.toml"
    rules.write_text('extends = "2022/2023"\nmax_gap_hours = 2\n')
    study = eas.Study(flat.run_file, flat.workspace, overrides={"rules": "rules.toml"})
    rules.write_text('extends = "2022/2023"\nresource.eford = 0.5\n')
    with pytest.raises(eas.EasError, match="has changed since the study read it"):
        study.what_if({"shifts.gas_percent": 1})


def test_a_notebook_shows_marks_and_changes_and_text_stays_text(whole, flat):
    page = whole.what_if({"shifts.gas_usd_per_mmbtu": 1})._repr_html_()
    assert "SYNTHETIC" in page and "shifts.gas_usd_per_mmbtu from 0.0 to 1.0" in page
    case = flat.study.what_if({"resource.vom_usd_per_mwh": 1})
    assert "175,200" in repr(case) and "166,440" in repr(case) and "-8,760" in repr(case)
    page = case.publish(label="<script>1</script>")._repr_html_()
    assert "166,440" in page and "&lt;script&gt;" in page and "<script>" not in page


def test_a_what_if_clears_its_own_offers_and_not_those_held_with_the_market(whole, tmp_path):
    for mw in (100_000, 110_000):
        offers = tmp_path / f"{mw}.csv"
        offers.write_text(f"offer,area,mw,price_usd_per_mw_day\nAll,RTO,{mw},0\n")
        case = whole.what_if({"auction.offers": str(offers)})
        assert one(case.table("clearing").filter(area="RTO"), "cleared_mw") == pytest.approx(mw)
    offers.write_text("offer,area,mw,price_usd_per_mw_day\nAll,RTO,1,0\n")
    with pytest.raises(eas.EasError, match="has changed since the study read it"):
        whole.what_if({"auction.offers": str(offers)})
    assert whole.what_if({"resource.eford": 0.1}).comparison().height > 1
