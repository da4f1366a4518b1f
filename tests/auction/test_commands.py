"""From a release to a price and a bill: `eas clear`, runs, scenarios, and what explains them."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from markets import one
from polars.testing import assert_frame_equal
from pytest import approx

import eas
from eas.auction.supply import supply_steps
from eas.errors import EasError
from eas.release.publish import Destination
from eas.report.auction_charts import auction_sections
from eas.report.comparison import render_comparison
from eas.report.explain.workings import explain
from eas.report.page import render_report
from eas.settings.resolve import load_run
from eas.studies.attribution.split import obstacle
from eas.studies.scenarios import batch
from eas.studies.scenarios.job import Workers, threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute
from eas.studies.scenarios.summary import summaries
from eas.studies.verify.verdict import verify
from eas.workflows.clear import clear_release
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.run import draft_of, publish_release

PRICE, BILL = "price_usd_per_mw_day", "load_bill_usd_per_year"
HEADER = f"offer,area,mw,{PRICE}\n"
# PJM's posted curve for the RTO in 2025/2026, with PRD, falls from $451.61 at 133,343.9 MW to $171.61 at
# 136,950.1 MW. So it wants 135,296.5 MW at $300.
AT_300_MW = 133_343.9 + (451.61 - 300) / 280 * 3606.2
# MW that keep each LDA of 2025/2026 from separating, outside its nested LDAs. They sum to 130,000.
AMPLE = {
    **{"PS NORTH": 3000, "PSEG": 3000, "DPL SOUTH": 1500, "PECO": 20_000, "BGE": 2500, "PEPCO": 3000},
    **{"SWMAAC": 2000, "PPL": 9000, "METED": 11_000, "DOM": 23_000, "COMED": 22_000, "ATSI": 7000},
    **{"ATSI-CLEVELAND": 2000, "DAY": 1000, "DEOK": 2000, "AEP": 18_000},
}
SUPPLY = (
    HEADER + "".join(f"In {area},{area},{mw},0\n" for area, mw in AMPLE.items()) + "Peaker,AEP,9000,300\n"
)


@pytest.fixture
def posted(tmp_path):
    """A release of `eas net-cone` on PJM's posted offsets."""

    def publish(year="2025/2026", changes=None):
        (tmp_path / "run.toml").write_text(f'delivery_year = "{year}"\n')
        draft, _ = net_cone_draft(load_run(tmp_path / "run.toml", changes), "posted")
        return publish_release(draft, Destination.of(tmp_path), "base")

    return publish


@pytest.fixture
def clear(tmp_path):
    def run(source, text=None, **options):
        if text:
            options["offers"] = tmp_path / "offers.csv"
            options["offers"].write_text(text)
        return clear_release(source, Destination.of(tmp_path), **options)

    return run


def said(release, text):
    return any(text in warning for warning in release.record.warnings)


def repeats(release, workspace):
    verdict = verify(release, workspace)
    assert verdict.problems == [] and verdict.identical
    assert set(verdict.recomputed) == set(release.table_names)


def test_the_command_clears_offers_and_the_release_needs_no_file_after(posted, cli, tmp_path):
    posted()
    (tmp_path / "offers.csv").write_text(SUPPLY)
    options = ("--offers", "offers.csv", "--label", "mine", "--workspace", tmp_path, "--json")
    shown = json.loads(cli("clear", "base", *options, cwd=tmp_path).stdout)
    assert {row[PRICE] for row in shown["clearing"]} == {300}
    assert shown["auction"][BILL] == approx(AT_300_MW * 300 * 365)
    release = eas.open_release(shown["release"])
    assert one(release.table("cleared_offers"), "cleared_mw", offer="Peaker") == approx(AT_300_MW - 130_000)
    assert release.table("zonal_prices")["obligation_mw"].sum() == approx(AT_300_MW)
    assert not release.record.synthetic and not (release.path.parent / "latest.json").exists()
    (tmp_path / "offers.csv").unlink()
    repeats(release, tmp_path)
    assert "The offer Peaker sets the price" in cli("explain", "mine", "BGE", "--workspace", tmp_path).stdout


def test_a_bad_offer_exits_2_with_its_line_and_publishes_nothing(posted, cli, tmp_path):
    base = posted()
    (tmp_path / "offers.csv").write_text(HEADER + "A,BGE,5,10\nB,BGE,-5,10\n")
    done = cli("clear", "base", "--offers", tmp_path / "offers.csv", "--workspace", tmp_path, status=2)
    assert "offers.csv, line 3, column mw" in done.stderr
    assert [folder for folder in base.path.parent.iterdir() if folder.is_dir()] == [base.path]


def test_without_offers_each_price_has_a_range(posted, clear, tmp_path):
    capped = clear(posted("2026/2027"))
    assert set(capped.table("price_ranges")["low_usd_per_mw_day"]) == {329.17}
    assert "does not affect the 2026/2027 price" in capped.table("auction")["cap_remark"][0]
    assert "clearing" not in capped.table_names
    assert "does not affect" in explain(capped, "DOM").steps[-1].note
    assert b"supply against the curve" in render_report(capped)
    free = clear(
        capped, overrides={"planning.collar": False, "planning.prd_reservation_usd_per_mw_day": 0.01}
    )
    assert one(free.table("price_ranges"), "high_usd_per_mw_day", area="RTO") == approx(388.57, abs=0.03)
    for release in (capped, free):
        repeats(release, tmp_path)


def test_a_quantity_stands_in_for_offers(posted, clear, tmp_path):
    release = clear(posted(), cleared_mw={"RTO": AT_300_MW, "dom": 20_049.6})
    assert dict(release.table("clearing").select("area", PRICE).rows()) == approx({"RTO": 300, "DOM": 444.26})
    assert said(release, "No cleared MW are given for MAAC")
    repeats(release, tmp_path)
    assert said(clear(release), "not used again")
    assert said(clear(release, cleared_mw={"RTO": 200_000}), "Fewer than the 200,000.0 MW")


def test_a_year_with_no_result_asks_for_a_supply_and_marks_the_loads_that_it_carries(posted, clear, tmp_path):
    earlier = posted("2027/2028")
    draft, _ = net_cone_draft(load_run(tmp_path / "run.toml", {"delivery_year": "2030/2031"}), earlier.path)
    later = publish_release(draft, Destination.of(tmp_path))
    with pytest.raises(EasError, match="--offers FILE, or the quantity"):
        clear(later)
    release = clear(later, cleared_mw={"RTO": 140_000})
    assert release.record.provisional and "auction.peak_load_mw" in release.record.carried
    repeats(release, tmp_path)


def test_frr_load_takes_no_share_of_the_bill_in_2028_2029(posted, clear):
    base = posted("2028/2029")
    release = clear(base, cleared_mw={"RTO": 138_000}, overrides={"auction.peak_load_mw.DOM": 28_023})
    net_mw = 165_953.5 - 11_556  # the RTO's posted peak load, less the reported FRR load
    owed = dict(release.table("zonal_prices").select("zone", "obligation_mw").rows())
    assert (owed["DOM"], owed["AEP"]) == approx((138_000 * 28_023 / net_mw, 138_000 * 15_441 / net_mw))
    assert said(release, "taken off AEP's")
    own = clear(base, cleared_mw={"RTO": 138_000}, overrides={"auction.peak_load_mw.AEP": 15_000})
    assert not said(own, "taken off AEP's")


def test_an_override_that_leaves_no_curve_is_blamed_and_not_the_release(posted, clear):
    with pytest.raises(EasError, match=r"^With these overrides .* Give planning\.prd_reservation"):
        clear(posted("2026/2027"), overrides={"planning.collar": False})


def test_a_flow_shows_the_prices_and_bills_with_their_marks(posted, clear, monkeypatch):
    from eas.flows import artifacts

    tables = {}
    monkeypatch.setattr(artifacts, "create_markdown_artifact", lambda *_: None)
    monkeypatch.setattr(
        artifacts, "create_table_artifact", lambda rows, key, text: tables.update({key: (rows, text)})
    )
    artifacts._record_auction(posted(), "eas", "")
    assert not tables
    release = clear(posted(), SUPPLY)
    artifacts._record_auction(release, "eas", " **SYNTHETIC**")
    (prices, about), (bills, _) = tables["eas-clearing"], tables["eas-bills"]
    assert {row["Price $/MW-day"] for row in prices} == {"300.00"} and len(bills) == 21
    assert f"${AT_300_MW * 300 * 365:,.0f}" in about and about.endswith("**SYNTHETIC**")


def test_a_diff_of_clearings_says_which_side_departs(posted, clear):
    base, supply = posted("2022/2023"), {"RTO": 140_000}
    other = clear(base, cleared_mw=supply, overrides={"planning.curve.quantities": [0, 0.02, 0.08]})
    page = render_comparison(eas.diff(clear(base, cleared_mw=supply), other)).decode()
    assert re.search(r"DEPARTS: [^(]* \(B\)", page)
    assert obstacle(other, base).startswith("release A starts from given offsets")


def test_settings_that_would_move_net_cone_are_refused_and_idle_ones_are_named(posted, clear):
    base = posted()
    with pytest.raises(EasError, match="reference_elcc cannot be set here"):
        clear(base, overrides={"planning.reference_elcc": 0.5})
    assert said(clear(base, overrides={"auction.peak_load_mw.DOM": 9}), "has no effect")


def test_made_up_offers_mark_the_clearing_but_not_the_offsets(posted, clear):
    marked = clear(posted(), f"offer,area,mw,{PRICE},synthetic\nA,RTO,135000,0,true\n")
    assert marked.record.synthetic and marked.table("clearing")["synthetic"].all()
    assert not clear(marked, SUPPLY).record.synthetic


def test_net_cone_clears_too_and_says_when_it_cannot(posted, tmp_path):
    (tmp_path / "offers.csv").write_text(SUPPLY)
    release = posted(changes={"auction.offers": "offers.csv"})
    assert set(release.table("clearing")[PRICE]) == {300}
    repeats(release, tmp_path)
    (tmp_path / "one.csv").write_text("location,net_eas_usd_per_mw_year\nBGE,50000\n")
    run = load_run(tmp_path / "run.toml", {"auction.offers": "offers.csv"})
    lone = publish_release(net_cone_draft(run, tmp_path / "one.csv")[0], Destination.of(tmp_path))
    assert said(lone, "auction.offers has no effect")
    with pytest.raises(EasError, match="no VRR curve for the RTO"):
        clear_release(lone, Destination.of(tmp_path), offers=tmp_path / "offers.csv")


def test_the_chart_and_the_workings_show_the_offer_that_sets_the_price(posted, clear):
    release = clear(posted(), SUPPLY + "Dear,DOM,500,700\n")
    steps = supply_steps(release.table("clearing"), release.table("cleared_offers"), "RTO")
    assert steps["part"].to_list() == ["cleared", "cleared", "uncleared", "uncleared"]
    assert steps["to_mw"].to_list() == approx([130_000, AT_300_MW, 139_000, 139_500])
    assert steps[PRICE].to_list() == [0, 300, 300, 700]
    charts = auction_sections(release)[0].blocks[-1].options
    assert list(charts) == release.table("clearing")["area"].to_list()
    assert (charts["RTO"][0].traces[-1]["x"], charts["RTO"][0].traces[-1]["y"]) == (
        approx([AT_300_MW]),
        [300],
    )
    assert b"the RTO clears at $300.00 per MW-day" in render_report(release)
    titles = [step.title for step in explain(release, "BGE").steps[1:]]
    assert titles == [
        *(f"{a}'s clearing price" for a in ("BGE", "SWMAAC", "MAAC", "RTO")),
        "What BGE's load pays",
    ]


def test_the_workings_name_a_block_that_was_passed_over(posted, clear):
    rows = "".join(f"In {area},{area},{mw},0,\n" for area, mw in AMPLE.items())
    text = f"offer,area,mw,{PRICE},min_mw\n{rows}Rest,AEP,5290,0,\nBlock,AEP,900,300,900\n"
    step = explain(clear(posted(), text), "RTO").steps[-1]
    assert "passed over" in step.note and step.table.rows[-1][:3] == ["Block", "AEP", "block, passed over"]


ONE_YEAR = {"shape_years": [2019], "fleet": False, "auction.offers": "offers.csv"}


def test_a_run_gives_what_clearing_its_release_gives(demo, tmp_path):
    offers = demo.run_file.with_name("offers.csv")
    cleared = clear_release(demo.release, Destination(tmp_path), offers=offers)
    run = eas.run(
        demo.run_file, workspace=demo.workspace, overrides={"auction.offers": offers}, output=tmp_path
    )
    for name in ("auction", "clearing", "cleared_offers", "zonal_prices", "transfer_rights"):
        assert_frame_equal(run.table(name), cleared.table(name), check_exact=True)
    assert one(run.table("clearing"), "adder_usd_per_mw_day", area="BGE") > 0
    paid = one(run.table("unit_revenues"), "capacity_price_usd_per_mw_day", unit="Demo battery")
    assert paid == one(run.table("clearing"), PRICE, area="BGE")
    assert explain(run, "BGE").steps[-1].title == "What BGE's load pays"


def scenarios_of(demo, folder, table, overrides, workers=None):
    run = load_scenario_run(demo.run_file, {**ONE_YEAR, "scenarios": table, **overrides})
    with threads() as own:
        return execute(run, demo.workspace, Destination(folder), workers or own)


def test_scenarios_end_in_the_price_and_bill_of_their_single_runs(demo, tmp_path):
    other = Path(shutil.copy(demo.run_file.with_name("offers.csv"), tmp_path / "other.csv"))
    other.write_text(other.read_text() + "More,AEP,2000,0,0,annual,resource,true\n")
    cases = {
        "dear power": {"shifts.power_percent": 30},
        "more supply": {"auction.offers": str(other)},
        "a quantity": {"auction.offers": False, "auction.cleared_mw.RTO": 140_000},
        "no auction": {"auction.offers": False},
    }
    table = {"cases": cases, "monte_carlo": {"draws": 100, "power_volatility": 0.8}}
    release = scenarios_of(demo, tmp_path, table, {})
    rows = release.table("scenario_clearing").rename({f"clearing_{PRICE}": PRICE})
    for name in list(cases)[:3]:
        single = draft_of(
            load_run(demo.run_file, ONE_YEAR).with_overrides(cases[name]), demo.workspace
        ).tables
        own, columns = rows.filter(scenario=name), ["area", PRICE, "cleared_mw"]
        assert_frame_equal(
            own.drop_nulls("cleared_mw")[columns], single["clearing"][columns], check_exact=True
        )
        assert one(own, BILL, area="RTO") == approx(single["auction"][BILL][0], rel=1e-12)
        assert one(own, BILL, area="PECO") == one(single["zonal_prices"], BILL, zone="PECO")
    assert rows.filter(scenario="no auction").is_empty()
    assert said(release, "In a quantity: No cleared MW are given")
    drawn = rows.filter(pl.col("scenario").str.starts_with("draw"), area="RTO")[BILL]
    percentiles = release.table("scenario_percentiles").filter(area="RTO", measure=BILL)["value"]
    assert percentiles.to_list() == approx(np.percentile(drawn, [10, 50, 90])) and drawn.std() > 1e6
    assert [one.study for one in summaries(release, "RTO")][-2:] == ["grid-auction", "monte-carlo-auction"]
    assert b"RTO Clearing price" in render_report(release)
    other.unlink()
    repeats(release, demo.workspace)
    with pytest.raises(EasError, match="To clear every scenario"):
        clear_release(release, Destination(tmp_path))


def test_the_tornado_ends_in_a_price_and_a_bill(demo, tmp_path):
    """At 130,000 MW the RTO is short, so its price is the top of its curve: 1.5 times Net CONE."""
    slow = ("shape_years", "bra_date", "ancillary.products", "ancillary.regulation_node")
    quantity = {"auction.offers": False, "auction.cleared_mw.RTO": 130_000, "locations": ["RTO"]}
    release = scenarios_of(demo, tmp_path, {"sensitivity": dict.fromkeys(slow, False)}, quantity)
    bars = release.table("scenario_sensitivity").filter(area="RTO", setting="shifts.power_percent")
    net_cone, price, bill = (
        np.array(bars.filter(measure=measure).select("base", "at_low", "at_high").row(0))
        for measure in ("net_cone_ucap_usd_per_mw_day", f"clearing_{PRICE}", BILL)
    )
    assert price == approx(1.5 * net_cone, abs=0.0051) and price[1] > price[0] > price[2]
    assert bill == approx(price * 130_000 * 365)
    assert "planning.areas.RTO.reliability_requirement_mw" in release.table("scenario_sensitivity")["setting"]
    assert said(release, "There is no curve for MAAC")


def test_scenarios_say_where_the_cap_leaves_the_offset_no_part(demo, tmp_path):
    capped = {"delivery_year": "2027/2028", "forwards.as_of": "2020-11-20", "locations": ["RTO"]}
    capped |= {"auction.offers": False, "auction.cleared_mw.RTO": 134_000}
    release = scenarios_of(demo, tmp_path, {"grid": {"shifts.gas_percent": list(range(41))}}, capped)
    assert set(release.table("scenario_clearing")[f"clearing_{PRICE}"]) == {333.44}
    assert "Every area's clearing price is the cap" in [
        text.partition(",")[0] for text in release.record.warnings
    ]
    assert b"RTO Clearing price" in render_report(release)  # a histogram of one value


def test_an_interrupted_job_does_not_resume_on_other_offers(demo, tmp_path):
    offers = tmp_path / "offers.csv"
    offers.write_text(HEADER + "All,RTO,200000,100\n")
    table, changes = {"cases": {"a": {}, "b": {"shape_years": [2018]}}}, {"locations": ["RTO"]}
    changes["auction.offers"] = str(offers)

    class Done:
        def __init__(self, work):
            if work.entries[0].name == "b":
                raise KeyboardInterrupt
            self.result = lambda: batch.run_batch(work)

    with pytest.raises(KeyboardInterrupt):
        scenarios_of(demo, tmp_path, table, changes, Workers(Done, 1))
    offers.write_text(HEADER + "All,RTO,200000,120\n")
    release = scenarios_of(demo, tmp_path, table, changes)
    assert set(release.table("scenario_clearing")[f"clearing_{PRICE}"]) == {120}
