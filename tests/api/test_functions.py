"""Each command's function, as a program calls it."""

import shutil
from pathlib import Path

import nbformat
import pytest
from markets import HUB, Market, one
from nbclient import NotebookClient

import eas
from eas.studies.verify.verdict import verify

NET_CONE = "net_cone_ucap_usd_per_mw_day"


@pytest.fixture
def run_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run.toml").write_text('delivery_year = "2022/2023"\n')
    return "run.toml"


def test_net_cone_from_a_dict_a_release_or_pjms_own(run_file):
    release = eas.net_cone(run_file, {"rto": 16_924}, label="mine")
    assert one(release.table("net_cone"), NET_CONE, area="RTO") == pytest.approx(260.50, abs=0.005)
    assert verify(release, Path("eas-workspace")).identical
    for offsets in (release, "mine", "posted"):
        again = eas.net_cone(run_file, offsets).table("net_cone")
        assert one(again, NET_CONE, area="RTO") == pytest.approx(260.50, abs=0.005)


@pytest.mark.parametrize(
    ("offsets", "message"),
    [
        ({"PEPKO": 1e4}, "Did you mean PEPCO"),
        ({"RTO": float("nan")}, "not a number"),
        ({"RTO": "16924"}, "not a number"),
        ({"RTO": 1e4, "rto": 2e4}, "a second offset"),
        ({}, "no offset"),
    ],
)
def test_bad_offsets_are_refused(run_file, offsets, message):
    with pytest.raises(eas.EasError, match=message):
        eas.net_cone(run_file, offsets)


def test_diff_clear_and_the_report_take_releases_or_their_names(run_file):
    eas.net_cone(run_file, {"RTO": 20_000}, label="low")
    high = eas.net_cone(run_file, {"RTO": 23_650})
    areas = eas.diff("low", high).table("areas")
    assert one(areas, "change", area="RTO", figure="net_eas_usd_per_mw_year") == pytest.approx(3650)
    assert b"23,650" in eas.write_report(high, "page.html").read_bytes()
    ranges = eas.clear(eas.net_cone(run_file, "posted")).table("price_ranges")
    assert one(ranges, "posted_usd_per_mw_day", area="RTO") == 50


def test_scenarios_and_the_backtest(tmp_path):
    market = (
        Market(tmp_path)
        .hub()
        .lmp("PEPCO")
        .ftr("PEPCO")
        .ftr(HUB)
        .spot("TRANSCO_Z5")
        .spot("TRANSCO_Z6_NNY")
        .gas("TRANSCO_Z6_NNY")
    )
    release = market.run(["PEPCO"])
    rows = eas.backtest(release).rows
    assert one(rows, "ours_usd_per_mw_year") == one(release.table("offsets"), "net_eas_usd_per_mw_year")
    grid = {"scenarios.grid.resource.vom_usd_per_mwh": [1, 2]}
    study = eas.scenarios(market.write([HUB]), workspace=market.workspace, overrides=grid)
    assert study.table("scenarios").height >= 2
    with pytest.raises(eas.EasError, match="sensitivity"):
        eas.scenarios(market.write([HUB]), only="sensitivty", workspace=market.workspace)


def test_the_example_notebook_runs(demo, tmp_path, monkeypatch):
    shutil.copytree(demo.workspace, tmp_path / "eas-workspace", ignore=shutil.ignore_patterns("releases"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    book = nbformat.read(Path(__file__).parents[2] / "docs" / "what-ifs.ipynb", as_version=4)
    NotebookClient(book, timeout=300, startup_timeout=300).execute(cwd=str(tmp_path))
    pages = [
        out.get("data", {}).get("text/html", "") for cell in book.cells for out in cell.get("outputs", ())
    ]
    assert sum("SYNTHETIC" in page and "<table>" in page for page in pages) >= 2
    assert (tmp_path / "gas.html").stat().st_size
