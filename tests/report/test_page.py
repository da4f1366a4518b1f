import shutil
from contextlib import contextmanager
from dataclasses import replace

import polars as pl
import pytest
from markets import one

from eas.report.blocks import Chart, PageSection
from eas.report.html import render_html
from eas.report.page import render_report

OFFSET, NET_CONE = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """A page, which by the end must have logged nothing and asked for nothing but itself."""

    @contextmanager
    def open_page(content, width=1280):
        path, heard, requests = tmp_path / "page.html", [], []
        path.write_bytes(content)
        page = browser.new_page(viewport={"width": width, "height": 900})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: heard.append(str(what)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-state=ready]")
        yield page
        page.close()
        assert (heard, requests) == ([], [path.as_uri()])

    return open_page


def pick(page, label, option):
    page.locator(f"select[data-label='{label}']:visible").select_option(option)
    page.wait_for_selector("body[data-state=ready]")


def charts(page):
    """The traces of each visible chart, by title, once each has been seen to be drawn."""
    found = page.locator(".chart:visible").evaluate_all(
        """charts => charts.map(c => [c.ariaLabel, c.data, c.querySelectorAll(
            '.point path, .js-line, .hm image').length, c.querySelector('.xtitle').textContent])"""
    )
    assert all(marks and axis for _, _, marks, axis in found)
    return {title: traces for title, traces, *_ in found}


def first_table(page):
    header, *rows = page.locator("table").first.evaluate(
        "table => [...table.rows].map(row => [...row.cells].map(cell => cell.firstChild?.textContent.trim()))"
    )
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_demos_page_shows_the_parquets_figures(opened, cli, demo, tmp_path):
    cli("report", demo.release.path, "--out", tmp_path / "report.html")
    content, table = (tmp_path / "report.html").read_bytes(), demo.release.table
    assert len(content) < 10_000_000
    assert str(demo.workspace).encode() not in content
    with opened(content) as page:
        assert page.locator(".notice").first.inner_text().startswith("SYNTHETIC DATA")
        shown = first_table(page)
        assert "PJM's offset" not in shown["RTO"]
        for row in table("net_cone").to_dicts():
            ours = shown[row["area"]]
            assert (ours["Offset"], ours["Net CONE, UCAP"]) == (
                f"{row[OFFSET]:,.0f}",
                f"{row[NET_CONE]:,.2f}",
            )
        assert "RTO: from revenue to the offset" in charts(page)

        pick(page, "Location", "BGE")
        pick(page, "Shape year", "2018")
        pick(page, "Block", "off-peak")
        drawn = charts(page)
        assert not [title for title in drawn if title.startswith("RTO")]
        [steps] = drawn["BGE: from revenue to the offset"]
        parts = [
            usd for usd, measure in zip(steps["x"], steps["measure"], strict=True) if measure == "relative"
        ]
        assert sum(parts) == pytest.approx(steps["x"][-1]) == one(table("offsets"), OFFSET, location="BGE")
        monthly = table("forward_monthly").filter(location="BGE", block="off_peak").sort("month")
        assert [trace["y"] for trace in drawn["BGE: monthly off-peak forward price"]] == [
            monthly[f"{part}_usd_per_mwh"].to_list() for part in ("hub", "congestion", "loss", "price")
        ]
        hours = table("hourly").filter(location="BGE", shape_year=2018)
        july_first = hours.slice(30 * 24, 24).select(
            pl.when("da_committed").then(1).otherwise(2 * pl.col("running"))
        )
        assert [row[30] for row in drawn["When the unit runs"][0]["z"]] == july_first.to_series().to_list()
        year = one(table("simulations"), "net_revenue_usd_per_mw_year", location="BGE", shape_year=2018)
        assert drawn["How much comes from the best days"][0]["y"][-1] == pytest.approx(year, abs=0.05)
        week = drawn["Prices and dispatch in the best week"][1]
        local = hours["time_utc"].dt.convert_time_zone("America/New_York").dt.strftime("%Y-%m-%d %H:00")
        prices = hours["rt_lmp_usd_per_mwh"].slice(local.index_of(week["x"][0]), len(week["x"]))
        assert week["y"] == pytest.approx(prices.to_list(), abs=0.00501)
        curve = drawn["BGE: Variable Resource Requirement curve"][0]
        assert curve["x"][1:-1] == table("vrr").filter(area="BGE", curve="base")["ucap_mw"].to_list()

        pick(page, "Location", "OVEC")  # it lacks the chosen year, and a curve of its own
        assert page.locator("select[data-label='Shape year']:visible").input_value() == "2019"
        assert "RTO: Variable Resource Requirement curve" in charts(page)
        marked = page.locator("table.fixed tr.marked td:first-child").all_inner_texts()
        assert sorted(marked) == sorted(demo.release.manifest["assumed"])


def test_a_phone_needs_no_sideways_scrolling_and_the_page_prints(opened, variant):
    with opened(render_report(variant("some")), width=360) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.set_viewport_size({"width": 1, "height": 1})
        page.evaluate("dispatchEvent(new Event('resize'))")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert set(page.locator(".chart:visible").evaluate_all("all => all.map(c => c.layout.width)")) == {
            700
        }


def test_a_tornado_keeps_its_labels_and_bars_in_any_window(opened, scenarios):
    with opened(render_report(scenarios), width=360) as page:
        assert page.inner_text("h1").startswith("What-if: Scenarios of")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        tornado = page.locator(".chart[aria-label^='PEPCO Offset: change']")
        lefts = tornado.locator(".ytick").evaluate_all("all => all.map(t => t.getBoundingClientRect().left)")
        assert min(lefts) >= tornado.bounding_box()["x"]
        assert tornado.locator(".nsewdrag").bounding_box()["width"] > 70
        for width in (1, 40, 1280):  # a full-page screenshot passes through such widths
            page.set_viewport_size({"width": width, "height": 900})
            page.evaluate("dispatchEvent(new Event('resize'))")
        assert len(charts(page)) == 5  # the case's two, the tornado's two and a unit's


@pytest.mark.parametrize(
    ("name", "count", "words"),
    [
        ("historical", 8, "historical method"),
        ("percentile", 3, "RTO has no hours of its own"),
        ("hub", 8, "no VRR curve for WESTERN HUB"),
    ],
)
def test_other_kinds_of_run(opened, variant, name, count, words):
    with opened(render_report(variant(name))) as page:
        assert len(charts(page)) == count
        assert words in page.inner_text("main")


def test_pjms_figures_stand_beside_ours_where_the_inputs_are_not_synthetic(opened, given):
    release = given("2021/2022", {"BGE": 50_000.0})
    with opened(render_report(replace(release, manifest=release.manifest | {"indicative": True}))) as page:
        row = first_table(page)["BGE"]
        assert (row["Offset"], row["PJM's offset"], row["PJM's, UCAP"]) == ("50,000", "57,026", "244.33")
        assert page.locator(".notice").inner_text().startswith("INDICATIVE")
        assert len(charts(page)) == 2


def test_names_stay_text(opened, hostile):
    release, names = hostile
    with opened(render_report(release)) as page:
        pick(page, "Unit", names[1])
        assert f"{names[1]}: from revenue to the offset" in charts(page)
        for name in (*names, "=1+1 &amp; lmp.parquet"):
            assert name in page.locator("td").all_inner_texts()
        assert page.locator("main img").count() == 0
    bars = {"type": "bar", "x": names, "y": [1, 2, 3, 4]}
    with opened(
        render_html("Title", "", [], [PageSection("Names", [Chart("Bars", [bars], "Name", "MW")])])
    ) as page:
        assert page.locator(".xtick").all_text_contents() == names


def test_the_waterfall_of_a_difference(opened, cli, variant, tmp_path):
    before, after = variant("some"), variant("shifted")
    cli("diff", before.path, after.path, "--out", tmp_path / "diff.html")
    with opened((tmp_path / "diff.html").read_bytes()) as page:
        pick(page, "Location", "PEPCO")
        [steps] = charts(page)["PEPCO: Offset"]
        old, new = (one(release.table("offsets"), OFFSET, location="PEPCO") for release in (before, after))
        assert sorted(steps["y"]) == ["Basis", "Gas", "Power forwards", "Resource", "Whole change"]
        assert sum(steps["x"][:-1]) == pytest.approx(steps["x"][-1]) == new - old
        assert "SYNTHETIC" in page.inner_text("header")


def test_the_floors_of_both_rules_are_listed(variant):
    changes = {
        "floors.rules": ["2020", "2011"],
        "floors.types": ["combustion_turbine"],
        "floors.escalation": 1.2,
    }
    release = variant("historical", changes | {"types.combustion_turbine.ucap_factor": 0.9})
    page = render_report(release).decode()
    floors = [*release.table("offer_floors")["floor_ucap_usd_per_mw_day"]]
    floors += release.table("asset_class_floors")["floor_icap_usd_per_mw_day"].to_list()
    assert len(floors) == 6  # three zones, and three types in one CONE area
    assert all(f"<td>{floor:,.2f}</td>" in page.partition("<h2>Offer floors")[2] for floor in floors)


def test_a_release_always_gives_the_same_page(variant):
    assert render_report(variant("hub")) == render_report(variant("hub"))
