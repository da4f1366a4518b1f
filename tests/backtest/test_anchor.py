"""PJM's 2028/2029 offsets carried to 2030/2031, on flat prices."""

import json
import re
from pathlib import Path

import polars as pl
import pytest
from markets import Market, one

import eas
from eas.report.page import render_report
from eas.studies.backtest.anchor import anchor
from eas.studies.verify.verdict import verify

OFFSET = "net_eas_usd_per_mw_year"
PJMS = {"BGE": 141353.55, "PEPCO": 106346.40, "DOM": 165669.85}
THEN = {"delivery_year": "2028/2029", "method": "historical", "locations": list(PJMS)}
THEN["resource.start_cost_usd"] = 0  # so that every block runs
NOW = THEN | {"delivery_year": "2030/2031", "shape_years": [2019]}
CHANGE = 2 * 16 * 351 * (1 - 0.063)  # $2 more in sixteen hours a day, outside the outage


def test_pjms_offset_plus_our_change_is_anchored_wherever_it_goes(run, market, command, tmp_path):
    file, run_file = tmp_path / "anchored.csv", tmp_path / "run.toml"
    shown = command("backtest", run(NOW), run(), run(THEN), "--anchor", file, "--out", tmp_path / "page.html")
    expected = {zone: usd + CHANGE for zone, usd in PJMS.items()}
    assert dict(pl.read_csv(file).select("location", OFFSET).rows()) == pytest.approx(expected, abs=0.005)
    assert "ANCHORED" in shown.stdout and "ANCHORED" in (tmp_path / "page.html").read_text("utf-8")
    assert not run(NOW).record.anchored

    def net_cone(offsets):
        done = command("net-cone", run_file, "--offsets", offsets, "--json")
        return eas.open_release(json.loads(done.stdout)["release"])

    run_file.write_text('delivery_year = "2030/2031"\n')
    release = net_cone(file)
    icap = one(release.table("net_cone"), "net_cone_icap_usd_per_mw_day", area="DOM")
    assert icap == round((215_000 - expected["DOM"]) / 365, 2)
    assert verify(release, market.workspace).problems == []
    for marked in (release, net_cone(release)):
        assert marked.record.anchored and marked.table("net_cone")["anchored"].all()
    assert b"ANCHORED" in render_report(release)
    for words in (["explain", release, "DOM"], ["diff", release, run(NOW)], ["releases"]):
        assert "ANCHORED" in command(*words).stdout


def test_it_says_where_our_bias_does_not_cancel(run):
    def warnings(then, now):
        return " ".join(anchor([run(then), run(now)]).warnings)

    assert not [text for text in ("anchor", "differ", "window") if text in warnings(THEN, NOW)]
    assert "The anchor is 2021/2022, but PJM has since posted 2028/2029" in warnings({}, NOW)
    assert "differ in what they set for resource.eford" in warnings(THEN, NOW | {"resource.eford": 0.1})
    assert "BGE, DOM cannot be anchored" in warnings(THEN | {"locations": ["PEPCO"]}, NOW)
    assert "of BGE, PEPCO, DOM is below zero" in warnings(
        THEN | {"resource.fixed_revenue_usd_per_mw_year": 2e5}, NOW
    )


def test_an_anchor_on_other_forwards_than_pjms_is_named(run, tmp_path):
    forward = Market(tmp_path).lmp("PEPCO").power("PEPCO").spot("HENRY").gas("HENRY")
    changes = {"forwards__zonal_source": "zonal_futures", "fuel__points__PEPCO": "HENRY"}
    on_the_day = anchor([forward.run(["PEPCO"], **changes), run(NOW)]).warnings
    a_day_late = anchor([forward.run(["PEPCO"], forwards__as_of="2020-11-21", **changes), run(NOW)]).warnings
    assert any("the forward and the historical method" in text for text in on_the_day)
    assert [any("trading window that PJM used" in w for w in said) for said in (on_the_day, a_day_late)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("runs", "why"),
    [
        ([THEN], "Of years that are not posted you named none"),
        ([NOW], "Of earlier years you named none"),
        ([THEN, NOW, NOW | {"resource.eford": 0.1}], "Of years that are not posted you named 2"),
        ([THEN, THEN | {"locations": ["PEPCO"]}, NOW], "Of 2028/2029 you named 2"),
        ([THEN | {"locations": ["PEPCO"]}, NOW | {"locations": ["BGE"]}], "no zone in common"),
    ],
)
def test_it_takes_one_pair(run, runs, why):
    with pytest.raises(eas.EasError, match=why):
        anchor(map(run, runs))


def test_the_examples_of_the_page_run(market, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for start in (2028, 2030):
        (tmp_path / f"{start}.toml").write_text(
            f'delivery_year = "{start}/{start + 1}"\nmethod = "historical"\nshape_years = [2019]\n'
            f"locations = ['PEPCO']\ninputs = ['{market.folder / 'in'}']\n"
        )
    page = (Path(__file__).parents[2] / "docs" / "backtest.md").read_text("utf-8")
    examples = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    *_, last = (command(*line.split()[1:]) for line in examples)
    assert "ANCHORED" in last.stdout and "106,346" in last.stdout  # the same prices in both years


def test_a_bad_file_name_is_blamed_on_its_own_option(run, command, tmp_path):
    with pytest.raises(eas.EasError, match=r"--anchor .*anchored.txt must end in .csv"):
        command("backtest", run(THEN), run(NOW), "--anchor", tmp_path / "anchored.txt")
