"""A made-up results workbook, worked on paper, and PJM's own."""

import json
from dataclasses import asdict

import openpyxl
import pytest
from pytest import approx

from eas.auction.posted import posted_result
from eas.auction.reconcile import load_figures_in, reconcile_results
from eas.errors import EasError
from eas.sources.layouts.results import is_results_workbook, read_results

MAKE_WHOLE = [
    f"Make-whole Credits for {name} Resources" for name in ("Annual", "Summer Period", "Winter Period")
]


def sheets():
    """PECO owes 480 of 1,200 MW. Its LDA has an adder of $50, and make-whole of $960 a day: $2 a MW."""
    return {
        "Results": [
            ["2040/2041 BRA Resource Clearing Results"],
            [
                "LDA",
                "Locational Price Adder **",
                "Resource Clearing Price [$/MW-day]",
                None,
                "Total Cost to Load",
            ],
            ["RTO", 0, 100, None, (92_000 + 42_000 + 960) * 365],
            ["EMAAC", 50, 150],
            ["** With respect to the parent."],
            [
                "LDA",
                "Annual Resources",
                "Summer Period Resources",
                "Winter Period Resources",
                "Total Annual Equivalent Resources Cleared",
            ],
            ["RTO*", 1180, 20, 20, 1200],
            ["EMAAC", 275, 12, 5, 280],
            ["LDA", "Resource Credits at Clearing Price"],
            ["Rest of RTO", 92_000],
            ["EMAAC", 42_000],
            ["Total", 134_000],
            [
                "LDA",
                *MAKE_WHOLE,
                "Additional Make-whole Adjustments due to NEPA",
                "Equivalent Annual Make-Whole Credits",
            ],
            ["Rest of RTO", 0, 0, 0, 0, 0],
            ["EMAAC", 500, 730, 0, 92, 960],
            ["Sink LDA", "QTU Import Capability Cleared into Sink LDA"],
            ["EMAAC", 30],
        ],
        "Load": [
            ["FPR", 0.96],
            ["Obligation Peak Load Scaling Factor", 1.25],
            ["Sub-Zone/Zone", "Cleared Capacity", None, "Zone", "Nominated PRD Value", "PRD Credit"],
            [None, None, None, "RTO Total", 0, 0],
            [
                "Zone",
                "LDA1",
                "Zonal Forecast Peak Load Scaling Factor",
                "2040/2041 Prelim. Zonal Peak Load Forecast",
                "Base Zonal UCAP Obligation",
                "Preliminary Zonal Capacity Price",
                "Adjusted Preliminary Zonal Capacity Price**",
            ],
            ["AEP *", None, 1, 600, 720, 100, 100],
            ["PECO", "EMAAC", 1, 400, 480, 152, 152],
            ["Notes:", None, None, 1000],
            [None, "Base Zonal CTR Credit Rate", "Preliminary Zonal Net Load Price"],
            ["AEP ***", 0, 100],
            ["PECO", 12.5, 139.5],
        ],
        "Rights": [
            [
                "LDA",
                "Base UCAP Obligation",
                "Internal Resources Cleared in LDA",
                "Total CTRs *",
                "Remaining CTRs for LSEs",
            ],
            ["EMAAC", 480, 280, 190, 120],
            [None, "EMAAC"],
            ["Upgrades", "Certified ICTR [MW]"],
            ["b1: A line", 25],
            ["ICTRs for Regional Facilities", 25],
            ["b2: A capacitor", 15],
            ["Total ICTRs into Sink LDA", 40],
        ],
    }


@pytest.fixture
def workbook(tmp_path):
    def write(changes=None, margin=0):
        book = openpyxl.Workbook()
        for name, rows in sheets().items():
            sheet = book.create_sheet(name)
            for row in [[]] * margin + rows:
                sheet.append([None] * margin + row)
        for (name, ref), value in (changes or {}).items():
            book[name][ref] = value
        book.save(tmp_path / "results.xlsx")
        return tmp_path / "results.xlsx"

    return write


@pytest.mark.parametrize("margin", [0, 2])
def test_a_workbook_that_follows_the_rules_agrees_wherever_its_tables_are(workbook, margin):
    result = reconcile_results(workbook(margin=margin))
    assert (str(result.year), len(result.checks), result.differences) == ("2040/2041", 19, [])
    assert "No clearing price is checked" in result.notes[1]


def test_a_wrong_result_is_reported_and_not_passed_on(workbook):
    (check,) = reconcile_results(workbook({("Load", "F7"): 153})).differences
    assert check[:6] == ("PECO", "Preliminary zonal price", "$/MW-day", "'Load'!F7", 153, 152)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({("Load", "D7"): "soon"}, "'Load'!D7 should hold a number"),
        ({("Load", "D7"): 0}, "Correct those of PECO"),
        ({("Load", "B1"): 0}, "'Load'!B1 should be above 0"),
        ({("Load", "A7"): "PECAN"}, "'PECAN' is not a zone"),
        ({("Load", "A7"): "AEP"}, "repeats AEP"),
        ({("Load", "A11"): "BGE"}, "no row for BGE"),
        ({("Load", "E5"): "Duty"}, "no column is headed 'base zonal ucap obligation'"),
        ({("Results", "A1"): "Results"}, "delivery year"),
        ({("Results", "E8"): 1300}, "fewer MW"),
        ({("Rights", "A8"): "Sum"}, "total ictrs"),
    ],
)
def test_a_damaged_workbook_is_refused(workbook, changes, said):
    with pytest.raises(EasError, match=r"results\.xlsx") as caught:
        reconcile_results(workbook(changes))
    assert said in str(caught.value)


def test_the_command_keeps_its_keys_and_exit_statuses(workbook, cli):
    shown = json.loads(cli("reconcile", workbook({("Load", "C11"): 140}), "--json", status=1).stdout)
    assert list(shown) == ["delivery_year", "agrees", "differences", "checks", "notes"]
    assert [(c["cell"], c["posted"], c["ours"], c["difference"]) for c in shown["differences"]] == [
        ("'Load'!C11", 140, 139.5, -0.5)
    ]
    assert "all 19 figures agree" in cli("reconcile", workbook()).stdout
    assert "--rules" in cli("reconcile", workbook(), "--rules", "mine.toml", status=2).stderr


def pjms(real, folder, start):
    return next((real / folder).glob(f"{start}-*.xlsx"))


@pytest.mark.parametrize(
    ("start", "most_usd", "said"),
    [
        (2021, 0, None),
        (2022, 0.312, "gave SWMAAC an uplift"),
        (2023, 0.065, "gave EMAAC an uplift"),
        (2024, 0.126, "MAAC's zones pay the same in total"),
        (2025, 0, None),
        (2026, 0, None),
        (2027, 0, None),
    ],
)
def test_pjms_results(real, start, most_usd, said):
    path, posting = pjms(real, "results", start), pjms(real, "postings", start)
    assert is_results_workbook(path) and not is_results_workbook(posting)
    for result in (reconcile_results(path), reconcile_results(path, posting)):
        worst = {}
        for check in result.checks:
            worst[check.figure] = max(worst.get(check.figure, 0), abs(check.difference))
        assert worst["Clearing price"] <= 0.024
        assert (
            max(worst[name] for name in ("Obligation", "Preliminary zonal price", "CTR credit rate")) < 1e-6
        )
        for name in ("Adjusted zonal price", "Net load price"):
            assert worst[name] == approx(most_usd, abs=0.001 if most_usd else 1e-6)
        following = {"Adjusted zonal price", "Net load price", "PRD credit"} if said else set()
        assert {check.figure for check in result.differences} == following
        assert said in " ".join(result.notes) if said else len(result.notes) == 2


def test_a_wrong_clearing_price_or_the_wrong_posting_is_caught(real, tmp_path):
    book = openpyxl.load_workbook(pjms(real, "results", 2025), data_only=True)
    book["BRA Resource Clearing Results"]["D5"] = 269.97
    book.save(tmp_path / "changed.xlsx")
    assert reconcile_results(tmp_path / "changed.xlsx").differences[0][:2] == ("RTO", "Clearing price")
    with pytest.raises(EasError, match="is for 2024/2025"):
        reconcile_results(tmp_path / "changed.xlsx", pjms(real, "postings", 2024))


@pytest.mark.parametrize("start", range(2021, 2028))
def test_the_packaged_results_are_the_workbooks(real, start):
    results = read_results(pjms(real, "results", start))
    packaged = posted_result(results.year)
    assert packaged.price_usd_per_mw_day == approx(results.column("prices", "price"))
    assert packaged.cleared_mw == approx(results.column("cleared", "total"))
    dpl_mw = results.column("split_zones", "cleared")["DPL"] - packaged.cleared_mw["DPL SOUTH"]
    for name, figures in (asdict(load_figures_in(results)) | {"rest_of_zone_mw": {"DPL": dpl_mw}}).items():
        assert packaged.load.get(name, {}) == approx({k: v for k, v in figures.items() if abs(v) > 1e-6})
