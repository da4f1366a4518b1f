import json

import openpyxl
import pytest
from polars.testing import assert_frame_equal

from eas.capacity.posted import posted_offsets
from eas.capacity.reconcile import reconcile
from eas.capacity.tables import capacity_tables
from eas.errors import EasError
from eas.settings.resolve import default_run


def found(result):
    return [(check.area, check.figure, check.posted, check.ours) for check in result.differences]


@pytest.mark.parametrize("margin", [0, 3])
@pytest.mark.parametrize(("year", "collar"), [("2022-2023", False), ("2026/2027", True)])
def test_a_posting_worked_on_paper_agrees_wherever_it_sits(made_up_posting, year, collar, margin):
    result = reconcile(made_up_posting(year, collar=collar, margin=margin))
    assert found(result) == []
    assert len(result.checks) > 55


def test_no_figure_can_change_unseen(made_up_posting):
    """Each number in turn is raised. Only CETO feeds nothing that is posted."""
    path = made_up_posting()
    workbook, unseen = openpyxl.load_workbook(path), []
    for row in (row for sheet in workbook for row in sheet.iter_rows()):
        for cell in row:
            if isinstance(value := cell.value, int | float):
                cell.value = value * 1.01 + 0.1
                workbook.save(path)
                cell.value = value
                if not reconcile(path).differences:
                    unseen.append((row[0].value, value))
    assert unseen == [("CETO", 4000)]


@pytest.mark.parametrize(
    ("cell", "content", "expected"),
    [
        (("PEPCO", 9), 400.01, ("PEPCO", "Net CONE, UCAP", 400.01, 400)),
        (("PEPCO", 9), "#REF!", ("PEPCO", "Net CONE, UCAP", None, 400)),
        (("Point (b) UCAP Level, MW", 2), 12190.1, ("SWMAAC", "VRR point b level", 12190.1, 12190)),
        (("Point (a) UCAP Price, $/MW-Day", 1), None, ("RTO", "VRR point a price", None, 600)),
        (("Point (a1) UCAP Level, MW", 2), 11000, ("SWMAAC", "PRD point a1 level", 11000, None)),
    ],
)
def test_one_changed_figure_is_one_difference(made_up_posting, cell, content, expected):
    assert found(reconcile(made_up_posting(changes={cell: content}))) == [expected]


@pytest.mark.parametrize(
    ("cell", "content", "message"),
    [
        (("Reliability Requirement", 2), "tbd", "'Parameters'!C10 should hold a number but holds 'tbd'"),
        (("BGE", 5), None, "'Net CONE'!F6 should hold a number but is empty"),
        (("Minimum Internal Resource Requirement", 2), None, "SWMAAC.min_internal_share"),
        (("Nominated PRD Value, MW", 0), "Other", "no row is labelled Nominated PRD"),
        (("PEPCO", 0), "ATLANTIS", "'ATLANTIS' is not a zone"),
        (("PEPCO", 0), "BGE", "A7 repeats BGE"),
        (("Zone/LDA", 0), "Places", "no sheet has a row labelled Zone/LDA"),
    ],
)
def test_a_damaged_posting_is_refused_with_the_place(made_up_posting, cell, content, message):
    with pytest.raises(EasError, match=message):
        reconcile(made_up_posting(changes={cell: content}))


def test_another_year_is_reconciled_with_a_rules_file(made_up_posting, tmp_path):
    with pytest.raises(EasError, match=r"--rules my-rules\.toml"):
        reconcile(made_up_posting("2013/2014"))
    path = made_up_posting("2037/2038", collar=True)
    assert reconcile(path).differences  # its curve is not that of the latest rules
    (tmp_path / "rules.toml").write_text('extends = "2026/27"\nemissions.co2_usd_per_short_ton = 30')
    assert found(reconcile(path, tmp_path / "rules.toml")) == []


def test_the_command_exits_0_1_or_2(cli, made_up_posting, tmp_path):
    assert "figures agree" in cli("reconcile", made_up_posting()).stdout
    changed = made_up_posting(changes={("SWMAAC", 9): 299.99})
    (difference,) = json.loads(cli("reconcile", changed, "--json", status=1).stdout)["differences"]
    assert (difference["cell"], difference["difference"]) == ("'Net CONE'!J8", 0.01)
    openpyxl.Workbook().save(tmp_path / "other.xlsx")
    assert "cannot be read as a PJM" in cli("reconcile", tmp_path / "other.xlsx", status=2).stderr


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"PK\x03\x04 cut short"])
def test_a_file_that_is_no_workbook_is_refused(tmp_path, content):
    (tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(EasError, match="does not open as a workbook"):
        reconcile(tmp_path / "a.xlsx")


@pytest.mark.parametrize("start", range(2021, 2029))
def test_pjms_postings_agree_but_for_its_two_slips(real, start):
    (path,) = (real / "postings").glob(f"{start}-*.xlsx")
    result = reconcile(path)
    slip = {2025: ("COMED", 300.32, 303.39), 2028: ("MAAC", 422.07, 429.63)}.get(start)
    assert {check.area for check in result.differences} == ({slip[0]} if slip else set())
    assert not slip or (slip[0], "Net CONE, UCAP", *slip[1:]) in found(result)
    assert len(result.checks) > 200


@pytest.mark.parametrize("start", range(2021, 2029))
def test_the_packaged_figures_are_those_of_pjms_postings(real, start):
    (path,) = (real / "postings").glob(f"{start}-*.xlsx")
    # The FRR load of 2028/2029 came after the posting at hand.
    run = default_run(
        f"{start}/{start + 1}", {"planning.areas.RTO.frr_peak_load_mw": 0} if start == 2028 else {}
    )
    packaged, posted = (
        capacity_tables(each.settings, posted_offsets(run.settings.year))
        for each in (run, run.with_overrides({"posting": str(path)}))
    )
    assert_frame_equal(packaged.net_cone, posted.net_cone, rel_tol=1e-12)
    assert_frame_equal(packaged.vrr, posted.vrr, rel_tol=1e-12)
