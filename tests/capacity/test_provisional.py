"""Today's rules, and years that PJM has not posted. Figures are reported ones, or worked on paper."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import eas
from eas.capacity import queries
from eas.capacity.posted import posted_offsets
from eas.capacity.reconcile import reconcile
from eas.errors import EasError
from eas.pjm import ldas, places
from eas.release import claims
from eas.release.manifest import Awaited, ReleaseKind
from eas.release.provisional import carried_for_run
from eas.release.publish import Destination
from eas.release.reading import open_release
from eas.report.page import render_report
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings
from eas.settings.resolve import default_run, load_run
from eas.studies.verify.verdict import verify
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.offset_sources import POSTED
from eas.workflows.project import write_project
from eas.workflows.run import publish_release

LEVEL = dict.fromkeys(places.ZONES, 77800.0)
GROSS = "planning.gross_cone_usd_per_mw_year"
RATE = "planning.carried_cone_escalation_per_year"


def curve(result, area="RTO"):
    return result.vrr.filter(area=area, curve="base").select("ucap_mw", "price_usd_per_mw_day").rows()


@pytest.fixture
def publish(tmp_path):
    def make(year, offsets, overrides=None):
        if isinstance(offsets, dict):
            rows = [f"{name},{usd}" for name, usd in offsets.items()]
            offsets = tmp_path / "offsets.csv"
            offsets.write_text("\n".join(["location,net_eas_usd_per_mw_year", *rows]))
        draft, _ = net_cone_draft(default_run(year, overrides), offsets)
        return publish_release(draft, Destination.of(tmp_path))

    return make


def test_the_2028_curve_has_the_reported_points(tables):
    offsets = posted_offsets("2028/2029")
    reported = [(146703.0, 325.00), (147326.3, 277.36), (149736.8, 175.00), (153858.0, 175.00)]
    assert curve(tables("2028/2029", offsets)) == reported
    uncollared = tables("2028/2029", offsets, {"collar": False})
    assert (curve(uncollared)[0][1], curve(uncollared, "COMED")[0][1]) == (554.72, 776.69)


def test_the_collar_holds_in_2029_and_lapses_in_2030(tables):
    prices = [price for _, price in curve(tables("2029/2030", LEVEL))]
    assert (prices[0], prices[-1]) == (337.83, 181.91)
    # 158,712 - 11,556 x 0.9232 = 148,043.5 MW. A year of UCAP is 365 x 0.76 = 277.4 days, so gross CONE
    # is 223,800 / 277.4 = 806.78, and point 1 is 1.15 x 806.78 - 0.75 x 77,800 / 277.4 = 717.45.
    assert curve(tables("2030/2031", LEVEL)) == [(146563.1, 717.45), (150264.2, 358.73), (156926.1, 0)]


def test_west_and_wmaac_have_rows_only_where_the_year_has_them(tables):
    def further(*args):
        return set(tables(*args).net_cone["area"]) & {"WEST", "WMAAC"}

    assert further("2028/2029", LEVEL) == set()
    assert further("2029/2030", LEVEL) == {"WEST"}
    result = tables("2029/2030", LEVEL)
    assert result.net_cone.filter(area="WEST")["gross_cone_usd_per_mw_year"].item() == pytest.approx(
        (8 * 215000 + 248000) / 9
    )
    assert "WEST" not in result.curves
    given = tables("2029/2030", LEVEL, {"areas.Western MAAC.reliability_requirement_mw": 15000})
    assert curve(given, "WMAAC")[-1][0] == 15900
    assert given.net_cone.filter(area="METED")["modelled_lda"].item() == "WMAAC"
    assert ldas.nested_in("DOM") == ["DOM", "RTO"]
    assert ldas.known_area("PJM West") == ldas.known_area("Western PJM") == "WEST"


def test_from_2026_every_resource_pays_the_rtos_rate(tables):
    result = tables("2026/2027", posted_offsets("2026/2027"))
    assert set(result.net_cone["non_performance_charge_usd_per_mwh"]) == {2013.22}
    assert queries.charge_for_parts(result, [("BGE", -1)]).charge_usd_per_hour == 2013.22
    with pytest.raises(EasError, match="rate is the RTO's"):
        queries.charge_for_parts(tables("2026/2027", {"BGE": 1e5}), [("BGE", -1)])


def test_a_rate_without_the_rto_is_published_as_null(publish, tmp_path):
    release = publish("2026/2027", {"BGE": 1e5})
    assert release.table("net_cone")["non_performance_charge_usd_per_mwh"].to_list() == [None]
    [table, *_] = json.loads((release.path / "datapackage.json").read_text())["resources"]
    optional = [f["name"] for f in table["schema"]["fields"] if not f["constraints"]["required"]]
    assert optional == ["non_performance_charge_usd_per_mwh"]
    assert verify(release, tmp_path).problems == []


@pytest.mark.parametrize(
    ("year", "price", "dom_pays"),
    [
        ("2022/2023", 6.82, True),
        ("2026/2027", 20.05, False),
        ("2028/2029", 26.73, False),
        ("2029/2030", 35.00, True),
        ("2030/2031", 37.65, True),
    ],
)
def test_who_pays_what_for_co2(year, price, dom_pays):
    emissions = default_run(year).settings.emissions
    assert (emissions.co2_usd_per_short_ton, "DOM" in emissions.co2_locations) == (price, dom_pays)


def test_gas_points_are_assumed_before_2026_and_products_from_then():
    def listed(year):
        run = default_run(year, {"locations": ["PEPCO"]})
        keys = claims.with_status("assumed", run.settings, run.cited, ReleaseKind.RUN)
        return [key for key in keys if key.startswith(("fuel.points", "ancillary.products"))]

    assert listed("2022/2023") == listed("2025/2026") == ["fuel.points.PEPCO"]
    assert listed("2026/2027") == listed("2030/2031") == ["ancillary.products"]


@pytest.mark.parametrize(
    ("year", "first", "departs"),
    [
        ("2030/2031", 2024, False),
        ("2022/2023", 2018, False),
        ("2024/2025", 2018, False),
        ("2030/2031", 2022, True),
    ],
)
def test_history_counted_from_the_posting_is_no_departure(year, first, departs):
    run = default_run(year, {"shape_years": [first, first + 1, first + 2]})
    assert bool(claims.departures(run.settings, run.cited, ReleaseKind.RUN, Awaited())) is departs


def test_each_figure_comes_from_the_last_year_that_has_it():
    carried = default_run("2030/2031").settings.carried
    assert carried[f"{GROSS}.1"] == carried["planning.areas.RTO.frr_peak_load_mw"] == "2028/2029"
    assert carried["planning.reference_elcc"] == "2029/2030"
    assert carried["planning.areas.RTO.reliability_requirement_mw"] == "2029/2030"
    assert not [key for key in carried if any(word in key for word in ("collar", "prd", "co2"))]
    assert default_run("2028/2029").settings.carried == default_run("2019/2020").settings.carried == {}


def idle_settings(run, locations):
    return idle_warnings(idle_keys(run.settings, given_keys(run), Use(Command.RUN, locations, ())))


def test_a_rate_compounds_over_the_years_and_spares_the_users_figure():
    run = default_run("2030/2031", {RATE: 0.1, f"{GROSS}.2": 200000})
    gross = run.settings.planning.gross_cone_usd_per_mw_year
    assert (gross["1"], gross["2"]) == (263780, 200000)  # 218,000 x 1.21
    assert f"{GROSS}.2" not in run.settings.carried
    assert idle_settings(run, run.settings.locations) == []
    assert "no gross CONE is carried" in idle_settings(default_run("2028/2029", {RATE: 0.1}), ["BGE"])[0]
    with pytest.raises(EasError, match="give a fraction"):
        default_run("2030/2031", {RATE: 3})


def test_a_later_year_needs_only_its_auction_date(made_up_posting):
    with pytest.raises(EasError, match=r"when the auction for 2033/2034 is held.*bra_date = "):
        default_run("2033/2034")
    settings = default_run("2033/2034", {"bra_date": "2030-05-15"}).settings
    assert (settings.planning.collar, settings.emissions.co2_usd_per_short_ton) == (False, 37.65)
    posting = str(made_up_posting("2033/2034"))
    posted = default_run("2033/2034", {"bra_date": "2030-05-15", "posting": posting}).settings
    assert posted.carried == {"emissions.co2_usd_per_short_ton": "2030/2031"}


def test_a_release_names_only_the_carried_figures_that_it_uses(publish, tmp_path):
    release = publish("2030/2031", {"AEP": 1e5}, {RATE: 0.025})
    assert release.manifest["carried"] == {f"{GROSS}.3": "2028/2029", "planning.reference_elcc": "2029/2030"}
    assert release.table("net_cone")["provisional"].to_list() == [True]
    named = "Carried from 2028/2029: gross CONE (escalated 2.5% a year) of CONE area 3."
    assert named in release.record.warnings[0]
    assert named in render_report(release).decode()
    assert named in (release.path / "datapackage.json").read_text()
    assert verify(release, tmp_path).problems == []
    own = publish("2030/2031", {"AEP": 1e5}, {f"{GROSS}.3": 2e5, "planning.reference_elcc": 0.7})
    assert (own.record.provisional, own.record.carried) == (False, {})


def test_posted_offsets_say_whose_they_are_through_a_second_release(publish, tmp_path):
    first = publish("2028/2029", POSTED)
    assert first.table("net_cone").filter(area="RTO")["net_cone_ucap_usd_per_mw_day"].item() == 325.69
    pointer = first.path.parent / "latest-net-cone.json"
    second = publish("2030/2031", pointer)
    assert second.record.given_offsets == first.record.given_offsets
    assert second.record.offsets_origin.whose == "PJM's posted offsets for 2028/2029"
    assert "holds offsets for 2028/2029" in " ".join(second.record.warnings)
    assert verify(open_release(second.path), tmp_path).problems == []
    with pytest.raises(EasError, match="no posted offsets for 2030/2031"):
        publish("2030/2031", POSTED)


def test_a_posting_gives_its_offsets(publish, made_up_posting):
    release = publish("2022/2023", made_up_posting())
    assert release.record.given_offsets == {"BGE": 87600, "PEPCO": 29200, "COMED": 43800, "RTO": 14600}
    assert release.record.offsets_origin.posted


@pytest.mark.parametrize(("written", "lda"), [("Western PJM", "WEST"), ("WMAAC", "WMAAC")])
def test_a_posting_may_model_west_or_wmaac(made_up_posting, written, lda):
    """The made-up posting's SWMAAC becomes that LDA, with a third of its zones for each of three offsets."""
    path = made_up_posting("2026/2027", collar=True)
    workbook, zones = openpyxl.load_workbook(path), ldas.MULTI_ZONE[lda]
    for cell in (cell for sheet in workbook for row in sheet.iter_rows() for cell in row):
        if str(cell.value).strip() == "SWMAAC":
            cell.value = written
    sheet = workbook["Net CONE"]
    sheet["A2"], sheet["A3"] = f"CONE Area 1: {', '.join(zones)}", "CONE Area 2: BGE"
    sheet["A10"] = "BGE"
    sheet.delete_rows(6, 2)
    for n, zone in enumerate(zones):  # Net CONE is 200, 300 or 400, and so 300 on average as before
        offset, net = [(87600, 200), (58400, 300), (29200, 400)][n % 3]
        sheet.append([zone, None, None, None, 500, offset - 2000, 2000, offset, 0.8 * net, net])
    workbook.save(path)
    result = reconcile(path)
    assert result.differences == []
    assert {"Net CONE, UCAP", "VRR point a price"} <= {c.figure for c in result.checks if c.area == lda}
    planning = default_run("2026/2027", {"posting": str(path)}).settings.planning
    assert planning.areas[lda].reliability_requirement_mw == 12480


def test_a_new_project_shows_how_to_escalate_what_is_carried(tmp_path):
    write_project(tmp_path, "2032/2033", {"bra_date": "2029-05-15"})
    path = tmp_path / "run.toml"
    path.write_text(re.sub(f"(?m)^# (?={RATE})", "", path.read_text()))
    gross = load_run(path).settings.planning.gross_cone_usd_per_mw_year
    assert gross["3"] == pytest.approx(215000 * 1.03**4)
    write_project(tmp_path / "posted", "2028/2029")
    assert RATE not in (tmp_path / "posted" / "run.toml").read_text()


def test_the_demo_of_2030_is_provisional_in_scenarios_too_and_needs_no_other_warning(cli, tmp_path):
    result = json.loads(cli("demo", "--year", "2030/2031", "--workspace", tmp_path, "--json").stdout)
    assert [warning.split()[0] for warning in result["warnings"]] == ["SYNTHETIC", "PROVISIONAL:"]
    release = eas.open_release(result["release"])
    offsets = dict(release.table("offsets").select("location", "net_eas_usd_per_mw_year").rows())
    assert offsets["RTO"] == pytest.approx(np.percentile([offsets[zone] for zone in places.ZONES], 67))
    assert release.table("vrr").filter(area="RTO")["ucap_mw"].to_list() == [146563.1, 150264.2, 156926.1]
    assert carried_for_run(default_run("2030/2031").settings) == result["carried"]  # as eas check foretells

    with Path(result["run_file"]).open("a") as file:
        file.write(f'locations = ["AEP"]\nscenarios.grid."{RATE}" = [0, 0.03]\n')
    done = cli("scenarios", result["run_file"], "--workspace", tmp_path, "--json")
    assert "gross CONE (escalated as each scenario says) of CONE area 3." in done.stderr
