"""Peak-Hour Dispatch on flat prices, worked on paper, beside the offsets of PJM's 2021/2022 posting."""

import json
import shutil

import numpy as np
import pytest
from capacity.conftest import made_up_posting  # noqa: F401
from markets import Market, one
from report.test_page import browser, charts, opened  # noqa: F401

import eas
from eas.studies.backtest.compare import backtest
from eas.studies.backtest.fit import fit_of

OURS, POSTED = "ours_usd_per_mw_year", "posted_usd_per_mw_year"
PJMS = {"RTO": 24850.56, "BGE": 57025.53, "PEPCO": 42910.51, "DOM": 24150.20}
ZONES = ["BGE", "PEPCO", "DOM"]
Z6 = {"fuel.points.PEPCO": "TRANSCO_Z6_NNY"}


def on_paper(lmp, gas):
    """Sixteen hours a day outside the 14-day outage, with start fuel for each block of four."""
    cost = (10.096 + 491 / (4 * 367)) * gas + 6.47
    return (lmp - cost) * 16 * 351 * (1 - 0.063) + 2199


# The RTO pays the mean of eight gas points.
PAPER = {
    "RTO": on_paper(40, 23 / 8),
    "BGE": on_paper(41, 2),
    "PEPCO": on_paper(44, 3),
    "DOM": on_paper(42, 3),
}


@pytest.fixture(scope="module")
def readings(market, command):
    done = command("scenarios", market.run_file, "--readings", "--json")
    return eas.open_release(json.loads(done.stdout)["release"])


def test_the_errors_and_their_statistics(run, command):
    found = json.loads(command("backtest", run(), "--json").stdout)
    assert {row["location"]: row[OURS] for row in found["rows"]} == pytest.approx(PAPER)
    for row in found["rows"]:
        error = PAPER[row["location"]] - PJMS[row["location"]]
        assert (row["delivery_year"], row[POSTED]) == ("2021/2022", PJMS[row["location"]])
        assert row["error_usd_per_mw_year"] == pytest.approx(error)
        assert row["error_percent"] == pytest.approx(100 * error / row[POSTED])
    ours, theirs = (np.array([offsets[zone] for zone in ZONES]) for offsets in (PAPER, PJMS))
    (fit,) = found["statistics"]
    assert fit["locations"] == 3  # not the RTO
    assert fit["bias_usd_per_mw_year"] == pytest.approx((ours - theirs).mean())
    assert fit["median_absolute_error_usd_per_mw_year"] == pytest.approx(np.median(abs(ours - theirs)))
    assert fit["correlation"] == pytest.approx(np.corrcoef(ours, theirs)[0, 1])


def test_a_fit_on_paper():
    fit = fit_of([110, 160, 400], [100, 200, 300])  # errors of 10, -40 and 100
    assert fit[:-1] == pytest.approx((3, 670 / 3, 200, 70 / 3, 35 / 3, 50, 40, 20))
    assert fit_of([1, 2, 3], [30, 20, 10]).correlation == pytest.approx(-1)


@pytest.mark.parametrize(
    ("ours", "posted"), [([1, 2], [3, 5]), ([4, 4, 4], [1, 2, 3]), ([1, 2, 3], [0, 0, 0])]
)
def test_a_correlation_that_says_nothing_is_not_given(ours, posted):
    assert fit_of(ours, posted).correlation is None


def test_what_is_unlike_for_like_comes_first(run, command):
    changed = run(Z6 | {"stand_ins.lmp.DOM": "BGE", "planning.irm": 0.2})
    top, _, _ = command("backtest", changed).stdout.partition("Location")
    assert (
        "UNLIKE FOR LIKE" in top and "fuel.points.PEPCO is TRANSCO_Z6_NNY; the default is TRANSCO_Z5" in top
    )
    assert "shape_years is [2018]" in top and "the LMPs of BGE stand in for those of DOM" in top
    assert "irm" not in top  # it does not enter an offset


def test_history_counted_from_the_posting_is_no_departure_but_is_named(tmp_path):
    made = Market(tmp_path, (2018, 2019, 2020)).lmp("DOM").spot("TRANSCO_Z5")
    release = made.run(["DOM"], delivery_year="2023/2024")
    (reasons,) = eas.backtest(release).unlike_for_like.values()
    assert not release.record.departs
    assert "shape_years is [2018, 2019, 2020]; the default is [2019, 2020, 2021]." in reasons


def test_releases_are_pooled_unless_a_zone_and_year_comes_twice(run):
    def pooled(*releases):
        statistics = backtest(releases).statistics
        return statistics.filter(statistics["release_id"].is_null()).select("locations", "correlation").rows()

    (whole,) = backtest([run(), run()]).statistics["correlation"]
    apart = run({"locations": ["BGE"]}), run({"locations": ["PEPCO", "DOM"]})
    assert pooled(*apart) == [(3, pytest.approx(whole))]
    assert pooled(run(), run({"delivery_year": "2023/2024"})) == [(6, None)]
    assert pooled(run(), run(Z6)) == []


def test_readings_are_ranked_by_their_fit_and_no_fit_confirms(readings, command):
    result = backtest([readings])
    assert dict(result.rows.select("location", OURS).rows()) == pytest.approx(PAPER)
    on_z6 = PAPER | {"PEPCO": on_paper(44, 2)}
    as_run, moved = (np.mean([abs(ours[z] - PJMS[z]) for z in ZONES]) for ours in (PAPER, on_z6))
    assert result.readings.select("rank", "reading", "mean_absolute_error_usd_per_mw_year").rows() == [
        (1, "as run", pytest.approx(as_run)),
        (2, "PEPCO on Transco Z6 non-NY", pytest.approx(moved)),
    ]
    assert "A fit is not a confirmation" in command("backtest", readings).stdout


def test_a_workbook_wins_over_the_packaged_offsets_or_says_that_it_is_idle(run, made_up_posting):  # noqa: F811
    path = made_up_posting("2021-2022")
    result = backtest([run()], [path])
    assert one(result.rows, POSTED, location="BGE") == 87_600
    assert any("PJM posted no offset for" in warning for warning in result.warnings)
    other_year = backtest([run({"delivery_year": "2023/2024"})], [path])
    assert f"The posting {path} has no effect: it is for 2021/2022" in other_year.warnings[0]


def test_releases_that_are_refused(run, demo, market, command, tmp_path):
    def published(*args):
        return eas.open_release(json.loads(command(*args, "--json").stdout)["release"])

    damaged = shutil.copytree(run().path, tmp_path / "copy")
    shutil.copy(run(Z6).path / "offsets.parquet", damaged)
    grid = published("scenarios", market.run_file, "--set", "scenarios.grid.resource.eford=[0.1]")
    refused = [
        (demo.release, "is synthetic"),
        (published("net-cone", market.run_file, "--offsets", "posted"), "computes no offsets of its own"),
        (grid, "no study of readings"),
        (eas.open_release(damaged), "is damaged"),
        (run({"delivery_year": "2020/2021"}), "is for 2020/2021, and eas has PJM's offsets for 2021/2022 to"),
    ]
    for release, why in refused:
        with pytest.raises(eas.EasError, match=why):
            backtest([release])
    with pytest.raises(eas.EasError, match="at least one"):
        backtest([])


def test_the_page_plots_ours_against_pjms(readings, command, opened, tmp_path):  # noqa: F811
    command("backtest", readings, "--out", tmp_path / "backtest.html")
    with opened((tmp_path / "backtest.html").read_bytes()) as page:
        points, line = charts(page)["Ours against PJM's"]
        assert dict(zip(points["text"], points["x"], strict=True)) == PJMS
        assert dict(zip(points["text"], points["y"], strict=True)) == pytest.approx(PAPER)
        assert line["x"] == line["y"]
        text = page.inner_text("body")
        assert text.index("UNLIKE FOR LIKE") < text.index("Errors") and "A fit is not a confirmation" in text
